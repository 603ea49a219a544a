//! Straightens a photo that was taken askew, from the four corners of a rectangle in it.

use crate::error::{Error, Result};
use crate::photo::Photo;

/// Focal lengths, over the photo's longer side: a phone's main camera, and the range that is believed.
const USUAL_FOCAL: f64 = 0.75;
const FOCALS: std::ops::Range<f64> = 0.3..6.0;

impl Photo {
    /// `corners` are the top left, top right, bottom right and bottom left, in pixels from the photo's
    /// own corner. The result has the rectangle's true proportions, and about as many pixels as it covered.
    pub(crate) fn straightened(&self, corners: [[f64; 2]; 4]) -> Result<Self> {
        let [width, height] = self.size.map(|side| side as f64);
        let refuse = |remedy: String| {
            let given: Vec<String> = corners.as_flattened().iter().map(f64::to_string).collect();
            Err(Error::option("corners", given.join(","), remedy))
        };
        if !corners.iter().all(|[x, y]| (0.0..=width).contains(x) && (0.0..=height).contains(y)) {
            return refuse(format!(
                "the photo is {width}x{height}; give corners that lie within it"
            ));
        }
        let [a, b, c, d] = corners.map(|[x, y]| [x - width / 2.0, y - height / 2.0]);
        let turn = |p: [f64; 2], q: [f64; 2], r: [f64; 2]| {
            (q[0] - p[0]) * (r[1] - q[1]) - (q[1] - p[1]) * (r[0] - q[0])
        };
        let turns = [turn(d, a, b), turn(a, b, c), turn(b, c, d), turn(c, d, a)];
        if turns.iter().any(|&turn| turn <= 0.0) {
            return refuse(
                "give them clockwise: top left, top right, bottom right, bottom left".into(),
            );
        }
        // The homography from the unit square. A corner's depth is in proportion to the opposite corner's triangle.
        let depth = |corner: usize| turns[(corner + 2) % 4] / turns[2];
        let [across, down] = [(b, depth(1)), (d, depth(3))]
            .map(|(at, z)| [at[0] * z - a[0], at[1] * z - a[1], z - 1.0]);
        // The two sides are at a right angle in space, which gives the focal length unless a pair is parallel.
        let longer = width.max(height);
        let focal =
            (-(across[0] * down[0] + across[1] * down[1]) / (across[2] * down[2])).sqrt() / longer;
        let is_telling = across[2].abs().min(down[2].abs()) > 0.02 && FOCALS.contains(&focal);
        let length = |[x, y, z]: [f64; 3]| {
            x.hypot(y).hypot(z * longer * if is_telling { focal } else { USUAL_FOCAL })
        };
        let (area, aspect) = ((turns[0] + turns[2]) / 2.0, length(across) / length(down));
        let size = [area * aspect, area / aspect].map(|square| square.sqrt().round() as usize);
        if Self::check_size(size[0] as u64, size[1] as u64).is_err() {
            return refuse(format!(
                "they enclose {}x{} pixels; give a rectangle of at least 16x16",
                size[0], size[1]
            ));
        }
        self.check_warping(size)?;
        let source = |x: usize, y: usize| {
            let (u, v) = ((x as f64 + 0.5) / size[0] as f64, (y as f64 + 0.5) / size[1] as f64);
            let z = 1.0 + across[2] * u + down[2] * v;
            [0, 1].map(|axis| {
                (a[axis] + across[axis] * u + down[axis] * v) / z + [width, height][axis] / 2.0
                    - 0.5
            })
        };
        let warped = self.warped_under_mask(size, source);
        Ok(Self {
            warnings: self.warnings.clone(),
            remarks: self.remarks.clone(),
            is_cropped: true,
            ..warped
        })
    }
}
