// The fields of an impulse's word.
#pragma once
#include "alias.cuh"
#include "count.cuh"
#include "factor.cuh"
#include "grid.cuh"

DEVICE u32 site(u32 bits, u32 axis) { return bits >> axis * SITE_BITS & (SITES - 1); }

constexpr u32 MORE_FACTOR = 0x9e3779b9u;
constexpr int BACKWARD_SHIFT = 31 - 2 * SITE_BITS;

constexpr u32 HALVES_FACTOR = 0x48;

// `Band::word`. `halves` and `z_half` are the bits that the stratum sets, or 0.
DEVICE u32 impulse(u64 seed, u32 index, u32 halves, u32 z_half) {
    u32 stratum = u32(seed >> 61) + index, bits = word(seed, COUNT_WORDS + index);
    bits ^= (bits ^ (stratum & 3) * HALVES_FACTOR) & halves;
    return bits ^ ((bits * MORE_FACTOR ^ stratum << 29) & z_half);
}

// Ticks from an impulse to the slice, along z or time.
DEVICE i32 deep_offset(const Axis& axis, int deep, u32 bits, i32 from_corner) {
    return from_corner - axis.sites[bits * MORE_FACTOR >> (32 - SITE_BITS * (deep + 1)) & (SITES - 1)];
}

// A bit for each of the first SLICES slices that the impulse reaches.
template <int SLICES> DEVICE u32 slices_met(const Band& band, u32 bits, const i32 (&from_corners)[2]) {
    const Axis &z = band.axes[2], &time = band.axes[3];
    if (time.radius && abs(deep_offset(time, 1, bits, from_corners[1])) >= time.radius) return 0;
    if (!z.radius) return (1 << SLICES) - 1;
    i32 offset = deep_offset(z, 0, bits, from_corners[0]);
    u32 met = 0;
#pragma unroll
    for (int slice = 0; slice < SLICES; slice++) met |= u32(abs(offset + slice * TICKS) < z.radius) << slice;
    return met;
}

// The product of an impulse's factors along z and time.
DEVICE int2 deep_factor(const Plan& plan, const Band& band, u32 bits, const i32 (&from_corners)[2]) {
    const Slot& slot = plan.slots[band.slots + (bits >> PHASE_SHIFT & band.slot_mask)];
    u32 gaussian = slot.gaussians[bits >= slot.threshold];
    int2 result = {};
#pragma unroll
    for (int deep = 0; deep < 2; deep++) {
        const Axis& axis = band.axes[2 + deep];
        if (axis.radius == 0) continue;
        i32 offset = deep_offset(axis, deep, bits, from_corners[deep]);
        if (deep == 1 && (bits * MORE_FACTOR >> BACKWARD_SHIFT & 1)) offset = -offset;
        int2 own = factor(plan.waves[axis.waves + gaussian], 0, offset, axis.inverse_radius);
        result = deep == 1 && band.axes[2].radius ? fold(result, own) : own;
    }
    return result;
}
