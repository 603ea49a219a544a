// The twin of src/render/operator/levels.rs.
OPERATOR(levels) {
#pragma unroll 1
    for (u32 number = 0; number < pixel.work.outputs; number++, parameters += 7) {
        float value = limit(pixel.input(number) * parameters[0] + parameters[1], parameters[2], parameters[3]);
        if (parameters[4] != 1.0f) value = value > 0.0f ? math::pow(limit(value, 1e-6f, 1e6f), parameters[4]) : 0.0f;
        pixel.output(number, value * parameters[5] + parameters[6]);
    }
}
