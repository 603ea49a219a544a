//! What every decoder reads from, and the picture that it returns.

use std::io::{BufRead, Seek};

use image::metadata::Orientation;

use super::colour::Profile;
use crate::error::{Error, Result};
use crate::model::Depth;
use crate::photo::{MIN_SIDE, Photo};

pub(crate) trait Seekable: BufRead + Seek + Send {}

impl<T: BufRead + Seek + Send> Seekable for T {}

/// Red, green, blue and alpha, by column and row. Grey has the first three equal.
pub(crate) type Pixels = Box<dyn Fn(usize, usize) -> [f32; 4] + Sync>;

/// A decoded picture, as it is stored.
pub(super) struct Decoded {
    pub(super) size: [usize; 2],
    pub(super) pixels: Pixels,
    pub(super) is_grey: bool,
    /// Whether the file says that its colour is multiplied by its alpha.
    pub(super) is_premultiplied: bool,
    pub(super) depth: Depth,
    pub(super) orientation: Orientation,
    pub(super) profile: Profile,
    pub(super) marks: Marks,
}

/// A picture that is one slice of a 3D sample. Its numbers are as they are stored.
pub(crate) struct Slice {
    pub(crate) size: [usize; 2],
    pub(crate) outputs: usize,
    /// With none, they are integers that stand for themselves.
    pub(crate) depth: Option<Depth>,
    pub(crate) pixels: Pixels,
}

impl Decoded {
    pub(super) fn slice(self, has_integers: bool) -> Slice {
        let Self { size, pixels, is_grey, depth, .. } = self;
        Slice {
            size,
            outputs: if is_grey { 1 } else { 3 },
            depth: (!has_integers).then_some(depth),
            pixels,
        }
    }

    /// Undoes the curve of floats that are not light.
    pub(super) fn linearised(self) -> Self {
        let Profile::Named(Some(space)) = self.profile else { return self };
        let (stored, profile) =
            (self.pixels, Profile::Stated { gamma: None, primaries: Some(space.primaries) });
        let pixels = Box::new(move |x, y| {
            let [red, green, blue, alpha] = stored(x, y);
            [space.light(red), space.light(green), space.light(blue), alpha]
        });
        Self { pixels, profile, ..self }
    }

    /// Libraries give a map of one value a few pixels only. It gets as many as a photo must have.
    pub(super) fn widened_if_flat(self) -> Self {
        let ([width, height], first) = (self.size, (self.pixels)(0, 0));
        let mut all = (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
        match width.min(height) < MIN_SIDE && all.all(|(x, y)| (self.pixels)(x, y) == first) {
            true => Self { size: [MIN_SIDE; 2], pixels: Box::new(move |_, _| first), ..self },
            false => self,
        }
    }

    /// A few thousand from all over, as they are stored.
    pub(super) fn some_pixels(&self) -> Vec<[f32; 4]> {
        let along = |axis: usize| (0..61).map(move |step| step * self.size[axis] / 61);
        along(1).flat_map(|y| along(0).map(move |x| (self.pixels)(x, y))).collect()
    }

    fn is_on_its_side(&self) -> bool {
        self.orientation.to_exif() > 4
    }

    pub(super) fn upright(&self, x: usize, y: usize) -> [f32; 4] {
        let (x, y) = if self.is_on_its_side() { (y, x) } else { (x, y) };
        let (across, down) = (self.size[0] - 1 - x, self.size[1] - 1 - y);
        match self.orientation.to_exif() {
            2 | 8 => (self.pixels)(across, y),
            3 | 7 => (self.pixels)(across, down),
            4 | 6 => (self.pixels)(x, down),
            _ => (self.pixels)(x, y),
        }
    }

    pub(super) fn area(&self, crop: Option<[u32; 4]>) -> Result<[usize; 4]> {
        let [width, height] =
            if self.is_on_its_side() { [self.size[1], self.size[0]] } else { self.size };
        area([width, height], crop)
    }
}

/// The left, top, width and height of what is taken from an upright picture.
pub(crate) fn area([width, height]: [usize; 2], crop: Option<[u32; 4]>) -> Result<[usize; 4]> {
    let Some(crop @ [x, y, w, h]) = crop else { return Ok([0, 0, width, height]) };
    let is_within =
        u64::from(x) + u64::from(w) <= width as u64 && u64::from(y) + u64::from(h) <= height as u64;
    if is_within && Photo::check_size(w.into(), h.into()).is_ok() {
        return Ok(crop.map(|number| number as usize));
    }
    let remedy = format!(
        "the photo is {width}x{height}; give a part that lies within it, and is at least 16x16"
    );
    Err(Error::option("crop", format_args!("{x},{y},{w},{h}"), remedy))
}

/// What a file says of its holes.
#[derive(Clone, Copy)]
pub(super) struct Marks {
    /// The stored number of GDAL's tag.
    pub(super) stated: Option<f32>,
    /// A stored number, times the first and plus the second, is a pixel's value.
    pub(super) scale: [f32; 2],
}

impl Marks {
    pub(super) const NONE: Self = Self { stated: None, scale: [1.0, 0.0] };
}
