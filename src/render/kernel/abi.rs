//! What the host hands to the kernels. `build.rs` includes this file, and writes `abi.cuh` from it.

use bytemuck::{Pod, Zeroable};

/// A block computes a square tile of one channel.
pub(crate) const TILE: u32 = 64;
pub(crate) const THREADS: u32 = 256;
/// The slices that a block takes at once in a volume, for a quarter of a tile.
pub(crate) const SLAB: u32 = 4;
/// The 8-byte entries in each of a block's lists of narrow impulses.
pub(crate) const LIST_LENGTH: u32 = 192;
/// Of the kernel `multiply_add`: its independent values, and how often each is updated in a round.
pub(crate) const CHAINS: u32 = 8;
pub(crate) const UNROLLED: u32 = 16;
/// Kernels up to this many pixels wide are added with shared atomics, and wider ones in registers.
pub(crate) const NARROW_TAPS: u32 = 12;
/// The fraction bits of `Axis::site_step`.
pub(crate) const SITE_STEP_BITS: u32 = 16;

/// Of convolution noise: the sites along the square that a block filters, and along the filter with its zeros.
pub(crate) const FILTERED_SIDE: u32 = 32;
pub(crate) const PADDED_TAPS: u32 = 13;

/// Of patches: the nodes of corrections along a block, and the most texels along a pixel's filter.
pub(crate) const NODES: u32 = 9;
pub(crate) const MAX_TAPS: u32 = 12;
/// Along each coordinate of a colour table.
pub(crate) const TABLE_NODES: u32 = 16;

/// The octaves of a fractal that warp it.
pub(crate) const WARP_OCTAVES: u32 = 3;

/// Of a texel that shows no surface.
pub(crate) const NO_LEVEL: u32 = 1 << 16;
/// The anchors of a mesh's points lie so many ticks before 0 along each axis.
pub(crate) const POINTS_CORNER: u32 = 3 << 28;

/// Declares structs for Rust, and records the same fields for C++.
macro_rules! shared_structs {
    ($($(#[$doc:meta])* struct $name:ident { $($(#[$note:meta])* $field:ident: $rust:ty = $cpp:literal,)* })*) => {
        $(
            $(#[$doc])*
            #[derive(Clone, Copy, Pod, Zeroable)]
            #[repr(C)]
            pub(crate) struct $name { $($(#[$note])* pub(crate) $field: $rust,)* }
        )*

        /// Each struct's name and size, and each field's name, C++ type and offset.
        #[allow(dead_code, clippy::type_complexity, reason = "only build.rs reads it")]
        pub(crate) const STRUCTS: &[(&str, usize, &[(&str, &str, usize)])] = &[$((
            stringify!($name),
            size_of::<$name>(),
            &[$((stringify!($field), $cpp, std::mem::offset_of!($name, $field))),*],
        )),*];
    };
}

shared_structs! {
    /// `noise::impulse::Axis`, with its `Grid` and its `Runs`.
    struct Axis {
        ticks: u64 = "u64",
        cells: u64 = "u64",
        sites: [i32; 16] = "Array<i32, 16>",
        /// Narrow bands only: site `j` is `j * site_step >> SITE_STEP_BITS`.
        site_step: u32 = "u32",
        wraps: u32 = "u32",
        radius: i32 = "i32",
        inverse_radius: f32 = "float",
        taps: u32 = "u32",
        /// Where the axis's waves start in `Plan::waves`.
        waves: u32 = "u32",
        has_table: u32 = "u32",
        /// The bits of an impulse's fraction that vary, and the bytes of table for each unit.
        fraction_mask: u32 = "u32",
        fraction_bytes: u32 = "u32",
        phase: u32 = "u32",
    }

    struct Band {
        key: u64 = "u64",
        /// X, y, z and time. One that the field lacks has a radius of 0.
        axes: [Axis; 4] = "Array<Axis, 4>",
        mean: f32 = "float",
        /// Where its alias table starts in `Plan::slots`.
        slots: u32 = "u32",
        slot_mask: u32 = "u32",
        /// A block divides its cells into about this many shares, but each among `max_threads` at most.
        shares: u32 = "u32",
        max_threads: u32 = "u32",
        /// The bits of a word that the stratum sets, along x and y and along z. 0 if it is not stratified.
        halves: u32 = "u32",
        z_half: u32 = "u32",
        padding: u32 = "u32",
    }

    /// A slot of an alias table, for one pair of phases. For both its Gaussians and both axes it
    /// has where the factors start: bytes into `Plan::factors`, or with no table the shape.
    struct Slot {
        own: [u32; 2] = "Array<u32, 2>",
        other: [u32; 2] = "Array<u32, 2>",
        /// An impulse whose word is below this takes `own`.
        threshold: u32 = "u32",
        /// The numbers of the two Gaussians.
        gaussians: [u32; 2] = "Array<u32, 2>",
        padding: u32 = "u32",
    }

    struct Wave {
        step: u32 = "u32",
        gain: f32 = "float",
    }

    /// A channel's bands: narrow ones from `first`, and wide ones from `first_wide` to `end`.
    struct Channel {
        first: u32 = "u32",
        first_wide: u32 = "u32",
        end: u32 = "u32",
        /// The first and the end of its convolutions.
        convolutions: [u32; 2] = "Array<u32, 2>",
    }

    /// `noise::grid::Ruler`. One that the field lacks has no ticks.
    struct Ruler {
        ticks: u64 = "u64",
        cells: u64 = "u64",
        wraps: u32 = "u32",
        stride: u32 = "u32",
    }

    struct Octave {
        key: u64 = "u64",
        rulers: [Ruler; 4] = "Array<Ruler, 4>",
        gain: f32 = "float",
        /// Where its tile starts in `Plan::tiles`, and its length less 1.
        tile: u32 = "u32",
        tile_mask: u32 = "u32",
        /// Where its four marks start in `Piece::anchors`.
        marks: u32 = "u32",
    }

    /// `noise::convolution::Convolution`. It starts on 16 bytes.
    struct Convolution {
        /// By row, column and plane.
        taps: [[[i32; 4]; 13]; 13] = "Array<i32, PADDED_TAPS * PADDED_TAPS * 4>",
        keys: [u64; 3] = "Array<u64, 3>",
        rulers: [Ruler; 3] = "Array<Ruler, 3>",
        gain: f32 = "float",
        /// Where its `Sites` start in `Piece::anchors`.
        sites: u32 = "u32",
        is_spline: u32 = "u32",
        padding: u32 = "u32",
    }

    /// Where a piece lies on a convolution's lattice.
    struct Sites {
        /// A `Mark` for x, y and z.
        marks: [u64; 6] = "Array<u64, 6>",
        /// Its `Moment`, which counts only if the texture `moves`.
        keys: [u32; 3] = "Array<u32, 3>",
        weights: [i32; 3] = "Array<i32, 3>",
        moves: u32 = "u32",
        padding: u32 = "u32",
    }

    struct Tone {
        steps: [u64; 2] = "Array<u64, 2>",
        phase: u32 = "u32",
        gain: f32 = "float",
    }

    /// A channel's octaves and tones, each from the first to the end, and its `Motif`.
    struct Fields {
        octaves: [u32; 2] = "Array<u32, 2>",
        tones: [u32; 2] = "Array<u32, 2>",
        steps: [u64; 4] = "Array<u64, 4>",
        offsets: [u64; 2] = "Array<u64, 2>",
        key: u64 = "u64",
        repeats: [i32; 4] = "Array<i32, 4>",
        constants: [f32; 8] = "Array<float, 8>",
        /// The pattern's place in the library, from 1, or 0.
        pattern: u32 = "u32",
        padding: u32 = "u32",
    }

    /// `noise::table::Table`.
    struct Table {
        nodes: [f32; 48] = "Array<float, 3 * TABLE_NODES>",
        inverse_widths: [f32; 48] = "Array<float, 3 * TABLE_NODES>",
        luma: [f32; 16] = "Array<float, TABLE_NODES>",
        bases: [f32; 32] = "Array<float, 2 * TABLE_NODES>",
        steps: [f32; 32] = "Array<float, 2 * TABLE_NODES>",
        first: [u32; 256] = "Array<u32, 256>",
        second: [u32; 4096] = "Array<u32, 4096>",
    }

    /// `noise::table::Shift`.
    struct Shift {
        start: f32 = "float",
        density: f32 = "float",
        amounts: [f32; 16] = "Array<float, TABLE_NODES>",
        rises: [f32; 16] = "Array<float, TABLE_NODES>",
    }

    /// `plan::Ending`.
    struct Ending {
        least: f32 = "float",
        most: f32 = "float",
        has_shift: u32 = "u32",
        shift: Shift = "Shift",
    }

    /// The device addresses of what is uploaded once.
    struct Plan {
        channels: u64 = "const Channel*",
        bands: u64 = "const Band*",
        slots: u64 = "const Slot*",
        waves: u64 = "const Wave*",
        factors: u64 = "const u8*",
        seed_tables: u64 = "const u64*",
        curves: u64 = "const float2*",
        /// The mean, and then each channel's colour.
        colours: u64 = "const float*",
        /// For the table: each channel's three axes, and then each output's row of the basis.
        axes: u64 = "const float*",
        table: u64 = "const Table*",
        endings: u64 = "const Ending*",
        fields: u64 = "const Fields*",
        octaves: u64 = "const Octave*",
        tones: u64 = "const Tone*",
        tiles: u64 = "const float*",
        convolutions: u64 = "const Convolution*",
        /// Along x and y, or 0.
        periods: [u32; 2] = "Array<u32, 2>",
        channel_count: u32 = "u32",
        outputs: u32 = "u32",
        has_table: u32 = "u32",
        /// The pixels along a block of `convolve`, and whether each lies on a site.
        convolved_side: u32 = "u32",
        is_on_sites: u32 = "u32",
        padding: u32 = "u32",
    }

    /// The first cell that reaches a piece along an axis. It needs 128 bits to find, and from it
    /// the kernels need only 64.
    struct Anchor {
        cell: u64 = "u64",
        /// What rounding down its corner left over, in ticks times `Axis::cells`.
        remainder: u32 = "u32",
        /// Ticks from the piece's corner.
        corner: i32 = "i32",
    }

    /// An octave's anchor: the first cell that reaches a piece's first pixel, and the remainder
    /// that `Grid::locate` gives there.
    struct Mark {
        cell: u64 = "u64",
        remainder: u64 = "u64",
    }

    /// The block that one launch works on.
    struct Piece {
        /// Four for each band, then four marks for each octave, and then each convolution's sites.
        anchors: u64 = "const Anchor*",
        /// Slices of whole tiles for each channel.
        sums: u64 = "i32*",
        samples: u64 = "void*",
        /// 32 lists of impulses for each block that adds narrow kernels.
        lists: u64 = "void*",
        /// The first pixel's centre, `wrapped`.
        corner: [u64; 2] = "Array<u64, 2>",
        width: u32 = "u32",
        height: u32 = "u32",
        depth: u32 = "u32",
        /// Whether an earlier launch has set the sums.
        adds: u32 = "u32",
        /// This launch adds the impulses numbered `pass` modulo `passes`.
        pass: u32 = "u32",
        passes: u32 = "u32",
    }

    /// `noise::point::Kernel`.
    struct Kernel {
        frequency: [f32; 3] = "Array<float, 3>",
        size: f32 = "float",
        squares: [f32; 3] = "Array<float, 3>",
        cut: f32 = "float",
        time_step: u32 = "u32",
    }

    /// Where a texel lies in the noise of its level.
    struct Place {
        ticks: [i32; 3] = "Array<i32, 3>",
        level: u32 = "u32",
    }

    /// A piece of a mesh's texels, and one level of their noise.
    struct Points {
        kernels: u64 = "const Kernel*",
        /// Where each band's start.
        first_kernels: u64 = "const u32*",
        background: u64 = "const float*",
        places: u64 = "const Place*",
        /// Nine for each texel, or null for a solid.
        frames: u64 = "const float*",
        level: u32 = "u32",
        sample_bytes: u32 = "u32",
    }

    /// Where one projection has a texel.
    struct Lookup {
        /// The first of the 4 x 4 pixels around it, and how far it is past the second.
        first: [i32; 2] = "Array<i32, 2>",
        fraction: [f32; 2] = "Array<float, 2>",
        /// Its place among all of a piece's lookups, which are in the texels' order.
        number: u32 = "u32",
    }

    /// One output of a projected texture.
    struct Output {
        least: f32 = "float",
        most: f32 = "float",
        mean: f32 = "float",
        /// What a unit above the mean adds to a projection's height at a seam.
        guide: f32 = "float",
        /// Whether it takes one projection's value at a seam.
        is_cut: u32 = "u32",
    }

    /// A place along one axis of a block's cells.
    struct CellSpot {
        cell: u64 = "u64",
        /// From the cell's start, in 65,536ths of a voxel.
        within: u32 = "u32",
        /// On a mesh, the texel's level.
        level: u32 = "u32",
    }

    /// One axis of a block's cells. A count of 0 is endless. All lengths are in voxels.
    struct CellAxis {
        count: u32 = "u32",
        length: u32 = "u32",
        /// The length of the last cell of a period.
        last: u32 = "u32",
        reach: u32 = "u32",
    }

    /// Some voxels of a block, in bricks.
    struct Bricks {
        values: u64 = "u64",
        /// Each axis's part of an address, for each place from -1 on.
        addresses: [u64; 3] = "Array<u64, 3>",
        size: [u32; 3] = "Array<u32, 3>",
        padding: u32 = "u32",
    }

    /// One block of one map, ready to fill space.
    struct Filling {
        /// With none, it has only the block's size.
        anchors: Bricks = "Bricks",
        symmetries: u64 = "const u32*",
        key: u64 = "u64",
        axes: [CellAxis; 3] = "Array<CellAxis, 3>",
        gains: [f32; 4] = "Array<float, 4>",
        offsets: [f32; 4] = "Array<float, 4>",
        symmetry_count: u32 = "u32",
        /// The numbers in a voxel: 1 or 4.
        lanes: u32 = "u32",
        has_anchors: u32 = "u32",
        padding: u32 = "u32",
    }

    /// A piece of a solid with shapes, for one block.
    struct SolidPiece {
        /// Of each column, then each row, then each slice. On a mesh, three for each texel.
        spots: u64 = "const CellSpot*",
        /// One for each level. Their addresses are offsets from `constants`.
        levels: u64 = "const Bricks*",
        constants: u64 = "const u8*",
        /// The sums of the blocks so far.
        sums: u64 = "float*",
        samples: u64 = "void*",
        labels: u64 = "const float*",
        /// For each output: its gain, its offset, its least and greatest values, and its background.
        grades: [f32; 15] = "Array<float, 15>",
        width: u32 = "u32",
        height: u32 = "u32",
        outputs: u32 = "u32",
        sample_bytes: u32 = "u32",
        label_count: u32 = "u32",
        is_on_mesh: u32 = "u32",
        is_first: u32 = "u32",
        lanes: u32 = "u32",
        padding: u32 = "u32",
    }

    /// A rendered window of one flat source, and the lookups in it.
    struct Page {
        lookups: u64 = "const Lookup*",
        outputs: u64 = "const Output*",
        pixels: u64 = "const float*",
        /// This source's first, among those of all lookups.
        values: u64 = "float*",
        origin: [i32; 2] = "Array<i32, 2>",
        /// Where the projection's right and its bottom point.
        axes: [f32; 6] = "Array<float, 6>",
        count: u32 = "u32",
        width: u32 = "u32",
        /// The outputs of this source, and of all.
        own: u32 = "u32",
        stride: u32 = "u32",
        is_stepped: u32 = "u32",
        is_normal: u32 = "u32",
    }

    /// A piece's texels, each with the values of its projections.
    struct Seams {
        /// Each texel's first lookup, and the end of the last's.
        starts: u64 = "const u32*",
        leads: u64 = "const float*",
        outputs: u64 = "const Output*",
        values: u64 = "const float*",
        samples: u64 = "void*",
        count: u32 = "u32",
        stride: u32 = "u32",
        sample_bytes: u32 = "u32",
        padding: u32 = "u32",
    }

    /// What the kernel `gather` reads: two tables of seeds, and an alias table of 64 Gaussians.
    struct GatherTables {
        seeds: [u32; 512] = "Array<u32, 512>",
        keep: [f32; 64] = "Array<float, 64>",
        alias: [u32; 64] = "Array<u32, 64>",
        frequencies: [f32; 128] = "Array<float, 128>",
    }

    /// A column of texels, or a row: its blocks, and its place in them.
    struct Line {
        block: u32 = "u32",
        texel: u32 = "u32",
    }

    /// `patches::Block`, with places in `Quilt::floats` for its lists.
    struct Block {
        corners: [i32; 8] = "Array<i32, 8>",
        size: [u32; 2] = "Array<u32, 2>",
        seams: [u32; 2] = "Array<u32, 2>",
        corrections: u32 = "u32",
    }

    struct Taps {
        first: u32 = "u32",
        weights: [f32; 12] = "Array<float, MAX_TAPS>",
    }

    struct Grade {
        gain: f32 = "float",
        offset: f32 = "float",
        least: f32 = "float",
        most: f32 = "float",
    }

    /// Where an operator finds one input, in floats from `Operation::blocks`. A constant has a step of 0.
    struct Input {
        first: u32 = "u32",
        step: u32 = "u32",
        row: u32 = "u32",
        slice: u32 = "u32",
        constant: f32 = "float",
    }

    /// An operator's work on a piece.
    struct Operation {
        inputs: u64 = "const Input*",
        parameters: u64 = "const float*",
        blocks: u64 = "const float*",
        samples: u64 = "void*",
        width: u32 = "u32",
        height: u32 = "u32",
        outputs: u32 = "u32",
        sample_bytes: u32 = "u32",
        input_count: u32 = "u32",
        padding: u32 = "u32",
    }

    /// A point of a field: along each axis, a cell in the top 24 bits and a fraction in the rest.
    struct Point {
        at: [u64; 3] = "Array<u64, 3>",
        /// The width of a pixel there, in cells.
        blur: f32 = "float",
        padding: u32 = "u32",
    }

    /// A field's work on a piece. A pixel's point is the sum of those of its column, its row and its slice.
    struct FieldPiece {
        columns: u64 = "const Point*",
        rows: u64 = "const Point*",
        slices: u64 = "const Point*",
        constants: u64 = "const void*",
        table: u64 = "const void*",
        samples: u64 = "void*",
        /// Of `columns`, from row to row. It is 0 on a grid.
        stride: u32 = "u32",
        table_rows: u32 = "u32",
        width: u32 = "u32",
        height: u32 = "u32",
        outputs: u32 = "u32",
        sample_bytes: u32 = "u32",
    }

    /// `source::shape::piece::Piece`. Its strides are 0 if it has no nodes.
    struct ShapePiece {
        starts: u64 = "const u32*",
        spans: u64 = "const u32*",
        nodes: u64 = "const float*",
        samples: u64 = "float*",
        past: [i32; 3] = "Array<i32, 3>",
        strides: [u32; 2] = "Array<u32, 2>",
        shift: u32 = "u32",
        most: f32 = "float",
        width: u32 = "u32",
        height: u32 = "u32",
        padding: u32 = "u32",
    }

    struct Fractal {
        /// For each output, its gain, its offset and its range.
        grades: [f32; 12] = "Array<float, 12>",
        /// The first octave's cells in a period, along each axis.
        counts: [u32; 3] = "Array<u32, 3>",
        is_cells: u32 = "u32",
        is_solid: u32 = "u32",
        /// How many of an octave's keys count: 2 in an animation.
        keys: u32 = "u32",
        /// What the number of a noise adds to the keys.
        key_step: u32 = "u32",
        /// Unless it is 0, an octave is its absolute value less this.
        crease: f32 = "float",
        /// The cells by which a sum of 1 moves a point.
        warp: f32 = "float",
        is_curl: u32 = "u32",
        /// For a curl, how a pixel along x, y and z moves a point.
        steps: [i32; 9] = "Array<i32, 9>",
    }

    /// An octave of a fractal, at one frame.
    struct FractalOctave {
        keys: [u32; 2] = "Array<u32, 2>",
        weights: [f32; 2] = "Array<float, 2>",
        offsets: [u32; 3] = "Array<u32, 3>",
        shift: u32 = "u32",
        gain: f32 = "float",
    }

    /// A painted mask. One cell of its field is the whole picture.
    struct Painting {
        size: [u32; 2] = "Array<u32, 2>",
        repeats: u32 = "u32",
    }

    /// Part of a piece that is turned, and the block of its source that it reads.
    struct Turning {
        pixels: u64 = "const float*",
        /// Each output's least and greatest value.
        ranges: u64 = "const float*",
        /// The part's first sample.
        samples: u64 = "void*",
        /// Where the part's first pixel lies in the block, and what a step along each axis adds to that.
        start: [i64; 3] = "Array<i64, 3>",
        steps: [i64; 9] = "Array<i64, 9>",
        /// The floats from row to row and from slice to slice in the block, and the pixels likewise in `samples`.
        strides: [u32; 4] = "Array<u32, 4>",
        width: u32 = "u32",
        outputs: u32 = "u32",
        /// How many axes are interpolated: 0, 2 or 3.
        smooth_axes: u32 = "u32",
        sample_bytes: u32 = "u32",
    }

    /// A piece of patches, whatever their layout.
    struct Patchwork {
        atlas: u64 = "const void*",
        across: u64 = "const Taps*",
        down: u64 = "const Taps*",
        grades: u64 = "const Grade*",
        /// The texels in linear light, or null if they are the samples themselves.
        light: u64 = "float*",
        samples: u64 = "void*",
        atlas_width: u32 = "u32",
        /// The size of a number in the atlas, and of one in `samples`.
        atlas_bytes: u32 = "u32",
        sample_bytes: u32 = "u32",
        outputs: u32 = "u32",
        texel_width: u32 = "u32",
        width: u32 = "u32",
        taps: [u32; 2] = "Array<u32, 2>",
        is_srgb: u32 = "u32",
        /// For a normal map, what its green part is multiplied by. Otherwise 0.
        green: f32 = "float",
    }

    struct Quilt {
        columns: u64 = "const Line*",
        rows: u64 = "const Line*",
        blocks: u64 = "const Block*",
        floats: u64 = "const float*",
        sharpness: [f32; 2] = "Array<float, 2>",
        block_columns: u32 = "u32",
        padding: u32 = "u32",
    }

    /// A piece of stones in its slot. `patches::stones::sheet` says what its tables hold.
    struct Laid {
        /// Of the stones' hashes.
        key: u64 = "u64",
        /// The sheet's columns and rows that its tables cover: the first, and how many.
        first: [u32; 2] = "Array<u32, 2>",
        count: [u32; 2] = "Array<u32, 2>",
        /// Where the first of those lies in its slot, and the slot's size.
        start: [f32; 2] = "Array<float, 2>",
        size: [f32; 2] = "Array<float, 2>",
        /// Where the slot's corner lies in the photo, in 1/16 pixels.
        source: [i32; 2] = "Array<i32, 2>",
        band: u32 = "u32",
        mirror: u32 = "u32",
        /// Where its tables begin, and its labels begin and end.
        tables: u32 = "u32",
        labels: [u32; 2] = "Array<u32, 2>",
        padding: u32 = "u32",
    }

    /// What turns a place in a slot into one in the photo, along the courses and across them.
    struct Warping {
        /// The pixels along a texel, and the inverse of the reach.
        texel: [f32; 2] = "Array<float, 2>",
        fade: [f32; 2] = "Array<float, 2>",
        /// The photo's sides in 1/16 pixels, and the same or 0, as it tiles or not.
        sides: [i32; 2] = "Array<i32, 2>",
        periods: [i32; 2] = "Array<i32, 2>",
        feather: f32 = "float",
        is_upright: u32 = "u32",
    }

    /// Stones over some texels, and how one map is read by them.
    struct Paver {
        /// For each row of the sheet, its band. For each band and column, its piece.
        bands: u64 = "const u32*",
        slots: u64 = "const u32*",
        pieces: u64 = "const Laid*",
        floats: u64 = "const float*",
        /// The labels of the pieces' stones, and the atlas of those of the photo's pixels.
        members: u64 = "const u16*",
        labels: u64 = "const u8*",
        warping: Warping = "Warping",
        /// The sheet's columns, and how many bands and pieces it has.
        columns: u32 = "u32",
        band_count: u32 = "u32",
        piece_count: u32 = "u32",
        levels: [u32; 2] = "Array<u32, 2>",
        /// Of the map's atlas: where the picture begins, and the rows of a mirror image. Then the same of the labels', and its width.
        origin: [u32; 3] = "Array<u32, 3>",
        label_origin: [u32; 4] = "Array<u32, 4>",
        is_id: u32 = "u32",
        /// 0 takes the nearest texel.
        steepness: f32 = "float",
        is_cut: u32 = "u32",
        /// `patches::stones::painter::Variation`, whose `stream` is 0 if there is none.
        stream: u32 = "u32",
        amounts: [f32; 2] = "Array<float, 2>",
        range: [f32; 2] = "Array<float, 2>",
        inverse: f32 = "float",
        padding: u32 = "u32",
    }
}
