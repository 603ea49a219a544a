// Lattice convolution noise. Sites count from the piece's marks, which lie `RADIUS + 1` before its first pixel's.
#pragma once
#include "cubic.cuh"
#include "grid.cuh"
#include "math.cuh"

namespace convolution {

constexpr int RADIUS = 3, TAPS = 2 * RADIUS + 1, PLANES = RADIUS + 1, WINDOW = TAPS + 3;
constexpr int WEIGHT_BITS = 14;
// The taps have three zeros on every side, so that each site of a window has one for each of its 4 x 4 sums.
static_assert(PADDED_TAPS == TAPS + 6);

DEVICE i32 white(u32 key) {
    u32 bits = word(key, 0), halves = (bits & 0x00ff00ffu) + (bits >> 8 & 0x00ff00ffu);
    i32 sum = i32(halves * 0x10001u >> 16) - 510;
    return (sum * (sum * sum + 1100000) + (1 << 17)) >> 18;
}

DEVICE i32 unweighted(i32 sum) { return (sum + (1 << (WEIGHT_BITS - 1))) >> WEIGHT_BITS; }

// The white noise of the piece's frame.
DEVICE i32 noise(const Sites& sites, bool moves, u32 key) {
    if (!moves) return white(key);
    i32 sum = 0;
#pragma unroll 1
    for (int i = 0; i < 3; i++) sum += sites.weights[i] * white(key + sites.keys[i]);
    return unweighted(sum);
}

// The first site of a window, and the weights of the four in its middle.
struct Window {
    float4 weights;
    u32 first;
};

DEVICE Mark mark(const Sites& sites, u32 axis) { return {sites.marks[2 * axis], sites.marks[2 * axis + 1]}; }

DEVICE float4 weights(float t, bool is_spline) {
    const float s = 1.0f - t;
    auto bend = [&](float near, float far) { return near * near * (is_spline ? near * (1.0f / 6.0f) : far * (-0.5f - 2.0f * (near * far))); };
    const float first = bend(s, t), last = bend(t, s);
    return {first, (s - 2.0f * first) + last, (t - 2.0f * last) + first, last};
}

DEVICE Window reach(const Convolution& own, const Sites& sites, u32 axis, u32 ticks) {
    Located at = locate(own.rulers[axis], mark(sites, axis), ticks);
    return {weights(at.fraction, own.is_spline), at.cell};
}

DEVICE int4 fixed_point(float4 weights) {
    auto fixed = [](float weight) { return math::round(weight * float(1 << WEIGHT_BITS)); };
    return {fixed(weights.x), fixed(weights.y), fixed(weights.z), fixed(weights.w)};
}

DEVICE u32 key(const Convolution& own, const Sites& sites, u32 axis, u32 site) {
    u64 index = cell_index(own.rulers[axis], mark(sites, axis), site);
    return word(own.keys[axis], u32(index) + u32(index >> 32) * 0x21f0aaadu);
}

DEVICE const Sites& sites_of(const Piece& piece, const Convolution& own) {
    return *reinterpret_cast<const Sites*>(piece.anchors + own.sites);
}

// A block filters a square of SIDE x SIDE sites, and each thread a column of STRIP.
constexpr int SIDE = FILTERED_SIDE, HELD = SIDE + TAPS - 1, STRIP = SIDE * SIDE / THREADS;
// With pixels between the sites, it serves at most so many along an axis.
constexpr int MAX_PIXELS = TILE;

// In shared memory.
struct Square {
    union {
        i32 plane[HELD * HELD];
        float filtered[SIDE * SIDE];
    };
    u32 keys[3][HELD];
    i32 deep[4];
    Window windows[2][MAX_PIXELS];
};

// Adds the products of one plane to each thread's sums. It ends with a barrier.
DEVICE void add_plane(u32 (&sums)[STRIP], Square& square, const Convolution& own, const Sites& sites, u32 plane) {
    const bool is_solid = own.rulers[2].ticks, moves = sites.moves;
#pragma unroll 1
    for (u32 site = threadIdx.x; site < HELD * HELD; site += THREADS) {
        u32 key = square.keys[0][site % HELD] + square.keys[1][site / HELD];
        i32 sum = is_solid ? 0 : noise(sites, moves, key) << WEIGHT_BITS;
#pragma unroll 1
        for (u32 i = 0; is_solid && i < 4; i++) {
            const u32* slices = square.keys[2] + i + RADIUS;
            if (i32 weight = square.deep[i]) {
                sum += weight * (noise(sites, moves, key + *(slices - plane)) + noise(sites, moves, key + slices[plane]));
            }
        }
        square.plane[site] = unweighted(sum);
    }
    __syncthreads();
    const i32* values = square.plane + threadIdx.x / SIDE * STRIP * HELD + threadIdx.x % SIDE;
    const i32* taps = own.taps.items + (3 * PADDED_TAPS + 3) * PLANES + plane;
#pragma unroll
    for (int x = 0; x < TAPS; x++) {
        i32 column[STRIP + TAPS - 1];
#pragma unroll
        for (int y = 0; y < STRIP + TAPS - 1; y++) column[y] = values[y * HELD + x];
#pragma unroll
        for (int y = 0; y < TAPS; y++) {
            u32 tap = __ldg(taps + (y * PADDED_TAPS + x) * PLANES);
#pragma unroll
            for (int row = 0; row < STRIP; row++) sums[row] += tap * column[row + y];
        }
    }
    __syncthreads();
}

// Adds one convolution to a block's pixels, which start at `corner`. `add` takes a pixel's place among them, and a value.
template <class Add> DEVICE void add_square(Square& square, const Plan& plan, const Convolution& own, const Sites& sites, uint3 corner, Add add) {
    const u32 side = plan.convolved_side, axis = threadIdx.x / MAX_PIXELS, place = threadIdx.x % MAX_PIXELS;
    if (axis < 3 && own.rulers[axis].ticks) {
        u32 ticks = (axis == 0 ? corner.x : axis == 1 ? corner.y : corner.z) * TICKS;
        u32 first = locate(own.rulers[axis], mark(sites, axis), ticks).cell;
        if (place < HELD) square.keys[axis][place] = key(own, sites, axis, first + place + (axis < 2 && plan.is_on_sites));
        if (axis < 2 ? !plan.is_on_sites && place < side : place == 0) {
            Window window = reach(own, sites, axis, ticks + place * TICKS);
            int4 deep = fixed_point(window.weights);
            if (axis < 2) square.windows[axis][place] = {window.weights, window.first - first};
            else square.deep[0] = deep.x, square.deep[1] = deep.y, square.deep[2] = deep.z, square.deep[3] = deep.w;
        }
    }
    __syncthreads();
    u32 sums[STRIP] = {};
#pragma unroll 1
    for (u32 plane = 0; plane < (own.rulers[2].ticks ? PLANES : 1); plane++) add_plane(sums, square, own, sites, plane);
    const u32 column = threadIdx.x % SIDE, top = threadIdx.x / SIDE * STRIP;
#pragma unroll
    for (int row = 0; row < STRIP; row++) {
        if (plan.is_on_sites) add(column, top + row, own.gain * float(i32(sums[row])));
        else square.filtered[(top + row) * SIDE + column] = float(i32(sums[row]));
    }
    if (plan.is_on_sites) return;
    __syncthreads();
#pragma unroll 1
    for (u32 pixel = threadIdx.x; pixel < side * side; pixel += THREADS) {
        u32 y = pixel / side, x = pixel - y * side;
        const Window across = square.windows[0][x], down = square.windows[1][y];
        const float* first = square.filtered + down.first * SIDE + across.first;
        auto in_column = [&](int i) { return cubic::weighted(down.weights, [&](int j) { return first[j * SIDE + i]; }); };
        add(x, y, own.gain * cubic::weighted(across.weights, in_column));
    }
    __syncthreads();
}

// `Convolution::value` in a solid, `at` so many ticks from the mark of each axis. `slices` has room for a window's keys, `THREADS` words apart.
template <class At> DEVICE u32 value(const Convolution& own, const Sites& sites, At at, volatile u32* slices) {
    const Window along_z = reach(own, sites, 2, at(2));
    const int4 deep = fixed_point(along_z.weights);
#pragma unroll 1
    for (u32 z = 0; z < WINDOW; z++) slices[z * THREADS] = key(own, sites, 2, along_z.first + z);
    const u32 left = locate(own.rulers[0], mark(sites, 0), at(0)).cell, top = locate(own.rulers[1], mark(sites, 1), at(1)).cell;
    const bool moves = sites.moves;
    u32 sums[4][4] = {};
#pragma unroll 1
    for (u32 site = 0; site < WINDOW * WINDOW; site++) {
        u32 x = site % WINDOW, y = site / WINDOW, both = key(own, sites, 0, left + x) + key(own, sites, 1, top + y);
        i32 planes[PLANES] = {};
#pragma unroll
        for (int z = 0; z < WINDOW; z++) {
            i32 value = noise(sites, moves, both + slices[z * THREADS]);
            auto weight = [&](int i) { return i == 0 ? deep.x : i == 1 ? deep.y : i == 2 ? deep.z : i == 3 ? deep.w : 0; };
#pragma unroll
            for (int plane = 0; plane < PLANES; plane++) {
                planes[plane] += value * weight(z - RADIUS - plane) + value * weight(z - RADIUS + plane);
            }
        }
#pragma unroll
        for (int plane = 0; plane < PLANES; plane++) planes[plane] = unweighted(planes[plane]);
        const int4* taps = reinterpret_cast<const int4*>(own.taps.items) + y * PADDED_TAPS + x;
#pragma unroll
        for (int i = 0; i < 16; i++) {
            int4 tap = __ldg(taps + (3 - i / 4) * PADDED_TAPS + 3 - i % 4);
            sums[i / 4][i % 4] += u32(tap.x) * planes[0] + u32(tap.y) * planes[1] + u32(tap.z) * planes[2] + u32(tap.w) * planes[3];
        }
    }
    const float4 across = reach(own, sites, 0, opaque(at(0))).weights, down = reach(own, sites, 1, opaque(at(1))).weights;
    auto in_column = [&](int i) { return cubic::weighted(down, [&](int j) { return float(i32(sums[j][i])); }); };
    return to_sum(own.gain * cubic::weighted(across, in_column));
}

} // namespace convolution
