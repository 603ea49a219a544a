//! Whether two photos could be cuts through one solid.

use crate::photo::Photo;

impl Photo {
    /// Any cut through a material has its mean colour and its contrast, whatever its grain does.
    pub(crate) fn resembles(&self, other: &Self) -> bool {
        (0..self.planes.len().max(other.planes.len())).all(|output| {
            let [(mean, deviation), (other_mean, other_deviation)] = [self, other].map(|photo| {
                let (mean, variance) = photo.moments(output % photo.planes.len(), 1 << 22);
                (mean, variance.sqrt())
            });
            let (least, most) = (deviation.min(other_deviation), deviation.max(other_deviation));
            (mean - other_mean).abs() <= most + 0.03 * mean.abs() && most <= 1.7 * least
        })
    }
}
