//! Turns the rows of texels that a layout draws into samples.

use super::painter::{Layout, Painter, limit};
use crate::error::Result;
use crate::noise::colour::Quantise;
use crate::noise::normal::unit;
use crate::render::Region;

/// Width and height. Wide tiles keep the runs long.
pub(super) const TILE: [usize; 2] = [512, 128];

impl<L: Layout> Painter<L> {
    pub(super) fn fill_tile<T: Quantise>(&self, region: Region, rows: Vec<&mut [T]>) -> Result<()> {
        let region = self.wrap(region);
        let (limits, mut rows) = (self.limits(region.width() as usize), rows.into_iter());
        let mut normals =
            vec![0.0; if self.green.is_some() { 3 * region.width() as usize } else { 0 }];
        let mut store = |line: &[f32]| {
            let (to, [least, most]) = (rows.next().unwrap_or_default(), &limits);
            self.cpu.vectorise(
                #[inline(always)]
                || {
                    if let Some(green) = self.green {
                        for (((to, &value), &least), &most) in
                            normals.iter_mut().zip(line).zip(least).zip(most)
                        {
                            *to = limit(value, least, most);
                        }
                        for normal in normals.as_chunks_mut().0 {
                            *normal = unit(*normal, green);
                        }
                        return to
                            .iter_mut()
                            .zip(&normals)
                            .for_each(|(to, &value)| *to = T::quantise(value));
                    }
                    for (((to, &value), &least), &most) in
                        to.iter_mut().zip(line).zip(least).zip(most)
                    {
                        *to = T::quantise(limit(value, least, most));
                    }
                },
            );
        };
        match (self.is_one_to_one(), self.grades.len()) {
            (true, _) => L::draw(
                self,
                [0, 1].map(|axis| {
                    region.origin[axis]..region.origin[axis] + i64::from(region.size[axis])
                }),
                &mut store,
            ),
            (false, 1) => self.resample::<1>(region, &mut store),
            (false, _) => self.resample::<3>(region, &mut store),
        }
    }
}
