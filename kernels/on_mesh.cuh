// Noise at the texels of a mesh. Each thread finds the impulses around its own point.
#pragma once
#include "fields.cuh"
#include "point.cuh"

// One of each thread's values that its outer loops need. They lie in shared memory, since registers would spill.
template <class T> struct Held {
    volatile T items[THREADS];
    DEVICE operator T() const { return items[threadIdx.x]; }
    DEVICE void operator=(T value) { items[threadIdx.x] = value; }
};

struct Walk {
    // In ticks from the piece's corner.
    Held<i32> at[4];
    // The cells that reach there.
    Held<u32> first[3], last[4];
};

// The sum of a band's kernels.
DEVICE u32 band_sum(const Plan& plan, const Piece& piece, const Points& points, u32 number, Walk& walk, const float (&frame)[9]) {
    Held<i32>(&at)[4] = walk.at;
    Held<u32>(&first)[3] = walk.first, (&last)[4] = walk.last;
    const Band& band = plan.bands[number];
    const Anchor* anchors = piece.anchors + 4 * number;
    u32 first_time = 0, sum = 0;
    last[3] = 0;
#pragma unroll
    for (int axis = 0; axis < 4; axis++) {
        i32 reach = band.axes[axis].radius;
        if (reach == 0) continue;
        if (axis < 3 && points.frames) {
            float spread = fabsf(frame[axis % 3]) + fabsf(frame[3 + axis % 3]) + fabsf(frame[6 + axis % 3]);
            reach = __float2int_rz(float(reach) * spread * 1.001f) + 1;
        }
        u32 own = last_starting_by(band.axes[axis], anchors[axis], at[axis] - reach);
        if (axis < 3) first[axis] = own;
        else first_time = own;
        last[axis] = last_starting_by(band.axes[axis], anchors[axis], at[axis] + reach);
    }
    // Adds a cell's term to a seed, and returns the ticks from its corner.
    auto enter = [&](u64& seed, u32 axis, u32 cell) {
        if (band.axes[axis].radius == 0) return 0;
        seed ^= key(plan.seed_tables, band.axes[axis], axis, anchors[axis], cell);
        // A mesh has no period, so in space there are 2^32 cells to `ticks`.
        if (axis == 3) return at[3] - corner(band.axes[3], anchors[3], cell);
        return at[axis] - anchors[axis].corner - i32((anchors[axis].remainder + cell * band.axes[axis].ticks) >> 32);
    };
#pragma unroll 1
    for (u32 t = first_time; t <= last[3]; t++) {
#pragma unroll 1
        for (u32 z = first[2]; z <= last[2]; z++) {
            u64 slab = band.key;
            i32 from_time = enter(slab, 3, t), from_z = enter(slab, 2, z);
#pragma unroll 1
            for (u32 y = first[1]; y <= last[1]; y++) {
                u64 row = slab;
                i32 from_y = enter(row, 1, y);
#pragma unroll 1
                for (u32 x = first[0]; x <= last[0]; x++) {
                    u64 seed = row;
                    i32 from_x = enter(seed, 0, x);
                    seed = mix(seed);
                    u32 impulses = band.halves ? stratified_count(seed, band.mean) : count(seed, band.mean);
#pragma unroll 1
                    for (u32 index = 0; index < impulses; index++) {
                        u32 bits = impulse(seed, index, band.halves, band.z_half);
                        float3 offset = {float(from_x - band.axes[0].sites[site(bits, 0)]) * TICK,
                                         float(from_y - band.axes[1].sites[site(bits, 1)]) * TICK,
                                         float(deep_offset(band.axes[2], 0, bits, from_z)) * TICK};
                        if (points.frames) offset = turned(frame, offset);
                        const Kernel* kernels = points.kernels + points.first_kernels[number];
                        if (offset.x * offset.x >= kernels->squares[0] || offset.y * offset.y >= kernels->squares[1] ||
                            offset.z * offset.z >= kernels->squares[2])
                            continue;
                        const Slot& slot = plan.slots[band.slots + (bits >> PHASE_SHIFT & band.slot_mask)];
                        const Kernel& kernel = kernels[slot.gaussians[bits >= slot.threshold]];
                        sum += value(kernel, phase_and_size(band, kernel, bits, from_time), offset);
                    }
                }
            }
        }
    }
    return sum;
}

// `Octave::value`. `at` counts in ticks from the marks.
DEVICE float octave_value(const Plan& plan, const Piece& piece, const Octave& octave, uint3 at) {
    const Mark* marks = reinterpret_cast<const Mark*>(piece.anchors + octave.marks);
    u32 times = octave.rulers[3].ticks ? 3 : 1, deeps = times * (octave.rulers[2].ticks ? 3 : 1);
    Reach across = reach(octave.rulers[0], marks[0], at.x), down = reach(octave.rulers[1], marks[1], at.y);
    __shared__ Held<float> weights[6];
    weights[0] = across.weights.x, weights[1] = across.weights.y, weights[2] = across.weights.z;
    weights[3] = down.weights.x, weights[4] = down.weights.y, weights[5] = down.weights.z;
    Tap columns[3], rows[3];
#pragma unroll
    for (int i = 0; i < 3; i++) {
        columns[i] = tap(octave, 0, marks[0], across.first + i), rows[i] = tap(octave, 1, marks[1], down.first + i);
    }
    float sums[9] = {};
#pragma unroll 1
    for (u32 deep = 0; deep < deeps; deep++) {
        Tap more = {};
        float weight = deep_tap(more, octave, marks, 2, at.z, deep / times);
        weight *= deep_tap(more, octave, marks, 3, 0, deep % times);
#pragma unroll
        for (int i = 0; i < 9; i++) {
            sums[i] += weight * columns[i % 3].join(rows[i / 3]).join(more).coefficient(plan.tiles + octave.tile, octave.tile_mask);
        }
    }
    auto line = [&](int row) { return blend({weights[0], weights[1], weights[2]}, {sums[3 * row], sums[3 * row + 1], sums[3 * row + 2]}); };
    return blend({weights[3], weights[4], weights[5]}, {line(0), line(1), line(2)});
}

// The sum of a channel's cosines, and of its wavelet noise or its pattern.
DEVICE u32 fields_sum(const Plan& plan, const Piece& piece, const Fields& own, uint3 at) {
    float noise = 0.0f;
#pragma unroll 1
    for (u32 octave = own.octaves[0]; octave < own.octaves[1]; octave++) {
        noise += plan.octaves[octave].gain * octave_value(plan, piece, plan.octaves[octave], at);
    }
    u64 x = piece.corner[0] + at.x, y = piece.corner[1] + at.y;
    u32 sum = to_sum(own.pattern ? shade(own, x, y, noise) : noise);
#pragma unroll 1
    for (u32 tone = own.tones[0]; tone < own.tones[1]; tone++) {
        sum += product(factor(plan.tones[tone], 0, x), factor(plan.tones[tone], 1, y));
    }
    return sum;
}
