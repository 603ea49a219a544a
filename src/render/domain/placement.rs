//! Where a texture lies: turned about its origin, and then moved.

use std::array::from_fn;

use crate::model::stack::Placing;

type Matrix = [[f64; 3]; 3];

/// A point `p`, in the pixels of the texture's photo, shows the texture at `matrix * p + shift`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Placement {
    pub(crate) matrix: Matrix,
    pub(crate) shift: [f64; 3],
}

/// Whole numbers are exact, so that turns that add up to a right angle are one.
fn product(a: Matrix, b: Matrix) -> Matrix {
    let exact = |sum: f64| if (sum - sum.round()).abs() < 1e-12 { sum.round() + 0.0 } else { sum };
    from_fn(|row| from_fn(|column| exact(dot(a[row], b.map(|own| own[column])))))
}

fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

impl Placement {
    pub(crate) const NONE: Self =
        Self { matrix: [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]], shift: [0.0; 3] };

    /// Of a texture that lies in this one. It turns about x, then y, and then z, which in a picture is clockwise.
    pub(crate) fn within(&self, Placing { scale, rotate, offset, .. }: &Placing) -> Self {
        let back = (0..3).fold(Self::NONE.matrix, |earlier, axis| {
            let (sine, cosine) =
                libm::sincos(rotate[axis] % 360.0 * (std::f64::consts::PI / 180.0));
            let (mut own, [a, b]) = (Self::NONE.matrix, [(axis + 1) % 3, (axis + 2) % 3]);
            (own[a][a], own[a][b], own[b][a], own[b][b]) = (cosine, sine, -sine, cosine);
            product(earlier, own)
        });
        let moved = from_fn(|axis| (self.shift[axis] - offset[axis]) / scale);
        Self { matrix: product(back, self.matrix), shift: back.map(|row| dot(row, moved)) }
    }

    pub(crate) fn apply(&self, point: [f64; 3]) -> [f64; 3] {
        from_fn(|axis| dot(self.matrix[axis], point) + self.shift[axis])
    }

    /// Whether it turns only about z.
    pub(crate) fn is_flat(&self) -> bool {
        self.matrix[2][2] == 1.0
    }

    /// The axis that one of the texture's lies along, if it does.
    pub(crate) fn along(&self, axis: usize) -> Option<usize> {
        let own = self.matrix[axis];
        own.iter()
            .position(|part| part.abs() == 1.0)
            .filter(|_| own.iter().filter(|&&part| part == 0.0).count() == 2)
    }

    /// What takes the texture's slopes to those of the picture.
    pub(crate) fn for_slopes(&self) -> [[f32; 2]; 2] {
        from_fn(|row| from_fn(|column| self.matrix[column][row] as f32))
    }
}
