//! What a bake needs to know of a whole surface before it starts.

use super::vector::Vector;

/// This share of the texels at each end of the footprints is too small to need a filter of its own.
const OUTLIERS: f64 = 0.001;
/// Normals are counted in so many bins along each axis.
const NORMAL_BINS: usize = 64;
/// A direction with this share of the area is a flat face.
const FLAT_SHARE: f64 = 0.02;
pub(crate) const MAX_FLAT_FACES: usize = 14;

/// Counts positive numbers, each with a weight, in bins of a quarter of an octave.
pub(super) struct Histogram(Vec<f64>);

impl Histogram {
    const SHIFT: u32 = 50;

    pub(super) fn of(numbers: impl Iterator<Item = (f64, f64)>) -> Self {
        let mut bins = vec![0.0; 1 << (63 - Self::SHIFT)];
        for (number, weight) in numbers.filter(|own| own.0.is_normal()) {
            bins[(number.abs().to_bits() >> Self::SHIFT) as usize] += weight;
        }
        Self(bins)
    }

    /// The start of the bin that has so much of the weight below it, or of a later one.
    fn quantile(&self, share: f64, later: u64) -> f64 {
        let mut left = share * self.0.iter().sum::<f64>();
        let passes = |weight: &f64| {
            left -= weight;
            left < 0.0
        };
        self.0
            .iter()
            .position(passes)
            .map_or(1.0, |bin| f64::from_bits((bin as u64 + later) << Self::SHIFT))
    }

    pub(super) fn median(&self) -> f64 {
        self.quantile(0.5, 0)
    }

    /// The least and the greatest, but for a few.
    pub(super) fn range(&self) -> [f64; 2] {
        [self.quantile(OUTLIERS, 0), self.quantile(1.0 - OUTLIERS, 1)]
    }
}

/// The normals of the largest flat faces, largest first, from normals that are as long as their areas.
pub(super) fn flat_faces(areas: impl Iterator<Item = Vector>) -> Vec<Vector> {
    let (mut bins, mut total) = (vec![Vector::default(); (NORMAL_BINS + 1).pow(3)], 0.0);
    for (area, unit) in areas.filter_map(|area| Some((area, area.unit()?))) {
        let along = unit.0.map(|part| ((part + 1.0) * (NORMAL_BINS / 2) as f64 + 0.5) as usize);
        let bin = &mut bins[along.iter().fold(0, |bin, part| bin * (NORMAL_BINS + 1) + part)];
        (*bin, total) = (*bin + area, total + area.length());
    }
    bins.retain(|sum| sum.length() > FLAT_SHARE * total);
    bins.sort_by(|a, b| b.length().total_cmp(&a.length()));
    bins.into_iter().filter_map(Vector::unit).take(MAX_FLAT_FACES).collect()
}
