//! The Color Interop Forum's names for colour spaces, as an EXR's `colorInteropID` gives them.
//!
//! A name is a curve, the primaries, and `scene` or `display`, as in `lin_ap1_scene`.

use crate::noise::transfer::srgb_to_linear;

const D65: [f32; 2] = [0.3127, 0.329];
const ACES_WHITE: [f32; 2] = [0.32168, 0.33767];

/// The chromaticities of red, green, blue and white.
const PRIMARIES: [(&str, [[f32; 2]; 4]); 6] = [
    ("rec709", [[0.64, 0.33], [0.3, 0.6], [0.15, 0.06], D65]),
    ("ap0", [[0.7347, 0.2653], [0.0, 1.0], [0.0001, -0.077], ACES_WHITE]),
    ("ap1", [[0.713, 0.293], [0.165, 0.83], [0.128, 0.044], ACES_WHITE]),
    ("p3d65", [[0.68, 0.32], [0.265, 0.69], [0.15, 0.06], D65]),
    ("rec2020", [[0.708, 0.292], [0.17, 0.797], [0.131, 0.046], D65]),
    ("adobergb", [[0.64, 0.33], [0.21, 0.71], [0.15, 0.06], D65]),
];

#[derive(Clone, Copy)]
pub(super) struct Space {
    /// The power that gives light. `None` is sRGB's curve.
    gamma: Option<f32>,
    pub(super) primaries: [[f32; 2]; 4],
}

impl Space {
    pub(super) fn light(self, value: f32) -> f32 {
        match self.gamma {
            None => srgb_to_linear(value),
            Some(1.0) => value,
            Some(gamma) => value.abs().powf(gamma).copysign(value),
        }
    }
}

pub(super) fn space(name: &str) -> Option<Space> {
    let [curve, primaries, "scene" | "display"] = name.split('_').collect::<Vec<_>>()[..] else {
        return None;
    };
    let gamma = match curve {
        "lin" => Some(1.0),
        "srgb" | "srgbe" => None,
        _ => Some(f32::from(curve.strip_prefix('g')?.parse::<u8>().ok()?) / 10.0),
    };
    Some(Space { gamma, primaries: PRIMARIES.iter().find(|known| known.0 == primaries)?.1 })
}
