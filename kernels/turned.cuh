// The twin of src/render/source/turned/filter.rs.
#pragma once
#include "colour.cuh"
#include "cubic.cuh"
#include "table.cuh"

// A thread per pixel, and a block per row.
extern "C" __global__ void __launch_bounds__(THREADS, 4) turn(Turning turning) {
    using namespace cubic;
    constexpr int BITS = 36, PHASE_BITS = 8;
    if (threadIdx.x >= turning.width) return;
    auto place = [&](int axis) {
        return turning.start[axis] + threadIdx.x * turning.steps[axis] + blockIdx.y * turning.steps[3 + axis] + blockIdx.z * turning.steps[6 + axis];
    };
    auto weights_at = [](i64 place) { return weights(float(u32(place >> (BITS - PHASE_BITS)) & 255) * (1.0f / 256.0f), false); };
    const i64 x = place(0), y = place(1), z = place(2);
    const u32 count = turning.outputs, row = turning.strides[0], slice = turning.strides[1];
    const float4 across = weights_at(x), down = weights_at(y), deep = weights_at(z);
    const float* pixels = turning.pixels + (u32(x >> BITS) * count + u32(y >> BITS) * row + u32(z >> BITS) * slice);
    const u32 pixel = blockIdx.z * turning.strides[3] + blockIdx.y * turning.strides[2] + threadIdx.x;
#pragma unroll 1
    for (u32 output = 0; output < count; output++, pixels++) {
        float value = *pixels;
        if (turning.smooth_axes != 0) {
            float halves[2] = {};
            // Two columns at a time, which keeps the registers few.
#pragma unroll 1
            for (u32 half = 0; half < 2; half++) {
                auto column = [&](u32 x) {
                    const float* own = pixels + (2 * half + x) * count;
                    if (turning.smooth_axes == 2) return weighted(down, [&](u32 y) { return own[y * row]; });
                    return weighted(down, [&](u32 y) { return weighted(deep, [&](u32 z) { return own[z * slice + y * row]; }); });
                };
                halves[0] = halves[1];
                halves[1] = (half ? across.z : across.x) * column(0) + (half ? across.w : across.y) * column(1);
            }
            value = limit(halves[0] + halves[1], turning.ranges[2 * output], turning.ranges[2 * output + 1]);
        }
        store(turning.samples, turning.sample_bytes, pixel * count + output, value);
    }
}
