// The twin of src/noise/fractal.rs.
#pragma once
#include "table.cuh"

namespace fractals {

struct Along {
    u32 before, own, after;
    float fraction;
};

DEVICE u32 wrap(u32 cell, u32 count) { return min(cell, cell - count); }

// A cell and a fraction of the first octave.
DEVICE uint2 moved(uint2 at, i32 by, u32 count) {
    u32 sum = at.y + (u32(by) << 8);
    return {wrap(wrap(at.x, count) + count + (by >> 24) + (sum < at.y), count), sum};
}

DEVICE Along along(int axis, uint2 at, u32 count, u32 shift, u32 offset) {
    const u32 step = axis == 0 ? 0x9e3779b1u : axis == 1 ? 0x85ebca77u : 0xc2b2ae3du;
    u32 moved = (at.y << shift) + offset, whole = wrap(at.x, count) << shift | at.y >> 1 >> (31 - shift);
    count <<= shift;
    u32 cell = wrap(whole + (moved < offset), count);
    auto key = [&](u32 cell) { return wrap(cell, count) * step; };
    return {key(cell + count - 1), key(cell), key(cell + 1), float(moved >> 8) * (1.0f / 16777216.0f)};
}

DEVICE float3 random(u32 key) {
    u32 x = (key ^ key >> 16) * 0x21f0aaadu;
    x = (x ^ x >> 15) * 0x735a2d97u;
    return {float(i32(x) >> 22), float(i32(x << 10) >> 22), float(i32(x << 20) >> 22)};
}

DEVICE float ease(float t) { return t * t * t * (t * (t * 6.0f - 15.0f) + 10.0f); }

template <class F> DEVICE float2 between(const Along& along, F side) {
    float2 near = side(along.own, along.fraction), far = side(along.after, along.fraction - 1.0f);
    float share = ease(along.fraction);
    return {near.x + share * (far.x - near.x), near.y + share * (far.y - near.y)};
}

template <int D> DEVICE float2 gradient_column(u32 key, const Along& y, const Along& z) {
    auto plane = [&](u32 key, float dz) {
        return between(y, [&](u32 row, float dy) -> float2 {
            float3 own = random(key + row);
            return {own.x, D == 2 ? own.y * dy : own.y * dy + own.z * dz};
        });
    };
    if (D == 2) return plane(key, 0.0f);
    return between(z, [&](u32 slice, float dz) { return plane(key + slice, dz); });
}

template <int D> DEVICE float gradient(u32 key, const Along& x, const Along& y, const Along& z) {
    float2 own = gradient_column<D>(key + x.own, y, z), next = gradient_column<D>(key + x.after, y, z);
    float near = own.x * x.fraction + own.y, far = next.x * (x.fraction - 1.0f) + next.y;
    return near + ease(x.fraction) * (far - near);
}

// `later` is the second key, if `moves`.
template <int D> DEVICE float cells(u32 key, u32 later, bool moves, float2 weights, const Along& x, const Along& y, const Along& z) {
    auto key_of = [](const Along& along, u32 place) { return place == 0 ? along.before : place == 1 ? along.own : along.after; };
    auto apart = [](float point, const Along& along, u32 place) {
        float own = point * (1.0f / 1024.0f) + (float(place) - 0.5f - along.fraction);
        return own * own;
    };
    float square = 3.40282347e38f;
#pragma unroll 1
    for (u32 k = 0; k < (D == 2 ? 1 : 3); k++) {
#pragma unroll 1
        for (u32 j = 0; j < 3; j++) {
#pragma unroll
            for (u32 i = 0; i < 3; i++) {
                u32 cell = key_of(x, i) + key_of(y, j) + (D == 2 ? 0 : key_of(z, k));
                float3 point = random(key + cell);
                if (moves) {
                    float3 next = random(later + cell);
                    point = {point.x * weights.x + next.x * weights.y, point.y * weights.x + next.y * weights.y, point.z * weights.x + next.z * weights.y};
                }
                float down = apart(point.y, y, j);
                square = fminf(square, apart(point.x, x, i) + (D == 2 ? down : down + apart(point.z, z, k)));
            }
        }
    }
    if (D == 3) square = square * sqrtf(square) * (4.0f / 3.0f);
    const float radius = sqrtf(limit(square, 0.0f, 1.0f));
    return D == 2 ? radius - 0.43f : 0.9f * (radius - 0.451f);
}

DEVICE float sharpness(float blur) { return limit(2.0f - 2.0f * blur, 0.0f, 1.0f); }

} // namespace fractals
