//! Where a texture lies: turned about its origin, then moved, and perhaps drifting.

use std::array::from_fn;

use crate::mesh::Vector;
use crate::model::stack::Placing;
use crate::noise::TICKS;
use crate::render::RenderOptions;

type Matrix = [[f64; 3]; 3];

/// A point `p`, in the pixels of the texture's photo, shows the texture at `matrix * p + shift`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Placement {
    pub(crate) matrix: Matrix,
    pub(crate) shift: [f64; 3],
    pub(crate) drift: Drift,
}

/// How the output's pixels are moved back from frame to frame, before they are placed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Drift {
    pub(crate) per_frame: [f64; 3],
    pub(crate) cycle: Option<Cycle>,
}

/// A drift goes back to its start after so many frames, and is so many of them ahead.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Cycle {
    pub(crate) frames: i64,
    pub(crate) ahead: i64,
}

impl Drift {
    /// How far the texture has moved at a frame.
    pub(crate) fn ticks(&self, frame: i64) -> [i128; 3] {
        let frames = self.cycle.map_or(frame, |own| (frame + own.ahead).rem_euclid(own.frames));
        // The remainder keeps a pixel's number within 64 bits.
        self.per_frame
            .map(|own| (own * f64::from(TICKS) * frames as f64).round() as i128 % (1 << 56))
    }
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
    pub(crate) const NONE: Self = Self {
        matrix: [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]],
        shift: [0.0; 3],
        drift: Drift { per_frame: [0.0; 3], cycle: None },
    };

    /// Of the solid, as the options' cut shows it. It is in voxels, and takes the first slice to the plane.
    pub(crate) fn of_cut(options: &RenderOptions) -> Option<Self> {
        let cut = options.cut?;
        let (normal, middle @ [x, y, _]) = (
            Vector(cut.normal).unit()?,
            options.shape.as_ref().map_or([0.0; 3], |own| own.centre()),
        );
        let down = if cut.normal[0] == 0.0 && cut.normal[2] == 0.0 {
            normal.cross(Vector::X)
        } else {
            Vector::Y.across(normal).unit().unwrap_or(Vector::Z)
        };
        let right = down.cross(normal);
        let shift = Vector(middle) + normal * (cut.distance - 0.5) - right * x - down * y;
        let matrix = from_fn(|axis| [right, down, normal].map(|own| own.0[axis]));
        Some(Self { matrix: product(Self::NONE.matrix, matrix), shift: shift.0, ..Self::NONE })
    }

    /// Of a whole model before it is rotated: any cut, and any drift, which is along the solid's axes.
    pub(crate) fn of_whole(options: &RenderOptions) -> Self {
        let Self { matrix, shift, .. } = Self::of_cut(options).unwrap_or(Self::NONE);
        let per_frame = from_fn(|axis| dot(matrix.map(|row| row[axis]), options.drift));
        let frames = options.periods()[3].filter(|_| per_frame != [0.0; 3]);
        let drift =
            Drift { per_frame, cycle: frames.map(|own| Cycle { frames: own.into(), ahead: 0 }) };
        Self { matrix, shift: shift.map(|own| own / options.scale), drift }
    }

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
        Self {
            matrix: product(back, self.matrix),
            shift: back.map(|row| dot(row, moved)),
            drift: self.drift,
        }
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
