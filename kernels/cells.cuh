// The cells of one band that reach a block's tile, and how its threads share them.
#pragma once
#include "impulse.cuh"

constexpr int WARP = 32;
constexpr u32 ALL_LANES = 0xffffffffu;
// A cell is at least a pixel wide, and a kernel at most three cells.
constexpr int MAX_DEEP_CELLS = 8;

// The part of a piece that one block computes: SIDE x SIDE pixels, in each of SLICES slices.
template <int SIDE_, int SLICES_, bool DEEP_> struct Extent {
    static constexpr int SIDE = SIDE_, SLICES = SLICES_, MAX_CELLS = SIDE + 8;
    // Whether the field has z or time.
    static constexpr bool DEEP = DEEP_;

    // Where an axis's cells start in the arrays of `Cells`.
    static DEVICE u32 first_cell(u32 axis) {
        return axis < 2 ? axis * MAX_CELLS : 2 * MAX_CELLS + (axis - 2) * MAX_DEEP_CELLS;
    }

    // The block's first pixel and slice. The grid has all the rows of one slab before those of the next.
    static DEVICE uint3 corner(const Piece& piece) {
        u32 stacked = opaque(blockIdx.y), rows = whole_tiles(piece.height) / SIDE, slab = DEEP ? stacked / rows : 0;
        return {opaque(blockIdx.x) * SIDE, (stacked - slab * rows) * SIDE, slab * SLICES};
    }
};

using FlatTile = Extent<TILE, 1, false>;
using DeepTile = Extent<TILE, 1, true>;
using Slab = Extent<TILE / 2, SLAB, true>;

// In shared memory.
template <class E> struct Cells {
    u64 keys[2 * (E::MAX_CELLS + MAX_DEEP_CELLS)];
    // Ticks from the block's corner to the cell's, plus `factors::lead`. Along z and time, ticks
    // from the cell's corner to the first slice.
    i32 leads[2 * (E::MAX_CELLS + MAX_DEEP_CELLS)];
    u32 counts[4];
};

// Fills `cells`, with three warps each on x and y, and one each on z and time. Ends with a barrier.
template <class E> DEVICE void cover(Cells<E>& cells, const Plan& plan, const Piece& piece, u32 band) {
    u32 thread = opaque(threadIdx.x);
    u32 which = thread < 192 ? thread / 96 : thread / 32 - 4, index = thread < 192 ? thread % 96 : thread % 32;
    const Axis& axis = plan.bands[band].axes[which];
    if (E::DEEP && axis.radius == 0 && index == 0) {
        cells.counts[which] = 1, cells.keys[E::first_cell(which)] = 0, cells.leads[E::first_cell(which)] = 0;
    }
    // Most warps can tell at once that no cell is theirs.
    u32 reach = E::SIDE * TICKS + 2 * axis.radius;
    if (axis.radius && (index < 2 || u64(index - 2) * axis.sites[SITES - 1] <= reach)) {
        Anchor anchor = piece.anchors[4 * band + which];
        uint3 at = E::corner(piece);
        i32 start = which == 0 ? at.x : which == 1 ? at.y : which == 2 ? at.z : 0;
        i32 limit = which == 0 ? piece.width : which == 1 ? piece.height : which == 2 ? piece.depth : 1;
        i32 end = max(min(start + (which < 2 ? E::SIDE : E::SLICES), limit), start + 1);
        u32 first = last_starting_by(axis, anchor, start * TICKS + TICKS / 2 - (axis.radius - 1));
        u32 last = last_starting_by(axis, anchor, end * TICKS - TICKS / 2 + (axis.radius - 1));
        if (index == 0) cells.counts[which] = last - first + 1;
        if (first + index <= last) {
            u32 place = E::first_cell(which) + index;
            i32 ticks = corner(axis, anchor, first + index) - start * TICKS;
            cells.keys[place] = key(plan.seed_tables, axis, which, anchor, first + index);
            cells.leads[place] = which < 2 ? ticks + TICKS / 2 - axis.radius : TICKS / 2 - ticks;
        }
    }
    __syncthreads();
}

// One thread's share of a cell: impulses `index`, `index + step` and so on, below `end`.
struct Share {
    u64 seed;
    // A byte for each axis: where the cell lies in `Cells`. Its leads would take more registers.
    u32 places;
    u32 index, step, end;

    template <class E> DEVICE i32 lead(const Cells<E>& cells, int axis) const { return cells.leads[places >> 8 * axis & 0xff]; }
};

template <class E> DEVICE u32 cell_count(const Cells<E>& cells) {
    return cells.counts[0] * cells.counts[1] * (E::DEEP ? cells.counts[2] * cells.counts[3] : 1);
}

// How many threads share each cell, so that the shares come near the number that the host wants.
template <class E> DEVICE u32 threads_per_cell(const Cells<E>& cells, const Band& band) {
    return min(max(band.shares / cell_count(cells), 1u), band.max_threads);
}

template <class E> DEVICE u32 share_count(const Cells<E>& cells, const Band& band) {
    return cell_count(cells) * threads_per_cell(cells, band);
}

template <class E> DEVICE Share share_of(const Cells<E>& cells, const Band& band, const Piece& piece, u32 number) {
    constexpr int AXES = E::DEEP ? 4 : 2;
    u32 threads = threads_per_cell(cells, band), cell = number / threads, turn = number - cell * threads;
    u64 keys[4] = {};
    u32 places = 0;
#pragma unroll
    for (int axis = 0; axis < AXES; axis++) {
        u32 rest = axis + 1 < AXES ? cell / cells.counts[axis] : 0;
        u32 place = E::first_cell(axis) + cell - rest * cells.counts[axis];
        keys[axis] = cells.keys[place], places |= place << 8 * axis, cell = rest;
    }
    u64 seed = cell_seed(band.key ^ keys[2] ^ keys[3], keys[0], keys[1]);
    u32 end = band.halves ? stratified_count(seed, band.mean) : count(seed, band.mean);
    return {seed, places, turn * piece.passes + piece.pass, threads * piece.passes, end};
}
