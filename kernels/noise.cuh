// The twin of src/noise/mod.rs. Each file of src/noise that the device needs has a twin here, with
// the same function names; the reasons for the arithmetic are given there. cells, narrow, wide,
// fields and render are the device's own.
#pragma once

using u8 = unsigned char;
using u16 = unsigned short;
using i32 = int;
using u32 = unsigned;
using i64 = long long;
using u64 = unsigned long long;

#define DEVICE __device__ __forceinline__

template <class T, int N> struct Array {
    T items[N];
    DEVICE const T& operator[](u32 index) const { return items[index]; }
};

// build.rs writes it from src/render/cuda/abi.rs.
#include "abi.cuh"

constexpr int TICK_BITS = 4;
constexpr int TICKS = 1 << TICK_BITS;
constexpr int SUM_BITS = 27;

DEVICE u32 whole_tiles(u32 pixels) { return (pixels + TILE - 1) / TILE * TILE; }

// The centre of a piece's pixel along x or y.
DEVICE u64 wrapped(const Plan& plan, const Piece& piece, u32 axis, u32 pixel) {
    u64 tick = piece.corner[axis] + pixel * TICKS;
    return plan.periods[axis] ? u32(tick) % (plan.periods[axis] * TICKS) : tick;
}

DEVICE u32 to_sum(float value) {
    return u32(__float2int_rn(fminf(fmaxf(value, -15.0f), 15.0f) * float(1 << (SUM_BITS - 9)))) << 9;
}

// Hides a value from the optimiser. It would work out all that follows from the value once, ahead
// of every loop, and then have to spill it.
DEVICE u32 opaque(u32 value) {
    asm volatile("" : "+r"(value));
    return value;
}
