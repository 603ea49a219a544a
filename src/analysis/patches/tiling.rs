//! Tells whether a photo tiles.

use crate::photo::{Photo, Plane};

/// Rows on each side of the join that it is compared with.
const NEARBY: usize = 8;

/// Whether opposite edges differ no more than the neighbouring rows near them do, along x and y.
///
/// Fine grain would hide a break in larger features, so runs of pixels along the edge are averaged too.
pub(super) fn wraps(photo: &Photo) -> [bool; 2] {
    [0, 1].map(|axis| {
        let (side, length) = (photo.size[axis], photo.size[1 - axis]);
        let at = |line: usize, along: usize| {
            if axis == 0 { along * photo.size[0] + line } else { line * photo.size[0] + along }
        };
        let reach = NEARBY.min(side / 2 - 1);
        let joins = |run: usize| {
            let step = |line: usize| {
                let (line, next) = (line % side, (line + 1) % side);
                let difference = |plane: &Plane, start: usize| {
                    (start..start + run)
                        .map(|along| plane.at(at(line, along)) - plane.at(at(next, along)))
                        .sum::<f32>()
                        .abs()
                };
                let starts = (0..=length - run).step_by(run);
                starts
                    .map(|start| {
                        photo.planes.iter().map(|plane| difference(plane, start)).sum::<f32>()
                    })
                    .sum::<f32>()
            };
            let mut nearby: Vec<f32> =
                (1..=reach).flat_map(|by| [step(side - 1 - by), step(side - 1 + by)]).collect();
            let blocks = [nearby[nearby.len() - 2], nearby[nearby.len() - 1]];
            nearby.sort_by(f32::total_cmp);
            // The greatest may be the edge of a joint, unless the two greatest are the edges of a JPEG's blocks.
            let next = nearby[nearby.len() - 2];
            let are_blocks =
                blocks[0].min(blocks[1]) == next && blocks[0].max(blocks[1]) < 2.0 * next;
            step(side - 1) <= 1.5 * if are_blocks { blocks[0].max(blocks[1]) } else { next }
        };
        [1, 4, 16].into_iter().filter(|run| 8 * run <= length).all(joins)
    })
}
