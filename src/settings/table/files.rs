//! The settings that say which files are written, and how.

use crate::settings::setting::Effect::{Bytes, Nothing};
use crate::settings::setting::Group::{Files, Overwriting};
use crate::settings::setting::{Setting, Syntax, put};
use crate::settings::values::{
    self, BOOLEANS, COMPRESSIONS, DEPTHS, PRIMARIES, SWITCH, choose, names,
};
use crate::settings::{Primaries, Recipe};

pub(super) static SETTINGS: &[Setting] = &[
    Setting {
        syntax: Syntax::Output(|to| &mut to.output),
        value: "OUT",
        default: "NAME-texture.png, or the like, in the current folder",
        help: "The file to write: .exr, .tif, .tx, .png, .jpg, .webp, .tga, .npy, .vdb, .nrrd, .zarr, .dds or .ktx2, or with a mesh .glb or .ply. #### or %04d numbers the frames, or else a volume's slices; with both, add <SLICE>. For a material, <MAP> gives a file for each map",
        example: "other.png",
        ..Setting::of(Files, "output", Nothing)
    },
    Setting {
        value: "DEPTH",
        choices: || names(DEPTHS),
        default: "the nearest to the photo's",
        help: "Bits per sample; 16f and 32f are floats",
        example: "16",
        set: |to, text| put(&mut to.storage.depth, choose(DEPTHS)(text)),
        ..Setting::of(Files, "depth", Bytes(|file| Some(file.storage.depth?.name().into())))
    },
    Setting {
        value: "LEVEL",
        choices: || names(COMPRESSIONS),
        default: "fast",
        help: "Lossless, except that JPEG gets a quality of 100, 95 or 85; bc is the lossy block compression of .dds and .ktx2, which have no other; .npy and .tga have none",
        example: "none",
        set: |to, text| put(&mut to.storage.compression, choose(COMPRESSIONS)(text)),
        ..Setting::of(
            Files,
            "compression",
            Bytes(|file| Some(file.storage.compression.name().into())),
        )
    },
    Setting {
        syntax: Syntax::Flag,
        help: "Store every mip level too, in .exr, .tif, .dds or .ktx2; .tx always has them",
        set: |to, text| put(&mut to.storage.mipmaps, choose(BOOLEANS)(text)),
        ..Setting::of(Files, "mipmaps", Bytes(|file| file.storage.mipmaps.then(String::new)))
    },
    Setting {
        syntax: Syntax::Optional("on"),
        value: "on|off",
        choices: || names(SWITCH),
        default: "off, or on with --for",
        help: "In mip levels, keep the share of a cut-out that is more than half opaque",
        example: "on",
        set: |to, text| put(&mut to.mip_coverage, values::switch(text)),
        ..Setting::of(
            Files,
            "mip-coverage",
            Bytes(|file| file.texture.mip_coverage.then(|| "on".into())),
        )
    },
    Setting {
        syntax: Syntax::Optional("on"),
        value: "on|off",
        choices: || names(SWITCH),
        default: "off, or on with --for",
        help: "In mip levels, add the spread of the normals that were averaged to the roughness",
        example: "on",
        set: |to, text| put(&mut to.mip_roughness, values::switch(text)),
        ..Setting::of(
            Files,
            "mip-roughness",
            Bytes(|file| file.texture.mip_roughness.then(|| "on".into())),
        )
    },
    Setting {
        aliases: &["output-colourspace"],
        value: "SPACE",
        choices: || names(PRIMARIES),
        default: "rec709",
        help: "The colour space of an EXR's colour and emission",
        example: "acescg",
        set: |to, text| put(&mut to.storage.primaries, choose(PRIMARIES)(text)),
        ..Setting::of(
            Files,
            "output-colorspace",
            Bytes(|file| (file.storage.primaries == Primaries::AcesCg).then(|| "acescg".into())),
        )
    },
    Setting {
        aliases: &["udim"],
        value: "1001-1024[,...]",
        default: "none, or a mesh's own",
        help: "Write these tiles of one continuous field, or of a mesh, each of --size; put <UDIM> in the name",
        example: "1002",
        set: |to, text| put(&mut to.udims, values::udims(text)),
        ..Setting::of(Files, "udims", Nothing)
    },
    Setting {
        value: "S",
        default: "1, or that of a 3D sample or a VDB",
        help: "A voxel's side in the scene's units, for VDB, NRRD and Zarr; a mesh that is baked inside of then keeps its own units",
        example: "0.5",
        set: |to, text| {
            to.storage.grid.is_size_given = true;
            put(&mut to.storage.grid.voxel_size, values::number(text))
        },
        ..Setting::of(Files, "voxel-size", Bytes(voxel_size))
    },
    Setting {
        value: "NAME",
        default: "density, Cd for colour, or velocity",
        help: "A VDB grid's name",
        example: "smoke",
        set: |to, text| put(&mut to.storage.grid.name, text.parse::<String>()),
        ..Setting::of(Files, "grid-name", Bytes(|file| file.storage.grid.name.clone()))
    },
    Setting {
        value: "T",
        help: "In a VDB, leave voxels empty unless they are above this",
        example: "0.5",
        set: |to, text| {
            put(&mut to.storage.grid.threshold, values::number(text).map(|number| number as f32))
        },
        ..Setting::of(
            Files,
            "threshold",
            Bytes(|file| Some(file.storage.grid.threshold?.to_string())),
        )
    },
    Setting {
        syntax: Syntax::Output(|to| &mut to.mtlx),
        value: "OUT.mtlx",
        help: "Also write a MaterialX document that wires the files to a standard surface",
        example: "other.mtlx",
        ..Setting::of(Files, "mtlx", Nothing)
    },
    Setting {
        syntax: Syntax::Output(|to| &mut to.normal_map),
        value: "OUT",
        help: "Write a tangent-space normal map of the luminance",
        example: "normals.png",
        ..Setting::of(Files, "normal-map", Nothing)
    },
    Setting {
        value: "S",
        default: "8",
        help: "How far white stands above black in that normal map, in the photo's pixels",
        example: "2.5",
        set: |to, text| {
            put(&mut to.normal_strength, values::number(text).map(|number| number as f32))
        },
        ..Setting::of(
            Files,
            "normal-strength",
            Bytes(|file| Some(file.storage.normal_map?.strength.to_string())),
        )
    },
    Setting {
        syntax: Syntax::Flag,
        default: "keep one that Graincast did not write, or that is read-only, as NAME.~1~",
        help: "Replace any file at an output's name",
        set: |to, text| put(&mut to.storage.no_backup, choose(BOOLEANS)(text)),
        ..Setting::of(Overwriting, "no-backup", Nothing)
    },
];

fn voxel_size(file: &Recipe) -> Option<String> {
    let own = file.has_voxel_size.then_some(file.storage.grid.voxel_size);
    let size = match &file.texture.shape {
        Some(shape) if shape.grid().is_some() => None,
        Some(shape) => shape.voxel_size().or(own),
        None => own,
    };
    Some(size?.to_string())
}
