//! Chooses the samples that the CPU renders again, to catch a device that gives wrong bits.

use std::collections::HashSet;

use crate::noise::seed::mix;
use crate::render::Region;
use crate::render::graph::Graph;

/// Wide enough to cross the borders of several blocks, and to fill the CPU's vectors.
const WINDOW: [u32; 2] = [256, 32];
/// One pixel in this many is checked.
const PIXELS_PER_CHECK: u64 = 256;

#[derive(Default)]
pub(super) struct Checker {
    /// Each device and graph that has been seen, by its address, and whether the piece had several slices.
    seen: HashSet<(usize, usize, bool)>,
    /// For each device, by its number, the pixels that it has rendered and no window stands for.
    unchecked: Vec<u64>,
    draws: u64,
}

impl Checker {
    /// The windows to check among a strip's pieces, each with its piece's place in the list. A device's
    /// first piece of a kind is checked in its first, middle and last blocks, which tries the job's own
    /// kernels and launch shape. Every strip gets at least one window.
    pub(super) fn windows(
        &mut self,
        graph: &Graph,
        pieces: &[(Region, usize)],
    ) -> Vec<(usize, Region)> {
        let mut windows = Vec::new();
        for (index, &(piece, device)) in pieces.iter().enumerate() {
            if self.seen.insert((device, std::ptr::from_ref(graph).addr(), piece.depth() > 1)) {
                windows.extend(
                    [0, 1, 2].map(|halves| (index, window(piece, |most| most * halves / 2))),
                );
            }
            self.unchecked.resize(self.unchecked.len().max(device + 1), 0);
            self.unchecked[device] += piece.pixels();
            let worth = PIXELS_PER_CHECK * u64::from(WINDOW[0] * WINDOW[1]);
            while self.unchecked[device] >= worth {
                self.unchecked[device] -= worth;
                windows.push((index, window(piece, |most| self.draw(most))));
            }
        }
        if windows.is_empty() && !pieces.is_empty() {
            let index = self.draw(pieces.len() as u32 - 1) as usize;
            windows.push((index, window(pieces[index].0, |most| self.draw(most))));
        }
        windows.dedup();
        windows
    }

    /// From 0 to `most`.
    fn draw(&mut self, most: u32) -> u32 {
        self.draws += 1;
        (mix(self.draws) % (u64::from(most) + 1)) as u32
    }
}

/// `choose` gives its place along each axis, from the greatest at which it still fits.
fn window(piece: Region, choose: impl FnMut(u32) -> u32) -> Region {
    let [x, y, z] = [
        piece.width().saturating_sub(WINDOW[0]),
        piece.height().saturating_sub(WINDOW[1]),
        piece.depth() - 1,
    ]
    .map(choose);
    piece.slices(z, 1).part([x, y], WINDOW)
}
