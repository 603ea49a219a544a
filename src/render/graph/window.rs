//! Divides an image's samples into rectangles that threads can fill apart.

use crate::model::Depth;
use crate::render::Region;

/// A block of an image or a volume, and the bytes of each of its rows.
pub(crate) struct Window<'a> {
    pub(crate) region: Region,
    /// The type of its samples. It is never half floats.
    pub(crate) depth: Depth,
    pub(crate) rows: Vec<&'a mut [u8]>,
}

/// Evaluates `$body` with `$rows` as a window's rows of samples, whichever type they have.
macro_rules! with_rows {
    ($window:expr, $rows:pat => $body:expr) => {
        match $window.depth {
            $crate::model::Depth::U8 => {
                let $rows = $window.into_rows::<u8>();
                $body
            }
            $crate::model::Depth::U16 => {
                let $rows = $window.into_rows::<u16>();
                $body
            }
            _ => {
                let $rows = $window.into_rows::<f32>();
                $body
            }
        }
    };
}
pub(crate) use with_rows;

impl<'a> Window<'a> {
    /// All of a region, as floats.
    pub(crate) fn of_floats(region: Region, values: &'a mut [f32]) -> Self {
        let length = size_of_val(values) / (region.height() * region.depth) as usize;
        let rows = bytemuck::cast_slice_mut(values).chunks_mut(length).collect();
        Self { region, depth: Depth::F32, rows }
    }

    /// That of a region within its own.
    pub(super) fn part(&mut self, region: Region) -> Window<'_> {
        let (whole, own) = (self.region, region.bounds().relative_to(self.region.origin()));
        let (height, pixel) =
            (i64::from(whole.height()), self.rows[0].len() / whole.width() as usize);
        let rows = self.rows.iter_mut().zip(0..).filter(|(_, row)| {
            own.along(1).contains(&(row % height)) && own.along(2).contains(&(row / height))
        });
        let rows = rows
            .map(|(row, _)| &mut row[own.start[0] as usize * pixel..own.end[0] as usize * pixel]);
        Window { region, depth: self.depth, rows: rows.collect() }
    }

    pub(crate) fn into_rows<T: bytemuck::Pod>(self) -> Vec<&'a mut [T]> {
        self.rows.into_iter().map(bytemuck::cast_slice_mut).collect()
    }
}

/// Parts of at most `size` pixels and slices, in reading order.
pub(crate) fn pieces(region: Region, size: [usize; 3]) -> Vec<Region> {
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
pub(super) fn split(
    region: Region,
    depth: Depth,
    samples: &mut [u8],
    size: [usize; 3],
) -> Vec<Window<'_>> {
    let [width, height] = region.size.map(|side| side as usize);
    let pixel_bytes = samples.len() / region.pixels() as usize;
    let (across, down) = (width.div_ceil(size[0]), height.div_ceil(size[1]));
    let mut windows: Vec<_> = pieces(region, size)
        .into_iter()
        .map(|region| Window { region, depth, rows: Vec::new() })
        .collect();
    for (index, row) in samples.chunks_mut(width * pixel_bytes).enumerate() {
        let first = (index / height / size[2] * down + index % height / size[1]) * across;
        let pieces = row.chunks_mut(size[0] * pixel_bytes);
        windows[first..].iter_mut().zip(pieces).for_each(|(window, piece)| window.rows.push(piece));
    }
    windows
}
