//! Lattice convolution noise: a short filter over white noise, which has a value at each pixel of the photo.
//!
//! It is what Gabor noise becomes with endless impulses, and for the finest bands it costs less than a few.
//! Along z and time the white noise is blended first, into *planes*, so each slice needs only a flat filter.
//!
//! Where samples lie between the lattice's sites, a B-spline joins those, and the filter is sharpened by as much as the
//! spline blurs. An interpolating cubic of four sites is not smooth enough: magnified and lit, it shows the lattice.
//! It serves only at a scale of 1, where pixels lie on the sites and so need no blend.

use std::array::from_fn;
use std::f64::consts::TAU;

use super::cubic;
use super::grid::Ruler;
use super::math::round;
use super::seed::{WORD_FACTORS, word};
use super::to_sum;

/// The filter reaches so many sites each way.
pub(crate) const RADIUS: usize = 3;
pub(crate) const TAPS: usize = 2 * RADIUS + 1;
/// The filter is even along z, so a plane holds the two slices at one distance.
pub(crate) const PLANES: usize = RADIUS + 1;
/// The sites along an axis that one sample reads.
pub(crate) const WINDOW: usize = TAPS + 3;
/// Taps, and the weights along z and time, are in fixed point.
pub(crate) const WEIGHT_BITS: u32 = 14;
/// Of [`white`].
pub(crate) const DEVIATION: f64 = 653.86;
/// The linear term of the cubic in [`white`], at which its excess kurtosis is 0.
pub(crate) const LINEAR_TERM: i32 = 1_100_000;
pub(crate) const CUBIC_BITS: u32 = 18;

/// Some fine bands, resolved for one scale, seed and period.
#[derive(Clone, Debug)]
pub(crate) struct Convolution {
    /// For x, y, z and time.
    pub(crate) keys: [u64; 4],
    /// The first two are always there.
    pub(crate) rulers: [Option<Ruler>; 4],
    /// By row, column and plane. A flat texture has only the first plane.
    pub(crate) taps: [[[i16; PLANES]; TAPS]; TAPS],
    /// Along x, y and z, the filtered noise's correlations at 1 and 2 sites.
    pub(crate) correlations: [[f64; 2]; 3],
    pub(crate) gain: f32,
    /// Whether the sites are a B-spline's control points. If not, each is the value of the pixel with its number.
    pub(crate) is_spline: bool,
}

/// The keys and weights of the white noises that one frame blends.
pub(crate) type Moment = Vec<(u32, i32)>;

/// A nearly Gaussian number, from the sum of a site's keys. The cubic gives the sum of four bytes its tails.
#[inline(always)]
pub(crate) fn white(key: u32) -> i32 {
    let sum = word(key.into(), 0).to_le_bytes().into_iter().map(i32::from).sum::<i32>() - 510;
    (sum * (sum * sum + LINEAR_TERM) + (1 << (CUBIC_BITS - 1))) >> CUBIC_BITS
}

/// A sum of weighted numbers, back in their own units.
#[inline(always)]
fn unweighted(sum: i32) -> i32 {
    (sum + (1 << (WEIGHT_BITS - 1))) >> WEIGHT_BITS
}

#[inline(always)]
pub(crate) fn fixed_point(weights: [f32; 4]) -> [i32; 4] {
    weights.map(|weight| round(weight * (1 << WEIGHT_BITS) as f32))
}

/// The weights of four sites, `t` of the way from the second to the third: a straight line, bent by the second difference at each end.
///
/// The cubic that interpolates is Catmull-Rom's with more bend in the middle, where that would lose contrast.
#[inline(always)]
fn weights(t: f32, is_spline: bool) -> [f32; 4] {
    let s = 1.0 - t;
    let bend = |near: f32, far: f32| match is_spline {
        true => near * near * (near * (1.0 / 6.0)),
        false => near * near * (far * (-0.5 - 2.0 * (near * far))),
    };
    let (first, last) = (bend(s, t), bend(t, s));
    [first, (s - 2.0 * first) + last, (t - 2.0 * last) + first, last]
}

impl Convolution {
    pub(crate) fn is_solid(&self) -> bool {
        self.rulers[2].is_some()
    }

    pub(crate) fn variance(&self) -> f64 {
        (f64::from(self.gain) * DEVIATION * f64::from(1 << WEIGHT_BITS)).powi(2)
    }

    /// The first of the four sites around a tick, and their weights.
    #[inline(always)]
    pub(crate) fn reach(&self, axis: usize, tick: i128) -> (i64, [f32; 4]) {
        let (site, t) = self.rulers[axis].as_ref().map_or((0, 0.0), |ruler| ruler.locate(tick));
        (site - 1, weights(t, self.is_spline))
    }

    /// The number that a site's key is drawn by. All 64 bits of its index count.
    #[inline(always)]
    pub(crate) fn site_number(&self, axis: usize, site: i64) -> u32 {
        let index = self.rulers[axis].as_ref().map_or(site, |ruler| ruler.grid.index(site));
        (index as u32).wrapping_add(((index >> 32) as u32).wrapping_mul(WORD_FACTORS[0]))
    }

    #[inline(always)]
    pub(crate) fn key(&self, axis: usize, site: i64) -> u32 {
        word(self.keys[axis], self.site_number(axis, site))
    }

    /// Under a Hann window three noises keep both their variance and their rate of change. A spline's would pulse.
    pub(crate) fn moment(&self, time: i128) -> Moment {
        let Some(ruler) = &self.rulers[3] else { return vec![(0, 1 << WEIGHT_BITS)] };
        let (site, t) = ruler.locate(time);
        let one = |step: i32| {
            let window = 1.0 + libm::cos(TAU / 3.0 * (f64::from(t) - 0.5 - f64::from(step)));
            let weight = window * (2.0f64 / 9.0).sqrt() * f64::from(1 << WEIGHT_BITS);
            (self.key(3, site + i64::from(step)), weight.round() as i32)
        };
        [-1, 0, 1].map(one).into()
    }

    /// What it adds to its channel's sum, at a position in ticks.
    pub(crate) fn value(&self, [x, y]: [i128; 2], [z, time]: [i128; 2]) -> i32 {
        let [(left, across), (top, down), (front, deep)] =
            [(0, x), (1, y), (2, z)].map(|(axis, tick)| self.reach(axis, tick));
        let [columns, rows, slices]: [[u32; WINDOW]; 3] =
            [(0, left), (1, top), (2, front)].map(|(axis, first)| {
                from_fn(|site| self.key(axis, first + site as i64 - RADIUS as i64))
            });
        let (moment, deep) = (self.moment(time), fixed_point(deep));
        let noise = |key: u32| {
            unweighted(
                moment.iter().map(|&(own, weight)| weight * white(key.wrapping_add(own))).sum(),
            )
        };
        let planes = |key: u32| -> [i32; PLANES] {
            if !self.is_solid() {
                return [noise(key), 0, 0, 0];
            }
            let noises = slices.map(|slice| noise(key.wrapping_add(slice)));
            from_fn(|plane| {
                let both =
                    |site: usize| noises[site + RADIUS - plane] + noises[site + RADIUS + plane];
                unweighted((0..4).map(|site| deep[site] * both(site)).sum())
            })
        };
        let planes = rows.map(|row| columns.map(|column| planes(column.wrapping_add(row))));
        let filtered = |x: usize, y: usize| {
            let rows = planes[y..].iter().zip(&self.taps);
            let pairs = rows
                .flat_map(|(row, taps)| row[x..].as_flattened().iter().zip(taps.as_flattened()));
            pairs.fold(0i32, |sum, (value, &tap)| sum.wrapping_add(value * i32::from(tap))) as f32
        };
        to_sum(self.gain * cubic::weighted(across, |x| cubic::weighted(down, |y| filtered(x, y))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn white_noise_has_the_moments_of_a_gaussian_and_unrelated_corners() {
        const COUNT: u32 = 2_000_000;
        let mean =
            |value: &dyn Fn(u32) -> f64| (0..COUNT).map(value).sum::<f64>() / f64::from(COUNT);
        let at = |x: u32, y: u32| f64::from(white(word(1, x).wrapping_add(word(2, y)))) / DEVIATION;
        let moments = [1, 2, 4].map(|power| mean(&|n| at(n % 2000, n / 2000).powi(power)));
        let errors = moments.iter().zip([0.0, 1.0, 3.0]).zip([0.003, 0.004, 0.03]);
        assert!(
            errors.clone().all(|((found, wanted), most)| (found - wanted).abs() < most),
            "{moments:?}"
        );
        // The keys of a rectangle's corners are related by sums, and their values must not be.
        assert!(mean(&|n| at(n, 0) * at(n + 1, 0) * at(n, 1) * at(n + 1, 1)).abs() < 0.003);
    }
}
