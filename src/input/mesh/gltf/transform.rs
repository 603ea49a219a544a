//! Where a node puts its mesh.

use super::document::Node;
use crate::mesh::Vector;

/// Where the three axes go, and the origin.
#[derive(Clone, Copy)]
pub(super) struct Transform([Vector; 3], Vector);

impl Transform {
    pub(super) const IDENTITY: Self = Self([Vector::X, Vector::Y, Vector::Z], Vector([0.0; 3]));

    /// That of a node whose parent has this one.
    pub(super) fn then(self, node: &Node) -> Self {
        let Self(axes, origin) = match node.matrix {
            Some(matrix) => {
                let [x, y, z, origin] =
                    [0, 4, 8, 12].map(|at| Vector([matrix[at], matrix[at + 1], matrix[at + 2]]));
                Self([x, y, z], origin)
            }
            None => {
                let ([x, y, z, w], scale) =
                    (node.rotation.unwrap_or([0.0, 0.0, 0.0, 1.0]), node.scale.unwrap_or([1.0; 3]));
                let turn = Vector([x, y, z]);
                let turned = |axis: Vector| axis + turn.cross(turn.cross(axis) + axis * w) * 2.0;
                Self(
                    [0, 1, 2].map(|axis| turned(Self::IDENTITY.0[axis]) * scale[axis]),
                    Vector(node.translation),
                )
            }
        };
        Self(axes.map(|axis| self.direction(axis)), self.point(origin))
    }

    pub(super) fn direction(self, Vector([x, y, z]): Vector) -> Vector {
        self.0[0] * x + self.0[1] * y + self.0[2] * z
    }

    pub(super) fn point(self, point: Vector) -> Vector {
        self.direction(point) + self.1
    }

    /// -1 if it mirrors, and otherwise 1.
    pub(super) fn sign(self) -> f64 {
        if self.0[0].cross(self.0[1]).dot(self.0[2]) < 0.0 { -1.0 } else { 1.0 }
    }

    /// It is 0 if it has no direction.
    pub(super) fn normal(self, normal: Vector) -> Vector {
        let [x, y, z] = self.0;
        (Self([y.cross(z), z.cross(x), x.cross(y)], self.1).direction(normal) * self.sign())
            .unit()
            .unwrap_or_default()
    }
}
