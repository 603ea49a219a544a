//! Lays a regular pattern over a photo. Fourier magnitudes alone cannot tell the length of a brick.
//!
//! Both values and edges are compared, since mortar may be lighter than its bricks, darker, or both.

use nalgebra::{DMatrix, DVector};

use super::picture::Picture;
use super::search::{Search, confine, hints};
use crate::analysis::fourier::fft::{Complex, Fft, bin_at, frequencies};
use crate::analysis::fourier::spectrum::{smooth, tapered_power};
use crate::error::Result;
use crate::noise::pattern::{Definition, Parameter, Role, View};
use crate::photo::{shrink, standardised};

const ITERATIONS: usize = 8;
/// With values this like the photo's, they place edges more exactly than edges do.
const GOOD_CORRELATION: f64 = 0.5;

pub(super) struct Aligned {
    /// Those that are random are at their least.
    pub(super) parameters: Vec<f64>,
    /// With the photo, of values and of edges.
    pub(super) correlations: [f64; 2],
}

/// A photo, at full resolution and at that of the search.
pub(super) struct Overlay<'a> {
    large: &'a Picture,
    small: &'a Picture,
    fft: Fft,
    edges: Edges,
    /// The small picture's values and edges, and their transforms.
    planes: [Vec<f32>; 2],
    spectra: [Vec<Complex>; 2],
}

/// Finds edges. Those across a photo's main direction, such as a wall's short joints, are often
/// faint, so they are made to count as much as the rest.
#[derive(Clone, Copy)]
struct Edges {
    /// The two slopes that are added up, as weights of those along x and y.
    axes: [[f32; 2]; 2],
}

fn slopes(values: &[f32], [width, height]: [usize; 2]) -> impl Iterator<Item = [f32; 2]> + Clone {
    let places = (0..height).flat_map(move |y| (0..width).map(move |x| (x, y, y * width + x)));
    places.map(move |(x, y, at)| {
        let (right, below) = (usize::from(x + 1 < width), usize::from(y + 1 < height) * width);
        [
            values[at + right] - values[at - usize::from(x > 0)],
            values[at + below] - values[at - usize::from(y > 0) * width],
        ]
    })
}

impl Edges {
    fn new(photo: &Picture) -> Self {
        let slopes = slopes(&photo.values, photo.size);
        let sum = |of: &dyn Fn(f32, f32) -> f32| slopes.clone().map(|[x, y]| of(x, y)).sum::<f32>();
        let (sine, cosine) =
            (sum(&|x, y| 2.0 * x * y).atan2(sum(&|x, y| x * x - y * y)) / 2.0).sin_cos();
        let [main, other] =
            [[cosine, sine], [-sine, cosine]].map(|[a, b]| sum(&|x, y| (a * x + b * y).powi(2)));
        let gain = (main / other.max(1e-9)).sqrt().clamp(1.0, 4.0);
        Self { axes: [[cosine, sine], [-gain * sine, gain * cosine]] }
    }

    fn of(self, values: &[f32], size: [usize; 2], blur: f64) -> Vec<f32> {
        let steepness = |[x, y]: [f32; 2]| {
            f64::from(self.axes.iter().map(|[a, b]| (a * x + b * y).abs()).sum::<f32>())
        };
        let blurred = smooth(&slopes(values, size).map(steepness).collect::<Vec<_>>(), size, blur);
        standardised(&blurred.iter().map(|&slope| slope as f32).collect::<Vec<_>>())
    }
}

impl<'a> Overlay<'a> {
    pub(super) fn new(large: &'a Picture, small: &'a Picture) -> Self {
        // Thin lines would cancel in the small picture, so their edges come from the large one.
        let (factor, edges) = (large.size[0] / small.size[0], Edges::new(large));
        let steep = standardised(&shrink(
            &edges.of(&large.values, large.size, 0.8 * factor as f64),
            large.size,
            [factor; 2],
        ));
        let (fft, planes) = (Fft::new(small.size), [standardised(&small.values), steep]);
        let spectra =
            planes.each_ref().map(|plane| fft.of_real(plane.iter().map(|&value| value.into())));
        Self { large, small, fft, edges, planes, spectra }
    }

    pub(super) fn fit(&self, definition: &Definition) -> Result<Aligned> {
        let cost = |parameters: &[f64]| Ok(-self.slide(definition, parameters)?.0);
        let may_move = |role| !matches!(role, Role::Random | Role::Offset);
        let hints =
            self.planes.each_ref().map(|plane| hints(plane, &self.fft, self.small.scale)).concat();
        let mut search = Search { definition, cost: &cost, may_move, draws: 0 };
        let found = search.everywhere(&hints)?;
        let lattice = |parameters: &[f64]| {
            (definition.prepare)(parameters, View { scale: 1.0, period: None }).lattice
        };
        let power = tapered_power(&self.planes[1], &self.fft);
        let mut parameters =
            search.reshape(found, |parameters| self.comb(&power, lattice(parameters)))?.0;

        let shift = self.slide(definition, &parameters)?.1;
        let lattice = lattice(&parameters);
        let offsets = definition
            .parameters
            .iter()
            .zip(&mut parameters)
            .filter(|(p, _)| p.role == Role::Offset);
        for ((parameter, offset), [x, y]) in offsets.zip(lattice) {
            *offset = confine(parameter, x * shift[0] + y * shift[1]);
        }
        let size = self.large.size;
        let by_values = Descent::new(definition, self.large, &standardised);
        let of_edges = |values: &[f32]| self.edges.of(values, size, 1.5);
        let by_edges = Descent::new(definition, self.large, &of_edges);
        let is_alike = by_values.correlation(&parameters)?.abs() >= GOOD_CORRELATION;
        let parameters = if is_alike { &by_values } else { &by_edges }.descend(parameters)?;
        let correlations =
            [by_values.correlation(&parameters)?, by_edges.correlation(&parameters)?];
        Ok(Aligned { parameters, correlations })
    }

    /// The sum of a spectrum's magnitudes at a lattice's nearest points.
    fn comb(&self, power: &[f64], [a, b]: [[f64; 2]; 2]) -> f64 {
        let (size, multiples) =
            (self.fft.size, (1..=5).flat_map(|m| (-4..=2).map(move |n| (m, n))));
        let magnitude = |(m, n): (i32, i32)| {
            let at = [0, 1].map(|i| {
                (f64::from(m) * a[i] + f64::from(n) * b[i]) / self.small.scale * size[i] as f64
            });
            power[bin_at(at.map(|bins| bins.round() as i32), size)].sqrt()
        };
        multiples.map(magnitude).sum()
    }

    /// The best sum of the two correlations over all shifts of the pattern, and that shift.
    fn slide(&self, definition: &Definition, parameters: &[f64]) -> Result<(f64, [f64; 2])> {
        let (size, values) =
            (self.fft.size, standardised(&self.small.render(definition, parameters, 0)?));
        // One transform serves both planes, as its real and its imaginary part.
        let both = values
            .iter()
            .zip(self.edges.of(&values, size, 0.6))
            .map(|(&v, e)| Complex::new(v.into(), e.into()));
        let own = self.fft.forward(both.collect());
        let places = (0..size[1] as i32).flat_map(|y| (0..size[0] as i32).map(move |x| [-x, -y]));
        let product = |(bin, opposite): (usize, [i32; 2])| {
            let (here, there) = (own[bin].conj(), own[bin_at(opposite, size)]);
            ((here + there) * self.spectra[0][bin] + (there - here) * self.spectra[1][bin]) / 2.0
        };
        let correlations = self.fft.forward(places.enumerate().map(product).collect());
        let scores =
            correlations.iter().map(|c| (c.re.abs() + c.im) / (own.len() * own.len()) as f64);
        let best = scores
            .zip(frequencies(size))
            .fold((f64::MIN, [0.0; 2]), |a, b| if b.0 > a.0 { b } else { a });
        Ok((best.0, [0, 1].map(|axis| best.1[axis] * size[axis] as f64 / self.small.scale)))
    }
}

/// Gauss-Newton steps that raise the correlation of some view of a pattern with that of a photo.
struct Descent<'a> {
    definition: &'a Definition,
    picture: &'a Picture,
    view: &'a dyn Fn(&[f32]) -> Vec<f32>,
    photo: DVector<f32>,
}

impl<'a> Descent<'a> {
    fn new(
        definition: &'a Definition,
        picture: &'a Picture,
        view: &'a dyn Fn(&[f32]) -> Vec<f32>,
    ) -> Self {
        Self { definition, picture, view, photo: view(&picture.values).into() }
    }

    fn drawn(&self, parameters: &[f64]) -> Result<DVector<f32>> {
        Ok((self.view)(&self.picture.render(self.definition, parameters, 0)?).into())
    }

    fn correlation(&self, parameters: &[f64]) -> Result<f64> {
        Ok(f64::from(self.drawn(parameters)?.dot(&self.photo)) / self.photo.len() as f64)
    }

    /// Half a turn gives the same lattice, with its offsets reversed.
    fn moved(&self, from: &[f64], changes: impl IntoIterator<Item = (usize, f64)>) -> Vec<f64> {
        let (parameters, mut values) = (self.definition.parameters, from.to_vec());
        changes.into_iter().for_each(|(index, change)| values[index] += change);
        let is_turned = parameters
            .iter()
            .zip(&values)
            .any(|(p, &v)| p.role == Role::Angle && (confine(p, v) - v).abs() > 90.0);
        let confined = |(p, value): (&Parameter, f64)| {
            confine(p, if is_turned && p.role == Role::Offset { -value } else { value })
        };
        parameters.iter().zip(values).map(confined).collect()
    }

    fn descend(&self, mut best: Vec<f64>) -> Result<Vec<f64>> {
        let all = self.definition.parameters;
        let free: Vec<usize> =
            (0..all.len()).filter(|&index| all[index].role != Role::Random).collect();
        let mut correlation = self.correlation(&best)?;
        for _ in 0..ITERATIONS {
            let (start, drawn) = (best.clone(), self.drawn(&best)?);
            let step = |index: usize| {
                let Parameter { role, range: [least, most], .. } = all[index];
                let size = (most - least)
                    * if matches!(role, Role::Shape | Role::Offset) { 1e-3 } else { 1e-4 };
                if start[index] + size >= most { -size } else { size }
            };
            let slope = |&index: &usize| {
                Ok(self.drawn(&self.moved(&start, [(index, step(index))]))? - &drawn)
            };
            let slopes =
                DMatrix::from_columns(&free.iter().map(slope).collect::<Result<Vec<_>>>()?);
            let residual = &self.photo / correlation as f32 - &drawn;
            let (gram, pull) =
                (slopes.tr_mul(&slopes).cast::<f64>(), slopes.tr_mul(&residual).cast::<f64>());
            let Some(solution) =
                gram.lu().solve(&pull).filter(|steps| steps.iter().all(|s| s.is_finite()))
            else {
                break;
            };
            // Sharp edges make the slopes too steep, and so the step too short.
            for stride in [0.5, 1.0, 3.0] {
                let other = self.moved(
                    &start,
                    free.iter()
                        .zip(&solution)
                        .map(|(&index, steps)| (index, stride * steps * step(index))),
                );
                let found = self.correlation(&other)?;
                if found.abs() > correlation.abs() {
                    (best, correlation) = (other, found);
                }
            }
        }
        Ok(best)
    }
}
