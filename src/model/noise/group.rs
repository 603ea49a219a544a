//! Named parts of a model's spectrum.

/// Parts of the spectrum that are edited together.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Group {
    /// Up to 200 bytes, and unlike the other groups' names.
    pub name: String,
    /// What its parts look like.
    pub kind: GroupKind,
}

/// The three parts of the Wold decomposition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GroupKind {
    /// Broad parts of the spectrum: grain and mottling.
    Stochastic,
    /// Narrow parts along a line: streaks.
    Directional,
    /// Sharp peaks: a weave.
    Periodic,
}

impl Group {
    /// A group with no members yet.
    pub fn new(name: impl Into<String>, kind: GroupKind) -> Self {
        Self { name: name.into(), kind }
    }
}

impl GroupKind {
    /// `stochastic`, `directional` or `periodic`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Stochastic => "stochastic",
            Self::Directional => "directional",
            Self::Periodic => "periodic",
        }
    }
}
