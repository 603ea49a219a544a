//! Models that ship inside the binary. `scripts/presets.sh` fits those of photos, and each carries its credit.

use super::{Basis, Depth, Encoding, Fractal, Grade, Model};
use crate::error::{Error, Result};
use crate::noise::fractal::CELLS_MEAN;

/// A model that ships with Graincast.
#[derive(Clone, Copy, Debug)]
pub struct Preset {
    name: &'static str,
    bytes: &'static [u8],
}

const PRESETS: &[Preset] = &[
    Preset { name: "asphalt", bytes: include_bytes!("presets/asphalt.grain") },
    Preset { name: "concrete", bytes: include_bytes!("presets/concrete.grain") },
    Preset { name: "granite", bytes: include_bytes!("presets/granite.grain") },
    Preset { name: "grass", bytes: include_bytes!("presets/grass.grain") },
    Preset { name: "moss", bytes: include_bytes!("presets/moss.grain") },
    Preset { name: "paper", bytes: include_bytes!("presets/paper.grain") },
    Preset { name: "rock", bytes: include_bytes!("presets/rock.grain") },
    Preset { name: "sand", bytes: include_bytes!("presets/sand.grain") },
    Preset { name: "wood", bytes: include_bytes!("presets/wood.grain") },
];

/// The presets that a formula gives: each one's name, basis, cell and octaves, and its mean and gain.
const FRACTALS: [(&str, Basis, f32, u8, [f32; 2]); 2] = [
    ("cells", Basis::Cells, 32.0, 1, [CELLS_MEAN, 1.0]),
    ("cloud", Basis::Cloud, 128.0, 7, [0.5, 0.15]),
];

impl Preset {
    /// The names of all presets: those of photos, and then the fractals.
    pub fn names() -> impl Iterator<Item = &'static str> {
        PRESETS.iter().map(Self::name).chain(FRACTALS.iter().map(|own| own.0))
    }

    /// Every preset that was fitted to a photo, by name.
    pub fn all() -> &'static [Self] {
        PRESETS
    }

    /// The `NAME` of `preset:NAME`.
    pub fn name(&self) -> &'static str {
        self.name
    }
}

impl Model {
    pub(crate) fn of_fractal(fractal: Fractal) -> Self {
        let plain =
            Self::new(fractal.outputs.iter().map(|grade| grade.offset).collect(), Vec::new());
        Self { encoding: Encoding::Raw, depth: Depth::U16, fractal: Some(fractal), ..plain }
    }

    /// The preset called `name`.
    pub fn preset(name: &str) -> Result<Self> {
        if let Some(&(_, basis, cell, octaves, [offset, gain])) =
            FRACTALS.iter().find(|own| own.0 == name)
        {
            let outputs = vec![Grade { gain, offset, range: [0.0, 1.0] }];
            let fractal = Fractal {
                basis,
                cell,
                octaves,
                roughness: 0.55,
                are_outputs_apart: false,
                outputs,
            };
            return Ok(Self::of_fractal(fractal));
        }
        let Some(preset) = PRESETS.iter().find(|preset| preset.name == name) else {
            let names = Vec::from_iter(Preset::names()).join(", ");
            return Err(Error::Model(format!("there is no preset {name:?}; use one of {names}")));
        };
        Self::from_bytes(preset.bytes)
    }
}
