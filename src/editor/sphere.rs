//! The mesh that a texture is shown on until another is opened.

use std::f64::consts::PI;

const RINGS: u32 = 48;

/// A sphere with UVs, as the text of an OBJ file.
pub(super) fn obj() -> String {
    let (mut text, across) = (String::new(), 2 * RINGS + 1);
    for index in 0..across * (RINGS + 1) {
        let [u, v] = [
            f64::from(index % across) / f64::from(2 * RINGS),
            f64::from(index / across) / f64::from(RINGS),
        ];
        let ((sine, cosine), (radius, below)) = (libm::sincos(2.0 * PI * u), libm::sincos(PI * v));
        let at = format!("{:.6} {:.6} {:.6}", -radius * sine, -below, -radius * cosine);
        text += &format!("v {at}\nvn {at}\nvt {u:.6} {v:.6}\n");
    }
    for first in (0..2 * RINGS * RINGS).map(|index| 1 + index + index / (2 * RINGS)) {
        let corners = [first, first + 1, first + across + 1, first + across]
            .map(|own| format!("{own}/{own}/{own}"));
        text += &format!("f {}\n", corners.join(" "));
    }
    text
}
