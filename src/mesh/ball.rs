//! A mesh that needs no file, for the self-test and the benchmark.

use super::triangles::{Corner, Triangles};
use super::vector::Vector;

/// A lumpy ball, with so many squares along each side of its six islands. Each island has another size, one
/// is mirrored, and one reaches past the edge of the tile.
pub(super) fn ball(squares: u32) -> Result<Triangles, String> {
    let mut mesh = Triangles::default();
    for face in 0..6 {
        let (first, sign) = (mesh.positions.len() as u32, if face < 3 { 1.0 } else { -1.0 });
        let [across, up, out] =
            [0, 1, 2].map(|axis| [Vector::X, Vector::Y, Vector::Z][(face + axis) % 3]);
        for index in 0..(squares + 1).pow(2) {
            let [s, t] = [index % (squares + 1), index / (squares + 1)]
                .map(|step| f64::from(2 * step) / f64::from(squares) - 1.0);
            let at @ Vector([x, y, z]) = ((across * s + out) * sign + up * t).unit().unwrap_or(out);
            mesh.positions.push((at * (1.0 + 0.6 * x * y * z + 0.2 * y * y)).floats());
            let (size, turn) = (0.15 - 0.017 * face as f64, 0.1 * face as f64);
            let [u, v] =
                [if face == 1 { -s } else { s } + turn * t, t - turn * s].map(|own| own * size);
            mesh.uvs.push(
                [u + 0.14 + (face % 3) as f64 / 3.0, v + 0.25 + (face / 3) as f64 / 2.0]
                    .map(|own| own as f32),
            );
        }
        for corner in (0..squares * squares).map(|index| first + index + index / squares) {
            let around = [corner, corner + 1, corner + squares + 2, corner + squares + 1];
            mesh.add_polygon(&around.map(|own| Corner {
                position: own,
                uv: own,
                normal: Corner::NONE,
            }))?;
        }
    }
    Ok(mesh)
}
