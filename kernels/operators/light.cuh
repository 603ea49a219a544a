// The twin of src/render/operator/light.rs.
#include "../transfer.cuh"

OPERATOR(light) {
#pragma unroll 1
    for (u32 number = 0; number < pixel.work.outputs; number++) pixel.output(number, srgb_to_linear(pixel.input(number)));
}
