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

/// The presets that a formula gives.
fn fractals() -> [(&'static str, Fractal); 6] {
    let grey = |offset, gain| vec![Grade { gain, offset, range: [0.0, 1.0] }];
    let cloud = Fractal {
        basis: Basis::Cloud,
        cell: 128.0,
        octaves: 7,
        roughness: 0.55,
        warp: 0.0,
        outputs: grey(0.5, 0.15),
    };
    let billowy = Fractal { basis: Basis::Billows, ..cloud.clone() };
    [
        ("billowy", billowy.clone()),
        (
            "cells",
            Fractal {
                basis: Basis::Cells,
                cell: 32.0,
                octaves: 1,
                outputs: grey(CELLS_MEAN, 1.0),
                ..cloud.clone()
            },
        ),
        ("cloud", cloud.clone()),
        (
            "curl",
            Fractal {
                basis: Basis::Curl,
                octaves: 4,
                roughness: 0.4,
                outputs: vec![Grade::within([-8.0, 8.0]); 3],
                ..cloud.clone()
            },
        ),
        ("ridged", Fractal { outputs: grey(0.5, -0.15), ..billowy }),
        ("warped", Fractal { warp: 0.2, ..cloud }),
    ]
}

impl Preset {
    /// The names of all presets: those of photos, and then the fractals.
    pub fn names() -> impl Iterator<Item = &'static str> {
        PRESETS.iter().map(Self::name).chain(fractals().map(|own| own.0))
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
        let depth = if fractal.basis == Basis::Curl { Depth::F32 } else { Depth::U16 };
        Self { encoding: Encoding::Raw, depth, fractal: Some(fractal), ..plain }
    }

    /// The preset called `name`.
    pub fn preset(name: &str) -> Result<Self> {
        if let Some((_, fractal)) = fractals().into_iter().find(|own| own.0 == name) {
            return Ok(Self::of_fractal(fractal));
        }
        let Some(preset) = PRESETS.iter().find(|preset| preset.name == name) else {
            let names = Vec::from_iter(Preset::names()).join(", ");
            return Err(Error::Model(format!("there is no preset {name:?}; use one of {names}")));
        };
        Self::from_bytes(preset.bytes)
    }
}
