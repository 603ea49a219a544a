// What the patterns of the library share.
#pragma once
#include "math.cuh"
#include "seed.cuh"

constexpr int FRACTION_BITS = 40;

using Constants = Array<float, 8>;

struct Spot {
    const Fields& motif;
    u64 places[2];
    float noise;

    DEVICE float fraction(int which) const {
        return float(u32(places[which] >> (FRACTION_BITS - 24)) & 0xffffff) * (1.0f / 16777216.0f);
    }

    DEVICE float random(u32 ahead) const {
        i64 i = i64(places[0] + (u64(ahead) << FRACTION_BITS)) >> FRACTION_BITS;
        i64 j = i64(places[1]) >> FRACTION_BITS;
        i64 a = motif.repeats[0], b = motif.repeats[1], c = motif.repeats[2], d = motif.repeats[3];
        if (i64 area = llabs(a * d - b * c)) {
            i64 first = (i * d - j * b) % area, second = (j * a - i * c) % area;
            i = first < 0 ? first + area : first, j = second < 0 ? second + area : second;
        }
        u64 seed = mix(mix(motif.key ^ u64(i)) ^ u64(j));
        return float(i32(word(seed, 0)) >> 8) * (1.0f / 8388608.0f);
    }
};

DEVICE float pulse(float x, float width, float blur) {
    auto integral = [=](float x) { return floorf(x) * width + fminf(x - floorf(x), width); };
    return (integral(x + 0.5f * blur) - integral(x - 0.5f * blur)) / blur;
}

// build.rs writes it. It includes each file of patterns/ in a namespace, and defines `shade_by_number`.
#include "patterns.cuh"

DEVICE float shade(const Fields& motif, u64 x, u64 y, float noise) {
    auto place = [&](int which) {
        return motif.steps[2 * which] * x + motif.steps[2 * which + 1] * y + motif.offsets[which];
    };
    return shade_by_number(motif.pattern, {motif, {place(0), place(1)}, noise}, motif.constants);
}
