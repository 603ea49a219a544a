//! The colour space in which a photo's channels are most nearly independent noises.
//!
//! `J(T)` sums the squared off-diagonal entries of `T C(lag) T'` over all lags. By Parseval that is
//! a sum over frequencies, and a quadratic form in `T`'s products. So the form's few eigenmatrices
//! stand in for all the lags, and Jacobi rotations (Cardoso and Souloumiac 1996) diagonalise those.

use nalgebra::DMatrix;

use crate::analysis::fourier::spectrum::Windows;
use crate::analysis::prepare::exemplar::Exemplar;
use crate::photo::{Photo, moments};
use crate::settings::Decorrelation;

type Matrix = DMatrix<f64>;

/// A direction with less than this share of the variance holds only rounding error.
const NEGLIGIBLE: f64 = 1e-9;

/// `J`: the share of the squared channel correlations, over all lags, that is between channels.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Dependence {
    /// In red, green and blue.
    pub rgb: f64,
    /// In principal components.
    pub pca: f64,
    /// In the maximally independent space.
    pub ajd: f64,
}

pub(crate) struct ColourSpace {
    /// Strongest first.
    pub(crate) axes: Vec<ColourAxis>,
    pub(crate) dependence: Dependence,
}

pub(crate) struct ColourAxis {
    /// The weights that take a centred pixel to the channel, with unit variance.
    pub(crate) unmix: Vec<f64>,
    /// What `unmix` makes of the mean colour.
    pub(crate) offset: f64,
    /// What a unit of the channel adds to each output.
    pub(crate) colour: Vec<f64>,
}

impl ColourSpace {
    pub(crate) fn new(exemplar: &Exemplar, method: Decorrelation) -> Self {
        let photo = &exemplar.population;
        let mean: Vec<f64> = photo.planes.iter().map(|plane| moments(plane).0).collect();
        let covariance = Matrix::from_fn(mean.len(), mean.len(), |i, j| {
            let pairs = photo.planes[i].iter().zip(photo.planes[j].iter());
            let products =
                pairs.map(|(&a, &b)| (f64::from(a) - mean[i]) * (f64::from(b) - mean[j]));
            products.sum::<f64>() / photo.planes[0].len() as f64
        });
        let lagged = if mean.len() > 1 {
            eigenmatrices(&exemplar.detail, &exemplar.windows)
        } else {
            Vec::new()
        };
        let rgb = Matrix::identity(mean.len(), mean.len());
        let pca = covariance.clone().symmetric_eigen().eigenvectors.transpose();
        let ajd = diagonalise_jointly(&lagged, pca.clone());
        let [j_rgb, j_pca, j_ajd] = [&rgb, &pca, &ajd].map(|basis| dependence(&lagged, basis));
        let basis = match method {
            Decorrelation::Rgb => rgb,
            Decorrelation::Pca => pca,
            Decorrelation::Ajd => ajd,
        };
        let dependence = Dependence { rgb: j_rgb, pca: j_pca, ajd: j_ajd };
        let least =
            NEGLIGIBLE * covariance.trace() + 1e-14 * mean.iter().map(|m| m * m).sum::<f64>();
        let mut axes = axes(&basis, &covariance, least, method == Decorrelation::Ajd);
        for axis in &mut axes {
            axis.offset = axis.unmix.iter().zip(&mean).map(|(weight, mean)| weight * mean).sum();
        }
        Self { axes, dependence }
    }
}

/// Matrices with the same `J`, for every basis, as the lagged correlations of the photo.
fn eigenmatrices(photo: &Photo, windows: &Windows) -> Vec<Matrix> {
    let planes: Vec<&[f32]> = photo.planes.iter().map(|plane| &**plane).collect();
    let cross = windows.cross_spectra(&planes);
    let form = Matrix::from_fn(cross.len(), cross.len(), |a, b| {
        cross[a].iter().zip(&cross[b]).map(|(a, b)| (a * b.conj()).re).sum()
    });
    let total = form.trace().max(f64::MIN_POSITIVE);
    let eigen = (form / total).symmetric_eigen();
    let pairs = eigen.eigenvalues.iter().zip(eigen.eigenvectors.column_iter());
    let side = planes.len();
    pairs
        .map(|(value, vector)| {
            Matrix::from_iterator(side, side, vector.iter().copied()) * value.max(0.0).sqrt()
        })
        .collect()
}

fn dependence(matrices: &[Matrix], basis: &Matrix) -> f64 {
    let off_diagonal = |matrix: &Matrix| {
        let mut turned = basis * matrix * basis.transpose();
        turned.fill_diagonal(0.0);
        turned.norm_squared()
    };
    matrices.iter().map(off_diagonal).fold(0.0, |sum, term| sum + term)
}

/// Each rotation is the best one in its plane, so `J` only falls from where `basis` has it.
fn diagonalise_jointly(matrices: &[Matrix], mut basis: Matrix) -> Matrix {
    let side = basis.nrows();
    for _ in 0..100 {
        let mut largest: f64 = 0.0;
        for (p, q) in (0..side).flat_map(|q| (0..q).map(move |p| (p, q))) {
            let (mut on, mut off) = (0.0, 0.0);
            for matrix in matrices {
                let turned = &basis * matrix * basis.transpose();
                let (gap, link) =
                    (turned[(p, p)] - turned[(q, q)], turned[(p, q)] + turned[(q, p)]);
                on += gap * gap - link * link;
                off += 2.0 * gap * link;
            }
            // In a plane that holds only rounding error, any angle would do.
            let angle = if on.hypot(off) > 1e-24 { off.atan2(on) / 4.0 } else { 0.0 };
            let (first, second) = (basis.row(p).into_owned(), basis.row(q).into_owned());
            basis.set_row(p, &(&first * angle.cos() + &second * angle.sin()));
            basis.set_row(q, &(&second * angle.cos() - &first * angle.sin()));
            largest = largest.max(angle.abs());
        }
        if largest < 1e-9 {
            break;
        }
    }
    basis
}

/// The rows of `basis` whose variance is above `least`, as channels.
fn axes(basis: &Matrix, covariance: &Matrix, least: f64, restore: bool) -> Vec<ColourAxis> {
    let mut rows: Vec<_> = (basis.row_iter())
        .map(|row| row * if row.sum() < 0.0 { -1.0 } else { 1.0 })
        .map(|row| ((&row * covariance).dot(&row), row))
        .filter(|(variance, _)| *variance > least)
        .collect();
    rows.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut colours =
        Matrix::from_fn(basis.ncols(), rows.len(), |i, c| rows[c].1[i] * rows[c].0.sqrt());
    if restore && !rows.is_empty() {
        colours = with_covariance(&colours, covariance);
    }
    let axis = |((variance, row), colour): (
        &(f64, nalgebra::RowDVector<f64>),
        nalgebra::DVectorView<f64>,
    )| ColourAxis {
        unmix: row.iter().map(|weight| weight / variance.sqrt()).collect(),
        offset: 0.0,
        colour: colour.iter().copied().collect(),
    };
    rows.iter().zip(colours.column_iter()).map(axis).collect()
}

/// The matrix nearest to `colours` with which independent channels get exactly `covariance`.
///
/// Joint diagonalisation leaves some correlation at lag 0, which independent noises would lose.
fn with_covariance(colours: &Matrix, covariance: &Matrix) -> Matrix {
    let mut eigen = covariance.clone().symmetric_eigen();
    eigen.eigenvalues.apply(|value| *value = value.max(0.0).sqrt());
    let root = eigen.recompose();
    let product = &root * colours;
    let svd = (&product / product.norm()).svd(true, true);
    svd.u.zip(svd.v_t).map_or_else(|| colours.clone(), |(u, v_t)| root * u * v_t)
}
