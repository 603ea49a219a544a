//! Projections on a device. Each page is rendered there by its source's own kernels, and read before the next takes its place.

use std::sync::Arc;

use bytemuck::{Zeroable, bytes_of};

use super::lookups::Lookups;
use super::sources::Projected;
use super::values::Part;
use crate::error::Result;
use crate::render::Region;
use crate::render::kernel::abi::{self, THREADS};
use crate::render::kernel::{Buffers, Launch, Program, Sizing, Work, append, relocate};

/// The host's tables for a piece stay within some tens of megabytes.
const MAX_TILES: usize = 64;

pub(super) struct ProjectedProgram {
    projected: Arc<Projected>,
    /// The outputs come first.
    bytes: Vec<u8>,
    /// For each level, each source's program and where its constants start.
    programs: Vec<Vec<(Arc<dyn Program>, u64)>>,
}

impl ProjectedProgram {
    pub(super) fn new(projected: Arc<Projected>) -> Result<Self> {
        let (mut bytes, mut programs) = (Vec::new(), Vec::new());
        append(&mut bytes, &projected.outputs);
        for sources in &projected.sources {
            let placed = |own: Arc<dyn Program>| (own.clone(), append(&mut bytes, own.constants()));
            let own = sources
                .iter()
                .map(|source| source.clone().program())
                .collect::<Result<Vec<_>>>()?;
            programs.push(own.into_iter().map(placed).collect());
        }
        Ok(Self { projected, bytes, programs })
    }
}

impl Program for ProjectedProgram {
    fn constants(&self) -> &[u8] {
        &self.bytes
    }

    fn sizing(&self, processors: u32, allowance: f64) -> Sizing {
        let passes =
            self.programs.iter().flatten().map(|own| own.0.sizing(processors, allowance).passes);
        Sizing { piece_tiles: MAX_TILES, passes: passes.max().unwrap_or(1) }
    }

    fn work(self: Arc<Self>, piece: Region, sample_bytes: usize) -> Work {
        let (projected, mut tables) = (&self.projected, Vec::new());
        let (Lookups { starts, leads, pages }, stride) =
            (projected.lookups(piece), projected.outputs.len() as u32);
        let (starts, leads_start) = (append(&mut tables, &starts), append(&mut tables, &leads));
        // The lane's lists hold the lookups' values, then one page, and then the lists of that page's source.
        let value_bytes = (4 * leads.len() * stride as usize).next_multiple_of(128);
        let (mut steps, mut page_bytes, mut list_bytes) = (Vec::new(), 0, 0);
        for page in &pages {
            let (window, lookups) = (page.region(piece.frame), append(&mut tables, &page.lookups));
            for ((program, constants), &Part { first, count, is_stepped, is_normal }) in
                self.programs[page.level].iter().zip(&projected.parts)
            {
                let work = program.clone().work(window, size_of::<f32>());
                page_bytes =
                    page_bytes.max((4 * window.pixels() as usize * count).next_multiple_of(128));
                list_bytes = list_bytes.max(work.list_bytes);
                let reading = abi::Page {
                    lookups,
                    outputs: (first * size_of::<abi::Output>()) as u64,
                    pixels: value_bytes as u64,
                    values: 4 * first as u64,
                    origin: window.origin.map(|at| at as i32),
                    axes: bytemuck::cast(projected.axes(page)),
                    count: page.lookups.len() as u32,
                    width: window.width(),
                    own: count as u32,
                    stride,
                    is_stepped: is_stepped.into(),
                    is_normal: is_normal.into(),
                };
                steps.push((work.launches, *constants, append(&mut tables, &work.tables), reading));
            }
        }
        let launches = move |buffers @ Buffers { constants, tables, lists, samples, .. },
                             passes| {
            let launch = |kernel, count: u32, argument: &[u8]| Launch {
                kernel,
                blocks: [count.div_ceil(THREADS), 1, 1],
                arguments: vec![argument.into()],
            };
            let mut all = Vec::new();
            for &(ref render, own_constants, own_tables, mut reading) in &steps {
                (reading.lookups, reading.outputs) =
                    (tables + reading.lookups, constants + reading.outputs);
                relocate(&mut reading, 2, 2, lists);
                let (constants, tables, lists) = (
                    constants + own_constants,
                    tables + own_tables,
                    reading.pixels + page_bytes as u64,
                );
                all.extend(render(
                    Buffers { constants, tables, lists, samples: reading.pixels, ..buffers },
                    passes,
                ));
                all.push(launch(c"read_page", reading.count, bytes_of(&reading)));
            }
            let (starts, leads, count, sample_bytes) =
                (tables + starts, tables + leads_start, piece.pixels() as u32, sample_bytes as u32);
            let seams = abi::Seams {
                starts,
                leads,
                outputs: constants,
                values: lists,
                samples,
                count,
                stride,
                sample_bytes,
                ..Zeroable::zeroed()
            };
            all.push(launch(c"join_projections", count, bytes_of(&seams)));
            all
        };
        Work {
            tables,
            list_bytes: value_bytes + page_bytes + list_bytes,
            launches: Box::new(launches),
        }
    }
}
