//! The windows of some photos, which vote on a block's voxels.
//!
//! A tree sorts them by the means of their quarters, so a search starts among windows that are roughly right.
//! Each has a price, which grows while it is used more than its share. Otherwise the plainest would fill the block.

use std::array::from_fn;

use crate::model::Field;

/// The side of a window. At 16, matches are poorer and the votes round off the shapes.
pub(super) const WINDOW: usize = 8;
/// A feature of 1 is this many steps of a signed byte.
pub(super) const UNIT: f32 = 28.0;
const LEAF: usize = 32;
/// How strongly a round's use changes a price, as a power.
const PRICING: f32 = 0.3;

/// Up to four features, each as a signed byte.
pub(super) type Pixel = u32;
pub(super) type Window = [[Pixel; WINDOW]; WINDOW];
/// The mean of each feature in each quarter of a window.
type Key = [i8; 16];

pub(super) fn packed(features: &[Field]) -> Vec<Pixel> {
    let mut pixels = vec![0; features[0].values.len()];
    for (feature, shift) in features.iter().zip([0, 8, 16, 24]) {
        for (pixel, value) in pixels.iter_mut().zip(&feature.values) {
            let byte = crate::noise::math::round((value * UNIT).clamp(-127.0, 127.0));
            *pixel |= u32::from(byte as u8) << shift;
        }
    }
    pixels
}

/// Pictures of features as one, each below the last, and its width.
pub(super) fn stacked(pictures: &[Vec<Field>]) -> (Vec<Pixel>, usize) {
    let width = pictures.iter().map(|own| own[0].size[0]).max().unwrap_or(0);
    let mut pixels = Vec::new();
    for picture in pictures {
        for row in packed(picture).chunks(picture[0].size[0]) {
            pixels.extend(row.iter().copied().chain(std::iter::repeat(0)).take(width));
        }
    }
    (pixels, width)
}

/// The window whose corner is the first of some pixels, in rows of `width`.
#[inline(always)]
pub(super) fn window(pixels: &[Pixel], width: usize) -> Window {
    // With a width that cannot overflow, one check of the length serves every row.
    let width = usize::from(width as u16);
    let (pixels, mut window) = (&pixels[..(WINDOW - 1) * width + WINDOW], [[0; WINDOW]; WINDOW]);
    for (y, row) in window.iter_mut().enumerate() {
        row.copy_from_slice(&pixels[y * width..y * width + WINDOW]);
    }
    window
}

/// Its key, and the sum of its squares.
#[inline(always)]
pub(super) fn summary(window: &Window) -> (Key, i32) {
    let bytes: &[[i8; 4 * WINDOW]; WINDOW] = bytemuck::cast_ref(window);
    let (mut key, mut squares) = ([0; 16], 0i32);
    for (half, rows) in bytes.chunks_exact(WINDOW / 2).enumerate() {
        let mut sums = [0i16; 4 * WINDOW];
        for row in rows {
            for (sum, &byte) in sums.iter_mut().zip(row) {
                *sum = sum.wrapping_add(byte.into());
            }
        }
        for at in 0..8 {
            let own = &sums[at / 4 * 16 + at % 4..];
            let sum = own[0].wrapping_add(own[4]).wrapping_add(own[8]).wrapping_add(own[12]);
            key[8 * half + at] = (sum >> 4) as i8;
        }
    }
    for &byte in bytes.as_flattened() {
        squares = squares.wrapping_add(i32::from(byte) * i32::from(byte));
    }
    (key, squares)
}

#[derive(Clone, Copy, Default)]
pub(super) struct Offer {
    /// What its error is multiplied by. It is 0 where no whole window starts.
    pub(super) price: f32,
    /// The sum of its squares.
    pub(super) energy: i32,
}

pub(super) struct Windows {
    pub(super) pixels: Vec<Pixel>,
    pub(super) width: usize,
    /// For the window that starts at each pixel.
    pub(super) offers: Vec<Offer>,
    /// The windows, leaf by leaf.
    order: Vec<u32>,
    /// The part of a key that each node looks at, and where it divides. Node `n` has the children `2n` and `2n + 1`.
    nodes: Vec<(u8, i8)>,
}

impl Windows {
    pub(super) fn new(pictures: &[Vec<Field>]) -> Self {
        let (pixels, width) = stacked(pictures);
        let (mut offers, mut keys, mut top) = (vec![Offer::default(); pixels.len()], Vec::new(), 0);
        for [across, down, _] in pictures.iter().map(|own| own[0].size) {
            for y in top..=top + down - WINDOW {
                for at in y * width..=y * width + across - WINDOW {
                    let (key, energy) = summary(&window(&pixels[at..], width));
                    offers[at] = Offer { price: 1.0, energy };
                    keys.push((key, at as u32));
                }
            }
            top += down;
        }
        let (count, mut nodes) = (keys.len(), vec![(0, 0)]);
        for level in 0..(count / LEAF).max(1).ilog2() {
            for node in 0..1 << level {
                let [start, middle, end] =
                    from_fn(|part| ((2 * node + part) * count) >> (level + 1));
                let part = widest(&keys[start..end]);
                keys[start..end].select_nth_unstable_by_key(middle - start, |own| own.0[part]);
                nodes.push((part as u8, keys[middle].0[part]));
            }
        }
        Self { pixels, width, offers, order: keys.iter().map(|own| own.1).collect(), nodes }
    }

    /// Some windows whose keys are near this one.
    #[inline(always)]
    pub(super) fn near(&self, key: &Key) -> &[u32] {
        let (mut node, leaves) = (1, self.nodes.len());
        while let Some(&(part, bound)) = self.nodes.get(node) {
            node = 2 * node + usize::from(key[usize::from(part) % 16] >= bound);
        }
        let start = |leaf: usize| (leaf * self.order.len()) >> leaves.ilog2();
        &self.order[start(node - leaves)..start(node - leaves + 1)]
    }

    /// Given the windows that a round has used.
    pub(super) fn reprice<'a>(&mut self, used: impl Iterator<Item = &'a u32>) {
        let size = [self.width, self.pixels.len() / self.width, 1];
        let (mut counts, mut total) = (vec![0.0; self.pixels.len()], 0usize);
        for &at in used.filter(|&&at| (at as usize) < self.pixels.len()) {
            (counts[at as usize], total) = (counts[at as usize] + 1.0, total + 1);
        }
        let counts = Field { size, values: counts, wraps: false }.blurred(1).blurred(2);
        let fair = total as f32 / self.order.len() as f32;
        for (offer, count) in self.offers.iter_mut().zip(counts.values) {
            offer.price *= ((count / fair + 0.2) / 1.2).powf(PRICING);
        }
    }
}

/// The part of their keys in which some windows differ the most.
fn widest(keys: &[(Key, u32)]) -> usize {
    let spread = |&part: &usize| {
        let some = keys.iter().step_by(keys.len() / 64 + 1).map(|own| i64::from(own.0[part]));
        let [count, sum, squares] = some
            .fold([0; 3], |[count, sum, squares], own| [count + 1, sum + own, squares + own * own]);
        count * squares - sum * sum
    };
    (0..16).max_by_key(spread).unwrap_or(0)
}
