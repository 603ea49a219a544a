// The kernels of a render: `splat` sums each channel's impulses, `convolve` adds the bands that have none, `fields` adds all that is not Gabor
// noise, and `finish` makes samples. Patches, stones and solids have their own in their headers, and meshes have
// four at the end of this file and two in projected.cuh.
//
// One kernel for all would hold three colours of a patch in registers, and halve the occupancy.
#include "colour.cuh"
#include "convolution.cuh"
#include "field.cuh"
#include "fields.cuh"
#include "gather.cuh"
#include "limits.cuh"
#include "narrow.cuh"
#include "on_mesh.cuh"
#include "operator.cuh"
#include "patches.cuh"
#include "projected.cuh"
#include "shape.cuh"
#include "solid.cuh"
#include "stones.cuh"
#include "table.cuh"
#include "turned.cuh"
#include "wide.cuh"

// Four blocks fit a multiprocessor if a thread has at most 64 registers, and a block 24 KiB of shared memory.
constexpr int MIN_BLOCKS = 4;

// `y` counts on from slice to slice.
DEVICE i32* sums_at(const Piece& piece, u32 channel, u32 x, u32 y) {
    u32 rows = whole_tiles(piece.height) * piece.depth;
    return piece.sums + ((channel * rows + y) * whole_tiles(piece.width) + x);
}

// Sets a block's shared sums to those of its channel's narrow bands.
template <class E> DEVICE void sum_narrow(Narrow<E>& narrow, Cells<E>& cells, const Plan& plan, const Piece& piece) {
    const Channel channel = plan.channels[blockIdx.z];
    for (u32 i = threadIdx.x; i < (SUMS_WORDS<E> + 3) / 4; i += THREADS) narrow.zeros[i] = {};
    __syncthreads();
    for (u32 band = channel.first; band < channel.first_wide; band++) add_narrow(narrow, cells, plan, piece, band);
}

// Four sums that lie side by side.
DEVICE void store_sums(const Piece& piece, u32 x, u32 y, uint4 sums) {
    uint4* row = reinterpret_cast<uint4*>(sums_at(piece, blockIdx.z, x, y));
    uint4 old = piece.adds ? *row : uint4{};
    *row = {old.x + sums.x, old.y + sums.y, old.z + sums.z, old.w + sums.w};
}

// Adds the wide bands to each thread's patch, and stores it.
template <class E> DEVICE void finish_patch(Patch& patch, Wide& wide, Cells<E>& cells, const Plan& plan, const Piece& piece) {
    __shared__ u32 found;
    Tally tally = {found, 0};
    if (threadIdx.x == 0) found = 0;
    // The barrier in `cover` comes before anything overwrites the narrow bands' sums.
    for (u32 band = plan.channels[blockIdx.z].first_wide; band < plan.channels[opaque(blockIdx.z)].end; band++)
        add_wide(patch, wide, tally, cells, plan, piece, band);
    int2 corner = patch_corner(opaque(threadIdx.x));
#pragma unroll
    for (int y = 0; y < PATCH; y++) {
        store_sums(piece, opaque(blockIdx.x) * TILE + corner.x, opaque(blockIdx.y) * TILE + corner.y + y,
                   {patch[y][0], patch[y][1], patch[y][2], patch[y][3]});
    }
}

// A block per tile and channel.
extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS) splat(Plan plan, Piece piece) {
    __shared__ Cells<FlatTile> cells;
    // Narrow bands come first. Their sums then move to registers, and wide bands take the space.
    __shared__ union {
        Narrow<FlatTile> narrow;
        Wide wide;
    } shared;
    sum_narrow(shared.narrow, cells, plan, piece);
    Patch patch;
    int2 corner = patch_corner(opaque(threadIdx.x));
#pragma unroll
    for (int y = 0; y < PATCH; y++) {
#pragma unroll
        for (int x = 0; x < PATCH; x++) patch[y][x] = shared.narrow.sums[sums_index<FlatTile>(corner.x + x, corner.y + y, 0)];
    }
    finish_patch(patch, shared.wide, cells, plan, piece);
}

// With z or time, one kernel for both kinds of band would spill. One of the next two runs first.
template <class E> DEVICE void splat_narrow_bands(const Plan& plan, const Piece& piece) {
    __shared__ Cells<E> cells;
    __shared__ Narrow<E> narrow;
    sum_narrow(narrow, cells, plan, piece);
    const uint3 corner = E::corner(piece);
    for (u32 i = 4 * threadIdx.x; i < E::SIDE * E::SIDE * E::SLICES; i += 4 * THREADS) {
        u32 x = i % E::SIDE, y = i / E::SIDE % E::SIDE, slice = i / (E::SIDE * E::SIDE);
        if (corner.z + slice >= piece.depth) break;
        const u32* sums = narrow.sums + sums_index<E>(x, y, slice);
        store_sums(piece, corner.x + x, (corner.z + slice) * whole_tiles(piece.height) + corner.y + y,
                   {sums[0], sums[1], sums[2], sums[3]});
    }
}

// A block per tile, slice and channel.
extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS) splat_deep_narrow(Plan plan, Piece piece) {
    splat_narrow_bands<DeepTile>(plan, piece);
}

// A block per quarter of a tile, slab and channel. Each impulse is generated once for the slab's slices.
extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS) splat_slab_narrow(Plan plan, Piece piece) {
    splat_narrow_bands<Slab>(plan, piece);
}

// A block per tile, slice and channel. A wide kernel's taps cost far more than generating it.
extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS) splat_deep_wide(Plan plan, Piece piece) {
    __shared__ Cells<DeepTile> cells;
    __shared__ Wide wide;
    Patch patch = {};
    finish_patch(patch, wide, cells, plan, piece);
}

// A block per tile, slice and channel, and a thread for STRIP rows of one column.
extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS) fields(Plan plan, Piece piece) {
    __shared__ Sheet sheet;
    const Fields& own = plan.fields[blockIdx.z];
    u32 column = threadIdx.x % TILE, top = threadIdx.x / TILE * STRIP;
    const uint3 at = DeepTile::corner(piece);
    const u32 corner[3] = {at.x, at.y, at.z};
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

// A block per square of pixels, slice and channel. An earlier launch has set the sums.
extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS) convolve(Plan plan, Piece piece) {
    __shared__ convolution::Square square;
    const u32 side = plan.convolved_side, rows = (piece.height + side - 1) / side, slice = blockIdx.y / rows;
    const uint3 corner = {blockIdx.x * side, (blockIdx.y - slice * rows) * side, slice};
    auto add = [&](u32 x, u32 y, float value) {
        if (corner.x + x >= piece.width || corner.y + y >= piece.height) return;
        *sums_at(piece, blockIdx.z, corner.x + x, slice * whole_tiles(piece.height) + corner.y + y) += to_sum(value);
    };
    const Array<u32, 2> range = plan.channels[blockIdx.z].convolutions;
#pragma unroll 1
    for (u32 index = range[0]; index < range[1]; index++) {
        const Convolution& own = plan.convolutions[index];
        convolution::add_square(square, plan, own, convolution::sites_of(piece, own), corner, add);
    }
}

template <class T> DEVICE T end(const Ending& ending, float value) {
    return quantise<T>(limit(ending.has_shift ? table::apply(ending.shift, value) : value, ending.least, ending.most));
}

// A thread per pixel. It takes the outputs three at a time, so that a colour reads each sum once.
template <class T> DEVICE void finish(const Plan& plan, const Piece& piece) {
    u32 x = blockIdx.x * THREADS + threadIdx.x;
    u32 y = blockIdx.z * whole_tiles(piece.height) + blockIdx.y, row = blockIdx.z * piece.height + blockIdx.y;
    if (x >= piece.width) return;
    T* pixel = static_cast<T*>(piece.samples) + (row * piece.width + x) * plan.outputs;
    // Grey needs none of the loops.
    if (plan.outputs == 1 && plan.channel_count == 1) {
        *pixel = end<T>(plan.endings[0], plan.colours[0] + plan.colours[1] * shape(plan.curves, *sums_at(piece, 0, x, y)));
        return;
    }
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
            pixel[first + i] = end<T>(plan.endings[first + i], values[i]);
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

// This and the next two have a thread per texel and channel, and work on the texels of one level.
extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS) sum_points(Plan plan, Piece piece, Points points) {
    u32 x = blockIdx.x * THREADS + threadIdx.x, texel = blockIdx.y * piece.width + x;
    if (x >= piece.width || points.places[texel].level != points.level) return;
    __shared__ Walk walk;
#pragma unroll
    for (int axis = 0; axis < 4; axis++) walk.at[axis] = axis < 3 ? points.places[texel].ticks[axis] + POINTS_CORNER : TICKS / 2;
    float frame[9] = {};
#pragma unroll
    for (int i = 0; i < 9; i++) frame[i] = points.frames ? points.frames[9 * texel + i] : 0.0f;
    u32 sum = 0;
#pragma unroll 1
    for (u32 band = plan.channels[blockIdx.z].first; band < plan.channels[opaque(blockIdx.z)].end; band++) {
        sum += band_sum(plan, piece, points, band, walk, frame);
    }
    *sums_at(piece, opaque(blockIdx.z), opaque(blockIdx.x) * THREADS + opaque(threadIdx.x), opaque(blockIdx.y)) = sum;
}

extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS) add_fields_at_points(Plan plan, Piece piece, Points points) {
    u32 x = blockIdx.x * THREADS + threadIdx.x, texel = blockIdx.y * piece.width + x;
    if (x >= piece.width || points.places[texel].level != points.level) return;
    auto from_mark = [&](int axis) { return u32(points.places[texel].ticks[axis] + POINTS_CORNER - TICKS / 2); };
    u32 sum = fields_sum(plan, piece, plan.fields[blockIdx.z], {from_mark(0), from_mark(1), from_mark(2)});
    *sums_at(piece, opaque(blockIdx.z), opaque(blockIdx.x) * THREADS + opaque(threadIdx.x), opaque(blockIdx.y)) += sum;
}

extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS) convolve_at_points(Plan plan, Piece piece, Points points) {
    u32 x = blockIdx.x * THREADS + threadIdx.x, texel = blockIdx.y * piece.width + x;
    if (x >= piece.width || points.places[texel].level != points.level) return;
    __shared__ volatile u32 slices[convolution::WINDOW * THREADS];
    auto from_mark = [&](int axis) { return u32(points.places[texel].ticks[axis] + POINTS_CORNER - TICKS / 2); };
#pragma unroll 1
    for (u32 index = plan.channels[blockIdx.z].convolutions[0]; index < plan.channels[opaque(blockIdx.z)].convolutions[1]; index++) {
        const Convolution& own = plan.convolutions[index];
        const Sites& sites = convolution::sites_of(piece, own);
        u32 sum = convolution::value(own, sites, from_mark, slices + threadIdx.x);
        *sums_at(piece, opaque(blockIdx.z), opaque(blockIdx.x) * THREADS + opaque(threadIdx.x), opaque(blockIdx.y)) += sum;
    }
}

// A thread per texel. The first level's launch also fills the texels that show no surface.
extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS) finish_points(Plan plan, Piece piece, Points points) {
    u32 x = blockIdx.x * THREADS + threadIdx.x, texel = blockIdx.y * piece.width + x;
    if (x >= piece.width) return;
    u32 level = points.places[texel].level;
    if (level == NO_LEVEL && points.level == 0) {
#pragma unroll 1
        for (u32 i = 0; i < plan.outputs; i++) store(piece.samples, points.sample_bytes, texel * plan.outputs + i, points.background[i]);
    }
    if (level != points.level) return;
    if (points.sample_bytes == 1) finish<u8>(plan, piece);
    else if (points.sample_bytes == 2) finish<u16>(plan, piece);
    else finish<float>(plan, piece);
}

// build.rs lists the files of kernels/operators here.
#include "operators.cuh"
