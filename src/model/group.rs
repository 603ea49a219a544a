//! Named parts of a model's spectrum.

use super::validate::MAX_GROUPS;
use super::{Channel, Component, Model};
use crate::error::{Error, Result};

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

/// A Gaussian or a cosine, as the spectrum shows it.
pub(crate) struct Part {
    pub(crate) group: u8,
    /// A cosine has no width, and counts as 0.
    pub(crate) level: u8,
    pub(crate) frequency: [f32; 2],
    /// What it adds to the outputs'.
    pub(crate) variance: f64,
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

impl Model {
    /// Each group's share of the outputs' variance, from 0 to 1.
    pub fn group_shares(&self) -> Vec<f64> {
        let (mut shares, total) = (vec![0.0; self.groups.len()], self.total_variance());
        for part in self.channels.iter().flat_map(Channel::parts) {
            if let Some(share) = shares.get_mut(usize::from(part.group)) {
                *share += part.variance / total;
            }
        }
        shares
    }

    /// The place in [`groups`](Self::groups) of the group of this name, or of this number from 1.
    pub fn find_group(&self, name: &str) -> Result<usize> {
        let by_number = || {
            name.parse::<usize>().ok()?.checked_sub(1).filter(|&index| index < self.groups.len())
        };
        self.groups.iter().position(|group| group.name == name).or_else(by_number).ok_or_else(
            || {
                let names: Vec<String> =
                    self.groups.iter().map(|group| format!("{:?}", group.name)).collect();
                let remedy = match names.is_empty() {
                    true => "the model has no groups; leave the option out".into(),
                    false => format!("use one of {}, or its number from 1", names.join(", ")),
                };
                Error::option("group", name, remedy)
            },
        )
    }

    /// Adds a group, with a number after its name if that is taken, and returns its place.
    pub(crate) fn add_group(&mut self, name: &str, kind: GroupKind) -> Result<u8, String> {
        let place = u8::try_from(self.groups.len()).map_err(|_| {
            format!("a model has at most {MAX_GROUPS} groups; give some of them one name first")
        })?;
        let stem = name
            .rsplit_once(' ')
            .filter(|(_, last)| last.parse::<u8>().is_ok())
            .map_or(name, |(stem, _)| stem);
        let mut names =
            [name.to_owned()].into_iter().chain((2..).map(|number| format!("{stem} {number}")));
        let name = names
            .find(|name| self.groups.iter().all(|group| group.name != *name))
            .unwrap_or_default();
        self.groups.push(Group::new(name, kind));
        Ok(place)
    }

    pub(crate) fn renumber_groups(&mut self, number: impl Fn(u8) -> u8) {
        for channel in &mut self.channels {
            channel.ellipses.iter_mut().for_each(|ellipse| ellipse.group = number(ellipse.group));
            for component in &mut channel.components {
                match component {
                    Component::Gabor(band) => {
                        band.gaussians.iter_mut().for_each(|g| g.group = number(g.group))
                    }
                    Component::Weave(weave) => weave.group = number(weave.group),
                    _ => {}
                }
            }
        }
    }
}
