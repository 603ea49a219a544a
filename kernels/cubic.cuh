// The twin of src/noise/cubic.rs.
#pragma once
#include "noise.cuh"

namespace cubic {

DEVICE float4 weights(float t, bool is_stepped) {
    if (is_stepped) return {0.0f, t < 0.5f ? 1.0f : 0.0f, t < 0.5f ? 0.0f : 1.0f, 0.0f};
    return {t * (t * (1.0f - 0.5f * t) - 0.5f), 1.0f + t * t * (1.5f * t - 2.5f), t * (0.5f + t * (2.0f - 1.5f * t)), t * t * (0.5f * t - 0.5f)};
}

template <class F> DEVICE float weighted(float4 weights, F value) {
    return (weights.x * value(0) + weights.y * value(1)) + (weights.z * value(2) + weights.w * value(3));
}

} // namespace cubic
