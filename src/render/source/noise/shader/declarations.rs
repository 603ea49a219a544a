//! Declares a model's numbers, its colours and the fixed tables of the noise, as source text.

use std::fmt::Write;

use super::Language;
use super::numbers::{LEVELS, Numbers};
use super::table::{Storage, Table, halves};
use crate::model::map::{NORMAL, with_outputs};
use crate::model::{Encoding, Model};
use crate::noise::seed::{TABLES, axis_key};
use crate::noise::wavelet::tile;
use crate::render::source::noise::plan::Plan;

impl Numbers {
    /// The definitions of all the tables and switches.
    pub(super) fn source(&self, model: &Model, storage: &mut Storage) -> String {
        let switches = [
            ("BANDS", self.has_bands()),
            ("BYTE_KEYS", self.has_bands() && storage.language == Language::Osl),
            ("CONVOLUTIONS", self.has_convolutions()),
            ("COSINES", self.has_cosines()),
            ("OCTAVES", self.has_octaves()),
            ("PATTERNS", !self.definitions.is_empty()),
            ("TABLE", model.colour_table().is_some()),
        ];
        let mut text: String = switches
            .iter()
            .filter(|own| own.1)
            .map(|own| format!("#define GC_HAS_{}\n", own.0))
            .collect();
        let sizes = [
            ("IS_STRATIFIED", model.is_stratified.into()),
            ("CHANNELS", model.channels.len()),
            ("OUTPUTS", model.outputs()),
            ("LEVELS", LEVELS),
        ];
        let normal = with_outputs(&model.maps).find(|(map, _)| map.name == NORMAL);
        for (name, value) in
            sizes.into_iter().chain(normal.iter().map(|own| ("NORMAL_OUTPUT", own.1.start)))
        {
            let _ = writeln!(text, "#define GC_{name} {value}");
        }
        text.push('\n');
        let mut relief = Table::default();
        normal.iter().for_each(|(map, _)| {
            relief.floats([map.relief.gain, map.relief.tilt[0], map.relief.tilt[1]].map(f64::from))
        });
        let tables = [
            (
                &self.parts,
                "int",
                "PARTS",
                "Each channel of the picture, then of the solid: its first and end band, octave, cosine and convolution, and its pattern.",
            ),
            (
                &self.bands[0],
                "int",
                "BANDS",
                "Each band: its key, its kernels' width and depth, its first alias, their count less 1, and its first Gaussian.",
            ),
            (
                &self.bands[1],
                "float",
                "BAND_NUMBERS",
                "Each band: impulses in a cell, phase, and the lowest frequency by which a Gaussian fades.",
            ),
            (&self.aliases, "int", "ALIASES", "Each band's alias table."),
            (
                &self.gaussians,
                "float",
                "GAUSSIANS",
                "Each Gaussian: amplitude, cycles per pixel along x, y and z, and the frequency by which it fades.",
            ),
            (
                &self.convolutions,
                "int",
                "CONVOLUTIONS",
                "Each convolution: a key for each axis, and its first tap.",
            ),
            (
                &self.taps,
                "float",
                "TAPS",
                "Each convolution's filter, by row, plane and column: a tap for the sites themselves, and one for a spline.",
            ),
            (
                &self.cosines[0],
                "int",
                "COSINES",
                "Each cosine: cycles per pixel along x and y, in 32.32 fixed point.",
            ),
            (
                &self.cosines[1],
                "float",
                "COSINE_NUMBERS",
                "Each cosine: amplitude, phase, the rest of its two rates, and its frequency.",
            ),
            (
                &self.octaves[0],
                "int",
                "OCTAVES",
                "Each octave: cells per pixel in 32.32 fixed point, whether it is solid, and a key for each axis.",
            ),
            (
                &self.octaves[1],
                "float",
                "OCTAVE_NUMBERS",
                "Each octave: gain, cell, the rest of its rate, and an offset for each axis.",
            ),
            (
                &self.patterns[0],
                "int",
                "PATTERNS",
                "Each pattern: four rates in 32.32 fixed point, two whole offsets, and its key.",
            ),
            (
                &self.patterns[1],
                "float",
                "PATTERN_NUMBERS",
                "Each pattern: the rest of its rates and of its offsets.",
            ),
            (
                &self.pattern_constants,
                "float",
                "PATTERN_CONSTANTS",
                "Each pattern's constants, at each level of filtering.",
            ),
            (
                &self.lost,
                "float",
                "LOST",
                "For each row of GC_PARTS, the variance that has faded out at each level of filtering.",
            ),
            (
                &relief,
                "float",
                "RELIEF",
                "How high a value of 1 stands in the normal map, and the mean slopes.",
            ),
        ];
        text.extend(
            tables.map(|(table, kind, name, meaning)| storage.declare(table, kind, name, meaning)),
        );
        text += &colours(model, storage);
        if self.has_bands() {
            text += &keys(storage);
        }
        text
    }
}

/// The curves, the colour matrix, the limits and the colour table.
fn colours(model: &Model, storage: &mut Storage) -> String {
    let (plan, wide) = (Plan::for_mixing(model), |values: &[f32]| {
        values.iter().copied().map(f64::from).collect::<Vec<_>>()
    });
    let [mut knots, mut first_knots, mut colours, mut endings, mut axes, mut table, mut levels] : [Table; 7] = Default::default();
    let mut firsts = vec![0];
    colours.floats(wide(&plan.mean));
    for channel in &model.channels {
        let curve = &channel.curve;
        curve.knots.iter().enumerate().for_each(|(index, knot)| {
            knots.floats([knot.input.into(), knot.output.into(), curve.slope(index)])
        });
        firsts.push(knots.rows());
        colours.floats(wide(&channel.colour));
    }
    first_knots.integers(firsts);
    // The code that reads knots must compile even if there are none.
    if knots.rows() == 0 {
        knots.floats([0.0; 3]);
    }
    for (output, ending) in plan.endings.iter().enumerate() {
        let encoding = with_outputs(&model.maps)
            .find(|own| own.1.contains(&output))
            .map_or(model.encoding, |own| own.0.encoding);
        endings.floats([
            ending.limits[0].into(),
            ending.limits[1].into(),
            u8::from(encoding == Encoding::Srgb).into(),
        ]);
    }
    if let Some((own, stored)) = plan.table.as_ref().zip(model.colour_table()) {
        own.basis
            .iter()
            .chain(plan.channels.iter().map(|channel| &channel.axes))
            .for_each(|row| axes.floats(wide(row)));
        stored
            .nodes
            .iter()
            .chain([&stored.luma])
            .chain(&stored.bases)
            .chain(&stored.steps)
            .for_each(|row| table.floats(wide(row)));
        levels.integers(
            stored
                .levels
                .concat()
                .as_chunks()
                .0
                .iter()
                .map(|&word| i32::from_le_bytes(word).into()),
        );
    }
    let tables = [
        (
            first_knots,
            "int",
            "FIRST_KNOTS",
            "Where each channel's knots start, and where the last end.",
        ),
        (knots, "float", "KNOTS", "Each knot of a curve: input, output and slope."),
        (colours, "float", "COLOURS", "The mean of the outputs, and then each channel's colour."),
        (
            endings,
            "float",
            "ENDINGS",
            "Each output: its least and greatest value, and whether it is sRGB.",
        ),
        (
            axes,
            "float",
            "TABLE_AXES",
            "What the colour table's coordinates add to red, green and blue, and then what each channel adds to them.",
        ),
        (
            table,
            "float",
            "TABLE",
            "The colour table's nodes along each coordinate, its lumas, and each chroma's bases and steps.",
        ),
        (levels, "int", "TABLE_LEVELS", "The colour table's levels."),
    ];
    tables.map(|(table, kind, name, meaning)| storage.declare(&table, kind, name, meaning)).concat()
}

/// A GPU computes the keys of a cell's low bytes, and a CPU is quicker to look them up.
fn keys(storage: &mut Storage) -> String {
    let (mut signs, mut bytes) = (Table::default(), Table::default());
    for (axis, tables) in TABLES.iter().enumerate().take(3) {
        let high_bytes = |cell: i64| {
            tables[..3]
                .iter()
                .fold(axis_key(axis, cell), |key, table| key ^ table[usize::from(cell as u8)])
        };
        signs.integers([0, -1].map(high_bytes).into_iter().flat_map(halves));
        tables[..3]
            .iter()
            .filter(|_| storage.language == Language::Osl)
            .for_each(|table| bytes.integers(table.iter().flat_map(|&word| halves(word))));
    }
    storage.declare(
        &signs,
        "int",
        "SIGN_KEYS",
        "For each axis, the key of the high bytes of a positive cell, and of a negative one.",
    ) + &storage.declare(
        &bytes,
        "int",
        "BYTE_KEYS",
        "For each axis, the keys of each value of a cell's three low bytes.",
    )
}

/// Both tiles of wavelet noise, two coefficients to a word.
pub(super) fn wavelet_table() -> Vec<i32> {
    let level = |value: f32| i32::from((value * 4096.0).round() as i16);
    [tile(false), tile(true)]
        .concat()
        .as_chunks()
        .0
        .iter()
        .map(|&[first, second]| level(first) & 0xffff | level(second) << 16)
        .collect()
}

/// The same as OSL, in arrays that are short enough for its compiler.
pub(super) fn wavelet_arrays(storage: &mut Storage) -> String {
    let array = |(index, words): (usize, &[i32])| {
        let mut table = Table::default();
        table.integers(words.iter().map(|&word| word.into()));
        storage.declare(
            &table,
            "int",
            &format!("TILES_{index}"),
            "A part of the tiles of wavelet noise.",
        )
    };
    wavelet_table().chunks(1 << 16).enumerate().map(array).collect::<String>()
        + "int gc_table(int index) {\n    return index < 65536 ? GC_TILES_0(index) : index < 131072 ? GC_TILES_1(index - 65536) : GC_TILES_2(index - 131072);\n}\n"
}
