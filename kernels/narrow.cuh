// Narrow kernels: a thread takes an impulse, and adds all its taps with shared atomics.
//
// Cells differ in their counts, and many impulses miss the tile or the slice, so only a third to a
// half of the lanes would have one. Those that reach it wait in a queue until every thread has one.
// For flat kernels of up to 6 x 6 that costs more than it saves.
#pragma once
#include "cells.cuh"
#include "factor.cuh"

// The sums have a margin, so that no tap needs clipping. The right margin of a row is the left
// margin of the next, and the odd length spreads the rows over the banks.
constexpr int MARGIN = NARROW_TAPS - 1;
constexpr int SUMS_ROW = TILE + MARGIN;
constexpr int SUMS_WORDS = (TILE + 2 * MARGIN) * SUMS_ROW + MARGIN;

constexpr int QUEUE = 2 * THREADS;
// The bits of a lead that reaches the tile.
constexpr int LEAD_BITS = 11;
static_assert((TILE + MARGIN) * TICKS <= 1 << LEAD_BITS && MAX_DEEP_CELLS == 8 && MAX_CELLS % 4 == 0);

// In shared memory.
struct Narrow {
    union {
        uint4 zeros[(SUMS_WORDS + 3) / 4];
        u32 sums[SUMS_WORDS];
    };
    // Each impulse's word, and then packed: its two leads, and its cells along z and time.
    uint2 queue[QUEUE];
};

DEVICE int sums_index(int x, int y) { return (y + MARGIN) * SUMS_ROW + x + MARGIN; }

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
template <int COLUMNS, int ROWS, int TAP = 0>
DEVICE void add_taps(u32 target, const int2* across, const u32* down) {
    constexpr int X = TAP % COLUMNS, Y = TAP / COLUMNS;
    asm volatile("red.shared.add.u32 [%0+%1], %2;"
                 :
                 : "r"(target), "n"(4 * (Y * SUMS_ROW + X)),
                   "r"(product(across[X], unpack(down[Y])))
                 : "memory");
    if constexpr (TAP + 1 < COLUMNS * ROWS) add_taps<COLUMNS, ROWS, TAP + 1>(target, across, down);
}

// The pixel of an impulse's first tap, with its fraction in the low bits. It counts from TAPS - 1
// pixels before the tile, so that it is unsigned.
template <int TAPS> DEVICE u32 lead(i32 cell_lead, u32 site_step, u32 site) {
    return ((u32(cell_lead + (TAPS - 1) * TICKS) << SITE_STEP_BITS) + site * site_step)
           >> SITE_STEP_BITS;
}

template <int TAPS> DEVICE bool meets_tile(const u32 (&leads)[2]) {
    return max(leads[0], leads[1]) < (TILE + TAPS - 1) * TICKS;
}

// What an impulse needs of its layer. A copy, since the compiler must assume that an atomic changes
// the plan.
struct Stamp {
    const Slot* slots;
    u32 slot_mask, fraction_masks[2], fraction_bytes[2];

    DEVICE Stamp(const Plan& plan, const Layer& layer)
        : slots(settled(plan.slots + layer.slots)), slot_mask(layer.slot_mask),
          fraction_masks{layer.axes[0].fraction_mask, layer.axes[1].fraction_mask},
          fraction_bytes{layer.axes[0].fraction_bytes, layer.axes[1].fraction_bytes} {}
};

template <bool DEEP, int TAPS> DEVICE void add_impulse(u32* sums, const Plan& plan, const Stamp& stamp,
                                                       u32 bits, const u32 (&leads)[2], int2 turn) {
    Array<u32, 2> starts = pick(stamp.slots, stamp.slot_mask, bits);
    u32 runs[2];
    for (int axis = 0; axis < 2; axis++) {
        runs[axis] =
            starts[axis] + (leads[axis] & stamp.fraction_masks[axis]) * stamp.fraction_bytes[axis];
    }
    u32 corner = __cvta_generic_to_shared(sums + sums_index(1 - TAPS, 1 - TAPS));
    u32 target = corner + 4 * ((leads[1] >> TICK_BITS) * SUMS_ROW + (leads[0] >> TICK_BITS));
    // The wider kernels go a few columns at a time, or their factors would spill.
    constexpr int COLUMNS = TAPS > 6 ? 4 : TAPS;
#pragma unroll 1
    for (u32 bytes = 0; bytes < 4 * TAPS; bytes += 4 * COLUMNS) {
        u32 packed[(COLUMNS + 3) / 4 * 4], down[(TAPS + 3) / 4 * 4];
        load_run<COLUMNS>(plan.factors + (runs[0] + bytes), packed);
        int2 across[COLUMNS];
#pragma unroll
        for (int x = 0; x < COLUMNS; x++)
            across[x] = DEEP ? fold(unpack(packed[x]), turn) : unpack(packed[x]);
        load_run<TAPS>(plan.factors + runs[1], down);
        add_taps<COLUMNS, TAPS>(target + bytes, across, down);
    }
}

// Each thread adds the impulses that it generates.
template <int TAPS> DEVICE void splat_at_once(u32* sums, const Cells& cells, const Plan& plan,
                                              const Piece& piece, const Layer& layer) {
    const Stamp stamp(plan, layer);
    const u32 site_steps[2] = {layer.axes[0].site_step, layer.axes[1].site_step};
    for (u32 number = opaque(threadIdx.x); number < slice_count<false>(cells, layer);
         number += THREADS) {
        Slice share = slice<false>(cells, layer, piece, number);
        const i32 corners[2] = {share.lead(cells, 0), share.lead(cells, 1)};
#pragma unroll 1
        for (; share.index < share.end; share.index += share.step) {
            u32 bits = impulse(share.seed, share.index), leads[2];
            for (int axis = 0; axis < 2; axis++)
                leads[axis] = lead<TAPS>(corners[axis], site_steps[axis], site(bits, axis));
            if (meets_tile<TAPS>(leads)) add_impulse<false, TAPS>(sums, plan, stamp, bits, leads, {});
        }
    }
}

// In a round, each thread may queue an impulse. Once there is one for each, they are added.
template <bool DEEP, int TAPS> DEVICE void splat_queued(Narrow& narrow, Tally& tally, const Cells& cells,
                                                        const Plan& plan, const Piece& piece,
                                                        const Layer& layer) {
    const u32 slices = slice_count<DEEP>(cells, layer);
    const u32 site_steps[2] = {layer.axes[0].site_step, layer.axes[1].site_step};
    Slice share = {};
    for (u32 base = 0, more = true; more;) {
        // This barrier also parts the last round's reading of the queue from this one's writing.
        more = __syncthreads_or(share.index < share.end);
        if (!more && base < slices) {
            u32 number = base + opaque(threadIdx.x);
            if (number < slices) share = slice<DEEP>(cells, layer, piece, number);
            base += THREADS, more = true;
        }
        if (share.index < share.end) {
            u32 bits = impulse(share.seed, share.index), leads[2];
            share.index += share.step;
            for (int axis = 0; axis < 2; axis++)
                leads[axis] = lead<TAPS>(share.lead(cells, axis), site_steps[axis], site(bits, axis));
            if (meets_tile<TAPS>(leads)
                && (!DEEP || meets_slice(layer, bits, {share.lead(cells, 2), share.lead(cells, 3)}))) {
                u32 slab = (share.places >> 16 & 7) | (share.places >> 24 & 7) << 3;
                narrow.queue[tally.add() % QUEUE] = {bits, leads[0] | leads[1] << LEAD_BITS
                                                               | slab << 2 * LEAD_BITS};
            }
        }
        __syncthreads();
        u32 count = min(tally.waiting(), THREADS);
        if (more && count < THREADS) continue;
        if (threadIdx.x < count) {
            auto [bits, packed] = narrow.queue[(tally.done + threadIdx.x) % QUEUE];
            constexpr u32 MASK = (1 << LEAD_BITS) - 1;
            u32 slab = packed >> 2 * LEAD_BITS;
            int2 turn = {};
            if (DEEP)
                turn = twist(
                    plan, layer, bits,
                    {cells.leads[first_cell(2) + slab % 8], cells.leads[first_cell(3) + slab / 8]});
            add_impulse<DEEP, TAPS>(narrow.sums, plan, Stamp(plan, layer), bits,
                                    {packed & MASK, packed >> LEAD_BITS & MASK}, turn);
        }
        tally.done += count;
    }
}

// Adds one layer to the sums. It ends with a barrier.
template <bool DEEP> DEVICE void add_narrow(Narrow& narrow, Tally& tally, Cells& cells, const Plan& plan,
                                            const Piece& piece, u32 index) {
    cover<DEEP>(cells, plan, piece, index);
    const Layer& layer = plan.layers[index];
    u32 taps = max(layer.axes[0].taps, layer.axes[1].taps);
    if (!DEEP && taps <= 3) splat_at_once<3>(narrow.sums, cells, plan, piece, layer);
    else if (!DEEP && taps <= 4) splat_at_once<4>(narrow.sums, cells, plan, piece, layer);
    else if (!DEEP && taps <= 6) splat_at_once<6>(narrow.sums, cells, plan, piece, layer);
    else if (taps <= 3) splat_queued<DEEP, 3>(narrow, tally, cells, plan, piece, layer);
    else if (taps <= 4) splat_queued<DEEP, 4>(narrow, tally, cells, plan, piece, layer);
    else if (taps <= 6) splat_queued<DEEP, 6>(narrow, tally, cells, plan, piece, layer);
    else if (taps <= 8) splat_queued<DEEP, 8>(narrow, tally, cells, plan, piece, layer);
    else splat_queued<DEEP, NARROW_TAPS>(narrow, tally, cells, plan, piece, layer);
    __syncthreads();
}
