// Wide kernels: each thread keeps a patch of sums in registers, and the impulses pass by.
//
// In a round, each thread generates an impulse and lists it if it reaches the tile. The listed
// impulses' factors then go into shared memory, a group at a time, and each quarter of a warp adds
// those that touch its part of the tile.
#pragma once
#include "cells.cuh"
#include "factor.cuh"

// A thread's patch is PATCH x PATCH pixels. Eight lanes have a part of 4 x 2 patches, and a warp
// has 2 x 2 parts. The hardware serves wide shared loads eight lanes at a time.
constexpr int PATCH = 4, PATCHES = TILE / PATCH;
constexpr int PART_WIDTH = 4 * PATCH, PART_HEIGHT = 2 * PATCH;
constexpr int GROUP = 16;
static_assert(THREADS == PATCHES * PATCHES && 2 * PATCHES == WARP && GROUP <= WARP);

// An impulse that reaches the tile.
struct alignas(16) Listed {
    // The pixel of its first tap, from the tile's corner.
    i32 first[2];
    // Bytes into the plan's factors, or with no table `shape * TICKS + fraction`.
    u32 runs[2];
};

// In shared memory.
struct Wide {
    // Each impulse's factors along each axis, two to an item: for the first two pixels of every
    // patch, and then for their last two. Neighbouring lanes so use different banks.
    int4 factors[GROUP][2][2 * PATCHES];
    Listed list[THREADS];
    // Packed, for the listed impulses of a solid or an animation.
    u32 deep_factors[THREADS];
};

// Counts the impulses that a block has found to reach its tile. The total only grows, so that it
// needs no reset, and no barrier for one.
struct Tally {
    // In shared memory.
    u32& found;
    // How many of them have been added.
    u32 done;

    // The new impulse's number.
    DEVICE u32 add() { return atomicAdd(&found, 1); }
    DEVICE u32 waiting() const { return found - done; }
};

using Patch = u32[PATCH][PATCH];

DEVICE int2 warp_corner(u32 thread) {
    u32 warp = thread / WARP;
    return {i32(warp % 2 * 2 * PART_WIDTH), i32(warp / 2 * 2 * PART_HEIGHT)};
}

DEVICE int2 patch_corner(u32 thread) {
    int part = thread / 8 % 4, lane = thread % 8;
    return {warp_corner(thread).x + part % 2 * PART_WIDTH + lane % 4 * PATCH,
            warp_corner(thread).y + part / 2 * PART_HEIGHT + lane / 4 * PATCH};
}

// Whether `taps` pixels from `first` meet `length` pixels from `start`.
DEVICE bool meets(i32 first, u32 taps, i32 start, u32 length) {
    return u32(start + length - 1 - first) < taps + length - 1;
}

// Two pixels' factors, from the plan's table. `tap` is that of the first.
DEVICE void copy_factors(int2 (&to)[2], const u8* factors, u32 run, u32 taps, i32 tap) {
    // A run has zeros on both sides, so pixels outside the kernel read the first that follow it.
    auto from = reinterpret_cast<const u32*>(factors + (run + 4 * min(u32(tap + 1), taps + 1)));
    to[0] = unpack(__ldg(from - 1)), to[1] = unpack(__ldg(from));
}

// The same for a band whose table would have been too large.
DEVICE void compute_factors(int2 (&to)[2], const Plan& plan, const Axis& axis, u32 which, u32 run,
                            i32 tap) {
    u32 shape = run / TICKS;
    Wave wave = plan.waves[axis.waves + shape / 2];
    i32 start = TICKS - i32(run % TICKS) - axis.radius + tap * TICKS;
    u32 turn = opaque(phase(which, shape % 2) + (which == 0 ? axis.phase : 0));
#pragma unroll
    for (int i = 0; i < 2; i++) to[i] = factor(wave, turn, start + i * TICKS, axis.inverse_radius);
}

// Each warp writes the factors of some of a group's impulses.
template <bool DEEP, bool HAS_TABLE>
DEVICE void stage(Wide& wide, u32 start, u32 count, const Plan& plan, const Band& band) {
    const u32 thread = opaque(threadIdx.x), lane = thread % WARP,
              taps[2] = {band.axes[0].taps, band.axes[1].taps};
    const i32 pixel = lane % PATCHES * PATCH + lane / PATCHES * 2;
#pragma unroll 1
    for (u32 i = thread / WARP; i < count; i += THREADS / WARP) {
        Listed one = wide.list[start + i];
#pragma unroll
        for (int axis = 0; axis < 2; axis++) {
            int2 two[2];
            if (HAS_TABLE)
                copy_factors(two, plan.factors, one.runs[axis], taps[axis], pixel - one.first[axis]);
            else
                compute_factors(two, plan, band.axes[axis], axis, one.runs[axis],
                                pixel - one.first[axis]);
            if (DEEP && axis == 0) {
                int2 turn = unpack(wide.deep_factors[start + i]);
                two[0] = fold(two[0], turn), two[1] = fold(two[1], turn);
            }
            wide.factors[i][axis][lane] = {two[0].x, two[0].y, two[1].x, two[1].y};
        }
    }
}

DEVICE void load_patch(const int4* factors, int2 (&to)[PATCH]) {
#pragma unroll
    for (int half = 0; half < 2; half++) {
        int4 two = factors[half * PATCHES];
        to[2 * half] = {two.x, two.y};
        to[2 * half + 1] = {two.z, two.w};
    }
}

// A bit for each of a group's impulses that meets this thread's part along one axis. Each lane has
// one impulse's `first`. The part is the `second` of the warp's two, or the first.
DEVICE u32 hits_along(i32 first, u32 taps, i32 start, u32 length, bool second) {
    u32 near = __ballot_sync(ALL_LANES, meets(first, taps, start, length));
    u32 far = __ballot_sync(ALL_LANES, meets(first, taps, start + length, length));
    return second ? far : near;
}

// Adds `count` listed impulses to every thread's patch. It ends with a barrier.
template <bool DEEP>
DEVICE void add_group(Patch& patch, Wide& wide, u32 start, u32 count, const Plan& plan,
                      const Band& band) {
    if (band.axes[0].has_table) stage<DEEP, true>(wide, start, count, plan, band);
    else stage<DEEP, false>(wide, start, count, plan, band);
    const u32 thread = opaque(threadIdx.x);
    const Listed& one = wide.list[start + min(thread % WARP, count - 1)];
    u32 hits =
        hits_along(one.first[0], band.axes[0].taps, warp_corner(thread).x, PART_WIDTH, thread & 8)
        & hits_along(one.first[1], band.axes[1].taps, warp_corner(thread).y, PART_HEIGHT, thread & 16)
        & ((1u << count) - 1);
    const u32 column = opaque(sizeof(int4) * (patch_corner(thread).x / PATCH)),
              row = opaque(sizeof(int4) * (2 * PATCHES + patch_corner(thread).y / PATCH));
    __syncthreads();
#pragma unroll 1
    while (hits) {
        u32 i = WARP - 1 - __clz(hits);
        hits ^= 1u << i;
        int2 across[PATCH], down[PATCH];
        const u8* factors = reinterpret_cast<const u8*>(wide.factors[i]);
        load_patch(reinterpret_cast<const int4*>(factors + column), across);
        load_patch(reinterpret_cast<const int4*>(factors + row), down);
#pragma unroll
        for (int y = 0; y < PATCH; y++) {
#pragma unroll
            for (int x = 0; x < PATCH; x++) patch[y][x] += product(across[x], down[y]);
        }
    }
    __syncthreads();
}

// Adds one band.
template <class E> DEVICE void add_wide(Patch& patch, Wide& wide, Tally& tally, Cells<E>& cells,
                                        const Plan& plan, const Piece& piece, u32 index) {
    constexpr bool DEEP = E::DEEP;
    cover(cells, plan, piece, index);
    const Band& band = plan.bands[index];
    // The shares are counted anew each time, to save a register.
    for (u32 base = 0; base < share_count(cells, band); base += THREADS) {
        Share share = {};
        if (base + opaque(threadIdx.x) < share_count(cells, band)) share = share_of(cells, band, piece, base + opaque(threadIdx.x));
        // This barrier also parts the last round's reading of the tally from this one's adding.
        while (__syncthreads_or(share.index < share.end)) {
            if (share.index < share.end) {
                u32 bits = impulse(share.seed, share.index, band.halves, DEEP ? band.z_half : 0);
                Array<u32, 2> starts = pick(plan.slots + band.slots, band.slot_mask, bits);
                share.index += share.step;
                Listed one;
                bool reaches = true;
#pragma unroll
                for (int axis = 0; axis < 2; axis++) {
                    i32 lead = share.lead(cells, axis) + band.axes[axis].sites[site(bits, axis)];
                    one.first[axis] = lead >> TICK_BITS;
                    const Axis& along = band.axes[axis];
                    u32 fraction = lead & along.fraction_mask;
                    one.runs[axis] = along.has_table
                        ? starts[axis] + fraction * along.fraction_bytes
                        : starts[axis] * TICKS + fraction;
                    reaches &= meets(one.first[axis], band.axes[axis].taps, 0, TILE);
                }
                const i32 from_corners[2] = {DEEP ? share.lead(cells, 2) : 0,
                                             DEEP ? share.lead(cells, 3) : 0};
                if (reaches && (!DEEP || slices_met<1>(band, bits, from_corners))) {
                    u32 place = tally.add() - tally.done;
                    wide.list[place] = one;
                    if (DEEP) wide.deep_factors[place] = pack(deep_factor(plan, band, bits, from_corners));
                }
            }
            __syncthreads();
            u32 count = tally.waiting();
            tally.done += count;
            for (u32 start = 0; start < count; start += GROUP) {
                add_group<DEEP>(patch, wide, start, min(count - start, GROUP), plan, band);
            }
        }
    }
    // The next band overwrites `cells`.
    __syncthreads();
}
