// The paper's kernel, as a yardstick for `graincast bench`: benches/baseline.c, with a thread per
// pixel. Every sample regenerates the impulses of nine cells, at the paper's budget of 1024.
//
// The tests' driver refuses approximate instructions, so exp, log and cos are short polynomials here.
// They take fewer instructions than CUDA's expf, logf and cosf, and more than its __expf and __cosf.
#pragma once
#include "noise.cuh"

namespace paper {

constexpr float MEAN = 1024 / 3.14159265f;

DEVICE float uniform(u32& state) {
    state = state * 1664525u + 1013904223u;
    return (state >> 8) * 0x1p-24f;
}

// exp(-pi x), for x from 0 to 1.
DEVICE float envelope(float x) { return fmaf(x, fmaf(x, fmaf(x, fmaf(x, 0.9533f, -3.1572f), 4.3211f), -3.0718f), 0.9987f); }

DEVICE float cos_turns(float turns) {
    float x = turns - rintf(turns), square = x * x;
    return fmaf(square, fmaf(square, fmaf(square, -59.580f, 61.107f), -19.553f), 0.9986f);
}

DEVICE float ln(float x) {
    int exponent = (__float_as_int(x) - 0x3f3504f3) >> 23;
    float f = __int_as_float(__float_as_int(x) - (exponent << 23)) - 1;
    return fmaf(exponent, 0.6931472f, f * fmaf(f, fmaf(f, fmaf(f, -0.2281f, 0.3546f), -0.5020f), 0.9997f));
}

DEVICE float cell(const GatherTables& tables, u32 state, float x, float y) {
    float radius = sqrtf(-2 * MEAN * ln(1 - uniform(state)));
    int count = fmaf(radius, cos_turns(uniform(state)), MEAN + 0.5f);
    float sum = 0;
    for (int i = 0; i < count; i++) {
        float dx = x - uniform(state), dy = y - uniform(state);
        float pick = uniform(state) * 64, turns = uniform(state), distance2 = fmaf(dx, dx, dy * dy);
        if (distance2 >= 1) continue;
        u32 g = pick;
        if (pick - g >= tables.keep[g]) g = tables.alias[g];
        turns = fmaf(dx, tables.frequencies[2 * g], fmaf(dy, tables.frequencies[2 * g + 1], turns));
        sum = fmaf(envelope(distance2), cos_turns(turns), sum);
    }
    return sum;
}

} // namespace paper

// Neighbouring threads are 0.19 cells apart, as in the baseline: a band of middling width.
extern "C" __global__ void __launch_bounds__(THREADS) gather(const GatherTables* __restrict__ tables, float* samples) {
    u32 index = blockIdx.x * THREADS + threadIdx.x;
    float x = 0.19f * (index % 64), y = 0.19f * (index / 64), sum = 0;
#pragma unroll 1
    for (int n = 0; n < 9; n++) {
        int column = int(x) + n % 3 - 1, row = int(y) + n / 3 - 1;
        u32 seed = tables->seeds[column & 255] ^ tables->seeds[256 + (row & 255)];
        sum += paper::cell(*tables, seed, x - column, y - row);
    }
    samples[index] = sum / sqrtf(paper::MEAN * 0.25f);
}
