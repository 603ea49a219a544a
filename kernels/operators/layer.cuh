// The twin of src/render/operator/layer.rs.
#include "../blend.cuh"

OPERATOR(layer) {
    const u32 count = pixel.work.outputs;
    float weight = pixel.input(1), gain = 1.0f / sqrtf(weight * weight + (1.0f - weight) * (1.0f - weight));
#pragma unroll 1
    for (u32 number = 0; number < count; number++) {
        float below = pixel.input(2 + number), own = pixel.input(2 + count + number), value = below + weight * (own - below);
        if (parameters[0] != 0.0f) {
            const float* contrast = parameters + 1 + 4 * number;
            float mean = contrast[0] + weight * (contrast[1] - contrast[0]);
            value = limit(mean + (value - mean) * gain, contrast[2], contrast[3]);
        }
        pixel.output(number, layers::either(weight, below, own, value));
    }
}
