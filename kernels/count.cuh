// How many impulses a cell holds: a Poisson count, approximated by a Box-Muller normal, or the
// same count everywhere.
#pragma once
#include "math.cuh"
#include "seed.cuh"

constexpr u32 COUNT_WORDS = 2;

DEVICE float normal(u64 seed, float variance) {
    float uniform = float(i32((word(seed, 0) >> 8) + 1)) * (1.0f / 16777216.0f);
    return __fsqrt_rn(-2.0f * variance * math::ln(uniform)) * math::cos(word(seed, 1));
}

DEVICE u32 count(u64 seed, float mean) { return max(math::round(mean + normal(seed, mean)), 0); }

DEVICE u32 stratified_count(u64 seed, float mean) {
    i32 whole = __float2int_rz(mean);
    return whole + (float(i32(word(seed, 0) >> 8)) * (1.0f / 16777216.0f) < mean - float(whole));
}
