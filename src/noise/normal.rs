//! Normals as maps hold them: each part of the vector, halved, plus 1/2.

/// The unit vector that points as `stored` does. `green` is 1 to keep that part, and -1 to invert it.
///
/// A vector that lies in the surface or under it is lifted just above.
#[inline(always)]
pub(crate) fn unit(stored: [f32; 3], green: f32) -> [f32; 3] {
    let (x, y, z) = (stored[0] - 0.5, stored[1] - 0.5, stored[2] - 0.5);
    let z = if z > 1e-4 { z } else { 1e-4 };
    let half = 0.5 / (x * x + y * y + z * z).sqrt();
    [x * half + 0.5, y * green * half + 0.5, z * half + 0.5]
}

/// The slopes of a surface with this OpenGL normal, rightward and downward. The steepest is 5.
pub(crate) fn slopes([red, green, blue]: [f32; 3]) -> [f32; 2] {
    let (x, y) = (red - 0.5, green - 0.5);
    let z = (blue - 0.5).max(0.2 * x.hypot(y)).max(1e-4);
    [-x / z, y / z]
}

/// The rise to the right and the rise downward of a stored normal with green up. Unlike [`slopes`], it has the same bits everywhere.
/// The steepest is 10.
#[inline(always)]
pub(crate) fn rises([red, green, blue]: [f32; 3]) -> [f32; 2] {
    let inverse = 1.0 / (blue - 0.5).max(0.05);
    [(0.5 - red) * inverse, (green - 0.5) * inverse]
}
