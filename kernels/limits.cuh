// Kernels with which `graincast bench` measures what a card can do at best.
#pragma once
#include "noise.cuh"

// A thread copies 16 bytes.
extern "C" __global__ void __launch_bounds__(THREADS) copy_memory(const uint4* from, uint4* to) {
    u32 index = blockIdx.x * THREADS + threadIdx.x;
    to[index] = from[index];
}

// A thread does CHAINS * UNROLLED multiply-adds in each round. Each takes the results of others, so
// that no compiler can merge two of them.
extern "C" __global__ void __launch_bounds__(THREADS) multiply_add(u32* results, u32 rounds) {
    u32 index = blockIdx.x * THREADS + threadIdx.x, values[CHAINS], result = 0;
#pragma unroll
    for (int i = 0; i < CHAINS; i++) values[i] = index * CHAINS + i;
#pragma unroll 1
    for (u32 round = 0; round < rounds; round++) {
#pragma unroll
        for (int i = 0; i < CHAINS * UNROLLED; i++)
            values[i % CHAINS] = values[i % CHAINS] * values[(i + 1) % CHAINS] + (2 * round + 1);
    }
#pragma unroll
    for (int i = 0; i < CHAINS; i++) result ^= values[i];
    results[index] = result;
}
