//! Gives each texel near an island the owner of the nearest texel that has one.

use crate::mesh::{BESIDE, NO_OWNER, Owner};

/// The owners of a rectangle, from those of one that has `padding` more texels on each side. Of texels that
/// are equally near, the leftmost counts, and then the upper.
#[inline(always)]
pub(super) fn padded(all: &[Owner], [width, height]: [usize; 2], padding: usize) -> Vec<Owner> {
    let stride = width + 2 * padding;
    let rows = || all.chunks(stride).skip(padding).take(height).map(|row| &row[padding..][..width]);
    let mut owners = Vec::with_capacity(width * height);
    rows().for_each(|row| owners.extend_from_slice(row));
    if padding == 0 || !owners.contains(&NO_OWNER) || all.iter().all(|&own| own == NO_OWNER) {
        return owners;
    }
    // For each texel, the rows up to an owned one, and the rows down to one.
    let far = padding as i32 + 1;
    let count = |gaps: &mut [i32], row: &[Owner]| {
        gaps.iter_mut()
            .zip(row)
            .for_each(|(gap, &own)| *gap = if own == NO_OWNER { (*gap + 1).min(far) } else { 0 });
    };
    let (mut gaps, mut above) = (vec![far; stride], Vec::with_capacity(stride * height));
    for (y, row) in all.chunks(stride).enumerate().take(padding + height) {
        count(&mut gaps, row);
        above.extend_from_slice(if y >= padding { &gaps } else { &[] });
    }
    // A key has a squared distance above a column's offset.
    const SHIFT: u32 = 10;
    let (mut squares, mut keys) = (vec![0; stride], vec![0; width]);
    gaps.fill(far);
    for (y, row) in all.chunks(stride).enumerate().skip(padding).rev() {
        count(&mut gaps, row);
        let Some(own) =
            owners.chunks_mut(width).nth(y - padding).filter(|own| own.contains(&NO_OWNER))
        else {
            continue;
        };
        let above = &above[(y - padding) * stride..][..stride];
        for ((square, &up), &down) in squares.iter_mut().zip(above).zip(&gaps) {
            *square = up.min(down).wrapping_pow(2) << SHIFT;
        }
        // Only the texels from the first that has no owner to the last are searched.
        let start = own.iter().position(|&own| own == NO_OWNER).unwrap_or(0);
        let end = own.iter().rposition(|&own| own == NO_OWNER).unwrap_or(0) + 1;
        keys.fill(i32::MAX);
        for offset in 0..=2 * padding {
            let more = (offset as i32 - padding as i32).pow(2) << SHIFT | offset as i32;
            keys[start..end]
                .iter_mut()
                .zip(&squares[start + offset..])
                .for_each(|(key, square)| *key = square.wrapping_add(more).min(*key));
        }
        for (x, (owner, key)) in own.iter_mut().zip(&keys).enumerate() {
            if *owner == NO_OWNER && (key >> SHIFT) as usize <= padding * padding {
                let column = x + (key & ((1 << SHIFT) - 1)) as usize;
                let (up, down) = (above[column] as usize, gaps[column] as usize);
                *owner = all[if up <= down { y - up } else { y + down } * stride + column] | BESIDE;
            }
        }
    }
    owners
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn each_texel_takes_the_nearest_owner_within_the_padding() {
        let mut random = rand::rngs::StdRng::seed_from_u64(2);
        for padding in [0, 1, 2, 5] {
            let (size, stride) = ([13, 9], 13 + 2 * padding);
            let owner =
                |index: usize| if random.random_ratio(1, 25) { index as Owner } else { NO_OWNER };
            let all: Vec<Owner> = (0..stride * (9 + 2 * padding)).map(owner).collect();
            let expected = |index: usize| {
                let [x, y] = [index % 13 + padding, index / 13 + padding];
                let rank = |own: usize| {
                    (
                        (own % stride).abs_diff(x).pow(2) + (own / stride).abs_diff(y).pow(2),
                        own % stride,
                        own,
                    )
                };
                match all
                    .iter()
                    .filter(|&&own| own != NO_OWNER)
                    .map(|&own| rank(own as usize))
                    .min()
                {
                    Some((0, _, own)) => own as Owner,
                    Some((square, _, own)) if square <= padding * padding => own as Owner | BESIDE,
                    _ => NO_OWNER,
                }
            };
            assert_eq!(
                padded(&all, size, padding),
                Vec::from_iter((0..13 * 9).map(expected)),
                "{padding}"
            );
        }
    }
}
