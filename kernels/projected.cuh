// The twin of src/render/source/projected/values.rs.
#pragma once
#include "colour.cuh"
#include "cubic.cuh"
#include "normal.cuh"
#include "table.cuh"

namespace projected {

constexpr float MOST_HEIGHT = 1.5f, FEATHER = 0.2f;

DEVICE float score(const Seams& seams, u32 lookup) {
    float sum = 0.0f;
#pragma unroll 1
    for (u32 i = 0; i < seams.stride; i++) {
        const Output& output = seams.outputs[i];
        if (output.guide != 0.0f) sum += output.guide * (seams.values[lookup * seams.stride + i] - output.mean);
    }
    return limit(sum, -MOST_HEIGHT, MOST_HEIGHT) + seams.leads[lookup];
}

} // namespace projected

// A thread per lookup.
extern "C" __global__ void __launch_bounds__(THREADS, 4) read_page(Page page) {
    using namespace cubic;
    u32 index = blockIdx.x * THREADS + threadIdx.x;
    if (index >= page.count) return;
    const Lookup& lookup = page.lookups[index];
    float4 across = weights(lookup.fraction[0], page.is_stepped), down = weights(lookup.fraction[1], page.is_stepped);
    const float* pixels = page.pixels + ((lookup.first[1] - page.origin[1]) * page.width + lookup.first[0] - page.origin[0]) * page.own;
    float* values = page.values + lookup.number * page.stride;
#pragma unroll 1
    for (u32 i = 0; i < page.own; i++) {
        auto column = [&](u32 x) { return weighted(down, [&](u32 y) { return pixels[(y * page.width + x) * page.own + i]; }); };
        values[i] = limit(weighted(across, column), page.outputs[i].least, page.outputs[i].most);
    }
    if (!page.is_normal) return;
    float2 rise = rises(values[0], values[1], values[2]);
#pragma unroll
    for (int axis = 0; axis < 3; axis++) values[axis] = rise.x * page.axes[axis] + rise.y * page.axes[3 + axis];
}

// A thread per texel.
extern "C" __global__ void __launch_bounds__(THREADS) join_projections(Seams seams) {
    using namespace projected;
    u32 texel = blockIdx.x * THREADS + threadIdx.x;
    if (texel >= seams.count) return;
    u32 first = seams.starts[texel], end = seams.starts[texel + 1], best = first;
    bool is_seam = end - first > 1;
    float highest = -3.40282347e38f;
#pragma unroll 1
    for (u32 lookup = first; is_seam && lookup < end; lookup++) {
        if (float own = score(seams, lookup); own > highest) best = lookup, highest = own;
    }
#pragma unroll 1
    for (u32 i = 0; i < seams.stride; i++) {
        float value = first == end ? seams.outputs[i].mean : seams.values[best * seams.stride + i];
        if (is_seam && !seams.outputs[i].is_cut) {
            float sum = 0.0f, total = 0.0f;
#pragma unroll 1
            for (u32 lookup = first; lookup < end; lookup++) {
                float weight = score(seams, lookup) - highest + FEATHER;
                if (weight > 0.0f) sum += weight * seams.values[lookup * seams.stride + i], total += weight;
            }
            value = sum / total;
        }
        store(seams.samples, seams.sample_bytes, texel * seams.stride + i, value);
    }
}
