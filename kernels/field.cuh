// The twins of the fields in src/render/source/field. Each has a thread per pixel, and a row of blocks per row.
#pragma once
#include "colour.cuh"
#include "fractal.cuh"

struct FieldPixel {
    u64 x, y, z;
    float blur;
    u32 first;

    DEVICE FieldPixel(const FieldPiece& piece, u32 column) {
        const Point &own = piece.columns[blockIdx.y * piece.stride + column], &row = piece.rows[blockIdx.y], &slice = piece.slices[blockIdx.z];
        x = own.at[0] + row.at[0] + slice.at[0], y = own.at[1] + row.at[1] + slice.at[1], z = own.at[2] + row.at[2] + slice.at[2];
        blur = own.blur;
        first = ((blockIdx.z * piece.height + blockIdx.y) * piece.width + column) * piece.outputs;
    }
};

// A point in the first octave of a fractal.
struct FractalPoint {
    uint2 x, y, z;
};

template <int D> DEVICE float octave_value(const Fractal& own, const FractalOctave& octave, u32 step, const FractalPoint& at) {
    using namespace fractals;
    const Along x = along(0, at.x, own.counts[0], octave.shift, octave.offsets[0]), y = along(1, at.y, own.counts[1], octave.shift, octave.offsets[1]),
                z = along(2, at.z, own.counts[2], octave.shift, octave.offsets[2]);
    if (own.is_cells) return cells<D>(octave.keys[0] + step, octave.keys[1] + step, own.keys == 2, {octave.weights[0], octave.weights[1]}, x, y, z);
    float value = 0.0f;
#pragma unroll 1
    for (u32 key = 0; key < own.keys; key++) value += octave.weights[key] * gradient<D>(octave.keys[key] + step, x, y, z);
    return value;
}

// The twin of octaves.rs. Its sums are the turns of one loop, which keeps the code short: any warp's, and then each output's or a curl's.
extern "C" __global__ void __launch_bounds__(THREADS, 4) fractal(FieldPiece piece) {
    using fractals::moved;
    u32 column = blockIdx.x * THREADS + threadIdx.x;
    if (column >= piece.width) return;
    const FieldPixel pixel(piece, column);
    const Fractal& own = *static_cast<const Fractal*>(piece.constants);
    auto split = [](u64 at) -> uint2 { return {u32(at >> 40), u32(at >> 8)}; };
    auto shifted = [&](const FractalPoint& at, i32 x, i32 y, i32 z) -> FractalPoint {
        return {moved(at.x, x, own.counts[0]), moved(at.y, y, own.counts[1]), moved(at.z, z, own.counts[2])};
    };
    FractalPoint place = {split(pixel.x), split(pixel.y), split(pixel.z)};
    const i32 axes = 2 + own.is_solid;
    float3 sums = {};
#pragma unroll 1
    for (i32 turn = own.warp == 0.0f ? 0 : -axes; turn < (own.is_curl ? 4 * axes : i32(piece.outputs)); turn++) {
        u32 to = turn < 0 ? turn + axes : turn, number = turn < 0 ? 3 + to : to;
        float weight = 1.0f, sum = 0.0f;
        FractalPoint at = place;
        if (turn >= 0 && own.is_curl) {
            const i32 axis = turn >> 2, sign = turn & 2 ? -1 : 1, next = 1 + (turn & 1), *step = &own.steps[3 * axis];
            at = shifted(place, sign * step[0], sign * step[1], sign * step[2]);
            to = (axis + next) % 3, number = (axis + 3 - next) % 3, weight = float(next == 1 ? -sign : sign);
        }
        const float crease = turn < 0 ? 0.0f : own.crease;
#pragma unroll 1
        for (u32 row = 0; row < (turn < 0 ? min(piece.table_rows, u32(WARP_OCTAVES)) : piece.table_rows); row++) {
            const FractalOctave& octave = static_cast<const FractalOctave*>(piece.table)[row];
            float value = own.is_solid ? octave_value<3>(own, octave, number * own.key_step, at) : octave_value<2>(own, octave, number * own.key_step, at);
            sum += octave.gain * fractals::sharpness(pixel.blur * float(1u << octave.shift)) * (crease == 0.0f ? value : fabsf(value) - crease);
        }
        sum *= weight;
        sums = {to == 0 ? sums.x + sum : sums.x, to == 1 ? sums.y + sum : sums.y, to == 2 ? sums.z + sum : sums.z};
        if (turn == -1) {
            auto by = [&](float sum) { return i32(limit(sum * own.warp, -0.99f, 0.99f) * 16777216.0f); };
            place = shifted(place, by(sums.x), by(sums.y), by(sums.z)), sums = {};
        }
    }
#pragma unroll 1
    for (u32 output = 0; output < piece.outputs; output++) {
        const float *grade = &own.grades[4 * output], sum = output == 0 ? sums.x : output == 1 ? sums.y : sums.z;
        store(piece.samples, piece.sample_bytes, pixel.first + output, limit(sum * grade[0] + grade[1], grade[2], grade[3]));
    }
}

extern "C" __global__ void __launch_bounds__(THREADS, 4) paint(FieldPiece piece) {
    u32 column = blockIdx.x * THREADS + threadIdx.x;
    if (column >= piece.width) return;
    const FieldPixel at(piece, column);
    const Painting& own = *static_cast<const Painting*>(piece.table);
    struct Around {
        u32 first, second;
        float past;
    };
    auto around = [&](u64 place, u32 side) -> Around {
        u64 within = u64(u32(place >> 8)) * side + (1u << 31);
        u32 second = u32(within >> 32);
        return {second > 0 ? second - 1 : own.repeats ? side - 1 : 0, second < side ? second : own.repeats ? 0 : side - 1,
                float(u32(within) >> 8) * (1.0f / 16777216.0f)};
    };
    const Around x = around(at.x, own.size[0]), y = around(at.y, own.size[1]);
    auto across = [&](u32 row) {
        const u16* pixels = static_cast<const u16*>(piece.constants) + row * own.size[0];
        float left = pixels[x.first], right = pixels[x.second];
        return left + x.past * (right - left);
    };
    float above = across(y.first), below = across(y.second);
    bool is_within = own.repeats || (at.x | at.y) >> 40 == 0;
    store(piece.samples, piece.sample_bytes, at.first, is_within ? (above + y.past * (below - above)) / 65535.0f : 0.0f);
}

extern "C" __global__ void __launch_bounds__(THREADS, 4) loop_weights(FieldPiece piece) {
    u32 column = blockIdx.x * THREADS + threadIdx.x;
    if (column >= piece.width) return;
    store(piece.samples, piece.sample_bytes, FieldPixel(piece, column).first, *static_cast<const float*>(piece.table));
}
