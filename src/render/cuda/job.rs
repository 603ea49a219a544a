//! A graph as devices run it: each step's launches in turn, with every block left on the device.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Zeroable, bytes_of};
use parking_lot::Mutex;

use super::driver::Memory;
use super::gpu::Gpu;
use crate::error::Result;
use crate::render::Region;
use crate::render::graph::{Action, Graph, Source, Step, Tap};
use crate::render::kernel::abi::{self, SLAB, THREADS, TILE};
use crate::render::kernel::{Buffers, LANE_TILES, Launch, Program, Work, append};

/// Pieces in flight on a device: one computing, one being copied back, and one waiting to compute.
pub(super) const LANES: usize = 3;

/// A source's program, and its constants on each device that has needed them.
pub(super) struct Resident {
    source: Arc<dyn Source>,
    pub(super) program: Arc<dyn Program>,
    pub(super) constants: Mutex<Vec<(Arc<Gpu>, Memory)>>,
}

impl Drop for Resident {
    fn drop(&mut self) {
        self.constants.get_mut().drain(..).for_each(|(gpu, memory)| gpu.keep_memory(memory));
    }
}

pub(super) struct Job {
    pub(super) graph: Arc<Graph>,
    residents: Vec<Arc<Resident>>,
}

/// One step's part in a piece.
pub(super) struct Stage {
    /// An operator has none.
    pub(super) resident: Option<Arc<Resident>>,
    /// Where its block lies among the lane's samples. The results come first, as in a `Block`.
    pub(super) bytes: Range<usize>,
    pub(super) work: Work,
}

impl Job {
    pub(super) fn new(graph: &Arc<Graph>) -> Result<Arc<Self>> {
        let mut job = Self { graph: graph.clone(), residents: Vec::new() };
        for step in &graph.steps {
            if let Some(source) = step.source().filter(|_| job.resident(step).is_none()) {
                let (program, constants) = (source.clone().program()?, Mutex::default());
                job.residents.push(Arc::new(Resident {
                    source: source.clone(),
                    program,
                    constants,
                }));
            }
        }
        Ok(job.into())
    }

    /// The job of another graph, which has no other sources.
    pub(super) fn for_graph(&self, graph: &Arc<Graph>) -> Arc<Self> {
        Arc::new(Self { graph: graph.clone(), residents: self.residents.clone() })
    }

    fn resident(&self, step: &Step) -> Option<&Arc<Resident>> {
        let source = step.source()?;
        self.residents.iter().find(|resident| Arc::ptr_eq(&resident.source, source))
    }

    fn programs(&self) -> impl Iterator<Item = (&Step, &dyn Program)> {
        self.graph.steps.iter().filter_map(|step| Some((step, &*self.resident(step)?.program)))
    }

    /// Does the host's share of a strip on rayon's threads, before its pieces are made.
    pub(super) fn prepare(&self, strip: Region) {
        self.programs().for_each(|(step, program)| program.prepare(strip.padded(step.margin)));
    }

    /// Pixels across and down, and slices. Every device can take such a piece, and each gets some.
    /// With its margin, it is a whole number of tiles.
    pub(super) fn piece_size(&self, gpus: &[Arc<Gpu>], region: Region) -> [usize; 3] {
        let (border, tile) = (2 * self.graph.margin(), TILE as usize);
        let [across, down] = region.size.map(|side| (side as usize + border).div_ceil(tile));
        // A piece has several tiles if it can, so that even a probe tries several blocks.
        let fair = (across * down * region.depth() as usize).div_ceil(LANES * gpus.len());
        // A lane grows to hold one tile of a deep stack.
        let room =
            (LANE_TILES / self.graph.steps.iter().map(|step| step.outputs).sum::<usize>()).max(1);
        let sizings =
            self.programs().flat_map(|(_, own)| gpus.iter().map(move |gpu| gpu.sizing(own)));
        let tiles =
            sizings.fold(fair.max(SLAB as usize).min(room), |most, own| most.min(own.piece_tiles));
        let slab = (region.depth().min(SLAB) as usize).min(tiles);
        let width = across.min(tiles / slab);
        let height = down.min(tiles / slab / width);
        [width * tile - border, height * tile - border, tiles / (width * height) / slab * slab]
    }

    /// The host's work for a piece.
    pub(super) fn stages(&self, piece: Region) -> Vec<Stage> {
        let graph = &self.graph;
        let inner = Graph::lay_out(graph.inner(), piece, graph.block_bytes(piece));
        let blocks = [inner, graph.sections(piece)].concat();
        let starts = Vec::from_iter(blocks.iter().map(|own| own.start));
        let stage = |(step, bytes): (&Step, Range<usize>)| {
            let resident = self.resident(step).cloned();
            let work = match &resident {
                Some(own) => {
                    own.program.clone().work(piece.padded(step.margin), step.depth.bytes())
                }
                None => operation(graph, step, piece, &starts)?,
            };
            Some(Stage { resident, bytes, work })
        };
        graph.steps.iter().zip(blocks).filter_map(stage).collect()
    }
}

/// The launch of a step that is an operation. `starts` are the bytes before each step's block.
fn operation(graph: &Graph, step: &Step, piece: Region, starts: &[usize]) -> Option<Work> {
    let Action::Operation { operator, parameters, taps, .. } = &step.action else { return None };
    let input = |tap: &Tap| match *tap {
        Tap::Constant(constant) => abi::Input { constant, ..Zeroable::zeroed() },
        Tap::Output { step: from, output, offset } => {
            let strides = graph.steps[from].strides(piece, step.margin, output, offset);
            let [first, step, row, slice] = strides.map(|floats| floats as u32);
            abi::Input { first: first + starts[from] as u32 / 4, step, row, slice, constant: 0.0 }
        }
    };
    let (mut tables, region, kernel) = (Vec::new(), piece.padded(step.margin), operator.kernel);
    let inputs = append(&mut tables, &taps.iter().map(input).collect::<Vec<_>>());
    let parameters = append(&mut tables, parameters);
    let ([width, height], outputs, sample_bytes) =
        (region.size, step.outputs as u32, step.depth.bytes() as u32);
    let input_count = taps.len() as u32;
    let launches = move |Buffers { tables, blocks, samples, .. }, _| {
        let (inputs, parameters) = (tables + inputs, tables + parameters);
        let work = abi::Operation {
            inputs,
            parameters,
            blocks,
            samples,
            width,
            height,
            outputs,
            sample_bytes,
            input_count,
            padding: 0,
        };
        let blocks = [width.div_ceil(THREADS), height, region.depth()];
        vec![Launch { kernel, blocks, arguments: vec![bytes_of(&work).into()] }]
    };
    Some(Work { tables, list_bytes: 0, launches: Box::new(launches) })
}
