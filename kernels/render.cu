// The kernels of a render: `splat` sums each channel's impulses, `fields` adds all that is not Gabor
// noise, and `finish` makes samples. Patches have two of their own, in patches.cuh.
//
// One kernel for all would hold three colours of a patch in registers, and halve the occupancy.
#include "colour.cuh"
#include "fields.cuh"
#include "narrow.cuh"
#include "patches.cuh"
#include "table.cuh"
#include "wide.cuh"

// Four blocks to a multiprocessor caps a thread at 64 registers: half of the largest's threads.
constexpr int MIN_BLOCKS = 4;

DEVICE u32 whole_tiles(u32 pixels) { return (pixels + TILE - 1) / TILE * TILE; }

// `y` counts on from slice to slice.
DEVICE i32* sums_at(const Piece& piece, u32 channel, u32 x, u32 y) {
    u32 rows = whole_tiles(piece.height) * piece.depth;
    return piece.sums + ((channel * rows + y) * whole_tiles(piece.width) + x);
}

// A block per tile, slice and channel. DEEP is for fields with z or time.
template <bool DEEP, bool NARROW, bool WIDE>
DEVICE void splat_tile(const Plan& plan, const Piece& piece) {
    __shared__ Cells cells;
    // Narrow layers come first. Their sums then move to registers, and wide layers take the space.
    __shared__ union {
        Narrow narrow;
        Wide wide;
    } shared;
    __shared__ u32 found;
    Tally tally = {found, 0};

    Channel channel = plan.channels[blockIdx.z];
    for (u32 i = threadIdx.x; NARROW && i < (SUMS_WORDS + 3) / 4; i += THREADS)
        shared.narrow.zeros[i] = {};
    if (threadIdx.x == 0) found = 0;
    __syncthreads();
    for (u32 layer = channel.first; NARROW && layer < channel.first_wide; layer++) {
        add_narrow<DEEP>(shared.narrow, tally, cells, plan, piece, layer);
    }

    Patch patch;
    int2 corner = patch_corner(opaque(threadIdx.x));
#pragma unroll
    for (int y = 0; y < PATCH; y++) {
#pragma unroll
        for (int x = 0; x < PATCH; x++)
            patch[y][x] = NARROW ? shared.narrow.sums[sums_index(corner.x + x, corner.y + y)] : 0;
    }
    // The barrier in `cover` comes before anything overwrites those sums.
    for (u32 layer = channel.first_wide; WIDE && layer < channel.end; layer++) {
        add_wide<DEEP>(patch, shared.wide, tally, cells, plan, piece, layer);
    }

    corner = patch_corner(opaque(threadIdx.x));
#pragma unroll
    for (int y = 0; y < PATCH; y++) {
        u32 left = blockIdx.x * TILE + corner.x, top = blockIdx.y * TILE + corner.y;
        uint4* row = reinterpret_cast<uint4*>(sums_at(piece, blockIdx.z, left, top + y));
        uint4 old = piece.adds ? *row : uint4{};
        *row = {old.x + patch[y][0], old.y + patch[y][1], old.z + patch[y][2], old.w + patch[y][3]};
    }
}

extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS) splat(Plan plan, Piece piece) {
    splat_tile<false, true, true>(plan, piece);
}

// With z or time, one kernel for both kinds of layer would spill. These two run in this order.
extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS)
    splat_deep_narrow(Plan plan, Piece piece) {
    splat_tile<true, true, false>(plan, piece);
}

extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS)
    splat_deep_wide(Plan plan, Piece piece) {
    splat_tile<true, false, true>(plan, piece);
}

// A block per tile, slice and channel, and a thread for STRIP rows of one column.
extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS) fields(Plan plan, Piece piece) {
    __shared__ Sheet sheet;
    const Fields& own = plan.fields[blockIdx.z];
    u32 column = threadIdx.x % TILE, top = threadIdx.x / TILE * STRIP,
        slice = blockIdx.y / tile_rows(piece);
    const u32 corner[3] = {blockIdx.x * TILE, (blockIdx.y - slice * tile_rows(piece)) * TILE, slice};
    for (u32 y = top; y < top + STRIP; y++) sheet.noise[y][column] = 0.0f;
    for (u32 octave = own.octaves[0]; octave < own.octaves[1]; octave++) {
        add_octave(sheet, plan, piece, plan.octaves[octave], corner);
    }
    if (threadIdx.x < TILE) sheet.row_ticks[column] = wrapped(plan, piece, 1, corner[1] + column);
    u64 tick = wrapped(plan, piece, 0, corner[0] + column);
    __syncthreads();
#pragma unroll 1
    for (u32 y = top; own.pattern && y < top + STRIP; y++) {
        sheet.noise[y][column] = shade(own, tick, sheet.row_ticks[y], sheet.noise[y][column]);
    }
    u32 sums[STRIP];
#pragma unroll
    for (int y = 0; y < STRIP; y++) sums[y] = to_sum(sheet.noise[top + y][column]);
    add_tones(sums, sheet, plan, own, tick);
    i32* sum = sums_at(piece, blockIdx.z, corner[0] + column, blockIdx.y * TILE + top);
#pragma unroll
    for (int y = 0; y < STRIP; y++, sum += whole_tiles(piece.width))
        *sum = sums[y] + (piece.adds ? *sum : 0);
}

// A thread per pixel. It takes the outputs three at a time, so that a colour reads each sum once.
template <class T> DEVICE void finish(const Plan& plan, const Piece& piece) {
    u32 x = blockIdx.x * THREADS + threadIdx.x;
    u32 y = blockIdx.z * whole_tiles(piece.height) + blockIdx.y, row = blockIdx.z * piece.height + blockIdx.y;
    if (x >= piece.width) return;
    T* pixel = static_cast<T*>(piece.samples) + (row * piece.width + x) * plan.outputs;
#pragma unroll 1
    for (u32 first = 0; first < plan.outputs; first += 3) {
        // `colours` ends with two spare numbers, so the last three may run past the outputs.
        const float* colour = plan.colours + first;
        float values[3] = {colour[0], colour[1], colour[2]};
        bool has_table = plan.has_table && first == 0;
        float3 at = {0.0f, 0.0f, 0.0f};
#pragma unroll 1
        for (u32 channel = 0; channel < plan.channel_count; channel++) {
            float shaped = shape(plan.curves + channel * SEGMENTS, *sums_at(piece, channel, x, y));
            colour += plan.outputs;
#pragma unroll
            for (int i = 0; i < 3; i++) values[i] += colour[i] * shaped;
            const float* axes = plan.axes + 3 * channel;
            if (has_table) at = {at.x + axes[0] * shaped, at.y + axes[1] * shaped, at.z + axes[2] * shaped};
        }
        if (has_table) {
            float3 by = table::correction(*plan.table, at);
            const float* basis = plan.axes + 3 * plan.channel_count;
#pragma unroll
            for (int i = 0; i < 3; i++) values[i] += basis[3 * i] * by.x + basis[3 * i + 1] * by.y + basis[3 * i + 2] * by.z;
        }
#pragma unroll
        for (int i = 0; i < 3; i++) {
            if (first + i >= plan.outputs) break;
            const Ending& ending = plan.endings[first + i];
            float value = ending.has_shift ? table::apply(ending.shift, values[i]) : values[i];
            pixel[first + i] = quantise<T>(limit(value, ending.least, ending.most));
        }
    }
}

extern "C" __global__ void __launch_bounds__(THREADS) finish_8(Plan plan, Piece piece) {
    finish<u8>(plan, piece);
}

extern "C" __global__ void __launch_bounds__(THREADS) finish_16(Plan plan, Piece piece) {
    finish<u16>(plan, piece);
}

extern "C" __global__ void __launch_bounds__(THREADS) finish_32f(Plan plan, Piece piece) {
    finish<float>(plan, piece);
}
