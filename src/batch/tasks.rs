//! Assigns outputs to shards. Every node computes the same assignment, so none need talk to another.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::path::PathBuf;

use super::outputs::Output;

use crate::output::Target;
use crate::render::Region;
use crate::settings::Shard;

/// Unless a job says otherwise, an output smaller than this is never rendered in parts.
const MIN_SPLIT_PIXELS: u64 = 1 << 26;

/// An output, or one part of it.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub(crate) output: &'a Output,
    pub(crate) part: Option<Shard>,
}

impl Task<'_> {
    /// Each file that it writes, and its recipe.
    pub(crate) fn files(&self) -> impl Iterator<Item = (PathBuf, String)> {
        self.output.targets.iter().map(|Target { path, notes, .. }| match self.part {
            Some(part) if self.output.is_store() => {
                (path.clone(), format!("{} --shard {part}", notes.recipe))
            }
            Some(part) => (part.path(path), format!("{} --shard {part}", notes.recipe)),
            None => (path.clone(), notes.recipe.clone()),
        })
    }

    /// Of its first file, which stands for the task in messages.
    pub(crate) fn path(&self) -> PathBuf {
        self.files().next().unwrap_or_default().0
    }

    /// The MaterialX document that comes with it. Of an output's parts, the first brings it.
    pub(crate) fn document(&self) -> Option<&(PathBuf, String)> {
        self.output.document.as_ref().filter(|_| self.part.is_none_or(|part| part.number == 1))
    }

    /// The rows or slices that it renders. A part may have none.
    pub(crate) fn blocks(&self) -> Vec<Region> {
        self.output.first().blocks(self.output.first().lines(self.part))
    }

    /// Before compression.
    pub(crate) fn bytes(&self) -> u64 {
        self.output.targets.iter().map(|target| self.bytes_of(target)).sum()
    }

    pub(crate) fn bytes_of(&self, target @ Target { layout, notes, .. }: &Target) -> u64 {
        if self.part.is_some() || notes.is_sparse(*layout) {
            notes.bytes(*layout, target.lines(self.part))
        } else {
            layout.raw_bytes()
        }
    }

    pub(crate) fn cost(&self) -> u64 {
        let target = self.output.first();
        target.notes.work_of(target.layout, target.lines(self.part)) * cost_per_pixel(self.output)
    }
}

/// Roughly in proportion to the time. Only integers, so that every node agrees.
fn cost_per_pixel(output: &Output) -> u64 {
    let model = &output.source.outline;
    let further_axes =
        u32::from(output.options.has_depth()) + u32::from(output.options.animation.is_some());
    let on_mesh = if output.options.mesh.is_some() { 16 } else { 1 };
    3u64.pow(further_axes)
        * (8 * output.targets.len() as u64 + on_mesh * crate::render::cost(model, &output.options))
}

/// How many parts each output has, when the work goes to `shards`. 1 means that it stays whole.
pub(crate) fn part_counts(outputs: &[Output], shards: u32) -> Vec<u32> {
    let cost = |output: &Output| u128::from(Task { output, part: None }.cost());
    let total: u128 = outputs.iter().map(cost).sum();
    let count = |output: &Output| {
        // A share's worth of work is cut small enough to even out.
        let quarter_shares = (4 * cost(output) * u128::from(shards) / total) as u32;
        let is_huge = output.first().region.pixels() >= MIN_SPLIT_PIXELS
            && quarter_shares > 4
            && !output.first().layout.format.holds_mesh();
        output.parts.unwrap_or(if is_huge { quarter_shares.min(Shard::MAX_COUNT) } else { 1 })
    };
    outputs.iter().map(count).collect()
}

/// One shard's tasks, in the outputs' order. With no shard, every output whole.
pub(crate) fn assign(outputs: &[Output], shard: Option<Shard>) -> Vec<Task<'_>> {
    let Some(shard) = shard else {
        return outputs.iter().map(|output| Task { output, part: None }).collect();
    };
    let split = |(output, count)| {
        Shard::all(count).map(move |part| Task { output, part: (count > 1).then_some(part) })
    };
    let tasks: Vec<Task> =
        outputs.iter().zip(part_counts(outputs, shard.count)).flat_map(split).collect();

    // The longest task goes to the least loaded shard, and so on down.
    let mut order: Vec<usize> = (0..tasks.len()).collect();
    order.sort_by_key(|&index| Reverse(tasks[index].cost()));
    let mut loads: BinaryHeap<_> =
        (1..=shard.count).map(|number| Reverse((0u128, number))).collect();
    order.retain(|&index| {
        loads.peek_mut().is_some_and(|mut least| {
            least.0.0 += u128::from(tasks[index].cost());
            least.0.1 == shard.number
        })
    });
    order.sort_unstable();
    order.into_iter().map(|index| tasks[index]).collect()
}
