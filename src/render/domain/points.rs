//! Scattered points, such as those of a mesh.

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::model::Depth;
use crate::noise::{TICKS, centre};
use crate::render::{Region, Renderer};
use crate::settings::MAX_COORDINATE;

impl Renderer {
    /// The outputs at one point, on the CPU. For a grid, [`render`](Self::render) is far faster.
    ///
    /// The point is in output pixels, and is rounded to a sixteenth of one. The centre of pixel
    /// `x`, `y` is `[x + 0.5, y + 0.5]`, where the result equals a float render's.
    pub fn sample(&self, [x, y]: [f64; 2]) -> Result<Vec<f32>> {
        self.sample_points(&[[x, y, 0.5]], 0)
    }

    /// [`sample`](Self::sample) for many points of a solid at one frame, in parallel. The result
    /// has each point's outputs together. An image ignores z, and a still ignores the frame.
    pub fn sample_points(&self, points: &[[f64; 3]], frame: i64) -> Result<Vec<f32>> {
        let is_far = |point: &&[f64; 3]| !point.iter().all(|at| at.abs() <= MAX_COORDINATE as f64);
        if let Some(point) = points.iter().find(is_far) {
            let remedy = "keep each coordinate within 2^60 of zero";
            return Err(Error::option("point", format_args!("{point:?}"), remedy));
        }
        if let Some(own) = &self.identity.options.mesh {
            let remedy = "points are in the texture's own space; leave the mesh out";
            return Err(Error::option("mesh", own.mesh.files()[0].display(), remedy));
        }
        Region::new(1, 1).at_frame(frame).validate()?;
        let positions = points.par_iter().map(|point| {
            let [x, y, z] = point.map(|at| (at * f64::from(TICKS)).round() as i128);
            [[x, y], [z, centre(frame)]]
        });
        self.graph(&[self.all_maps(Depth::F32)]).sample(&positions.collect::<Vec<_>>())
    }
}
