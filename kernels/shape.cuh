// The twin of src/render/source/shape/piece.rs.
#pragma once
#include "table.cuh"

// A thread per voxel, and a row of blocks per row.
extern "C" __global__ void __launch_bounds__(THREADS, 4) shape(ShapePiece piece) {
    const u32 column = blockIdx.x * THREADS + threadIdx.x, row = blockIdx.z * piece.height + blockIdx.y;
    if (column >= piece.width) return;
    float value = 0.0f;
#pragma unroll 1
    for (u32 span = piece.starts[row]; span < piece.starts[row + 1]; span++)
        if (column >= piece.spans[2 * span] && column < piece.spans[2 * span + 1]) value = 1.0f;
    if (value != 0.0f && piece.strides[0] != 0) {
        const u32 x = column + piece.past[0], y = blockIdx.y + piece.past[1], z = blockIdx.z + piece.past[2], step = 1u << piece.shift;
        const float* nodes = piece.nodes + ((x >> piece.shift) + (y >> piece.shift) * piece.strides[0] + (z >> piece.shift) * piece.strides[1]);
        auto between = [&](float first, float second, u32 at) { return table::lerp(first, second, float(at & (step - 1)) * (1.0f / float(step))); };
        auto line = [&](u32 first) { return between(nodes[first], nodes[first + 1], x); };
        auto plane = [&](u32 first) { return between(line(first), line(first + piece.strides[0]), y); };
        value = limit(piece.shift == 0 ? nodes[0] : between(plane(0), plane(piece.strides[1]), z), 0.0f, piece.most);
    }
    piece.samples[row * piece.width + column] = value;
}
