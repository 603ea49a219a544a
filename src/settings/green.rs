//! Which way a normal map's second channel points.

/// The two conventions for a normal map's second channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Green {
    /// OpenGL's, as in Blender, Maya and Unity.
    Up,
    /// DirectX's, as in Unreal.
    Down,
}

impl Green {
    /// What an OpenGL normal's green part is multiplied by.
    pub(crate) fn sign(self) -> f32 {
        if self == Self::Up { 1.0 } else { -1.0 }
    }

    pub(crate) fn name(self) -> &'static str {
        if self == Self::Up { "up" } else { "down" }
    }
}
