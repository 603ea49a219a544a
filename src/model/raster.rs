//! A picture's samples in memory, at their own depth.

use super::Depth;
use crate::noise::colour::Quantise;

/// Rows of pixels, with each pixel's outputs together. Half floats are held as floats.
#[derive(Clone, PartialEq)]
pub(crate) enum Samples {
    U8(Vec<u8>),
    U16(Vec<u16>),
    F32(Vec<f32>),
}

/// Evaluates `$body` with `$values` as the vector, whichever type it holds.
macro_rules! with_samples {
    ($samples:expr, $values:ident => $body:expr) => {
        match $samples {
            $crate::model::Samples::U8($values) => $body,
            $crate::model::Samples::U16($values) => $body,
            $crate::model::Samples::F32($values) => $body,
        }
    };
}
pub(crate) use with_samples;

/// A number type of [`Samples`].
pub(crate) trait Texel: bytemuck::Pod + Into<f32> + Send + Sync {
    /// What 1 is worth, where white is 1.
    const UNIT: f32;

    fn gather(values: Vec<Self>) -> Samples;

    /// The samples, which must be of this type.
    #[inline(always)]
    fn slice(samples: &Samples) -> &[Self] {
        with_samples!(samples, values => bytemuck::cast_slice(values))
    }

    /// White less this.
    fn inverted(self) -> Self;

    /// As it is stored.
    #[inline(always)]
    fn number(self) -> f32 {
        self.into()
    }

    /// With white at 1.
    #[inline(always)]
    fn value(self) -> f32 {
        self.number() * Self::UNIT
    }
}

impl Texel for u8 {
    const UNIT: f32 = 1.0 / 255.0;

    fn gather(values: Vec<Self>) -> Samples {
        Samples::U8(values)
    }

    fn inverted(self) -> Self {
        !self
    }
}

impl Texel for u16 {
    const UNIT: f32 = 1.0 / 65_535.0;

    fn gather(values: Vec<Self>) -> Samples {
        Samples::U16(values)
    }

    fn inverted(self) -> Self {
        !self
    }
}

impl Texel for f32 {
    const UNIT: f32 = 1.0;

    fn gather(values: Vec<Self>) -> Samples {
        Samples::F32(values)
    }

    fn inverted(self) -> Self {
        1.0 - self
    }
}

#[derive(Clone, PartialEq)]
pub(crate) struct Raster {
    pub(crate) size: [usize; 2],
    pub(crate) outputs: usize,
    pub(crate) samples: Samples,
}

impl Raster {
    /// Rounds the planes of a picture to `depth`.
    pub(crate) fn from_planes(size: [usize; 2], planes: &[Vec<f32>], depth: Depth) -> Self {
        fn interleave<T: Texel>(planes: &[Vec<f32>], store: impl Fn(f32) -> T) -> Samples {
            let mut values = vec![T::zeroed(); planes.len() * planes[0].len()];
            for (output, plane) in planes.iter().enumerate() {
                let own = values[output..].iter_mut().step_by(planes.len());
                own.zip(plane).for_each(|(to, &value)| *to = store(value));
            }
            T::gather(values)
        }
        let samples = match depth {
            Depth::U8 => interleave(planes, <u8 as Quantise>::quantise),
            Depth::U16 => interleave(planes, <u16 as Quantise>::quantise),
            Depth::F16 => interleave(planes, |value| {
                half::f16::from_f32(value.clamp(-65_504.0, 65_504.0)).to_f32()
            }),
            Depth::F32 => interleave(planes, |value| value),
        };
        Self { size, outputs: planes.len(), samples }
    }

    pub(crate) fn part(&self, [left, top]: [usize; 2], size: [usize; 2]) -> Self {
        let (outputs, rows) = (self.outputs, (top..top + size[1]).map(|y| y * self.size[0] + left));
        let samples = with_samples!(&self.samples, values => {
            let rows = rows.map(|first| &values[first * outputs..][..size[0] * outputs]);
            Texel::gather(rows.collect::<Vec<_>>().concat())
        });
        Self { size, outputs, samples }
    }

    /// The least and the greatest of an output's values.
    pub(crate) fn range(&self, output: usize) -> [f32; 2] {
        with_samples!(&self.samples, values => {
            let own = values[output..self.length()].iter().step_by(self.outputs).map(|sample| sample.value());
            own.fold([f32::MAX, f32::MIN], |[least, most], value| [least.min(value), most.max(value)])
        })
    }

    /// Some `count` to twice as many of an output's values, evenly spaced, or all of them.
    pub(crate) fn spaced(&self, output: usize, count: usize) -> Vec<f32> {
        with_samples!(&self.samples, values => {
            let own = &values[output..self.length()];
            let step = self.outputs * ((own.len() / self.outputs / count) | 1);
            own.iter().step_by(step).map(|sample| sample.value()).collect()
        })
    }

    /// The number of its samples. The vector may have padding after them.
    fn length(&self) -> usize {
        self.size[0] * self.size[1] * self.outputs
    }

    /// Puts a row's values in `to`, with white at 1.
    #[inline(always)]
    pub(crate) fn read_row(&self, y: usize, to: &mut [f32]) {
        let length = self.size[0] * self.outputs;
        with_samples!(&self.samples, values => {
            to.iter_mut().zip(&values[y * length..][..length]).for_each(|(to, sample)| *to = sample.value());
        });
    }
}

impl std::fmt::Debug for Raster {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "Raster {}x{}x{}", self.size[0], self.size[1], self.outputs)
    }
}
