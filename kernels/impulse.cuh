// The fields of an impulse's word.
#pragma once
#include "alias.cuh"
#include "count.cuh"
#include "factor.cuh"
#include "grid.cuh"

DEVICE u32 impulse(u64 seed, u32 index) { return word(seed, COUNT_WORDS + index); }

DEVICE u32 site(u32 bits, u32 axis) { return bits >> axis * SITE_BITS & (SITES - 1); }

constexpr u32 MORE_FACTOR = 0x9e3779b9u;
constexpr int BACKWARD_SHIFT = 31 - 2 * SITE_BITS;

// Ticks from an impulse to the slice, along z or time.
DEVICE i32 deep_offset(const Axis& axis, int deep, u32 bits, i32 from_corner) {
    return from_corner - axis.sites[bits * MORE_FACTOR >> (32 - SITE_BITS * (deep + 1)) & (SITES - 1)];
}

DEVICE bool meets_slice(const Layer& layer, u32 bits, const i32 (&from_corners)[2]) {
    bool meets = true;
#pragma unroll
    for (int deep = 0; deep < 2; deep++) {
        const Axis& axis = layer.axes[2 + deep];
        if (axis.radius) meets &= abs(deep_offset(axis, deep, bits, from_corners[deep])) < axis.radius;
    }
    return meets;
}

// The product of an impulse's factors along z and time.
DEVICE int2 twist(const Plan& plan, const Layer& layer, u32 bits, const i32 (&from_corners)[2]) {
    const Slot& slot = plan.slots[layer.slots + (bits >> PHASE_SHIFT & layer.slot_mask)];
    u32 gaussian = slot.gaussians[bits >= slot.threshold];
    int2 result = {};
#pragma unroll
    for (int deep = 0; deep < 2; deep++) {
        const Axis& axis = layer.axes[2 + deep];
        if (axis.radius == 0) continue;
        i32 offset = deep_offset(axis, deep, bits, from_corners[deep]);
        if (deep == 1 && (bits * MORE_FACTOR >> BACKWARD_SHIFT & 1)) offset = -offset;
        int2 own = factor(plan.waves[axis.waves + gaussian], 0, offset, axis.inverse_radius);
        result = deep == 1 && layer.axes[2].radius ? fold(result, own) : own;
    }
    return result;
}
