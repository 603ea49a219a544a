// Wavelet noise: a quadratic B-spline over coefficients from a tile. Cells count from the piece's mark.
#pragma once
#include "grid.cuh"

constexpr int BLOCK_BITS = 5;

struct Tap {
    u32 key, place;

    DEVICE Tap join(Tap other) const { return {key ^ other.key, place + other.place}; }

    DEVICE float coefficient(const float* tile, u32 mask) const {
        u32 x = key * 0x21f0aaadu;
        return __ldg(tile + ((((x ^ x >> 15) * 0x735a2d97u >> 14) + place) & mask));
    }
};

DEVICE float3 spline(float t) {
    float rest = 1.0f - t;
    return {0.5f * (rest * rest), 0.5f + t * rest, 0.5f * (t * t)};
}

DEVICE float blend(float3 weights, float3 values) {
    return weights.x * values.x + weights.y * values.y + weights.z * values.z;
}

// The first of the three cells that reach a place so many ticks from the mark, and their weights.
struct alignas(16) Reach {
    float3 weights;
    u32 first;
};

DEVICE Reach reach(const Ruler& ruler, const Mark& mark, u32 ticks) {
    Located at = locate(ruler, mark, ticks);
    return {spline(at.fraction), at.cell};
}

DEVICE Tap tap(const Octave& octave, u32 axis, const Mark& mark, u32 cell) {
    const Ruler& ruler = octave.rulers[axis];
    u64 index = cell_index(ruler, mark, cell);
    u64 turned = octave.key << 16 * axis | octave.key >> ((64 - 16 * axis) & 63);
    return {u32(mix(turned + (axis == 3 ? index : index >> BLOCK_BITS))),
            (u32(index) & ((1 << BLOCK_BITS) - 1)) * ruler.stride};
}
