//! Straightens a photo whose courses slope a little, as those of a hand-held picture do.
//!
//! Left as it is, the slope would run on for ever, and no period could close it.

use crate::photo::Photo;

/// A steeper slope than this, which is 6 degrees, is taken to be meant.
const MAX_SLOPE: f64 = 0.105;
/// A line that strays fewer pixels than this across the photo is straight enough.
const MIN_DRIFT: f64 = 1.0;

/// How far the pattern's rows fall with each pixel across, and its columns lean with each pixel down.
///
/// Rows are the lines of the coarsest sum of the waves that is nearly constant along x.
pub(super) fn slopes(waves: &[[f64; 2]], size: [usize; 2], wraps: [bool; 2]) -> [f64; 2] {
    let [a, b] = [0, 1].map(|index| {
        waves.get(index).map_or([0.0; 2], |wave| [0, 1].map(|axis| wave[axis] / size[axis] as f64))
    });
    let sums = || {
        (-2..=2).flat_map(|j| {
            (0..=2).map(move |i| [0, 1].map(|axis| f64::from(i) * a[axis] + f64::from(j) * b[axis]))
        })
    };
    [0, 1].map(|axis| {
        let level =
            sums().filter(|sum| !wraps[axis] && sum[axis].abs() < MAX_SLOPE * sum[1 - axis].abs());
        level
            .min_by(|a, b| a[1 - axis].abs().total_cmp(&b[1 - axis].abs()))
            .map_or(0.0, |sum| -sum[axis] / sum[1 - axis])
    })
}

/// Whether the slopes are worth the slight blur of resampling.
pub(super) fn is_visible(slopes: [f64; 2], size: [usize; 2]) -> bool {
    (0..2).any(|axis| slopes[axis].abs() * size[axis] as f64 >= MIN_DRIFT)
}

/// The waves of a picture of `new` size that has been sheared by the slopes, from one of `old` size.
pub(super) fn waves(
    waves: &[[f64; 2]],
    [fall, lean]: [f64; 2],
    old: [usize; 2],
    new: [usize; 2],
) -> Vec<[f64; 2]> {
    let sheared = |wave: &[f64; 2]| {
        let [x, y] = [0, 1].map(|axis| wave[axis] / old[axis] as f64);
        [(x + fall * y) * new[0] as f64, (y + lean * x) * new[1] as f64]
            .map(|cycles| if cycles.abs() < 1e-6 { 0.0 } else { cycles })
    };
    waves.iter().map(sheared).collect()
}

/// The largest upright part of the photo after the shear, by a Catmull-Rom filter.
pub(super) fn sheared(photo: &Photo, [fall, lean]: [f64; 2]) -> Photo {
    let [width, height] = photo.size.map(|side| side as f64);
    let size = [width - (lean.abs() * height).ceil(), height - (fall.abs() * width).ceil()]
        .map(|side| side as usize);
    let start = [(-lean).max(0.0) * size[1] as f64, (-fall).max(0.0) * size[0] as f64];
    let source = |x: usize, y: usize| {
        [start[0] + x as f64 + lean * y as f64, start[1] + y as f64 + fall * x as f64]
    };
    photo.warped(photo, size, source)
}
