// What the operators share. Each has a thread per pixel, and a row of blocks per row. Its inputs
// are floats that earlier launches have left on the device.
#pragma once
#include "colour.cuh"
#include "normal.cuh"
#include "table.cuh"

struct Pixel {
    const Operation& work;
    u32 x;

    DEVICE float input(u32 number) const {
        const Input& own = work.inputs[number];
        if (own.step == 0) return own.constant;
        return work.blocks[own.first + blockIdx.z * own.slice + blockIdx.y * own.row + x * own.step];
    }

    DEVICE void output(u32 number, float value) const {
        u32 pixel = (blockIdx.z * work.height + blockIdx.y) * work.width + x;
        store(work.samples, work.sample_bytes, pixel * work.outputs + number, value);
    }
};

// Declares an operator's kernel. Its body follows, and has `pixel` and `parameters`.
#define OPERATOR(name)                                                                      \
    DEVICE void apply_##name(const Pixel& pixel, const float* parameters);                  \
    extern "C" __global__ void __launch_bounds__(THREADS, 4) name(Operation work) {         \
        u32 x = blockIdx.x * THREADS + threadIdx.x;                                         \
        if (x < work.width) apply_##name({work, x}, work.parameters);                       \
    }                                                                                       \
    DEVICE void apply_##name(const Pixel& pixel, const float* parameters)
