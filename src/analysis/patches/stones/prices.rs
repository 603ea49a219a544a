//! Makes a render use all stones about equally, so that it has the photo's sizes and colours, and seldom repeats itself.
//!
//! Left alone, a layout favours the few pieces whose outlines are straightest. So trial layouts set a price on each piece.

use crate::model::{Paving, Rules};
use crate::render::patches::trial;

const ROUNDS: u64 = 12;
/// The spans along each band of a trial, and its bands.
const SPANS: [usize; 2] = [12, 64];
/// A price moves by this share of an echo's cost for each factor of e in its use, and by at most so many such steps.
const RATE: f32 = 0.1;
const MOST_STEPS: f32 = 6.0;

pub(super) fn balance(paving: &mut Paving, size: [usize; 2], rules: &Rules) {
    let (common, rate) = (paving.common as usize, RATE * paving.echo);
    // A sawn plank or a short run is laid only where no other piece fits.
    paving.pieces[common..].iter_mut().for_each(|piece| piece.price = 2.0 * MOST_STEPS * rate);
    let labels = paving
        .pieces
        .iter()
        .flat_map(|piece| &piece.labels)
        .max()
        .map_or(0, |&last| usize::from(last) + 1);
    for round in 0..ROUNDS {
        let (mut pieces, mut stones) = (vec![0.0; paving.pieces.len()], vec![0.0; labels]);
        for number in trial(paving, size, rules, !round, SPANS) {
            pieces[number] += 1.0;
            paving.pieces[number]
                .labels
                .iter()
                .for_each(|&label| stones[usize::from(label)] += 1.0);
        }
        let [usual_piece, usual_stone] = [(&pieces, common), (&stones, paving.stone_count())]
            .map(|(uses, count)| uses.iter().sum::<f32>() / count as f32);
        let excess = |uses: f32, usual: f32| ((uses + 0.3 * usual) / (1.3 * usual)).ln();
        let step = rate * 3.0 / (3 + round) as f32;
        for (piece, uses) in paving.pieces[..common].iter_mut().zip(pieces) {
            let of_stones = piece
                .labels
                .iter()
                .map(|&label| excess(stones[usize::from(label)], usual_stone))
                .sum::<f32>()
                / piece.labels.len() as f32;
            piece.price = (piece.price + step * (of_stones + 0.15 * excess(uses, usual_piece)))
                .clamp(-MOST_STEPS * rate, MOST_STEPS * rate);
        }
    }
}
