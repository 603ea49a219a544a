//! Rasterises triangles in integers, so that a texel has the same triangle in any crop, and an edge
//! that two triangles share leaves no gap and covers nothing twice.

use std::ops::Range;

/// Corners are rounded to this fraction of a texel.
const STEPS: i64 = 256;

/// Columns and rows of texels.
pub(crate) type Rectangle = [Range<i64>; 2];

/// Gives `visit` each row of the `window` that has centres within a triangle, and those columns. A centre on
/// a left or a top edge is within. The corners are in texels, up to 2^40 from 0.
#[inline]
pub(crate) fn spans(
    corners: [[f64; 2]; 3],
    window: &Rectangle,
    mut visit: impl FnMut(i64, Range<i64>),
) {
    let mut corners =
        corners.map(|corner| corner.map(|at| (at * STEPS as f64 + 0.5).floor() as i64));
    corners.sort_unstable_by_key(|&[x, y]| [y, x]);
    let [top, middle, bottom] = corners;
    let first_from = |at: i64| (at + STEPS / 2 - 1).div_euclid(STEPS);
    for row in first_from(top[1]).max(window[1].start)..first_from(bottom[1]).min(window[1].end) {
        let y = row * STEPS + STEPS / 2;
        // The first column on an edge or right of it. Its place is rounded up, which is exact for that.
        let crossing = |from: [i64; 2], to: [i64; 2]| {
            let [run, rise] = [to[0] - from[0], to[1] - from[1]];
            let back = match (from[1] - y).checked_mul(run) {
                Some(product) => product.div_euclid(rise),
                None => (i128::from(from[1] - y) * i128::from(run)).div_euclid(rise.into()) as i64,
            };
            first_from(from[0] - back)
        };
        let long = crossing(top, bottom);
        let short = if y < middle[1] { crossing(top, middle) } else { crossing(middle, bottom) };
        let columns = long.min(short).max(window[0].start)..long.max(short).min(window[0].end);
        if !columns.is_empty() {
            visit(row, columns);
        }
    }
}

/// Gives `visit` the texels of the `window` that a line passes through, one for each step along its longer axis.
pub(super) fn line(
    from: [f64; 2],
    to: [f64; 2],
    window: &Rectangle,
    mut visit: impl FnMut([i64; 2]),
) {
    let along = usize::from((to[1] - from[1]).abs() > (to[0] - from[0]).abs());
    let [least, most] = [from[along].min(to[along]), from[along].max(to[along])];
    let slope = if most > least {
        (to[1 - along] - from[1 - along]) / (to[along] - from[along])
    } else {
        0.0
    };
    for step in (least.floor() as i64).max(window[along].start)
        ..(most.floor() as i64 + 1).min(window[along].end)
    {
        let at = (step as f64 + 0.5).clamp(least, most);
        let other = (from[1 - along] + (at - from[along]) * slope).floor() as i64;
        if window[1 - along].contains(&other) {
            visit(if along == 0 { [step, other] } else { [other, step] });
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn a_fan_over_a_square_covers_each_centre_once() {
        let mut random = rand::rngs::StdRng::seed_from_u64(1);
        for round in 0..200 {
            // Half of the hubs lie on a centre, so that edges pass through others.
            let mut at = || {
                if round % 2 == 0 {
                    f64::from(random.random_range(-3..4)) + 0.5
                } else {
                    random.random_range(-3.0..4.0)
                }
            };
            let (hub, rim) = ([at(), at()], [[-3.5, -3.5], [4.5, -3.5], [4.5, 4.5], [-3.5, 4.5]]);
            let mut counts = [[0; 12]; 12];
            for side in 0..4 {
                spans([hub, rim[side], rim[(side + 1) % 4]], &[-6..6, -6..6], |row, columns| {
                    columns
                        .for_each(|column| counts[(row + 6) as usize][(column + 6) as usize] += 1);
                });
            }
            let is_within = |at: usize| (2..10).contains(&at);
            assert_eq!(
                counts,
                std::array::from_fn(|y| std::array::from_fn(|x| i32::from(
                    is_within(x) && is_within(y)
                )))
            );
        }
    }
}
