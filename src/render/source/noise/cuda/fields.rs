//! A plan's wavelet noise, patterns and cosines, laid out for the kernel `fields`.

use bytemuck::Zeroable;

use crate::noise::centre;
use crate::noise::grid::Ruler;
use crate::noise::pattern::LIBRARY;
use crate::noise::wavelet::Octave;
use crate::render::Region;
use crate::render::kernel::abi::{self, TILE};
use crate::render::source::noise::plan::{ChannelPlan, Plan};

#[derive(Default)]
pub(super) struct Tables {
    pub(super) channels: Vec<abi::Fields>,
    pub(super) octaves: Vec<abi::Octave>,
    pub(super) tones: Vec<abi::Tone>,
    pub(super) tiles: Vec<f32>,
    /// Where an image's tile starts, and a solid's.
    starts: [Option<u32>; 2],
}

impl Tables {
    /// `anchors` is how many come before the marks.
    pub(super) fn new(plan: &Plan, anchors: usize) -> Self {
        let mut tables = Self::default();
        for channel in &plan.channels {
            let range = |first: usize, count: usize| [first as u32, (first + count) as u32];
            let mut fields = abi::Fields {
                octaves: range(tables.octaves.len(), channel.octaves.len()),
                tones: range(tables.tones.len(), channel.tones.len()),
                ..Zeroable::zeroed()
            };
            if let Some(motif) = &channel.motif {
                let earlier =
                    LIBRARY.iter().take_while(|other| other.name != motif.definition.name);
                fields.pattern = 1 + earlier.count() as u32;
                (fields.steps, fields.repeats) =
                    (bytemuck::cast(motif.steps), bytemuck::cast(motif.repeats));
                (fields.offsets, fields.key, fields.constants) =
                    (motif.offsets, motif.key, motif.constants);
            }
            tables.channels.push(fields);
            channel.octaves.iter().for_each(|octave| tables.add_octave(octave, anchors));
            let tones = channel.tones.iter();
            tables.tones.extend(tones.map(|t| abi::Tone {
                steps: t.steps,
                phase: t.phase,
                gain: t.gain,
            }));
        }
        tables
    }

    fn add_octave(&mut self, octave: &Octave, anchors: usize) {
        let tile = *self.starts[usize::from(octave.is_solid())].get_or_insert_with(|| {
            self.tiles.extend(octave.tile());
            (self.tiles.len() - octave.tile().len()) as u32
        });
        self.octaves.push(abi::Octave {
            key: octave.key,
            rulers: std::array::from_fn(|axis| {
                ruler(octave.rulers[axis].as_ref(), octave.stride(axis))
            }),
            gain: octave.gain,
            tile,
            tile_mask: octave.tile().len() as u32 - 1,
            marks: (anchors + 4 * self.octaves.len()) as u32,
        });
    }
}

pub(super) fn ruler(ruler: Option<&Ruler>, stride: u32) -> abi::Ruler {
    let Some(Ruler { grid, .. }) = ruler else { return Zeroable::zeroed() };
    abi::Ruler { ticks: grid.ticks, cells: grid.cells, wraps: grid.wraps.into(), stride }
}

/// The mark that lies so many cells `before` that of a piece's first pixel.
pub(super) fn mark(ruler: Option<&Ruler>, axis: usize, piece: Region, before: i64) -> abi::Mark {
    let Some(Ruler { grid, offset }) = ruler else { return Zeroable::zeroed() };
    let origin = [piece.origin[0], piece.origin[1], piece.z, piece.frame][axis];
    let (cell, remainder) = grid.locate(centre(origin) + i128::from(*offset));
    abi::Mark { cell: grid.index(cell - before) as u64, remainder }
}

pub(super) fn marks(plan: &Plan, piece: Region) -> impl Iterator<Item = [abi::Mark; 4]> {
    let octaves = plan.channels.iter().flat_map(|channel| &channel.octaves);
    octaves.map(move |octave| {
        std::array::from_fn(|axis| mark(octave.rulers[axis].as_ref(), axis, piece, 1))
    })
}

/// About how many instructions a block's threads run, in all.
pub(super) fn work(channel: &ChannelPlan) -> f64 {
    let octave =
        |octave: &Octave| 100 * 3usize.pow(octave.rulers[2..].iter().flatten().count() as u32);
    let per_pixel = channel.octaves.iter().map(octave).sum::<usize>() + 10 * channel.tones.len();
    f64::from(TILE * TILE) * (per_pixel + 300 * channel.motif.iter().count()) as f64
}
