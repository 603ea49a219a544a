// Narrow kernels: a thread takes an impulse, and adds all its taps with shared atomics.
//
// Lanes whose taps fall in one bank of shared memory are served in turn, three or four deep for
// random impulses. So impulses wait in a queue for each bank, by their first tap, and lane `n` takes
// those of bank `n`. The lanes then stay in different banks at every tap. The queues also gather the
// impulses that reach the tile, so that few lanes are idle. For flat kernels of up to 4 x 4 they
// cost more than they save.
#pragma once
#include "taps.cuh"

constexpr int WARPS = THREADS / WARP, QUEUE = 2 * WARPS;
// The queues are served once this many of them have an impulse for every warp.
constexpr int ENOUGH_QUEUES = 20;
// The bits of a lead that reaches the tile.
constexpr int LEAD_BITS = 11;
static_assert((TILE + NARROW_TAPS) * TICKS <= 1 << LEAD_BITS && MAX_DEEP_CELLS == 8 && SLAB <= 4);

// In shared memory. The sums come last, so that a clipped row's address is still above zero.
template <class E> struct Narrow {
    // Each impulse's word, and then packed: its two leads, its cells along z and time, and its slice.
    uint2 queues[QUEUE][WARP];
    // Each queue's length, and in the high half the place of its first impulse. Rounds use the two in turn.
    u32 states[2][WARP];
    union {
        uint4 zeros[(SUMS_WORDS<E> + 3) / 4];
        u32 sums[SUMS_WORDS<E>];
    };
};

// Each thread adds the impulses that it generates.
template <int TAPS> DEVICE void splat_at_once(u32* sums, const Cells<FlatTile>& cells, const Plan& plan,
                                              const Piece& piece, const Layer& layer) {
    const Stamp stamp(plan, layer);
    const u32 site_steps[2] = {layer.axes[0].site_step, layer.axes[1].site_step}, halves = layer.halves;
    for (u32 number = opaque(threadIdx.x); number < share_count(cells, layer); number += THREADS) {
        Share share = share_of(cells, layer, piece, number);
        const i32 corners[2] = {share.lead(cells, 0), share.lead(cells, 1)};
#pragma unroll 1
        for (; share.index < share.end; share.index += share.step) {
            u32 bits = impulse(share.seed, share.index, halves, 0), leads[2];
            for (int axis = 0; axis < 2; axis++) leads[axis] = lead<TAPS>(corners[axis], site_steps[axis], site(bits, axis));
            if (meets_tile<FlatTile, TAPS>(leads)) add_impulse<FlatTile, TAPS>(sums, plan, stamp, bits, leads, 0, {});
        }
    }
}

// Queues a share's next impulse, once for each slice that it reaches. If a queue is full, the share
// stays where it is, and `queued` keeps a bit for each slice that is done. True unless it is stuck.
template <class E, int TAPS> DEVICE bool enqueue(Narrow<E>& narrow, u32* states, Share& share, u32& queued,
                                                 const Cells<E>& cells, const Layer& layer) {
    u32 bits = impulse(share.seed, share.index, layer.halves, E::DEEP ? layer.z_half : 0), leads[2];
    for (int axis = 0; axis < 2; axis++)
        leads[axis] = lead<TAPS>(share.lead(cells, axis), layer.axes[axis].site_step, site(bits, axis));
    u32 slices = meets_tile<E, TAPS>(leads);
    if (E::DEEP && slices) slices = slices_met<E::SLICES>(layer, bits, {share.lead(cells, 2), share.lead(cells, 3)});
    u32 deep_cells = E::DEEP ? (share.places >> 16 & 7) | (share.places >> 24 & 7) << 3 : 0;
    u32 packed = leads[0] | leads[1] << LEAD_BITS | deep_cells << 2 * LEAD_BITS;
    bool is_stuck = false;
#pragma unroll
    for (u32 slice = 0; slice < E::SLICES; slice++) {
        if (!((E::SLICES > 1 ? slices & ~queued : slices) >> slice & 1)) continue;
        u32 bank = first_tap<E>(leads, slice) % WARP, state = atomicAdd(states + bank, 1);
        if ((state & 0xffff) < QUEUE) {
            narrow.queues[(state + (state >> 16)) % QUEUE][bank] = {bits, packed | slice << 30};
            queued |= 1 << slice;
        } else {
            is_stuck = true;
        }
    }
    if (!is_stuck) share.index += share.step, queued = 0;
    return !is_stuck;
}

template <class E, int TAPS> DEVICE void add_queued(u32* sums, uint2 entry, const Cells<E>& cells, const Plan& plan,
                                                    const Layer& layer) {
    constexpr u32 MASK = (1 << LEAD_BITS) - 1;
    auto [bits, packed] = entry;
    u32 deep_cells = packed >> 2 * LEAD_BITS, slice = E::SLICES > 1 ? packed >> 30 : 0;
    int2 turn = {};
    if (E::DEEP) {
        i32 z = cells.leads[E::first_cell(2) + deep_cells % 8] + slice * TICKS;
        turn = twist(plan, layer, bits, {z, cells.leads[E::first_cell(3) + deep_cells / 8 % 8]});
    }
    add_impulse<E, TAPS>(sums, plan, Stamp(plan, layer), bits, {packed & MASK, packed >> LEAD_BITS & MASK}, slice, turn);
}

// In a round, each thread may queue an impulse, and then each warp may take one from every queue.
template <class E, int TAPS> DEVICE void splat_queued(Narrow<E>& narrow, const Cells<E>& cells, const Plan& plan,
                                                      const Piece& piece, const Layer& layer) {
    Share share = {};
    u32 queued = 0, next = opaque(threadIdx.x);
    for (u32 round = 0;; round ^= 1) {
        // The lanes of a warp start new shares together, since that is a long path.
        if (!__ballot_sync(ALL_LANES, share.index < share.end)) {
            const u32 shares = share_count(cells, layer);
            if (next < shares) share = share_of(cells, layer, piece, next);
            next = next < shares && next + THREADS < shares ? next + THREADS : ~0u;
        }
        bool moved = share.index < share.end ? enqueue<E, TAPS>(narrow, narrow.states[round], share, queued, cells, layer) : false;
        moved = __syncthreads_or(moved);

        const u32 lane = opaque(threadIdx.x) % WARP, warp = opaque(threadIdx.x) / WARP, state = narrow.states[round][lane];
        const u32 length = min(state & 0xffff, QUEUE), first = state >> 16;
        const bool serves = !moved || __popc(__ballot_sync(ALL_LANES, length >= WARPS)) >= ENOUGH_QUEUES;
        const u32 taken = serves ? min(length, WARPS) : 0;
        if (warp == 0) narrow.states[round ^ 1][lane] = (length - taken) | (first + taken) % QUEUE << 16;
        if (warp < taken) add_queued<E, TAPS>(narrow.sums, narrow.queues[(first + warp) % QUEUE][lane], cells, plan, layer);
        // This barrier also parts this round's reading of the queues from the next one's writing.
        if (!__syncthreads_or(length > taken || share.index < share.end || next != ~0u)) return;
    }
}

// Adds one layer to the sums. It ends with a barrier.
template <class E> DEVICE void add_narrow(Narrow<E>& narrow, Cells<E>& cells, const Plan& plan, const Piece& piece,
                                          u32 index) {
    if (threadIdx.x < WARP) narrow.states[0][threadIdx.x] = 0;
    cover(cells, plan, piece, index);
    const Layer& layer = plan.layers[index];
    u32 taps = max(layer.axes[0].taps, layer.axes[1].taps);
    if (taps <= 4) {
        if constexpr (E::DEEP) {
            if (taps <= 3) splat_queued<E, 3>(narrow, cells, plan, piece, layer);
            else splat_queued<E, 4>(narrow, cells, plan, piece, layer);
        } else {
            if (taps <= 3) splat_at_once<3>(narrow.sums, cells, plan, piece, layer);
            else splat_at_once<4>(narrow.sums, cells, plan, piece, layer);
            __syncthreads();
        }
    } else if (taps <= 6) splat_queued<E, 6>(narrow, cells, plan, piece, layer);
    else if (taps <= 8) splat_queued<E, 8>(narrow, cells, plan, piece, layer);
    else splat_queued<E, NARROW_TAPS>(narrow, cells, plan, piece, layer);
}
