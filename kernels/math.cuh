// Elementary functions with the same bits everywhere. nvcc runs with --fmad=false.
#pragma once
#include "noise.cuh"

constexpr u32 QUARTER_TURN = 1u << 30;

// A namespace keeps them apart from CUDA's own.
namespace math {

DEVICE i32 round(float x) { return __float2int_rn(x); }

DEVICE float cos(u32 angle) {
    u32 size = i32(angle) < 0 ? 0u - angle : angle;
    float x = float(i32(QUARTER_TURN - size)) * (1.0f / QUARTER_TURN);
    float square = x * x;
    return x * (1.570791f + square * (-0.64589285f + square * (0.07943434f + square * -0.004333095f)));
}

DEVICE float ln(float x) {
    i32 exponent = i32(__float_as_uint(x) - 0x3f3504f3u) >> 23;
    float f = __uint_as_float(__float_as_uint(x) - (u32(exponent) << 23)) - 1.0f;
    float high = -0.2490829f + f * (0.2049176f + f * (-0.18680751f + f * 0.11931054f));
    float series = 1.000001f + f * (-0.50001144f + f * (0.33314675f + f * high));
    return float(exponent) * 0.6931472f + f * series;
}

DEVICE float pow(float x, float y) {
    float log = y * ln(x);
    i32 whole = round(log * 1.44269504f);
    float f = log - float(whole) * 0.6931472f;
    float high = 1.0f / 24.0f + f * (1.0f / 120.0f + f * (1.0f / 720.0f));
    float exp = 1.0f + f * (1.0f + f * (0.5f + f * (1.0f / 6.0f + f * high)));
    return __uint_as_float(__float_as_uint(exp) + (u32(whole) << 23));
}

} // namespace math
