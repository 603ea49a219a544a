//! The ways in which a GPU holds pixels, with their numbers in DDS and in KTX2.

use crate::model::{Depth, Encoding};
use crate::output::format::{Format, Layout, Notes};
use crate::settings::Compression;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Packing {
    /// So many channels of one depth, from red on.
    Plain(usize, Depth),
    Bgra,
    /// Block compression of this number, where 6 is BC6H with no sign.
    Bc(u8),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PixelFormat {
    pub(crate) packing: Packing,
    pub(crate) is_srgb: bool,
    /// A `DXGI_FORMAT`, and a `VkFormat`. 0 is none.
    pub(crate) dxgi: u32,
    pub(crate) vulkan: u32,
}

/// Each packing's two numbers, and those of its sRGB twin.
const TABLE: [(Packing, [u32; 2], Option<[u32; 2]>); 22] = {
    use Depth::{F16, F32, U8, U16};
    use Packing::{Bc, Bgra, Plain};
    [
        (Plain(1, U8), [61, 9], Some([61, 15])),
        (Plain(2, U8), [49, 16], None),
        (Plain(3, U8), [0, 23], Some([0, 29])),
        (Plain(4, U8), [28, 37], Some([29, 43])),
        (Bgra, [87, 44], Some([91, 50])),
        (Plain(1, U16), [56, 70], None),
        (Plain(2, U16), [35, 77], None),
        (Plain(4, U16), [11, 91], None),
        (Plain(1, F16), [54, 76], None),
        (Plain(2, F16), [34, 83], None),
        (Plain(4, F16), [10, 97], None),
        (Plain(1, F32), [41, 100], None),
        (Plain(2, F32), [16, 103], None),
        (Plain(4, F32), [2, 109], None),
        (Bc(1), [71, 133], Some([72, 134])),
        (Bc(1), [0, 131], Some([0, 132])),
        (Bc(2), [74, 135], Some([75, 136])),
        (Bc(3), [77, 137], Some([78, 138])),
        (Bc(4), [80, 139], None),
        (Bc(5), [83, 141], None),
        (Bc(6), [95, 143], None),
        (Bc(7), [98, 145], Some([99, 146])),
    ]
};

impl PixelFormat {
    pub(crate) fn all() -> impl Iterator<Item = Self> + Clone {
        TABLE.into_iter().flat_map(|(packing, plain, srgb)| {
            let format =
                |is_srgb, [dxgi, vulkan]: [u32; 2]| Self { packing, is_srgb, dxgi, vulkan };
            [Some(format(false, plain)), srgb.map(|own| format(true, own))].into_iter().flatten()
        })
    }

    /// For a layout with no guides. RGB gets an opaque alpha.
    pub(crate) fn of(layout: Layout, notes: &Notes) -> Option<Self> {
        let Layout { outputs, depth, encoding, .. } = layout;
        let is_normal = outputs == 3 && notes.normals() == [0];
        let packing = match (layout.compression, depth) {
            (Compression::Bc, Depth::U8) if is_normal || outputs == 2 => Packing::Bc(5),
            // BC4 has no tag for sRGB.
            (Compression::Bc, Depth::U8) if outputs == 1 && encoding != Encoding::Srgb => {
                Packing::Bc(4)
            }
            (Compression::Bc, Depth::U8) => Packing::Bc(7),
            (Compression::Bc, Depth::F16) if outputs < 4 => Packing::Bc(6),
            (Compression::Bc, _) => return None,
            // Of an RGBA volume, OpenImageIO 3.2 reads only the first slice. Pillow reads no BGRA.
            (_, Depth::U8)
                if outputs > 2 && layout.slices.is_some() && layout.format == Format::Dds =>
            {
                Packing::Bgra
            }
            _ => Packing::Plain(if outputs == 3 { 4 } else { outputs }, depth),
        };
        let fitting = Self::all().filter(|own| own.packing == packing);
        fitting.filter(|own| !own.is_srgb || encoding == Encoding::Srgb).last()
    }

    /// Those of each mip level.
    pub(crate) fn level_bytes(self, layout: Layout) -> Vec<u64> {
        let levels = layout.levels().into_iter().enumerate();
        levels
            .map(|(level, size)| self.packing.bytes(size) * layout.slices_of(level) as u64)
            .collect()
    }
}

impl Packing {
    /// The side of a block, which is 1 for plain pixels, and its bytes.
    pub(crate) fn block(self) -> (usize, usize) {
        match self {
            Packing::Plain(channels, depth) => (1, channels * depth.bytes()),
            Packing::Bgra => (1, 4),
            Packing::Bc(1 | 4) => (4, 8),
            Packing::Bc(_) => (4, 16),
        }
    }

    /// Those of one picture.
    pub(crate) fn bytes(self, [width, height]: [usize; 2]) -> u64 {
        let (side, bytes) = self.block();
        width.div_ceil(side) as u64 * height.div_ceil(side) as u64 * bytes as u64
    }
}
