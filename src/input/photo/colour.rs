//! From a file's own colour space to sRGB's primaries. Colours beyond them are kept, not clipped.

use std::sync::Arc;

use moxcms::{
    Chromaticity, CicpColorPrimaries, CicpProfile, ColorPrimaries, ColorProfile, DataColorSpace,
    Layout, MatrixCoefficients, ToneReprCurve, TransferCharacteristics, TransformF32Executor, XyY,
};

use super::interop::{self, Space};
use crate::model::Encoding;
use crate::noise::transfer::linear_to_srgb;

/// A curve is a table of this many steps, so every 8-bit and 16-bit value has its own entry.
const STEPS: usize = 65_535;

/// What a file says of its colours.
pub(super) enum Profile {
    Usual,
    /// The values are not colours.
    Data,
    /// By a name, which may be one that we do not know.
    Named(Option<Space>),
    Icc(Vec<u8>),
    /// The primaries and the curve, by their numbers in ITU-T H.273.
    Codes([u8; 2]),
    /// The power that gives light, and the chromaticities of red, green, blue and white.
    Stated {
        gamma: Option<f32>,
        primaries: Option<[[f32; 2]; 4]>,
    },
}

pub(super) enum Conversion {
    /// Curves to light, unless the values are light already; a matrix; and the encoding to end in.
    Matrix(Option<[Vec<f32>; 3]>, [[f32; 3]; 3], Encoding),
    Table(Arc<TransformF32Executor>),
}

impl Conversion {
    /// `None` if the values are in `encoding` already. The error is a warning.
    pub(super) fn new(profile: &Profile, encoding: Encoding) -> Result<Option<Self>, String> {
        let ignored = |cause: &str| {
            format!("the colour profile {cause}, so colours may be off; convert the photo to sRGB")
        };
        let (srgb, Some(own)) = (ColorProfile::new_srgb(), parse(profile).map_err(ignored)?) else {
            return Ok(None);
        };
        let curves = match own.color_space {
            DataColorSpace::Gray => [&own.gray_trc; 3],
            DataColorSpace::Rgb if own.is_matrix_shaper() || encoding == Encoding::Linear => {
                [&own.red_trc, &own.green_trc, &own.blue_trc]
            }
            DataColorSpace::Rgb => {
                let table =
                    own.create_transform_f32(Layout::Rgb, &srgb, Layout::Rgb, Default::default());
                return table
                    .map(|table| Some(Self::Table(table)))
                    .map_err(|_| ignored("cannot be used"));
            }
            _ => return Err(ignored("is for inks, and is not applied")),
        };
        let curves = match (encoding, curves.map(|curve| tabulate(curve.as_ref()?))) {
            (Encoding::Linear, _) => None,
            (_, [Some(red), Some(green), Some(blue)]) => Some([red, green, blue]),
            _ => return Err(ignored("is damaged")),
        };
        let to_srgb = if own.color_space == DataColorSpace::Gray { &srgb } else { &own }
            .transform_matrix(&srgb);
        let matrix = to_srgb.v.map(|row| row.map(|weight| weight as f32));
        if !matrix.as_flattened().iter().all(|weight| weight.abs() < 100.0) {
            return Err(ignored("is damaged"));
        }
        // The many profiles that call themselves sRGB differ by less than an 8-bit level.
        let is_usual = |curve: &Vec<f32>| {
            (0..=STEPS)
                .step_by(257)
                .all(|i| (linear_to_srgb(curve[i]) - i as f32 / STEPS as f32).abs() < 0.003)
        };
        let is_same = (0..9).all(|i| (matrix[i / 3][i % 3] - f32::from(i % 4 == 0)).abs() < 0.003)
            && curves.iter().flatten().all(is_usual);
        Ok((!is_same).then_some(Self::Matrix(curves, matrix, encoding)))
    }

    pub(super) fn apply(&self, colours: &mut [[f32; 3]]) {
        match self {
            Self::Matrix(curves, matrix, encoding) => colours.iter_mut().for_each(|colour| {
                let light = |curves: &[Vec<f32>; 3]| {
                    [0, 1, 2]
                        .map(|i| curves[i][((colour[i] * STEPS as f32 + 0.5) as usize).min(STEPS)])
                };
                let [red, green, blue] = curves.as_ref().map_or(*colour, light);
                // Each row sums to 1. Written so, grey stays exactly grey.
                let linear =
                    matrix.map(|row| green + row[0] * (red - green) + row[2] * (blue - green));
                *colour =
                    if *encoding == Encoding::Srgb { linear.map(linear_to_srgb) } else { linear };
            }),
            Self::Table(table) => {
                let own = colours.as_flattened().to_vec();
                // It fails only for slices of unlike lengths.
                let _ = table.transform(&own, colours.as_flattened_mut());
            }
        }
    }
}

fn parse(profile: &Profile) -> Result<Option<ColorProfile>, &'static str> {
    let mut own = ColorProfile::new_srgb();
    match *profile {
        Profile::Usual | Profile::Data | Profile::Stated { gamma: None, primaries: None } => {
            return Ok(None);
        }
        // A known one has been replaced by its primaries.
        Profile::Named(_) => return Err("is not known"),
        Profile::Icc(ref bytes) => {
            own = ColorProfile::new_from_slice(bytes).or(Err("is damaged"))?
        }
        Profile::Codes([primaries, curve]) => {
            own = ColorProfile::new_from_cicp(CicpProfile {
                color_primaries: CicpColorPrimaries::try_from(primaries).or(Err("is not known"))?,
                transfer_characteristics: TransferCharacteristics::try_from(curve)
                    .or(Err("is not known"))?,
                matrix_coefficients: MatrixCoefficients::Identity,
                full_range: true,
            });
        }
        Profile::Stated { gamma, primaries } => {
            if let Some(points @ [.., white]) = primaries {
                let [red, green, blue, _] = points.map(|[x, y]| Chromaticity::new(x, y));
                own.update_rgb_colorimetry(
                    XyY::new(white[0].into(), white[1].into(), 1.0),
                    ColorPrimaries { red, green, blue },
                );
            }
            // Writers mark sRGB files with a gamma of 2.2.
            if let Some(gamma) =
                gamma.filter(|gamma| (gamma - 2.2).abs() > 0.03 && (0.1..10.0).contains(gamma))
            {
                let curve = Some(ToneReprCurve::Parametric(vec![gamma]));
                (own.red_trc, own.green_trc, own.blue_trc) = (curve.clone(), curve.clone(), curve);
            }
        }
    }
    Ok(Some(own))
}

fn tabulate(curve: &ToneReprCurve) -> Option<Vec<f32>> {
    let curve = curve.make_linear_evaluator().ok()?;
    let table: Vec<f32> =
        (0..=STEPS).map(|step| curve.evaluate_value(step as f32 / STEPS as f32)).collect();
    table.iter().all(|light| light.is_finite()).then_some(table)
}

/// What a Color Interop name says. `None` if it says nothing.
pub(super) fn named_profile(id: &str) -> Option<Profile> {
    // A namespace may stand before it, as in `ocio:lin_ap1_scene`.
    match id.rsplit(':').next()? {
        "" | "unknown" => None,
        "data" => Some(Profile::Data),
        name => Some(Profile::Named(interop::space(name))),
    }
}
