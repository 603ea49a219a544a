// The twin of src/render/operator/carve.rs.
OPERATOR(carve) {
    const float weight = pixel.input(0);
#pragma unroll 1
    for (u32 number = 0; number < pixel.work.outputs; number++)
        pixel.output(number, weight > 0.0f ? pixel.input(1 + number) * (parameters[number] != 0.0f ? weight : 1.0f) : 0.0f);
}
