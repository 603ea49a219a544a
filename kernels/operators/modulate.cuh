// The twin of src/render/operator/modulate.rs.
OPERATOR(modulate) {
    float x = pixel.input(0), y = pixel.input(1), z = pixel.input(2);
#pragma unroll 1
    for (u32 number = 0; number < pixel.work.outputs; number++, parameters += 5) {
        float gain = 1.0f + (parameters[0] * x + parameters[1] * y + parameters[2] * z);
        pixel.output(number, limit(pixel.input(3 + number) * gain, parameters[3], parameters[4]));
    }
}
