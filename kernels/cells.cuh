// The cells of one layer that reach a block's tile, and how its threads share them.
#pragma once
#include "impulse.cuh"

// A cell is at least a pixel wide, and a kernel at most three cells.
constexpr int MAX_CELLS = TILE + 8, MAX_DEEP_CELLS = 8;

// Where an axis's cells start in the arrays of `Cells`.
DEVICE u32 first_cell(u32 axis) {
    return axis < 2 ? axis * MAX_CELLS : 2 * MAX_CELLS + (axis - 2) * MAX_DEEP_CELLS;
}

// In shared memory.
struct Cells {
    u64 keys[2 * (MAX_CELLS + MAX_DEEP_CELLS)];
    // Ticks from the tile's corner to the cell's, plus `factors::lead`. Along z and time, ticks
    // from the cell's corner to the slice.
    i32 leads[2 * (MAX_CELLS + MAX_DEEP_CELLS)];
    u32 counts[4];
};

// The grid of blocks has the rows of tiles of one slice after those of another.
DEVICE u32 tile_rows(const Piece& piece) { return (piece.height + TILE - 1) / TILE; }

// Fills `cells`, with three warps each on x and y, and one each on z and time. Ends with a barrier.
template <bool DEEP> DEVICE void cover(Cells& cells, const Plan& plan, const Piece& piece, u32 layer) {
    u32 thread = opaque(threadIdx.x), column = opaque(blockIdx.x), stacked = opaque(blockIdx.y);
    u32 which = thread < 192 ? thread / 96 : thread / 32 - 4, index = thread < 192 ? thread % 96 : thread % 32;
    const Axis& axis = plan.layers[layer].axes[which];
    if (DEEP && axis.radius == 0 && index == 0) {
        cells.counts[which] = 1, cells.keys[first_cell(which)] = 0, cells.leads[first_cell(which)] = 0;
    }
    // Most warps can tell at once that no cell is theirs.
    u32 reach = TILE * TICKS + 2 * axis.radius;
    if (axis.radius && (index < 2 || u64(index - 2) * axis.sites[SITES - 1] <= reach)) {
        Anchor anchor = piece.anchors[4 * layer + which];
        u32 slice = DEEP ? stacked / tile_rows(piece) : 0, row = stacked - slice * tile_rows(piece);
        i32 start = which == 0 ? column * TILE : which == 1 ? row * TILE : which == 2 ? slice : 0;
        i32 end = which < 2 ? min(start + TILE, i32(which ? piece.height : piece.width)) : start + 1;
        u32 first = last_starting_by(axis, anchor, start * TICKS + TICKS / 2 - (axis.radius - 1));
        u32 last = last_starting_by(axis, anchor, end * TICKS - TICKS / 2 + (axis.radius - 1));
        if (index == 0) cells.counts[which] = last - first + 1;
        if (first + index <= last) {
            u32 place = first_cell(which) + index;
            i32 ticks = corner(axis, anchor, first + index) - start * TICKS;
            cells.keys[place] = key(plan.seed_tables, axis, which, anchor, first + index);
            cells.leads[place] = which < 2 ? ticks + TICKS / 2 - axis.radius : TICKS / 2 - ticks;
        }
    }
    __syncthreads();
}

// One thread's share of a cell: impulses `index`, `index + step` and so on, below `end`.
struct Slice {
    u64 seed;
    // A byte for each axis: where the cell lies in `Cells`. Its leads would take more registers.
    u32 places;
    u32 index, step, end;

    DEVICE i32 lead(const Cells& cells, int axis) const { return cells.leads[places >> 8 * axis & 0xff]; }
};

template <bool DEEP> DEVICE u32 slice_count(const Cells& cells, const Layer& layer) {
    u32 slabs = DEEP ? cells.counts[2] * cells.counts[3] : 1;
    return cells.counts[0] * cells.counts[1] * slabs << layer.slice_bits;
}

template <bool DEEP>
DEVICE Slice slice(const Cells& cells, const Layer& layer, const Piece& piece, u32 number) {
    constexpr int AXES = DEEP ? 4 : 2;
    u32 cell = number >> layer.slice_bits, threads = 1u << layer.slice_bits;
    u64 keys[4] = {};
    u32 places = 0;
#pragma unroll
    for (int axis = 0; axis < AXES; axis++) {
        u32 rest = axis + 1 < AXES ? cell / cells.counts[axis] : 0;
        u32 place = first_cell(axis) + cell - rest * cells.counts[axis];
        keys[axis] = cells.keys[place], places |= place << 8 * axis, cell = rest;
    }
    u64 seed = cell_seed(layer.key ^ keys[2] ^ keys[3], keys[0], keys[1]);
    return {seed,
            places,
            (number & (threads - 1)) * piece.passes + piece.pass,
            threads * piece.passes,
            layer.is_stratified ? stratified_count(seed, layer.mean) : count(seed, layer.mean)};
}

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
