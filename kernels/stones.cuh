// The twin of src/render/source/patches/stones/reference.rs. The host sends the seams and warps along each column and row.
#pragma once
#include "math.cuh"
#include "patches.cuh"
#include "seed.cuh"

namespace stones {

using patches::lerp;

// Up to this many bands cover a row, and this many of a band's pieces a column.
constexpr u32 NEAR = 3;

struct Place {
    i32 x, y;
    u32 mirror;
};

DEVICE float fade(float distance, float rate) {
    float left = 1.0f - distance * rate;
    return left > 0.0f ? left * left : 0.0f;
}

struct Along {
    i32 place;
    bool is_between;
    float distance;
};

// `tables` has the near seam at this texel. Its warp, the far seam and that one's warp follow, `length` apart.
template <int AXIS> DEVICE Along along_axis(const Warping& warping, const Laid& piece, u32 index, const float* tables, u32 length) {
    float at = piece.start[AXIS] + float(index) * warping.texel[AXIS];
    float near = at - tables[0], far = tables[2 * length] - (at - piece.size[AXIS]);
    float moved = tables[length] * fade(near, warping.fade[AXIS]) + tables[3 * length] * fade(far, warping.fade[AXIS]);
    i32 place = i32(u32(piece.source[AXIS]) + u32(math::round((at + moved) * 16.0f)));
    i32 side = warping.sides[AXIS], period = warping.periods[AXIS];
    place = place < 0 ? place + period : place >= side ? place - period : place;
    return {min(max(place, 0), side - 1), near > 0.0f && far >= 0.0f, near < far ? near : far};
}

// Gives `visit` each piece that has a share of a texel, in order, with that share and what it shows there.
template <class Visit> DEVICE void each_share(const Paver& paver, u32 column, u32 row, Visit visit) {
    const Warping& warping = paver.warping;
    u32 first_band = paver.bands[row];
#pragma unroll 1
    for (u32 band = first_band; band < min(first_band + NEAR, paver.band_count); band++) {
        u32 first = paver.slots[band * paver.columns + column];
#pragma unroll 1
        for (u32 number = first; number < min(first + NEAR, paver.piece_count); number++) {
            const Laid& piece = paver.pieces[number];
            u32 i = column - piece.first[0], j = row - piece.first[1], columns = piece.count[0], rows = piece.count[1];
            if (i >= columns || j >= rows || piece.band != band) continue;
            const float* tables = paver.floats + piece.tables;
            Along x = along_axis<0>(warping, piece, i, tables + 4 * columns + j, rows);
            Along y = along_axis<1>(warping, piece, j, tables + i, columns);
            float share = 0.5f + (x.is_between ? y.distance : x.distance) * (0.5f / warping.feather);
            if (x.is_between == y.is_between) share = x.is_between ? 1.0f : 0.0f;
            if (share > 0.0f) {
                visit(number, share, warping.is_upright ? Place{y.place, x.place, piece.mirror} : Place{x.place, y.place, piece.mirror});
            }
        }
    }
}

DEVICE float number_at(const Patchwork& work, const Paver& paver, Place place, u32 output) {
    auto texel = [&](i32 x, i32 y) {
        u64 row = place.mirror * paver.origin[2] + paver.origin[1] + y;
        return patches::read(work, (row * work.atlas_width + (paver.origin[0] + x)) * work.outputs + output);
    };
    i32 x = place.x >> paver.levels[0], y = place.y >> paver.levels[1];
    if (paver.steepness == 0.0f) return texel(x >> 4, y >> 4);
    x = max(x - 8, 0), y = max(y - 8, 0);
    auto share = [&](i32 place) { return fminf(fmaxf(float((place & 15) - 8) * (paver.steepness * (1.0f / 16.0f)) + 0.5f, 0.0f), 1.0f); };
    float across = share(x), down = share(y);
    auto row = [&](i32 y) { return lerp(texel(x >> 4, y), texel((x >> 4) + 1, y), across); };
    return lerp(row(y >> 4), row((y >> 4) + 1), down);
}

// The hash of the stone at a place, and its ramp. Both are 0 if the piece has no stone there.
DEVICE uint2 stone_at(const Paver& paver, const Laid& piece, Place place) {
    u64 row = place.mirror * paver.label_origin[2] + paver.label_origin[1] + (place.y >> 4);
    const u8* own = paver.labels + 3 * (row * paver.label_origin[3] + (paver.label_origin[0] + (place.x >> 4)));
    u32 label = __ldg(own) | u32(__ldg(own + 1)) << 8, first = piece.labels[0], end = piece.labels[1];
#pragma unroll 1
    while (first < end) {
        u32 middle = (first + end) / 2, found = __ldg(paver.members + middle);
        if (found == label) return {word(piece.key, label) | 1, __ldg(own + 2)};
        if (found < label) first = middle + 1;
        else end = middle;
    }
    return {0, 0};
}

DEVICE float texel(const Patchwork& work, const Paver& paver, u32 column, u32 row, u32 owner, Place place, bool is_shared, u32 output) {
    uint2 stone = {0, 0};
    if (paver.is_id || paver.stream) stone = stone_at(paver, paver.pieces[owner], place);
    if (paver.is_id) return stone.x ? float(65536 + ((stone.x >> 8) * 255 >> 8)) * (1.0f / 16777216.0f) : 0.0f;
    const Grade& grade = work.grades[output];
    auto graded = [&](Place own) { return number_at(work, paver, own, output) * grade.gain + grade.offset; };
    float value = graded(place);
    if (is_shared && !paver.is_cut) {
        each_share(paver, column, row, [&](u32, float share, Place other) {
            if (share < 1.0f) value = lerp(value, graded(other), share);
        });
    }
    if (paver.stream) {
        u32 bytes = word(stone.x, paver.stream);
        float bend = paver.amounts[0] * (float(bytes & 255) - 127.5f) + paver.amounts[1] * (float(bytes >> 8 & 255) - 127.5f) * (1.0f - float(output));
        value += bend * float(stone.y) * ((value - paver.range[0]) * paver.inverse * (paver.range[1] - value));
    }
    return patches::limit(value, grade);
}

} // namespace stones

extern "C" __global__ void __launch_bounds__(THREADS, 4) lay_stones(Patchwork work, Paver paver) {
    u32 index = blockIdx.x * THREADS + threadIdx.x, x = index / work.outputs;
    if (x >= work.texel_width) return;
    u32 column = paver.warping.is_upright ? blockIdx.y : x, row = paver.warping.is_upright ? x : blockIdx.y, owner = 0;
    stones::Place place = {};
    bool is_shared = false;
    stones::each_share(paver, column, row, [&](u32 number, float share, stones::Place own) {
        if (share == 1.0f) owner = number, place = own;
        else is_shared = true;
    });
    patches::draw(work, index, [&](u32 output) { return stones::texel(work, paver, column, row, owner, place, is_shared, output); });
}
