// The twin of src/render/operator/transform.rs.
OPERATOR(transform) {
#pragma unroll 1
    for (u32 axis = 0; axis < 3; axis++) {
        pixel.output(axis, pixel.input(0) * pixel.input(3 + axis) + pixel.input(1) * pixel.input(6 + axis) + pixel.input(2) * pixel.input(9 + axis));
    }
}
