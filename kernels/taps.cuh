// Adds all the taps of a narrow kernel to sums in shared memory, with atomics.
#pragma once
#include "cells.cuh"
#include "factor.cuh"

// The most columns, and rows, that are added at a time. The sums have a margin for them, so that only
// whole groups need clipping. The margin after a row, or a slice, is also that before the next.
constexpr int MAX_GROUP = 6, MARGIN = MAX_GROUP - 1;
template <class E> constexpr int SUMS_ROW = E::SIDE + MARGIN;
template <class E> constexpr int SUMS_WORDS = (E::SLICES * SUMS_ROW<E> + MARGIN) * SUMS_ROW<E> + MARGIN;

template <class E> DEVICE int sums_index(int x, int y, int slice) {
    return (slice * SUMS_ROW<E> + y + MARGIN) * SUMS_ROW<E> + x + MARGIN;
}

// Makes the compiler keep an address as one value. It would add its parts again for each impulse.
template <class T> DEVICE const T* settled(const T* address) {
    asm("" : "+l"(address));
    return address;
}

// A run starts on 16 bytes, and has zeros up to the next 16.
template <int TAPS> DEVICE void load_run(const u8* run, u32 (&packed)[(TAPS + 3) / 4 * 4]) {
#pragma unroll
    for (int i = 0; i < TAPS; i += 4) {
        uint4 four = __ldg(reinterpret_cast<const uint4*>(run) + i / 4);
        packed[i] = four.x, packed[i + 1] = four.y, packed[i + 2] = four.z, packed[i + 3] = four.w;
    }
}

// Adds taps TAP and up of an outer product to the shared sums at address `target`. This is
// `atomicAdd` with no result, spelled out so that each tap's offset is part of its instruction.
template <class E, int SIDE, int TAP = 0> DEVICE void add_taps(u32 target, const int2* across, const u32* down) {
    constexpr int X = TAP % SIDE, Y = TAP / SIDE;
    asm volatile("red.shared.add.u32 [%0+%1], %2;"
                 :
                 : "r"(target), "n"(4 * (Y * SUMS_ROW<E> + X)), "r"(product(across[X], unpack(down[Y])))
                 : "memory");
    if constexpr (TAP + 1 < SIDE * SIDE) add_taps<E, SIDE, TAP + 1>(target, across, down);
}

// The pixel of an impulse's first tap, with its fraction in the low bits. It counts from TAPS - 1
// pixels before the tile, so that it is unsigned.
template <int TAPS> DEVICE u32 lead(i32 cell_lead, u32 site_step, u32 site) {
    return ((u32(cell_lead + (TAPS - 1) * TICKS) << SITE_STEP_BITS) + site * site_step) >> SITE_STEP_BITS;
}

template <class E, int TAPS> DEVICE bool meets_tile(const u32 (&leads)[2]) {
    return max(leads[0], leads[1]) < (E::SIDE + TAPS - 1) * TICKS;
}

// Words from the first tap of an impulse whose leads are 0 to that of this one.
template <class E> DEVICE u32 first_tap(const u32 (&leads)[2], u32 slice) {
    return (slice * SUMS_ROW<E> + (leads[1] >> TICK_BITS)) * SUMS_ROW<E> + (leads[0] >> TICK_BITS);
}

// What an impulse needs of its band. A copy, since the compiler must assume that an atomic changes
// the plan.
struct Stamp {
    const Slot* slots;
    u32 slot_mask, fraction_masks[2], fraction_bytes[2];

    DEVICE Stamp(const Plan& plan, const Band& band)
        : slots(settled(plan.slots + band.slots)), slot_mask(band.slot_mask),
          fraction_masks{band.axes[0].fraction_mask, band.axes[1].fraction_mask},
          fraction_bytes{band.axes[0].fraction_bytes, band.axes[1].fraction_bytes} {}
};

template <class E, int TAPS> DEVICE void add_impulse(u32* sums, const Plan& plan, const Stamp& stamp, u32 bits,
                                                     const u32 (&leads)[2], u32 slice, int2 turn) {
    Array<u32, 2> starts = pick(stamp.slots, stamp.slot_mask, bits);
    u32 runs[2];
    for (int axis = 0; axis < 2; axis++)
        runs[axis] = starts[axis] + (leads[axis] & stamp.fraction_masks[axis]) * stamp.fraction_bytes[axis];
    u32 target = u32(__cvta_generic_to_shared(sums)) + 4 * (sums_index<E>(1 - TAPS, 1 - TAPS, 0) + first_tap<E>(leads, slice));
    const i32 left = (leads[0] >> TICK_BITS) + 1 - TAPS, top = (leads[1] >> TICK_BITS) + 1 - TAPS;
    // The wider kernels go in squares of 4 x 4, or their factors would spill.
    constexpr int SIDE = TAPS > MAX_GROUP ? 4 : TAPS;
    auto is_clipped = [](i32 first) { return SIDE < TAPS && u32(first + SIDE - 1) >= E::SIDE + SIDE - 1; };
#pragma unroll 1
    for (u32 column = 0; column < TAPS; column += SIDE) {
        if (is_clipped(left + column)) continue;
        u32 packed[(SIDE + 3) / 4 * 4], down[(TAPS + 3) / 4 * 4];
        load_run<SIDE>(plan.factors + (runs[0] + 4 * column), packed);
        int2 across[SIDE];
#pragma unroll
        for (int x = 0; x < SIDE; x++) {
            int2 own = E::DEEP ? fold(unpack(packed[x]), turn) : unpack(packed[x]);
            across[x] = {i32(opaque(own.x)), i32(opaque(own.y))};
        }
        load_run<TAPS>(plan.factors + runs[1], down);
#pragma unroll
        for (int row = 0; row < TAPS; row += SIDE) {
            if (!is_clipped(top + row)) add_taps<E, SIDE>(target + 4 * (row * SUMS_ROW<E> + column), across, down + row);
        }
    }
}
