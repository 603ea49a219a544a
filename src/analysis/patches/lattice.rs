//! Finds the lattice of a regular photo, from the peaks of its autocorrelation.

use nalgebra::{Matrix2, Vector2};

use super::correlation::{Correlation, Small};

/// The least mean correlation at a lattice's points, and the least by which that must stand above
/// the points halfway between them. Courses alone have ridges, which are as high there.
const MIN_HEIGHT: f64 = 0.2;
const MIN_RELIEF: f64 = 0.15;
/// The most points of a lattice that are looked at.
const MAX_POINTS: usize = 400;

/// Its columns are two shifts that map the pattern onto itself, in the small copy's pixels.
pub(super) type Basis = Matrix2<f64>;

pub(super) struct Lattice {
    pub(super) basis: Basis,
    pub(super) height: f64,
    relief: f64,
}

/// The top of the hill that `start` is on, to a fraction of a pixel, if that is within `reach`.
fn climb(
    correlation: &Correlation,
    start: Vector2<f64>,
    reach: f64,
) -> Option<(Vector2<f64>, f64)> {
    let mut at = [start.x, start.y].map(|part| part.round() as i32);
    loop {
        let around = (-1..=1).flat_map(|y| (-1..=1).map(move |x| [at[0] + x, at[1] + y]));
        let next = around.max_by(|&a, &b| correlation.whole(a).total_cmp(&correlation.whole(b)))?;
        if correlation.whole(next) <= correlation.whole(at) {
            break;
        }
        at = next;
        if (Vector2::from(at.map(f64::from)) - start).norm() > reach {
            return None;
        }
    }
    let top = correlation.whole(at);
    let vertex = |[x, y]: [i32; 2]| {
        let [before, after] =
            [-1, 1].map(|side| correlation.whole([at[0] + side * x, at[1] + side * y]));
        (after - before) / (2.0 * (2.0 * top - before - after)).max(1e-12)
    };
    Some((Vector2::new(f64::from(at[0]) + vertex([1, 0]), f64::from(at[1]) + vertex([0, 1])), top))
}

/// The shifts that might be a lattice's shortest: the highest peaks, and the nearest of the high ones.
fn candidates(correlation: &Correlation) -> Vec<Vector2<f64>> {
    let [width, height] = correlation.reach.map(|reach| reach as i32);
    let shifts =
        (0..=height).flat_map(|y| (if y == 0 { 2 } else { -width }..=width).map(move |x| [x, y]));
    let high = shifts.filter(|&shift| correlation.whole(shift) > MIN_HEIGHT);
    let mut peaks: Vec<_> =
        high.filter_map(|shift| climb(correlation, shift.map(f64::from).into(), 0.0)).collect();
    peaks.sort_by(|a, b| b.1.total_cmp(&a.1));
    let least = peaks.first().map_or(0.0, |highest| highest.1 / 2.0);
    let mut peaks: Vec<Vector2<f64>> =
        peaks.into_iter().filter(|peak| peak.1 >= least).map(|peak| peak.0).collect();
    let highest = peaks.len().min(8);
    peaks[highest..].sort_by(|a, b| a.norm().total_cmp(&b.norm()));
    peaks.truncate(16);
    peaks
}

/// The two shortest vectors of the same lattice, by Gauss's algorithm.
pub(super) fn reduced(basis: Basis) -> Basis {
    let [mut a, mut b] = [0, 1].map(|column| basis.column(column).into_owned());
    for _ in 0..64 {
        if b.norm() < a.norm() {
            std::mem::swap(&mut a, &mut b);
        }
        let times = (a.dot(&b) / a.norm_squared()).round();
        if times == 0.0 || !times.is_finite() {
            break;
        }
        b -= times * a;
    }
    Basis::from_columns(&[a, b])
}

/// The whole-number coordinates of some of the lattice's points, out to `radius`, one of each pair of opposites.
pub(super) fn points(basis: &Basis, correlation: &Correlation, radius: f64) -> Vec<Vector2<f64>> {
    let radius = radius.min(correlation.reach[0].hypot(correlation.reach[1]));
    let [across, down] = [0, 1].map(|column| (1.2 * radius / basis.column(column).norm()) as i32);
    let all = (0..=down).flat_map(|j| {
        (if j == 0 { 1 } else { -across }..=across).map(move |i| Vector2::new(i, j).cast::<f64>())
    });
    let all: Vec<_> = all
        .filter(|point| {
            (basis * point).norm() <= radius && correlation.covers((basis * point).into())
        })
        .collect();
    // An odd stride reaches points of every parity.
    all.iter().step_by((all.len() / MAX_POINTS) | 1).copied().collect()
}

/// Fits the basis to the peaks, from the nearest outward, so that its error never exceeds a peak's width.
fn refined(mut basis: Basis, correlation: &Correlation) -> Option<Basis> {
    let mut radius = 2.1 * basis.column(1).norm();
    loop {
        let (mut moments, mut products) = (Basis::zeros(), Basis::zeros());
        for point in points(&basis, correlation, radius) {
            let found = climb(correlation, basis * point, basis.column(0).norm() / 5.0);
            let (peak, weight) = found
                .map_or((basis * point, 1e-3), |(peak, height)| (peak, height.max(0.03).powi(2)));
            moments += weight * point * point.transpose();
            products += weight * peak * point.transpose();
        }
        basis = Some(reduced(products * moments.try_inverse()?))
            .filter(|basis| basis.column(0).norm() >= 2.0)?;
        if radius > correlation.reach[0].max(correlation.reach[1]) {
            return Some(basis);
        }
        radius *= 3.0;
    }
}

/// The cycles of the lattice's two waves, as rows, across and down a picture of `size`.
pub(super) fn cycles(basis: &Basis, size: [usize; 2]) -> Option<Matrix2<f64>> {
    Some(basis.try_inverse()? * Matrix2::from_diagonal(&size.map(|side| side as f64).into()))
}

/// Along an axis on which the photo tiles, a wave has whole cycles.
fn closed(basis: Basis, small: &Small) -> Option<Basis> {
    let mut all = cycles(&basis, small.size)?;
    (0..2)
        .filter(|&axis| small.wraps[axis])
        .for_each(|axis| all.column_mut(axis).apply(|count| *count = count.round()));
    let basis =
        Matrix2::from_diagonal(&small.size.map(|side| side as f64).into()) * all.try_inverse()?;
    Some(reduced(basis)).filter(|basis| basis.column(0).norm() >= 2.0)
}

pub(super) fn mean_at(
    basis: &Basis,
    points: &[Vector2<f64>],
    offset: [f64; 2],
    correlation: &Correlation,
) -> f64 {
    let offset = Vector2::from(offset);
    points.iter().map(|point| correlation.at((basis * (point - offset)).into())).sum::<f64>()
        / points.len() as f64
}

/// The finest lattice that fits nearly as well as the best one.
pub(super) fn find(small: &Small, correlation: &Correlation) -> Option<Lattice> {
    let (shifts, mut tried, mut found) = (candidates(correlation), Vec::<Basis>::new(), Vec::new());
    for (a, b) in (0..shifts.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let rough = Basis::from_columns(&[shifts[a], shifts[b]]);
        if rough.determinant().abs() < 0.2 * shifts[a].norm() * shifts[b].norm() {
            continue;
        }
        let rough = reduced(rough);
        let is_same = |other: &Basis| {
            let change = other.try_inverse().unwrap_or_default() * rough;
            change.iter().all(|part| (part - part.round()).abs() < 0.05)
                && change.determinant().abs() < 1.5
        };
        if rough.column(0).norm() < 2.0 || tried.iter().any(is_same) {
            continue;
        }
        tried.push(rough);
        let Some(basis) = refined(rough, correlation).and_then(|basis| closed(basis, small)) else {
            continue;
        };
        let points = points(&basis, correlation, f64::MAX);
        let height = mean_at(&basis, &points, [0.0; 2], correlation);
        let between = [[0.5, 0.0], [0.0, 0.5], [0.5, 0.5]]
            .map(|offset| mean_at(&basis, &points, offset, correlation));
        let relief = height - between.into_iter().fold(f64::MIN, f64::max);
        if points.len() >= 3 && height >= MIN_HEIGHT && relief >= MIN_RELIEF {
            found.push(Lattice { basis, height, relief });
        }
    }
    let best = found.iter().map(|lattice| lattice.relief).fold(0.0, f64::max);
    let area = |lattice: &Lattice| lattice.basis.determinant().abs();
    let highest = found.iter().map(|lattice| lattice.height).fold(0.0, f64::max);
    // A coarse lattice's few points may fall on whole pixels by luck, which flatters it.
    let share = |lattice: &Lattice| if lattice.height >= 0.8 * highest { 0.55 } else { 0.7 };
    found
        .into_iter()
        .filter(|lattice| lattice.relief >= share(lattice) * best)
        .min_by(|a, b| area(a).total_cmp(&area(b)))
}
