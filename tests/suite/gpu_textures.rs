//! DDS and KTX2, plain and block-compressed, as other libraries read them.

use graincast::{Photo, PhotoOptions};
use ktx2::Format;

use crate::delivery::with_model;
use crate::mip_levels::levels;
use crate::support::Folder;

#[test]
fn each_kind_of_map_gets_its_own_format_and_both_files_hold_the_same_blocks() {
    let folder = with_model();
    for (flags, format, dxgi) in [
        ("m.grain --maps color", Format::BC7_SRGB_BLOCK, 99),
        ("m.grain --pack a=color,height", Format::BC7_SRGB_BLOCK, 99),
        ("m.grain --maps orm", Format::BC7_UNORM_BLOCK, 98),
        ("m.grain --maps normal", Format::BC5_UNORM_BLOCK, 83),
        ("m.grain --maps coat", Format::BC5_UNORM_BLOCK, 83),
        ("m.grain --maps height", Format::BC4_UNORM_BLOCK, 80),
        ("m.grain --maps color --depth 16f", Format::BC6H_UFLOAT_BLOCK, 95),
    ] {
        for name in ["a.ktx2", "a.dds"] {
            folder
                .run(&format!("render {flags} -o {name} --size 300x70 --mipmaps --compression bc"));
        }
        let (reader, dds) =
            (ktx2::Reader::new(folder.read("a.ktx2")).unwrap(), folder.read("a.dds"));
        assert_eq!(
            (reader.header().format, dds[128], reader.levels().len()),
            (Some(format), dxgi, 9),
            "{flags}"
        );
        assert_eq!(reader.transfer_function() == Some(ktx2::TransferFunction::SRGB), dxgi == 99);
        assert!(levels::<u8>(&folder, "a.ktx2").concat() == dds[148..], "{flags}");
    }
    folder.refuses(
        "render m.grain --maps color -o a.dds --compression bc --depth 16",
        &["--depth 8"],
    );
    assert!(
        folder
            .run("render m.grain --maps color -o a.dds --compression bc --size 6")
            .1
            .contains("multiples of 4")
    );
}

#[test]
fn the_blocks_of_a_volume_are_those_of_its_slices() {
    let folder = Folder::new();
    folder.run("render preset:rock -o a.ktx2 --size 9x6x3 --compression bc --mipmaps");
    let slice = |z: u32| {
        folder.run(&format!(
            "render preset:rock -o b.ktx2 --size 9x6x1 --origin 0,0,{z} --compression bc"
        ));
        levels::<u8>(&folder, "b.ktx2").remove(0)
    };
    assert!(levels::<u8>(&folder, "a.ktx2")[0] == [0, 1, 2].map(slice).concat());
}

#[test]
fn other_libraries_decode_the_blocks_and_the_alphas() {
    let folder = with_model();
    let line = "render m.grain --size 100x60 --scale 3 --maps color,normal,roughness --pack ch=color,height --depth 8";
    for output in ["png", "tif", "tga", "dds --compression bc --mipmaps"] {
        folder.run(&format!("{line} -o <MAP>.{output}"));
    }
    for output in ["exr", "dds --compression bc"] {
        folder.run(&format!(
            "render m.grain --size 100x60 --scale 3 --maps color --depth 16f -o float.{output}"
        ));
    }
    let code = "
import numpy as np, OpenImageIO as oiio
from PIL import Image
def read(name, count):
    return np.atleast_3d(np.array(Image.open(name), float))[..., :count]
for name, count in [('color', 3), ('normal', 2), ('roughness', 1), ('ch', 4)]:
    exact = read(name + '.png', count)
    assert exact.shape[2] == count and all((read(name + end, count) == exact).all() for end in ('.tif', '.tga'))
    error = ((read(name + '.dds', count) - exact) ** 2).mean()
    assert 10 * np.log10(255**2 / error) > 35, (name, error)
exact, blocks = (oiio.ImageBuf('float.' + end).get_pixels(oiio.FLOAT) for end in ('exr', 'dds'))
print(np.abs(exact - blocks[..., :3]).mean() < 0.05 * exact.mean())";
    folder.python(code).inspect(|said| assert_eq!(said, "True\n"));
}

#[test]
fn a_damaged_texture_is_refused_or_read_and_never_panics() {
    let folder = Folder::new();
    for name in ["a.dds", "a.ktx2"] {
        folder.run(&format!("render preset:rock -o {name} --size 18 --compression bc"));
        let bytes = folder.read(name);
        assert_eq!(Photo::from_bytes(&bytes, &PhotoOptions::default()).unwrap().width(), 18);
        let error =
            Photo::from_bytes(&bytes[..bytes.len() - 1], &PhotoOptions::default()).unwrap_err();
        assert!(error.to_string().contains("truncated"));
        for (at, value) in (12..148).flat_map(|at| [0, 3, 255].map(|value| (at, value))) {
            let mut changed = bytes.clone();
            changed[at] = value;
            let said = Photo::from_bytes(&changed, &PhotoOptions::default())
                .err()
                .map(|own| own.to_string());
            assert!(said.is_none_or(|own| !own.contains("do not agree")), "{name} {at}");
        }
    }
}
