//! Meshes for the tests, as OBJ text.

use std::fmt::Write;

use graincast::{Mesh, MeshOptions, Model, Region, RenderOptions};

use super::{Folder, options, render};

/// The unit square, facing +z, from y = -1 to 0. So its texels lie as a flat texture's pixels do.
pub const SQUARE: &str =
    "v 0 -1 0\nv 1 -1 0\nv 1 0 0\nv 0 0 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n";
/// Along each side of a ball's six islands.
pub const SQUARES: usize = 10;

/// The point of a unit ball at `s` and `t`, from -1 to 1, in one of its faces.
pub fn on_ball(face: usize, [s, t]: [f64; 2]) -> [f64; 3] {
    let (sign, mut point) = (if face < 3 { 1.0 } else { -1.0 }, [0.0; 3]);
    (point[face % 3], point[(face + 1) % 3], point[(face + 2) % 3]) = (sign * s, t, sign);
    point.map(|part| part / (s * s + t * t + 1.0).sqrt())
}

/// Its UVs there. Each island has its own size and turn, and the second is mirrored.
pub fn uv_of(face: usize, [s, t]: [f64; 2]) -> [f64; 2] {
    let (size, (sin, cos)) = ([0.13, 0.11, 0.09][face % 3], (0.1 * face as f64).sin_cos());
    let s = if face == 1 { -s } else { s };
    [
        (cos * s - sin * t) * size + (0.5 + (face % 3) as f64) / 3.0,
        (sin * s + cos * t) * size + 0.25 + (face / 3) as f64 / 2.0,
    ]
}

/// Each face is an object, `face0` to `face5`, and its UVs are moved by whole `tiles`.
pub fn ball(tiles: [[i32; 2]; 6]) -> String {
    let (mut text, side) = (String::new(), SQUARES + 1);
    for (face, [right, up]) in tiles.into_iter().enumerate() {
        writeln!(text, "o face{face}").unwrap();
        for index in 0..side * side {
            let place =
                [index % side, index / side].map(|step| 2.0 * step as f64 / SQUARES as f64 - 1.0);
            let ([x, y, z], [u, v]) = (on_ball(face, place), uv_of(face, place));
            writeln!(
                text,
                "v {x:.6} {y:.6} {z:.6}\nvt {:.6} {:.6}",
                u + f64::from(right),
                v + f64::from(up)
            )
            .unwrap();
        }
        for corner in
            (0..SQUARES * SQUARES).map(|index| 1 + face * side * side + index + index / SQUARES)
        {
            let corners = [corner, corner + 1, corner + side + 1, corner + side]
                .map(|own| format!("{own}/{own}"));
            writeln!(text, "f {}", corners.join(" ")).unwrap();
        }
    }
    text
}

pub fn with_ball() -> Folder {
    let folder = Folder::new();
    folder.write("ball.obj", ball([[0; 2]; 6]));
    folder
}

pub fn of_text(text: &str) -> Mesh {
    let folder = Folder::new();
    folder.write("a.obj", text);
    Mesh::open(folder.path("a.obj")).unwrap()
}

/// Some maps of one whole tile.
pub fn bake(
    model: &Model,
    mesh: &Mesh,
    side: u32,
    maps: &[&str],
    change: impl FnOnce(&mut MeshOptions),
) -> Vec<f32> {
    let mut own = MeshOptions::new(mesh, [side; 2]);
    change(&mut own);
    let choose = |all: &mut RenderOptions| {
        (all.mesh, all.maps) = (Some(own), maps.iter().map(|&name| name.into()).collect())
    };
    render(model, &options(choose), Region::new(side, side))
}
