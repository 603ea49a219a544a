//! Refuses drifts, cuts, shapes and further grids that are out of range, or that contradict other options.

use super::volume::commas;
use super::{Cut, Remap, RenderOptions};
use crate::error::{Error, Result};
use crate::shape::Shape;

const MAX_DRIFT: f64 = 1e4;
const MAX_GRIDS: usize = 8;

impl RenderOptions {
    pub(super) fn validate_volume(&self) -> Result<()> {
        self.remap.map_or(Ok(()), Remap::validate)?;
        self.cut.map_or(Ok(()), Cut::validate)?;
        self.shape.as_ref().map_or(Ok(()), Shape::validate)?;
        let (drifts, drift) = (self.drift != [0.0; 3], || commas(self.drift));
        let with_mesh = |name| {
            Error::option(
                name,
                "with --mesh",
                "a bake onto a mesh does not have it; leave one of the two out",
            )
        };
        Err(match (&self.shape, self.cut, self.mesh.is_some()) {
            (Some(_), _, true) => with_mesh("inside"),
            (_, Some(_), true) => with_mesh("cut"),
            (.., true) if drifts => with_mesh("drift"),
            (.., true) if !self.grids.is_empty() => with_mesh("grid"),
            (_, Some(cut), _) if self.solid => {
                Error::option("cut", cut, "a cut is a picture; give a size as in 1024x1024")
            }
            (_, Some(cut), _) if self.period.is_some() => {
                Error::option("cut", cut, "a cut does not wrap; leave out --seamless and --period")
            }
            (Some(shape), None, _) if !self.solid => Error::option(
                "inside",
                shape,
                "it is for a volume; give a size as in 256x256x256, or --cut",
            ),
            _ if !self.drift.iter().all(|own| own.abs() <= MAX_DRIFT) => {
                Error::option("drift", drift(), format!("use numbers within {MAX_DRIFT} of zero"))
            }
            _ if drifts && self.animation.is_none() => {
                Error::option("drift", drift(), "it is for animations; add --frames, as in 1-24")
            }
            _ if self.drift[2] != 0.0 && !self.has_depth() => {
                Error::option("drift", drift(), "only a volume has a z; give two numbers")
            }
            _ if !(self.falloff == 0.0 || (0.01..=65_536.0).contains(&self.falloff)) => {
                Error::option("falloff", self.falloff, "use 0, or from 0.01 to 65536 voxels")
            }
            _ if !(0.0..=2.0).contains(&self.erode) => {
                Error::option("erode", self.erode, "use a number from 0 to 2")
            }
            (None, ..) if self.falloff + self.erode > 0.0 => {
                Error::option("falloff", "with no shape", "name one with --inside")
            }
            (Some(shape), ..) if self.erode > 0.0 && self.falloff == 0.0 && !shape.is_density() => {
                Error::option(
                    "erode",
                    self.erode,
                    "it eats into the soft edge, and there is none; give a --falloff above 0",
                )
            }
            _ if self.grids.len() > MAX_GRIDS => Error::option(
                "grid",
                &self.grids[MAX_GRIDS].name,
                format!("a bake has up to {MAX_GRIDS} further grids; make another bake"),
            ),
            _ => return Ok(()),
        })
    }
}
