//! Divides an image's samples into rectangles that threads can fill apart.

use super::Region;

/// A rectangle of an image, and the samples of each of its rows.
pub(super) struct Window<'a, T> {
    pub(super) region: Region,
    pub(super) rows: Vec<&'a mut [T]>,
}

/// Parts of at most `size` pixels and slices, in reading order.
pub(super) fn pieces(region: Region, size: [usize; 3]) -> Vec<Region> {
    let starts = |length: u32, axis: usize| (0..length).step_by(size[axis]);
    let corners =
        || starts(region.height(), 1).flat_map(|y| starts(region.width(), 0).map(move |x| [x, y]));
    let slabs = starts(region.depth, 2).map(|z| region.slices(z, size[2] as u32));
    slabs
        .flat_map(|slab| {
            corners().map(move |corner| slab.part(corner, [size[0] as u32, size[1] as u32]))
        })
        .collect()
}

/// A window for each of those.
pub(super) fn split<T>(region: Region, samples: &mut [T], size: [usize; 3]) -> Vec<Window<'_, T>> {
    let [width, height] = region.size.map(|side| side as usize);
    let outputs = samples.len() / region.pixels() as usize;
    let (across, down) = (width.div_ceil(size[0]), height.div_ceil(size[1]));
    let mut windows: Vec<_> = pieces(region, size)
        .into_iter()
        .map(|region| Window { region, rows: Vec::new() })
        .collect();
    for (index, row) in samples.chunks_mut(width * outputs).enumerate() {
        let first = (index / height / size[2] * down + index % height / size[1]) * across;
        let pieces = row.chunks_mut(size[0] * outputs);
        windows[first..].iter_mut().zip(pieces).for_each(|(window, piece)| window.rows.push(piece));
    }
    windows
}
