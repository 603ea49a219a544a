//! Tells a photo that Gabor noise can imitate from one made of edges and shapes.

use crate::photo::Photo;

/// Gaussian noise scores 1 and a Laplace distribution 0.79. Below this, edges hold the picture.
pub(crate) const FAR_FROM_GAUSSIAN: f64 = 0.625;

/// Geary's ratio of the differences between neighbouring pixels, along the worse axis.
///
/// It is the squared mean of their size over their mean square, scaled to be 1 for a Gaussian.
/// Unlike kurtosis, it is not decided by a few specks.
pub(crate) fn gaussianity(photo: &Photo) -> f64 {
    let (luma, width) = (photo.luma(), photo.size[0]);
    let across = luma.chunks(width).flat_map(|row| row.iter().zip(&row[1..]));
    geary(across).min(geary(luma.iter().zip(&luma[width..])))
}

fn geary<'a>(pairs: impl Iterator<Item = (&'a f32, &'a f32)>) -> f64 {
    let (mut count, mut size, mut square) = (0.0, 0.0, 0.0);
    for difference in pairs.map(|(a, b)| f64::from(a - b)) {
        count += 1.0;
        size += difference.abs();
        square += difference * difference;
    }
    if square > 0.0 { std::f64::consts::FRAC_PI_2 * size * size / (count * square) } else { 1.0 }
}
