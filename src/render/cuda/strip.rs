//! Some rows or slices of a graph's results, which devices render straight into one pinned buffer.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use parking_lot::Mutex;

use super::driver::Pinned;
use super::gpu::Gpu;
use super::job::Job;
use crate::render::Region;

pub(super) struct Strip {
    pub(super) job: Arc<Job>,
    /// The devices that may work on it. The first has lent the buffer.
    pub(super) gpus: Vec<Arc<Gpu>>,
    pub(super) pieces: usize,
    /// Each finished piece, and its device.
    pub(super) done: Mutex<Vec<(Region, Arc<Gpu>)>>,
    /// False while it is only for a later file.
    pub(super) is_urgent: AtomicBool,
    pub(super) is_abandoned: AtomicBool,
    pub(super) region: Region,
    /// Only dropping takes it.
    pub(super) buffer: Vec<Pinned>,
}

impl Strip {
    pub(super) fn buffer(&self) -> &Pinned {
        &self.buffer[0]
    }

    /// A part's rows, each as its start in a block of that part alone, its start in the buffer, and its
    /// length. A result's adjoining rows are one run.
    pub(super) fn runs(&self, part: Region) -> Vec<[usize; 3]> {
        let (graph, [width, height]) =
            (&self.job.graph, self.region.size.map(|side| side as usize));
        let [left, top, front] =
            [0, 1, 2].map(|axis| (part.origin()[axis] - self.region.origin()[axis]) as usize);
        let rows = (front..front + part.depth() as usize)
            .flat_map(|z| (top..top + part.height() as usize).map(move |y| z * height + y));
        let (mut runs, sections) =
            (Vec::<[usize; 3]>::new(), [part, self.region].map(|own| graph.sections(own)));
        for ((step, own), whole) in graph.results().iter().zip(&sections[0]).zip(&sections[1]) {
            let bytes = part.width() as usize * step.pixel_bytes();
            for (index, row) in rows.clone().enumerate() {
                let start = whole.start + (row * width + left) * step.pixel_bytes();
                match runs.last_mut() {
                    Some([_, earlier, length]) if index > 0 && *earlier + *length == start => {
                        *length += bytes
                    }
                    _ => runs.push([own.start + index * bytes, start, bytes]),
                }
            }
        }
        runs
    }
}

impl Drop for Strip {
    fn drop(&mut self) {
        self.buffer.drain(..).for_each(|buffer| self.gpus[0].keep_pinned(buffer));
    }
}
