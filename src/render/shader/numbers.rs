//! A model's plan at scale 1, as the flat tables of numbers that the files of `shaders/` read.

use std::fmt::Write;

use super::Language;
use crate::error::Result;
use crate::model::map::with_outputs;
use crate::model::{Encoding, Model};
use crate::noise::factor::{PHASES, TWIST_GAIN};
use crate::noise::impulse::Layer;
use crate::noise::math::ease;
use crate::noise::pattern::{Definition, FRACTION_BITS, Motif, View};
use crate::noise::seed::{TABLES, axis_key};
use crate::noise::wavelet::{Octave, clamping, tile};
use crate::noise::{SUM_BITS, TICKS};
use crate::render::RenderOptions;
use crate::render::plan::{ChannelPlan, Plan};

/// Some numbers are tabulated for filters of width `2^(level / 2)`.
const LEVELS: usize = 32;
const TURN: f64 = 4_294_967_296.0;
/// A kernel has about this many cycles' worth of bandwidth across its width.
const SPREAD: f64 = 0.6;

/// Rows of numbers, as source text.
#[derive(Default)]
struct Table(Vec<Vec<String>>);

impl Table {
    fn integers(&mut self, row: impl IntoIterator<Item = i64>) {
        let text = |number: i64| {
            if number.abs() < 1 << 23 {
                number.to_string()
            } else {
                format!("{:#010x}", number as u32)
            }
        };
        self.0.push(row.into_iter().map(text).collect());
    }

    fn floats(&mut self, row: impl IntoIterator<Item = f64>) {
        // A GPU may refuse what it cannot hold as a normal number.
        let text = |number: f64| {
            format!(
                "{:?}",
                if number.abs() < 1e-37 { 0.0 } else { number.clamp(-1e38, 1e38) as f32 }
            )
        };
        self.0.push(row.into_iter().map(text).collect());
    }

    fn length(&self) -> i64 {
        self.0.iter().map(Vec::len).sum::<usize>() as i64
    }

    fn rows(&self) -> i64 {
        self.0.len() as i64
    }

    /// Nothing, if it is empty.
    fn declare(&self, language: Language, kind: &str, name: &str, meaning: &str) -> String {
        let rows = self
            .0
            .iter()
            .flat_map(|row| row.chunks(16))
            .map(|row| format!("    {}", row.join(", ")));
        let (rows, length) = (rows.collect::<Vec<_>>().join(",\n"), self.length());
        match language {
            _ if length == 0 => String::new(),
            Language::Glsl => format!(
                "// {meaning}\nconst {kind} GC_{name}[{length}] = {kind}[{length}](\n{rows}\n);\n\n"
            ),
            Language::Osl => {
                format!("// {meaning}\n{kind} GC_{name}[{length}] = {{\n{rows}\n}};\n\n")
            }
        }
    }
}

fn halves(word: u64) -> [i64; 2] {
    [word as i32, (word >> 32) as i32].map(i64::from)
}

/// A rate in units of 2^-bits, as `gc_advance` takes it: two integers, and what they leave.
fn rate(units: i128, bits: u32) -> ([i64; 2], f64) {
    let [low, high] = halves((units >> (bits - 32)) as u64);
    ([high, low], (units & ((1 << (bits - 32)) - 1)) as f64 / (1u128 << bits) as f64)
}

fn width_at(level: usize) -> f64 {
    libm::exp2(level as f64 / 2.0)
}

#[derive(Default)]
pub(super) struct Numbers {
    /// Each pair has a table's integers and its floats.
    bands: [Table; 2],
    aliases: Table,
    gaussians: Table,
    cosines: [Table; 2],
    octaves: [Table; 2],
    patterns: [Table; 2],
    pattern_constants: Table,
    parts: Table,
    lost: Table,
    /// Of the rows of `patterns`.
    pub(super) definitions: Vec<&'static Definition>,
}

impl Numbers {
    /// The picture's channels come first, and then the solid's. The model must have a channel.
    pub(super) fn new(model: &Model, seed: u64) -> Result<Self> {
        let mut numbers = Self::default();
        for solid in [false, true] {
            let plan = Plan::new(model, &RenderOptions { seed, solid, ..Default::default() })?;
            for (own, channel) in plan.channels.iter().zip(&model.channels) {
                let parameters = channel.pattern().map_or(Vec::new(), |pattern| {
                    pattern.parameters.iter().map(|&value| value.into()).collect()
                });
                numbers.add_channel(own, &parameters);
            }
        }
        Ok(numbers)
    }

    pub(super) fn has_bands(&self) -> bool {
        self.bands[0].rows() > 0
    }

    pub(super) fn has_cosines(&self) -> bool {
        self.cosines[0].rows() > 0
    }

    pub(super) fn has_octaves(&self) -> bool {
        self.octaves[0].rows() > 0
    }

    fn add_channel(&mut self, channel: &ChannelPlan, parameters: &[f64]) {
        let counts =
            |own: &Self| [&own.bands, &own.octaves, &own.cosines].map(|tables| tables[0].rows());
        let (before, mut waves) = (counts(self), Vec::new());
        channel.layers.iter().for_each(|layer| self.add_band(layer, &mut waves));
        let cells: Vec<[f64; 2]> =
            channel.octaves.iter().map(|octave| self.add_octave(octave)).collect();
        for tone in &channel.tones {
            let per_pixel = [tone.steps[0], tone.steps[1].wrapping_neg()]
                .map(|step| i128::from(step as i64) * i128::from(TICKS));
            let ([(x, tiny_x), (y, tiny_y)], amplitude) = (
                per_pixel.map(|step| rate(step, 64)),
                f64::from(tone.gain * tone.gain) / f64::from(1 << SUM_BITS),
            );
            let frequency = libm::hypot(per_pixel[0] as f64, per_pixel[1] as f64) / (TURN * TURN);
            self.cosines[0].integers(x.into_iter().chain(y));
            self.cosines[1].floats([
                amplitude,
                f64::from(tone.phase) / TURN,
                tiny_x,
                tiny_y,
                frequency,
            ]);
            waves.push([amplitude * amplitude / 2.0, frequency]);
        }
        let pattern =
            channel.motif.as_ref().map_or(-1, |motif| self.add_pattern(motif, parameters));
        self.parts.integers(
            before.into_iter().zip(counts(self)).flat_map(<[i64; 2]>::from).chain([pattern]),
        );

        // This follows `gc_fade` and `gc_octaves`. A pattern's constants already allow for its lost noise.
        let lost = |width: f64| {
            let of_waves = waves.iter().map(|&[variance, frequency]| {
                (variance, 1.0 - ease((frequency * (width * width - 1.0).sqrt() - 0.15) / 0.6))
            });
            let of_octaves = cells
                .iter()
                .filter(|_| pattern < 0)
                .map(|&[variance, cell]| (variance, clamping(cell / width)));
            of_waves.chain(of_octaves).map(|(variance, kept)| variance * (1.0 - kept * kept)).sum()
        };
        self.lost.floats((0..LEVELS).map(width_at).map(lost));
    }

    /// Adds each Gaussian's variance, and the frequency by which it fades, to `waves`.
    fn add_band(&mut self, layer: &Layer, waves: &mut Vec<[f64; 2]>) {
        let ([x, y], z) = (&layer.axes, layer.deep[0].as_ref());
        let [width, depth] =
            [Some(x), z].map(|axis| axis.map_or(0, |axis| i64::from(2 * axis.radius / TICKS)));
        let places =
            [self.aliases.length(), layer.alias.entries.len() as i64 - 1, self.gaussians.rows()];
        self.bands[0].integers(halves(layer.key).into_iter().chain([width, depth]).chain(places));
        self.aliases.integers(layer.alias.entries.iter().map(|&entry| entry.into()));
        let (shares, mut lowest) = (layer.alias.shares(), f64::MAX);
        let count = shares.iter().rposition(|&share| share > 0.0).map_or(0, |last| last + 1);
        for (index, (&own, share)) in layer.gaussians.iter().zip(shares).take(count).enumerate() {
            let (along_x, along_y) = (x.waves[own as usize & 0xffff], y.waves[own as usize >> 16]);
            let steps =
                [along_x.step, along_y.step.wrapping_neg(), z.map_or(0, |z| z.waves[index].step)];
            let [fx, fy, fz] = steps.map(|step| f64::from(step as i32) / TURN * f64::from(TICKS));
            let twist = if z.is_some() { f64::from(TWIST_GAIN) / 32_768.0 } else { 1.0 };
            let amplitude = f64::from(along_x.gain) * f64::from(along_y.gain) * twist
                / f64::from(1 << SUM_BITS);
            // A wave along one axis of a solid lies flat in some cuts, so its frequency counts for less.
            let frequency = libm::hypot(
                (fx * fx + fy * fy + fz * fz).sqrt() * if z.is_some() { 0.8 } else { 1.0 },
                SPREAD / width.max(depth) as f64,
            );
            self.gaussians.floats([amplitude, fx, fy, fz, frequency]);
            let energy = f64::from(layer.mean)
                * crate::noise::band::MEAN_SQUARE.powi(2 + i32::from(z.is_some()))
                / 2.0;
            waves.push([share * amplitude * amplitude * energy, frequency]);
            lowest = lowest.min(frequency);
        }
        self.bands[1].floats([
            layer.mean.into(),
            f64::from(x.phase.wrapping_add(PHASES[0][0])) / TURN,
            lowest,
        ]);
    }

    /// Returns its variance and its cell.
    fn add_octave(&mut self, octave: &Octave) -> [f64; 2] {
        let rulers = || octave.rulers.iter().flatten();
        let (ticks, cells) =
            rulers().next().map_or((1, 1), |ruler| (ruler.grid.ticks, ruler.grid.cells));
        let (whole, tiny) =
            rate(((i128::from(cells) * i128::from(TICKS)) << 64) / i128::from(ticks), 64);
        let cell = ticks as f64 / cells as f64 / f64::from(TICKS);
        let keys = (0..3).flat_map(|axis| halves(octave.key.rotate_left(16 * axis)));
        self.octaves[0].integers(whole.into_iter().chain([octave.is_solid().into()]).chain(keys));
        // The plan has already faded an octave whose cells are under a pixel.
        let gain = f64::from(octave.gain) / clamping(cell).max(1e-6);
        let offsets = rulers()
            .map(|ruler| ruler.offset as f64 / f64::from(TICKS) / cell)
            .chain([0.0])
            .take(3);
        self.octaves[1].floats([gain, cell, tiny].into_iter().chain(offsets));
        [gain * gain * octave.variance(cell), cell]
    }

    /// Returns its row.
    fn add_pattern(&mut self, motif: &Motif, parameters: &[f64]) -> i64 {
        let rates: Vec<_> = motif
            .steps
            .as_flattened()
            .iter()
            .map(|&step| rate(i128::from(step as i64) * i128::from(TICKS), FRACTION_BITS))
            .collect();
        let repeats = motif.offsets.map(|offset| offset as i64 >> FRACTION_BITS);
        let fractions = motif
            .offsets
            .map(|offset| (offset % (1 << FRACTION_BITS)) as f64 / (1u64 << FRACTION_BITS) as f64);
        self.patterns[0]
            .integers(rates.iter().flat_map(|rate| rate.0).chain(repeats).chain(halves(motif.key)));
        self.patterns[1].floats(rates.iter().map(|rate| rate.1).chain(fractions));
        for level in 0..LEVELS {
            let view = View { scale: 1.0 / width_at(level), period: None };
            self.pattern_constants
                .floats((motif.definition.prepare)(parameters, view).constants.map(f64::from));
        }
        self.definitions.push(motif.definition);
        self.definitions.len() as i64 - 1
    }

    /// The definitions of all the tables and switches.
    pub(super) fn source(&self, model: &Model, language: Language) -> String {
        let switches = [
            ("BANDS", self.has_bands()),
            ("BYTE_KEYS", self.has_bands() && language == Language::Osl),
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
        let normal = with_outputs(&model.maps).find(|(map, _)| map.is_normal());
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
                "Each channel of the picture, then of the solid: its first and end band, octave and cosine, and its pattern.",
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
            tables.map(|(table, kind, name, meaning)| table.declare(language, kind, name, meaning)),
        );
        text += &colours(model, language);
        if self.has_bands() {
            text += &keys(language);
        }
        text
    }
}

/// The curves, the colour matrix, the limits and the colour table.
fn colours(model: &Model, language: Language) -> String {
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
    tables.map(|(table, kind, name, meaning)| table.declare(language, kind, name, meaning)).concat()
}

/// A GPU computes the keys of a cell's low bytes, and a CPU is quicker to look them up.
fn keys(language: Language) -> String {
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
            .filter(|_| language == Language::Osl)
            .for_each(|table| bytes.integers(table.iter().flat_map(|&word| halves(word))));
    }
    signs.declare(
        language,
        "int",
        "SIGN_KEYS",
        "For each axis, the key of the high bytes of a positive cell, and of a negative one.",
    ) + &bytes.declare(
        language,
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
pub(super) fn wavelet_arrays() -> String {
    let array = |(index, words): (usize, &[i32])| {
        let mut table = Table::default();
        table.integers(words.iter().map(|&word| word.into()));
        table.declare(
            Language::Osl,
            "int",
            &format!("TILES_{index}"),
            "A part of the tiles of wavelet noise.",
        )
    };
    wavelet_table().chunks(1 << 16).enumerate().map(array).collect::<String>()
        + "int gc_table(int index) {\n    return index < 65536 ? GC_TILES_0[index] : index < 131072 ? GC_TILES_1[index - 65536] : GC_TILES_2[index - 131072];\n}\n"
}
