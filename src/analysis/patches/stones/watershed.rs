//! Divides a picture along its ridges.
//!
//! Every hollow starts as a region. Neighbours are then merged, the weakest border first, by the mean height of their
//! whole border. So a short gap in a joint does not fuse two stones, as it would if the lowest point decided.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use super::image::Image;

/// Some pixels' sum and number.
#[derive(Clone, Copy, Default)]
struct Tally(f32, f32);

impl Tally {
    fn add(&mut self, other: Self) {
        *self = Self(self.0 + other.0, self.1 + other.1);
    }

    fn mean(self) -> f32 {
        self.0 / self.1
    }
}

#[derive(Clone, Default)]
struct Region {
    inside: Tally,
    borders: BTreeMap<u32, Tally>,
}

/// Makes each item the end of its chain, and numbers those from 0. Returns how many there are.
fn number_roots(parents: &mut [u32]) -> usize {
    let (mut numbers, mut count) = (vec![0; parents.len()], 0);
    for (start, number) in numbers.iter_mut().enumerate() {
        let mut root = start;
        while parents[root] as usize != root {
            root = parents[root] as usize;
        }
        let mut at = start;
        while at != root {
            at = std::mem::replace(&mut parents[at], root as u32) as usize;
        }
        *number = count;
        count += u32::from(root == start);
    }
    parents.iter_mut().for_each(|own| *own = numbers[*own as usize]);
    count as usize
}

/// Each pixel's region, numbered from 0. A border stays if it stands `least` above both of its sides,
/// beyond what it might by `chance`, which is divided by the square root of the smaller side's area.
pub(super) fn regions(heights: &Image, [least, chance]: [f32; 2]) -> Image<u32> {
    let values = &heights.values;
    let downhill = |at: usize| {
        let lower = |a: usize, b: usize| if (values[b], b) < (values[a], a) { b } else { a };
        heights.neighbours(at).into_iter().fold(at, lower) as u32
    };
    let mut basins = heights.like((0..values.len()).map(downhill));
    let mut all = vec![Region::default(); number_roots(&mut basins.values)];
    for (at, &own) in basins.values.iter().enumerate() {
        all[own as usize].inside.add(Tally(values[at], 1.0));
        for &next in heights.neighbours(at)[..2].iter().filter(|&&next| basins.values[next] != own)
        {
            let (other, border) = (basins.values[next], Tally(values[at].max(values[next]), 1.0));
            all[own as usize].borders.entry(other).or_default().add(border);
            all[other as usize].borders.entry(own).or_default().add(border);
        }
    }
    // In thousandths, so that the heap can order it.
    let strength = |all: &[Region], a: u32, b: u32| {
        let [own, other] = [a, b].map(|own| &all[own as usize]);
        let rise = own.borders.get(&b)?.mean() - own.inside.mean().max(other.inside.mean());
        Some((1e3 * rise) as i32)
    };
    let pairs =
        all.iter().zip(0..).flat_map(|(own, a)| own.borders.range(a..).map(move |(&b, _)| (a, b)));
    let mut heap = BinaryHeap::from_iter(pairs.map(|(a, b)| Reverse((strength(&all, a, b), a, b))));
    let mut parents = Vec::from_iter(0..all.len() as u32);
    while let Some(Reverse((old, a, b))) = heap.pop() {
        let new = strength(&all, a, b);
        let smaller = all[a as usize].inside.1.min(all[b as usize].inside.1);
        if new > old {
            heap.push(Reverse((new, a, b)));
        } else if new.is_some_and(|new| new as f32 <= 1e3 * (least + chance / smaller.sqrt())) {
            let [kept, lost] = if all[a as usize].borders.len() < all[b as usize].borders.len() {
                [b, a]
            } else {
                [a, b]
            };
            let Region { inside, borders } = std::mem::take(&mut all[lost as usize]);
            parents[lost as usize] = kept;
            all[kept as usize].inside.add(inside);
            for (other, border) in borders {
                all[other as usize].borders.remove(&lost);
                if other != kept {
                    all[kept as usize].borders.entry(other).or_default().add(border);
                    all[other as usize].borders.entry(kept).or_default().add(border);
                    heap.push(Reverse((strength(&all, kept, other), kept, other)));
                }
            }
        }
    }
    number_roots(&mut parents);
    basins.map(|own| parents[own as usize])
}
