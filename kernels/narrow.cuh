// Narrow kernels: a thread takes an impulse, and adds all its taps with shared atomics.
//
// Lanes whose taps fall in one bank of shared memory are served in turn, three or four deep for
// random impulses. So impulses are first sorted into a list for each bank, by their first tap, and
// lane `n` takes those of bank `n`. The lanes then stay in different banks at every tap.
// The lists are in global memory: they even out only when they are long. For flat kernels of up to
// 4 x 4 they cost more than they save.
#pragma once
#include "taps.cuh"

constexpr int WARPS = THREADS / WARP;
// The bits of a lead that reaches the tile.
constexpr int LEAD_BITS = 11;
static_assert((TILE + NARROW_TAPS) * TICKS <= 1 << LEAD_BITS && MAX_DEEP_CELLS == 8 && SLAB <= 4);

// In shared memory.
template <class E> struct Narrow {
    // Of the lists. A length may pass LIST_LENGTH, and the impulses beyond it are then listed next time.
    u32 lengths[WARP];
    union {
        uint4 zeros[(SUMS_WORDS<E> + 3) / 4];
        u32 sums[SUMS_WORDS<E>];
    };
};

// Each thread adds the impulses that it generates.
template <int TAPS> DEVICE void splat_at_once(u32* sums, const Cells<FlatTile>& cells, const Plan& plan,
                                              const Piece& piece, const Band& band) {
    const Stamp stamp(plan, band);
    const u32 site_steps[2] = {band.axes[0].site_step, band.axes[1].site_step}, halves = band.halves;
    for (u32 number = opaque(threadIdx.x); number < share_count(cells, band); number += THREADS) {
        Share share = share_of(cells, band, piece, number);
        const i32 corners[2] = {share.lead(cells, 0), share.lead(cells, 1)};
#pragma unroll 1
        for (; share.index < share.end; share.index += share.step) {
            u32 bits = impulse(share.seed, share.index, halves, 0), leads[2];
            for (int axis = 0; axis < 2; axis++) leads[axis] = lead<TAPS>(corners[axis], site_steps[axis], site(bits, axis));
            if (meets_tile<FlatTile, TAPS>(leads)) add_impulse<FlatTile, TAPS>(sums, plan, stamp, bits, leads, 0, {});
        }
    }
}

// An impulse's word, and then packed: its two leads, its cells along z and time, and its slice.
using Entry = uint2;

// The block's lists, with the first entry of each, then the second of each, and so on.
DEVICE Entry* lists_of(const Piece& piece) {
    u32 block = (opaque(blockIdx.z) * gridDim.y + blockIdx.y) * gridDim.x + blockIdx.x;
    return static_cast<Entry*>(piece.lists) + block * (LIST_LENGTH * WARP);
}

// Lists a share's next impulses, up to `most`, once for each slice that they reach. If a list is full,
// the share stays at that impulse, and `listed` keeps a bit for each of its slices that is done.
template <class E, int TAPS> DEVICE void list_impulses(u32* lengths, Entry* lists, Share& share, u32& listed, u32 most,
                                                       const Cells<E>& cells, const Band& band) {
    const u32 site_steps[2] = {band.axes[0].site_step, band.axes[1].site_step};
    const u32 halves = band.halves, z_half = E::DEEP ? band.z_half : 0;
    u32 end = min(share.end, share.index + most * share.step);
    const u32 deep_cells = E::DEEP ? ((share.places >> 16 & 7) | (share.places >> 24 & 7) << 3) << 2 * LEAD_BITS : 0;
    const i32 corners[2] = {share.lead(cells, 0), share.lead(cells, 1)};
    const i32 from_corners[2] = {E::DEEP ? share.lead(cells, 2) : 0, E::DEEP ? share.lead(cells, 3) : 0};
    // The loop has one exit, so that lanes meet again after each impulse.
#pragma unroll 1
    while (share.index < end) {
        u32 bits = impulse(share.seed, share.index, halves, z_half), leads[2], refused = 0;
        for (int axis = 0; axis < 2; axis++) leads[axis] = lead<TAPS>(corners[axis], site_steps[axis], site(bits, axis));
        u32 slices = meets_tile<E, TAPS>(leads);
        if (E::DEEP) slices = slices ? slices_met<E::SLICES>(band, bits, from_corners) & ~listed : 0;
#pragma unroll
        for (u32 slice = 0; slice < E::SLICES; slice++) {
            if (!(slices >> slice & 1)) continue;
            u32 bank = first_tap<E>(leads, slice) % WARP, place = atomicAdd(lengths + bank, 1);
            if (place < LIST_LENGTH) lists[place * WARP + bank] = {bits, leads[0] | leads[1] << LEAD_BITS | deep_cells | slice << 30};
            else refused |= 1 << slice;
        }
        if (E::SLICES > 1) listed = refused ? ~refused : 0;
        refused = opaque(refused);
        share.index += refused ? 0 : share.step, end = refused ? 0 : end;
    }
}

template <class E, int TAPS> DEVICE void add_listed(Narrow<E>& narrow, const Cells<E>& cells, const Plan& plan,
                                                    const Piece& piece, const Band& band) {
    constexpr u32 MASK = (1 << LEAD_BITS) - 1;
    // With z or time there are no registers to keep it in, so it is read for each impulse.
    const Stamp stamp(plan, band);
    const Entry* lists = lists_of(piece);
    const u32 end = min(narrow.lengths[opaque(threadIdx.x) % WARP], LIST_LENGTH) * WARP;
#pragma unroll 1
    for (u32 place = opaque(threadIdx.x); place < end; place += THREADS) {
        auto [bits, packed] = lists[place];
        u32 deep_cells = packed >> 2 * LEAD_BITS, slice = E::SLICES > 1 ? packed >> 30 : 0;
        int2 turn = {};
        if (E::DEEP) {
            i32 z = cells.leads[E::first_cell(2) + deep_cells % 8] + slice * TICKS;
            turn = deep_factor(plan, band, bits, {z, cells.leads[E::first_cell(3) + deep_cells / 8 % 8]});
        }
        add_impulse<E, TAPS>(narrow.sums, plan, E::DEEP ? Stamp(plan, band) : stamp, bits, {packed & MASK, packed >> LEAD_BITS & MASK}, slice, turn);
    }
}

// Each round fills the lists about three quarters full, and then adds what they hold.
template <class E, int TAPS> DEVICE void splat_by_bank(Narrow<E>& narrow, const Cells<E>& cells, const Plan& plan,
                                                       const Piece& piece, const Band& band) {
    // Three in four impulses reach a flat tile. In a slab, an impulse makes about one entry.
    constexpr u32 PER_THREAD = LIST_LENGTH / WARPS * (E::SLICES > 1 ? 6 : E::DEEP ? 12 : 7) / 8;
    Share share = {};
    u32 listed = 0, next = opaque(threadIdx.x);
    for (bool more = true; more;) {
        if (threadIdx.x < WARP) narrow.lengths[threadIdx.x] = 0;
        __syncthreads();
        const u32 threads = threads_per_cell(cells, band), shares = threads * cell_count(cells);
#pragma unroll 1
        for (u32 room = PER_THREAD; room > 0;) {
            // The lanes of a warp start new shares together, since that is a long path.
            if (!__ballot_sync(ALL_LANES, share.index < share.end)) {
                if (next - next % WARP >= shares) break;
                if (next < shares) share = share_of(cells, band, piece, next);
                next += THREADS;
            }
            const u32 most = min(room, (__float2uint_rz(band.mean) + threads * piece.passes) / (threads * piece.passes));
            list_impulses<E, TAPS>(narrow.lengths, lists_of(piece), share, listed, most, cells, band);
            room -= most;
        }
        more = __syncthreads_or(share.index < share.end || next < shares);
        add_listed<E, TAPS>(narrow, cells, plan, piece, band);
        __syncthreads();
    }
}

// Adds one band to the sums. It ends with a barrier.
template <class E> DEVICE void add_narrow(Narrow<E>& narrow, Cells<E>& cells, const Plan& plan, const Piece& piece,
                                          u32 index) {
    cover(cells, plan, piece, index);
    const Band& band = plan.bands[index];
    u32 taps = max(band.axes[0].taps, band.axes[1].taps);
    if (taps <= 4) {
        if constexpr (E::DEEP) {
            if (taps <= 3) splat_by_bank<E, 3>(narrow, cells, plan, piece, band);
            else splat_by_bank<E, 4>(narrow, cells, plan, piece, band);
        } else {
            if (taps <= 3) splat_at_once<3>(narrow.sums, cells, plan, piece, band);
            else splat_at_once<4>(narrow.sums, cells, plan, piece, band);
            __syncthreads();
        }
    } else if (taps <= 6) splat_by_bank<E, 6>(narrow, cells, plan, piece, band);
    else if (taps <= 8) splat_by_bank<E, 8>(narrow, cells, plan, piece, band);
    else splat_by_bank<E, NARROW_TAPS>(narrow, cells, plan, piece, band);
}
