// The twin of src/noise/blend.rs.
#pragma once
#include "table.cuh"

namespace layers {

DEVICE float ramp(float value, float middle, float rate, bool is_eased) {
    float t = limit((value - middle) * rate + 0.5f, 0.0f, 1.0f);
    return is_eased ? t * t * (3.0f - 2.0f * t) : t;
}

DEVICE float lift(float amount, const float* lifts) {
    constexpr float AMOUNTS[] = {0.0f, 0.02f, 0.1f, 0.28f, 0.5f, 0.72f, 0.9f, 0.98f, 1.0f};
    float lift = lifts[0];
#pragma unroll
    for (int at = 0; at < 8; at++) {
        lift += limit((amount - AMOUNTS[at]) * (1.0f / (AMOUNTS[at + 1] - AMOUNTS[at])), 0.0f, 1.0f) * (lifts[at + 1] - lifts[at]);
    }
    return lift;
}

DEVICE float either(float weight, float below, float above, float between) {
    return weight > 0.0f ? (weight < 1.0f ? between : above) : below;
}

} // namespace layers
