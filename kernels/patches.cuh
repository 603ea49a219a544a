// The twin of reference.rs and quilt/reference.rs in src/render/source/patches. The host makes the layout, so what is left for a
// sample is a gather and a blend. Each kernel has a thread per sample, and a row of blocks per row.
#pragma once
#include "colour.cuh"
#include "normal.cuh"
#include "table.cuh"
#include "transfer.cuh"

namespace patches {

using table::lerp;

DEVICE float share(u32 texel, float seam, float sharpness) { return (float(texel) - seam) * sharpness + 0.5f; }

DEVICE float limit(float value, const Grade& grade) {
    value = value > grade.least ? value : grade.least;
    return value < grade.most ? value : grade.most;
}

struct Node {
    u32 index;
    float share;
};

DEVICE Node node_at(u32 texel, u32 side) {
    float position = (float(texel) + 0.5f) * (float(NODES - 1) / float(side));
    u32 index = min(u32(position), NODES - 2);
    return {index, position - float(index)};
}

DEVICE float read(const Patchwork& work, u64 index) {
    if (work.atlas_bytes == 1) return __ldg(static_cast<const u8*>(work.atlas) + index);
    if (work.atlas_bytes == 2) return __ldg(static_cast<const u16*>(work.atlas) + index);
    return __ldg(static_cast<const float*>(work.atlas) + index);
}


// A patch that has no share is not read, since it may not reach this far.
template <class Patch> DEVICE float blend(float share, Patch patch) {
    float earlier = share < 1.0f ? patch(0) : 0.0f, later = share > 0.0f ? patch(1) : 0.0f;
    return share <= 0.0f ? earlier : share >= 1.0f ? later : lerp(earlier, later, share);
}

DEVICE float texel(const Patchwork& work, const Quilt& quilt, Line column, Line row, u32 output) {
    const Block& block = quilt.blocks[row.block * quilt.block_columns + column.block];
    u32 x = column.texel, y = row.texel, outputs = work.outputs;
    Node across = node_at(x, block.size[0]), down = node_at(y, block.size[1]);
    const Grade& grade = work.grades[output];
    auto patch = [&](u32 number) {
        u64 index = u64(block.corners[2 * number + 1] + y) * work.atlas_width + (block.corners[2 * number] + x);
        const float* above = quilt.floats + block.corrections +
                             (((number * NODES + down.index) * NODES + across.index) * outputs + output);
        const float* below = above + NODES * outputs;
        float correction = lerp(lerp(above[0], above[outputs], across.share),
                                lerp(below[0], below[outputs], across.share), down.share);
        return read(work, index * outputs + output) * grade.gain + correction;
    };
    float right = share(x, quilt.floats[block.seams[0] + y], quilt.sharpness[0]);
    float lower = share(y, quilt.floats[block.seams[1] + x], quilt.sharpness[1]);
    auto pair = [&](u32 below) { return blend(right, [&](u32 next) { return patch(2 * below + next); }); };
    return limit(blend(lower, pair), grade);
}

// A pixel's output, from a function that gives each as it is blended. A normal needs all three.
template <class Output> DEVICE float finished(float green, u32 output, Output blended) {
    bool is_normal = green != 0.0f;
    float3 last = {};
#pragma unroll 1
    for (u32 part = is_normal ? 0 : output; part <= (is_normal ? 2 : output); part++) last = {last.y, last.z, blended(part)};
    return is_normal ? unit(last, green, output) : last.z;
}

// Stores this thread's sample of a row of texels, from a function that gives each output of its texel.
template <class Output> DEVICE void draw(const Patchwork& work, u32 index, Output output) {
    // Texels that will be filtered are made unit vectors after that.
    float value = finished(work.light ? 0.0f : work.green, index % work.outputs, output);
    index += blockIdx.y * work.texel_width * work.outputs;
    if (work.light) work.light[index] = work.is_srgb ? srgb_to_linear(value) : value;
    else store(work.samples, work.sample_bytes, index, value);
}

} // namespace patches

extern "C" __global__ void __launch_bounds__(THREADS) blend_patches(Patchwork work, Quilt quilt) {
    u32 index = blockIdx.x * THREADS + threadIdx.x, x = index / work.outputs;
    if (x >= work.texel_width) return;
    Line column = quilt.columns[x], row = quilt.rows[blockIdx.y];
    patches::draw(work, index, [&](u32 output) { return patches::texel(work, quilt, column, row, output); });
}

extern "C" __global__ void __launch_bounds__(THREADS) resample_patches(Patchwork work) {
    u32 index = blockIdx.x * THREADS + threadIdx.x, x = index / work.outputs, output = index % work.outputs;
    if (x >= work.width) return;
    const Taps &across = work.across[x], &down = work.down[blockIdx.y];
    u32 stride = work.texel_width * work.outputs;
    auto filtered = [&](u32 output) {
        const float* first = work.light + (down.first * stride + across.first * work.outputs + output);
        float light = 0.0f;
#pragma unroll 1
        for (u32 i = 0; i < work.taps[0]; i++) {
            float column = 0.0f;
#pragma unroll 1
            for (u32 j = 0; j < work.taps[1]; j++) column += down.weights[j] * first[j * stride + i * work.outputs];
            light += across.weights[i] * column;
        }
        return patches::limit(work.is_srgb ? linear_to_srgb(light) : light, work.grades[output]);
    };
    store(work.samples, work.sample_bytes, blockIdx.y * work.width * work.outputs + index, patches::finished(work.green, output, filtered));
}
