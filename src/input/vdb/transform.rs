//! Where a grid's voxels lie in the scene.

use std::io::Read;

use super::bytes::{Parsed, array, damaged, text};
use crate::mesh::Vector;

pub(super) struct Transform {
    /// As the file has it.
    pub(super) bytes: Vec<u8>,
    /// The side of a cube as large as a voxel.
    pub(super) voxel_size: f64,
    /// The index 0, in voxels from the scene's origin. So a texture stays still while a simulation's box moves.
    pub(super) zero: [i64; 3],
}

impl Transform {
    pub(super) fn read(file: &mut impl Read) -> Parsed<Self> {
        let kind = text(file)?;
        let count = match kind.trim_start_matches("Uniform") {
            "TranslationMap" => 3,
            "ScaleMap" => 15,
            "AffineMap" | "UnitaryMap" => 16,
            "ScaleTranslateMap" => 18,
            "NonlinearFrustumMap" => {
                return Err("its grid is a camera's frustum; resample it to a box".into());
            }
            _ => return Err(damaged("its transform is of no known kind")),
        };
        let numbers = (0..count).map(|_| array::<8>(file)).collect::<Parsed<Vec<_>>>()?;
        let vector =
            |first: usize| Vector([0, 1, 2].map(|axis| f64::from_le_bytes(numbers[first + axis])));
        let scaled = |Vector([x, y, z])| [Vector::X * x, Vector::Y * y, Vector::Z * z];
        let ([x, y, z], translation) = match count {
            3 => (scaled(Vector([1.0; 3])), vector(0)),
            15 => (scaled(vector(0)), Vector::default()),
            16 => ([0, 4, 8].map(vector), vector(12)),
            _ => (scaled(vector(3)), vector(0)),
        };
        let volume = x.dot(y.cross(z));
        let zero =
            [y.cross(z), z.cross(x), x.cross(y)].map(|normal| translation.dot(normal) / volume);
        if !volume.is_normal() || !zero.iter().all(|own| own.abs() < 1e15) {
            return Err(damaged("its transform is flat, or is not made of numbers"));
        }
        let is_cubic = x.length() == y.length() && y.length() == z.length();
        Ok(Self {
            bytes: [&(kind.len() as u32).to_le_bytes(), kind.as_bytes(), numbers.as_flattened()]
                .concat(),
            voxel_size: if is_cubic { x.length() } else { libm::cbrt(volume.abs()) },
            // Programs put the scene's origin at a voxel's centre or at its corner. Neither is near a step of this.
            zero: zero.map(|own| (own + 0.25).floor() as i64),
        })
    }
}
