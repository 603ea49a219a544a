// One axis of a band's grid. Cells count from the piece's anchor, and ticks from its corner.
#pragma once
#include "seed.cuh"

constexpr int SITE_BITS = 4;
constexpr int SITES = 1 << SITE_BITS;

DEVICE i32 corner(const Axis& axis, Anchor anchor, u32 cell) {
    return anchor.corner + i32((anchor.remainder + cell * axis.ticks) / axis.cells);
}

DEVICE u32 last_starting_by(const Axis& axis, Anchor anchor, i32 tick) {
    return u32((u32(tick - anchor.corner + 1) * axis.cells - 1 - anchor.remainder) / axis.ticks);
}

// A wrapped grid has few enough cells for 32 bits, and its anchor is already reduced.
DEVICE u64 key(const u64* tables, const Axis& axis, u32 which, Anchor anchor, u32 cell) {
    u64 index = anchor.cell + cell;
    return axis_key(tables, which, axis.wraps ? u32(index) % u32(axis.cells) : index);
}

// A ruler's cells count from the piece's mark.
struct Located {
    u32 cell;
    float fraction;
};

DEVICE Located locate(const Ruler& ruler, const Mark& mark, u32 ticks) {
    u64 total = mark.remainder + ticks * ruler.cells, cell = total / ruler.ticks;
    return {u32(cell), __ull2float_rn(total - cell * ruler.ticks) / __ull2float_rn(ruler.ticks)};
}

DEVICE u64 cell_index(const Ruler& ruler, const Mark& mark, u32 cell) {
    return ruler.wraps ? (u32(mark.cell) + cell) % u32(ruler.cells) : mark.cell + cell;
}
