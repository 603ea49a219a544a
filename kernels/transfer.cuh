// The sRGB transfer curve, with the same bits everywhere.
#pragma once
#include "math.cuh"

DEVICE float srgb_to_linear(float value) {
    return value > 0.04045f ? math::pow((fminf(value, 1e15f) + 0.055f) / 1.055f, 2.4f) : value / 12.92f;
}

DEVICE float linear_to_srgb(float value) {
    return value > 0.0031308f ? 1.055f * math::pow(fminf(value, 1e15f), 1.0f / 2.4f) - 0.055f : value * 12.92f;
}
