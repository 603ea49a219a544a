//! Pairs two models' channels, and turns one colour matrix toward the other.
//!
//! Analysis gives axes in order of strength and with either sign. Taken as they come, the matrix
//! could turn most of the way round, through hues that neither photo has.

use nalgebra::{Matrix3, Rotation3, UnitQuaternion, Vector3};

use super::interpolation::lerp;
use crate::model::Model;

const ORDERS: [[usize; 3]; 6] = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];

/// A channel of the morph.
pub(super) struct Pair {
    /// Each model's channel, if it has one for this axis.
    pub(super) sources: [Option<usize>; 2],
    /// Whether the second model's channel must be negated.
    pub(super) is_flipped: bool,
    pub(super) colour: Vec<f32>,
}

/// A colour matrix as `rotation * skew * diag(lengths)`. The rotation may be a reflection.
struct Frame {
    rotation: Matrix3<f64>,
    skew: Matrix3<f64>,
    lengths: Vector3<f64>,
}

impl Frame {
    /// A missing channel has no length, and lies at right angles to the others.
    fn new(colours: Matrix3<f64>) -> Self {
        let lengths = Vector3::from_fn(|column, _| colours.column(column).norm());
        let directions =
            Matrix3::from_fn(|row, column| colours[(row, column)] / lengths[column].max(1e-30));
        let svd = directions.svd(true, true);
        let rotation = svd.u.zip(svd.v_t).map_or_else(Matrix3::identity, |(u, v_t)| u * v_t);
        let mut skew = rotation.transpose() * directions;
        (0..3).filter(|&axis| lengths[axis] == 0.0).for_each(|axis| skew[(axis, axis)] = 1.0);
        Self { rotation, skew, lengths }
    }
}

/// The models have the same outputs, one or three, and no more channels than that.
pub(super) fn pair(a: &Model, b: &Model, at: f64) -> Vec<Pair> {
    let [from, to] = [a, b].map(|model| {
        let colour =
            |row: usize, column: usize| model.channels.get(column)?.colour.get(row).copied();
        Frame::new(Matrix3::from_fn(|row, column| colour(row, column).unwrap_or(0.0).into()))
    });
    // Of the signed orders that a rotation can reach, the one that moves the colours least.
    let shuffle = |order: &[usize; 3], signs: usize| {
        Matrix3::from_fn(|row, column| {
            f64::from(row == order[column]) * [1.0, -1.0][signs >> column & 1]
        })
    };
    let all = ORDERS
        .iter()
        .flat_map(|order| (0..8).map(move |signs| (order, signs, shuffle(order, signs))));
    let closeness = |shuffle: &Matrix3<f64>| {
        let faint = |frame: &Frame| frame.lengths.add_scalar(1e-3 * frame.lengths.norm() + 1e-12);
        let cosines = (from.rotation.transpose() * to.rotation * shuffle).diagonal();
        cosines.component_mul(&faint(&from)).dot(&(shuffle.abs().transpose() * faint(&to)))
    };
    let (order, signs, shuffle) = (all
        .filter(|(.., s)| (from.rotation * to.rotation * s).determinant() > 0.0))
    .max_by(|x, y| closeness(&x.2).total_cmp(&closeness(&y.2)))
    .unwrap_or((&ORDERS[0], 0, Matrix3::identity()));

    let between =
        Rotation3::from_matrix_unchecked(to.rotation * shuffle * from.rotation.transpose());
    let turned = UnitQuaternion::from_rotation_matrix(&between).powf(at).to_rotation_matrix();
    let skew = from.skew * (1.0 - at) + shuffle.transpose() * to.skew * shuffle * at;
    let directions = turned * from.rotation * skew;
    // Where a strong axis pairs with a weak one, their mean lengths would have less contrast.
    let lengths = Vector3::from_fn(|axis, _| lerp(from.lengths[axis], to.lengths[order[axis]], at));
    let gain = lerp(from.lengths.norm(), to.lengths.norm(), at) / lengths.norm().max(1e-30);
    let pair = |axis: usize| {
        let length = lengths[axis] * gain;
        let colour = directions.column(axis).try_normalize(0.0).unwrap_or_default() * length;
        Pair {
            sources: [(a, axis), (b, order[axis])]
                .map(|(model, i)| (i < model.channels.len()).then_some(i)),
            is_flipped: signs >> axis & 1 == 1,
            colour: colour.iter().take(a.outputs()).map(|&value| value as f32).collect(),
        }
    };
    (0..3).map(pair).collect()
}
