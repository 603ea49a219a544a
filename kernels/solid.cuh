// The twin of src/render/source/solid: cells.rs, bricks.rs and reference.rs.
#pragma once
#include "colour.cuh"
#include "cubic.cuh"
#include "table.cuh"
#include "seed.cuh"

namespace solid {

constexpr int BITS = 16, ONE = 1 << BITS;

struct Side {
    u64 cell;
    i32 length, at;
};

struct Patch {
    i32 length[3], at[3];
    u32 symmetry;
    u64 hash;

    DEVICE u32 axis(int of) const { return symmetry >> 3 * of & 3; }
    DEVICE bool is_backward(int of) const { return symmetry >> 3 * of & 4; }
};

// A choice, since an index would put the three in local memory.
template <class A> DEVICE auto pick(const A& three, u32 axis) { return axis == 0 ? three[0] : axis == 1 ? three[1] : three[2]; }

DEVICE Side side(const CellAxis& cells, u64 cell, i32 at) { return {cell, i32(cell == u64(cells.count) - 1 ? cells.last : cells.length), at}; }

DEVICE Side after(const CellAxis& cells, Side own) {
    return side(cells, own.cell + 1 == cells.count ? 0 : own.cell + 1, own.at - (own.length << BITS));
}

DEVICE Side before(const CellAxis& cells, Side own) {
    Side other = side(cells, (own.cell == 0 ? cells.count : own.cell) - 1, 0);
    return {other.cell, other.length, own.at + (other.length << BITS)};
}

// Patch `number` has a bit for each axis, x the highest: the first of two cells, or the second. False if there is no such patch.
DEVICE bool find(const Filling& filling, const CellSpot* spots, const u32 (&lines)[3], u32 number, Patch& patch) {
    u64 hash = filling.key;
#pragma unroll
    for (int axis = 0; axis < 3; axis++) {
        const CellAxis& cells = filling.axes[axis];
        const CellSpot& spot = spots[lines[axis]];
        Side own = side(cells, spot.cell, spot.within + (__umulhi(u32(hash >> 32), min(cells.length, cells.last)) << BITS));
        if (own.at >> BITS >= own.length) own = after(cells, own);
        bool is_second = number >> (2 - axis) & 1;
        if (own.at >> BITS < i32(cells.reach)) own = is_second ? own : before(cells, own);
        else if (own.at >> BITS >= own.length - i32(cells.reach)) own = is_second ? after(cells, own) : own;
        else if (is_second) return false;
        hash = mix(hash + 0x9e3779b97f4a7c15ull * (own.cell + 1));
        patch.length[axis] = own.length, patch.at[axis] = own.at;
    }
    patch.hash = hash;
    patch.symmetry = filling.symmetries[u32(hash >> 48) * filling.symmetry_count >> 16];
    return true;
}

DEVICE i32 place(const Filling& filling, const Patch& patch, int axis, i32 at) {
    i32 side = pick(filling.anchors.size, patch.axis(axis));
    i32 own = ((i32(patch.hash >> 16 * axis & 0xffff) * side & -ONE) + (patch.is_backward(axis) ? -at : at)) % (side << BITS);
    return own < 0 ? own + (side << BITS) : own;
}

DEVICE i32 score(const Filling& filling, const Patch& patch, u32 corner) {
    u32 address = 0;
#pragma unroll
    for (int axis = 0; axis < 3; axis++) {
        i32 voxel = place(filling, patch, axis, (patch.at[axis] & -ONE) + ((corner >> axis & 1) << BITS)) >> BITS;
        address += __ldg(reinterpret_cast<const u32*>(pick(filling.anchors.addresses, patch.axis(axis))) + (voxel + 1));
    }
    u32 anchor = __ldg(reinterpret_cast<const u32*>(filling.anchors.values) + address);
    i32 depth = 1 << 30, bonus = anchor >> 24 << 3;
#pragma unroll
    for (int axis = 0; axis < 3; axis++) {
        i32 way = i32(anchor << (24 - 8 * patch.axis(axis))) >> 24;
        i32 middle = (patch.at[axis] >> BITS) + i32(corner >> axis & 1) + (patch.is_backward(axis) ? -way : way);
        depth = min(depth, min(middle + 1, patch.length[axis] - middle));
    }
    return depth + (depth > 0 ? bonus : -bonus);
}

// A corner's share of a place with these fractions.
DEVICE float corner_share(const i32 (&fractions)[3], u32 corner) {
    auto along = [&](int axis) { return float(corner >> axis & 1 ? fractions[axis] : ONE - fractions[axis]) * (1.0f / ONE); };
    return along(0) * (along(1) * along(2));
}

DEVICE float fade(const Filling& filling, const Patch& patch) {
    auto along = [&](int axis) {
        i32 depth = min(patch.at[axis], (patch.length[axis] << BITS) - patch.at[axis]), reach = filling.axes[axis].reach << BITS;
        float t = float(depth + reach) / float(2 * reach);
        return depth >= reach ? 1.0f : t * t * t * (10.0f + t * (6.0f * t - 15.0f));
    };
    return sqrtf(along(0) * (along(1) * along(2)));
}

// Adds a patch's interpolated values to a voxel's sums.
DEVICE void add(const Filling& filling, const SolidPiece& piece, const Bricks& codes, const Patch& patch, float weight, float* sums) {
    const u32* terms[3];
    float parts[3];
#pragma unroll
    for (int axis = 0; axis < 3; axis++) {
        u32 own = patch.axis(axis);
        i32 side = codes.size[own], full = pick(filling.anchors.size, own), at = place(filling, patch, axis, patch.at[axis]);
        if (side != full) {
            at = i32(u64(u32(at + ONE / 2)) * (u32(side << BITS) / u32(full)) >> BITS) - ONE / 2;
            at += at < 0 ? side << BITS : 0;
        }
        terms[axis] = reinterpret_cast<const u32*>(piece.constants + codes.addresses[own]) + (at >> BITS);
        parts[axis] = float(at & (ONE - 1)) * (1.0f / ONE);
    }
    const u16* values = reinterpret_cast<const u16*>(piece.constants + codes.values);
    bool is_on_grid = parts[0] == 0.0f && parts[1] == 0.0f && parts[2] == 0.0f;
#pragma unroll 1
    for (u32 lane = 0; lane < min(filling.lanes, 3u); lane++) {
        auto voxel = [&](u32 x, u32 y, u32 z) { return float(values[(terms[0][x] + terms[1][y] + terms[2][z]) * filling.lanes + lane]); };
        float code = voxel(1, 1, 1);
        if (!is_on_grid) {
            float4 across = cubic::weights(parts[0], false), down = cubic::weights(parts[1], false), deep = cubic::weights(parts[2], false);
            // `weighted` along x, as a loop: unrolled, its 64 reads would not fit the registers.
            float pair = 0.0f, first = 0.0f;
#pragma unroll 1
            for (u32 x = 0; x < 4; x++) {
                float column = cubic::weighted(down, [&](u32 y) { return cubic::weighted(deep, [&](u32 z) { return voxel(x, y, z); }); });
                float term = (x == 0 ? across.x : x == 1 ? across.y : x == 2 ? across.z : across.w) * column;
                pair = x & 1 ? pair + term : term;
                if (x == 1) first = pair;
            }
            code = first + pair;
        }
        sums[lane] += weight * (code * pick(filling.gains, lane) + pick(filling.offsets, lane));
    }
}

DEVICE u32 voxel_number(const SolidPiece& piece) {
    return (blockIdx.z * piece.height + blockIdx.y) * piece.width + blockIdx.x * THREADS + threadIdx.x;
}

} // namespace solid

// This and the next have a thread per voxel, or per texel.
extern "C" __global__ void __launch_bounds__(THREADS, 4) add_block(Filling filling, SolidPiece piece) {
    using namespace solid;
    u32 x = blockIdx.x * THREADS + threadIdx.x, voxel = voxel_number(piece);
    if (x >= piece.width) return;
    const u32 lines[3] = {piece.is_on_mesh ? 3 * voxel : x, piece.is_on_mesh ? 3 * voxel + 1 : piece.width + blockIdx.y,
                          piece.is_on_mesh ? 3 * voxel + 2 : piece.width + piece.height + blockIdx.z};
    u32 level = piece.spots[lines[0]].level;
    if (level == NO_LEVEL) return;
    const Bricks& codes = piece.levels[level];
    float* sums = piece.sums + voxel * filling.lanes;
#pragma unroll 1
    for (u32 lane = 0; piece.is_first && lane < filling.lanes; lane++) sums[lane] = 0.0f;

    // A bit for each patch that reaches the voxel.
    Patch patch;
    u32 present = 1;
#pragma unroll 1
    for (u32 number = 1; number < 8; number++) {
        // A second cell can only follow a first.
        if (present >> (number & (number - 1)) & 1) present |= u32(find(filling, piece.spots, lines, number, patch)) << number;
    }
    bool is_shrunk = codes.size[0] != filling.anchors.size[0] || codes.size[1] != filling.anchors.size[1] || codes.size[2] != filling.anchors.size[2];
    i32 fractions[3];
#pragma unroll
    for (int axis = 0; axis < 3; axis++) fractions[axis] = is_shrunk ? 0 : piece.spots[lines[axis]].within & (ONE - 1);

    // Each corner's patch, in three bits.
    u32 winners = 0;
    bool has_regions = present != 1 && filling.has_anchors;
#pragma unroll 1
    for (u32 corner = 0; has_regions && corner < 8; corner++) {
        if (corner_share(fractions, corner) == 0.0f) continue;
        i32 best = -(1 << 30);
        u32 winner = 0;
#pragma unroll 1
        for (u32 number = 0; number < 8; number++) {
            if (!(present >> number & 1) || !find(filling, piece.spots, lines, number, patch)) continue;
            if (i32 own = score(filling, patch, corner); own > best) best = own, winner = number;
        }
        winners |= winner << 3 * corner;
    }
#pragma unroll 1
    for (u32 number = 0; number < 8; number++) {
        if (!(present >> number & 1)) continue;
        float weight = has_regions ? 0.0f : 1.0f;
#pragma unroll 1
        for (u32 corner = 0; has_regions && corner < 8; corner++) {
            if ((winners >> 3 * corner & 7) == number) weight += corner_share(fractions, corner);
        }
        if (weight == 0.0f || !find(filling, piece.spots, lines, number, patch)) continue;
        add(filling, piece, codes, patch, present == 1 || has_regions ? weight : fade(filling, patch), sums);
    }
}

extern "C" __global__ void __launch_bounds__(THREADS, 4) finish_solid(SolidPiece piece) {
    u32 voxel = solid::voxel_number(piece);
    if (blockIdx.x * THREADS + threadIdx.x >= piece.width) return;
    bool is_empty = piece.is_on_mesh && piece.spots[3 * voxel].level == NO_LEVEL;
#pragma unroll
    for (u32 i = 0; i < 3; i++) {
        if (i >= piece.outputs) break;
        float value = piece.grades[5 * i + 4];
        if (!is_empty) {
            value = piece.sums[voxel * piece.lanes + min(i, piece.lanes - 1)];
            if (piece.label_count > 0) value = piece.labels[min(u32(i32(fminf(fmaxf(value, 0.0f), 65536.0f))), piece.label_count - 1)];
            value = limit(value * piece.grades[5 * i] + piece.grades[5 * i + 1], piece.grades[5 * i + 2], piece.grades[5 * i + 3]);
        }
        store(piece.samples, piece.sample_bytes, voxel * piece.outputs + i, value);
    }
}
