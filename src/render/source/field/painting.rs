//! A painted mask: a grey picture, read between its pixels. Beyond its edges it is black, unless it repeats.

use std::ffi::CStr;
use std::sync::Arc;

use super::grid::{Lattice, OnGrid};
use super::mesh::OnMesh;
use super::points::{Field, Points};
use crate::error::Result;
use crate::model::Picture;
use crate::render::RenderOptions;
use crate::render::domain::mesh::{OnTexels, Surface, Texel};
use crate::render::domain::placement::Placement;
use crate::render::graph::{Node, RUN, Run};
use crate::render::kernel::abi;
use crate::simd::Cpu;

struct Painting {
    shape: abi::Painting,
    pixels: Vec<u16>,
}

/// For each of `to` pixels, the mean of those of `from` that it covers, in part or whole.
fn shrink(from: usize, to: usize, value: impl Fn(usize) -> f32) -> impl Iterator<Item = f32> {
    (0..to).map(move |index| {
        let (start, end) = (index * from, (index + 1) * from);
        let part = |own: usize| (end.min((own + 1) * to) - start.max(own * to)) as f32 * value(own);
        (start / to..end.div_ceil(to)).fold(0.0, |sum, own| sum + part(own)) / from as f32
    })
}

impl Painting {
    /// For pixels that are `blur` of the picture's wide.
    fn new(picture: &Picture, blur: f64, repeats: bool) -> Result<Arc<Self>> {
        let ([width, height], mut pixels) = (picture.size, picture.to_samples::<u16>()?);
        let size @ [across, down] =
            picture.size.map(|side| ((side as f64 / blur.max(1.0)).round() as usize).max(1));
        if size != picture.size {
            let narrowed = |row: &[u16]| {
                Vec::from_iter(
                    shrink(width, across, |x| row[x].into()).map(|own| (own + 0.5) as u16),
                )
            };
            let narrow = Vec::from_iter(pixels.chunks(width).flat_map(narrowed));
            pixels = vec![0; across * down];
            for x in 0..across {
                let column = shrink(height, down, |y| narrow[y * across + x].into());
                pixels[x..]
                    .iter_mut()
                    .step_by(across)
                    .zip(column)
                    .for_each(|(to, own)| *to = (own + 0.5) as u16);
            }
        }
        Ok(Self {
            shape: abi::Painting { size: size.map(|side| side as u32), repeats: repeats.into() },
            pixels,
        }
        .into())
    }

    /// The two pixels around a fraction of the picture, and how far it is past the first.
    #[inline(always)]
    fn around(&self, axis: usize, fraction: u32) -> ([usize; 2], f32) {
        let (side, repeats) = (self.shape.size[axis], self.shape.repeats != 0);
        let at = u64::from(fraction) * u64::from(side) + (1 << 31);
        let second = (at >> 32) as u32;
        let first = if second > 0 {
            second - 1
        } else if repeats {
            side - 1
        } else {
            0
        };
        let second = if second < side {
            second
        } else if repeats {
            0
        } else {
            side - 1
        };
        ([first as usize, second as usize], (at as u32 >> 8) as f32 * (1.0 / 16_777_216.0))
    }
}

impl Field for Painting {
    const KERNEL: &'static CStr = c"paint";
    type Row = abi::Painting;

    fn outputs(&self) -> usize {
        1
    }

    fn constants(&self) -> &[u8] {
        bytemuck::cast_slice(&self.pixels)
    }

    fn table(&self, _: i64) -> Vec<Self::Row> {
        vec![self.shape]
    }

    fn evaluate(
        &self,
        _: Cpu,
        _: &[Self::Row],
        Points { cells, fractions, .. }: &Points,
        outputs: &mut [Run],
    ) {
        for at in 0..RUN {
            let (([left, right], across), (rows, down)) =
                (self.around(0, fractions[0][at]), self.around(1, fractions[1][at]));
            let [above, below] = rows.map(|y| {
                let [a, b] = [left, right]
                    .map(|x| f32::from(self.pixels[y * self.shape.size[0] as usize + x]));
                a + across * (b - a)
            });
            let is_within = self.shape.repeats != 0 || cells[0][at] | cells[1][at] == 0;
            outputs[0][at] =
                if is_within { (above + down * (below - above)) / 65_535.0 } else { 0.0 };
        }
    }

    fn seconds_per_point(&self) -> f64 {
        4e-9
    }
}

/// On a grid. Through a volume it is the same in every slice.
pub(crate) fn painted(
    picture: &Picture,
    repeats: bool,
    placement: &Placement,
    options: &RenderOptions,
    cpu: Cpu,
) -> Result<Arc<Node>> {
    let [width, height] = picture.size.map(|side| side as f64);
    let lattice = Lattice::new([width, height, 1.0], placement, options, repeats);
    Ok(Node::source(OnGrid {
        field: Painting::new(picture, 1.0 / options.scale, repeats)?,
        lattice,
        cpu,
    }))
}

/// With a placement and the size of its pixel among the surface's, it is seen from above. Otherwise it fills the first tile of UVs.
pub(crate) fn painted_on_mesh(
    picture: &Picture,
    repeats: bool,
    placed: Option<(Placement, f64)>,
    surface: &Arc<Surface>,
    cpu: Cpu,
) -> Result<Arc<Node>> {
    let ([width, height], [right, _, front], options) =
        (picture.size.map(|side| side as f64), surface.axes, &surface.options);
    let density = placed
        .map_or((width * height).sqrt() / options.mesh.uv_length(), |own| surface.density / own.1);
    let field = Painting::new(
        picture,
        options.texel_length() * density,
        repeats || placed.is_none() && options.uv_wrap,
    )?;
    let place = move |texel: &Texel| match placed {
        None => [texel.uv().0[0], 1.0 - texel.uv().0[1], 0.0],
        Some((placement, _)) => {
            let position = texel.position() * density;
            let [x, y, _] = placement.apply([position.dot(right), position.dot(front), 0.0]);
            [x / width, y / height, 0.0]
        }
    };
    Ok(OnTexels::node(OnMesh { field, surface: surface.clone(), place, density: 0.0, cpu }))
}
