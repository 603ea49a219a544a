// Wavelet noise and cosines over a tile. A warp's threads share their rows, so they never diverge.
#pragma once
#include "cosine.cuh"
#include "pattern.cuh"
#include "wavelet.cuh"

constexpr int STRIP = TILE * TILE / THREADS;
// Cosines whose factors along y are held at a time.
constexpr int TONES = THREADS / TILE;

// In shared memory.
struct Sheet {
    // Each thread touches only its own pixels.
    float noise[TILE][TILE];
    Reach rows[TILE];
    // The cells along z and time that reach the slice.
    Tap deep_taps[9];
    float deep_weights[9];
    u64 row_ticks[TILE];
    int2 down[TONES][TILE];
};

// Finds cell `number` of the three along z or time.
DEVICE float deep_tap(Tap& joined, const Octave& octave, const Mark* marks, u32 axis, u32 ticks, u32 number) {
    if (!octave.rulers[axis].ticks) return 1.0f;
    Reach own = reach(octave.rulers[axis], marks[axis], ticks);
    joined = joined.join(tap(octave, axis, marks[axis], own.first + number));
    float weight = number == 0 ? own.weights.x : number == 1 ? own.weights.y : own.weights.z;
    return axis == 3 ? weight / sqrtf(blend(own.weights, own.weights)) : weight;
}

// `corner` is the tile's, from the piece's. It ends with a barrier.
DEVICE void add_octave(Sheet& sheet, const Plan& plan, const Piece& piece, const Octave& octave,
                       const u32 (&corner)[3]) {
    const Mark* marks = reinterpret_cast<const Mark*>(piece.anchors + octave.marks);
    u32 column = threadIdx.x % TILE, top = threadIdx.x / TILE * STRIP;
    u32 times = octave.rulers[3].ticks ? 3 : 1, deeps = times * (octave.rulers[2].ticks ? 3 : 1);
    if (threadIdx.x < TILE) {
        sheet.rows[column] = reach(octave.rulers[1], marks[1], (corner[1] + column) * TICKS);
    } else if (threadIdx.x < TILE + deeps) {
        Tap joined = {};
        float along_z = deep_tap(joined, octave, marks, 2, corner[2] * TICKS, column / times);
        sheet.deep_weights[column] = along_z * deep_tap(joined, octave, marks, 3, 0, column % times);
        sheet.deep_taps[column] = joined;
    }
    Reach across = reach(octave.rulers[0], marks[0], (corner[0] + column) * TICKS);
    Tap taps[3];
#pragma unroll
    for (int i = 0; i < 3; i++) taps[i] = tap(octave, 0, marks[0], across.first + i);
    const float* tile = plan.tiles + octave.tile;
    const u32 mask = octave.tile_mask;
    const float gain = octave.gain;
    __syncthreads();

    // The last three rows of cells before `next`, splined along x.
    float3 lines = {};
    u32 next = 0;
#pragma unroll 1
    for (u32 y = top; y < top + STRIP; y++) {
        Reach down = sheet.rows[y];
#pragma unroll 1
        for (next = max(next, down.first); next < down.first + 3; next++) {
            Tap row = tap(octave, 1, marks[1], next);
            float3 sums = {};
#pragma unroll 1
            for (u32 deep = 0; deep < deeps; deep++) {
                Tap more = row.join(sheet.deep_taps[deep]);
                float weight = sheet.deep_weights[deep];
                sums.x += weight * taps[0].join(more).coefficient(tile, mask);
                sums.y += weight * taps[1].join(more).coefficient(tile, mask);
                sums.z += weight * taps[2].join(more).coefficient(tile, mask);
            }
            lines = {lines.y, lines.z, blend(across.weights, sums)};
        }
        sheet.noise[y][column] += gain * blend(down.weights, lines);
    }
    __syncthreads();
}

// `tick` is the thread's column's.
DEVICE void add_tones(u32 (&sums)[STRIP], Sheet& sheet, const Plan& plan, const Fields& own, u64 tick) {
    u32 column = threadIdx.x % TILE, part = threadIdx.x / TILE;
#pragma unroll 1
    for (u32 first = own.tones[0]; first < own.tones[1]; first += TONES) {
        u32 count = min(own.tones[1] - first, TONES);
        if (part < count) sheet.down[part][column] = factor(plan.tones[first + part], 1, sheet.row_ticks[column]);
        __syncthreads();
#pragma unroll 1
        for (u32 tone = 0; tone < count; tone++) {
            int2 across = factor(plan.tones[first + tone], 0, tick);
#pragma unroll
            for (int y = 0; y < STRIP; y++) sums[y] += product(across, sheet.down[tone][part * STRIP + y]);
        }
        __syncthreads();
    }
}
