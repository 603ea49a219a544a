// The separable kernel: one complex factor per axis, each rounded to a pair of 16-bit integers.
#pragma once
#include "math.cuh"

DEVICE u32 phase(u32 axis, u32 which) {
    return axis == 0 ? QUARTER_TURN / 2 + which * QUARTER_TURN : which * 2 * QUARTER_TURN;
}

DEVICE int2 polar(float envelope, u32 angle) {
    return {math::round(envelope * math::cos(angle)),
            math::round(envelope * math::cos(angle - QUARTER_TURN))};
}

DEVICE int2 factor(Wave wave, u32 phase, i32 offset, float inverse_radius) {
    float t = float(offset) * inverse_radius;
    float bump = fmaxf(1.0f - t * t, 0.0f);
    return polar(bump * bump * bump * wave.gain, wave.step * u32(offset) + phase);
}

// A factor from the plan's tables.
DEVICE int2 unpack(u32 packed) { return {short(packed), i32(packed) >> 16}; }

DEVICE u32 pack(int2 factor) { return (factor.x & 0xffff) | u32(factor.y) << 16; }

DEVICE u32 product(int2 u, int2 v) { return u32(u.x) * v.x + u32(u.y) * v.y; }

DEVICE i32 times(i32 x, i32 y) { return (x * y + 0x4000) >> 15; }

DEVICE int2 fold(int2 u, int2 deep_factor) {
    return {times(u.x, deep_factor.x) - times(u.y, deep_factor.y), times(u.y, deep_factor.x) + times(u.x, deep_factor.y)};
}
