// A kernel evaluated whole, in floats, for the texels of a mesh.
#pragma once
#include "impulse.cuh"

constexpr float TICK = 1.0f / 1024.0f;

DEVICE float2 phase_and_size(const Band& band, const Kernel& kernel, u32 bits, i32 from_corner) {
    u32 angle = phase(0, bits >> PHASE_SHIFT & 1) + band.axes[0].phase - phase(1, bits >> (PHASE_SHIFT + 1) & 1);
    float size = kernel.size;
    if (const Axis& time = band.axes[3]; time.radius) {
        i32 offset = deep_offset(time, 1, bits, from_corner);
        if (bits * MORE_FACTOR >> BACKWARD_SHIFT & 1) offset = -offset;
        float t = float(offset) * time.inverse_radius;
        angle += kernel.time_step * u32(offset);
        size *= fmaxf(1.0f - t * t, 0.0f);
    }
    return {float(i32(angle)) * (1.0f / 4294967296.0f), size};
}

DEVICE i32 value(const Kernel& kernel, float2 phase_and_size, float3 offset) {
    auto bump = [&](u32 axis, float along) { return fmaxf(kernel.squares[axis] - along * along, 0.0f); };
    float root = (bump(0, offset.x) * bump(1, offset.y)) * (bump(2, offset.z) * phase_and_size.y);
    if (root < kernel.cut) return 0;
    float turns = (kernel.frequency[0] * offset.x + kernel.frequency[1] * offset.y) + (kernel.frequency[2] * offset.z + phase_and_size.x);
    float rest = turns - ((turns + 12582912.0f) - 12582912.0f), square = rest * rest;
    return __float2int_rz((root * root) * (root * (0.99857f + square * (-19.553f + square * (61.107f + square * -59.579f)))));
}

DEVICE float3 turned(const float (&frame)[9], float3 offset) {
    auto along = [&](int row) { return frame[3 * row] * offset.x + frame[3 * row + 1] * offset.y + frame[3 * row + 2] * offset.z; };
    return {along(0), along(1), along(2)};
}
