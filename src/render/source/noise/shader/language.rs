//! The languages that shaders are written in.

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Language {
    Glsl,
    Osl,
}
