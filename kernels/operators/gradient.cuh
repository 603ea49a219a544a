// The twin of src/render/operator/gradient.rs.
OPERATOR(gradient) {
    float own = pixel.input(0);
#pragma unroll 1
    for (u32 axis = 0; axis < 3; axis++) {
        float sum = 0.0f;
#pragma unroll 1
        for (u32 side = 0; side < 4; side++) sum += (pixel.input(1 + side) - own) * parameters[0] * pixel.input(5 + 3 * side + axis);
        pixel.output(axis, sum);
    }
}
