// From a channel's integer sum to an output sample: curve and quantisation.
#pragma once
#include "math.cuh"

constexpr int SEGMENTS = 2048;
constexpr int SEGMENT_BITS = SUM_BITS + 4 - 11;

DEVICE float shape(const float2* table, i32 sum) {
    constexpr i32 HALF = SEGMENTS / 2 << SEGMENT_BITS;
    u32 position = min(max(sum, -HALF), HALF - 1) + HALF;
    float2 segment = __ldg(table + (position >> SEGMENT_BITS));
    float within = float(position & ((1 << SEGMENT_BITS) - 1)) * (1.0f / (1 << SEGMENT_BITS));
    return segment.x + within * segment.y;
}

template <class T> DEVICE T quantise(float value) {
    return T(math::round(fminf(fmaxf(value, 0.0f), 1.0f) * float(T(~0u))));
}

template <> DEVICE float quantise<float>(float value) { return value; }

// Stores a sample of 1, 2 or 4 bytes.
DEVICE void store(void* samples, u32 bytes, u32 index, float value) {
    if (bytes == 1) static_cast<u8*>(samples)[index] = quantise<u8>(value);
    else if (bytes == 2) static_cast<u16*>(samples)[index] = quantise<u16>(value);
    else static_cast<float*>(samples)[index] = value;
}
