//! The settings that put a texture onto a mesh.

use crate::settings::setting::Effect::{Bytes, Nothing};
use crate::settings::setting::Group::Mesh;
use crate::settings::setting::{Setting, Syntax, put};
use crate::settings::values::{self, SWITCH, choose, name_of, names};
use crate::settings::{Mapping, MeshOptions, NormalSpace, Recipe, Texels, Up};

const MAPPINGS: &[(&str, Mapping)] = &[("solid", Mapping::Solid), ("surface", Mapping::Surface)];
const UPS: &[(&str, Up)] = &[("x", Up::X), ("y", Up::Y), ("z", Up::Z), ("uv", Up::Uv)];
const SPACES: &[(&str, NormalSpace)] =
    &[("tangent", NormalSpace::Tangent), ("object", NormalSpace::Object)];

pub(super) static SETTINGS: &[Setting] = &[
    Setting {
        syntax: Syntax::Input(|to| &mut to.on_mesh.file),
        value: "FILE",
        help: "Bake onto this mesh, by its UVs: .obj, .gltf, .glb or .ply",
        example: "other.obj",
        ..Setting::of(Mesh, "mesh", Bytes(|file| hash(file, false)))
    },
    Setting {
        syntax: Syntax::Repeated,
        value: "NAME",
        default: "all",
        help: "Take only this object, group or material of the mesh; may be repeated",
        example: "lid",
        set: |to, text| {
            to.on_mesh.parts.push(text.into());
            Ok(())
        },
        ..Setting::of(Mesh, "mesh-part", Nothing)
    },
    Setting {
        syntax: Syntax::Input(|to| &mut to.on_mesh.positions),
        value: "FILE.exr",
        help: "Bake onto another baker's position map, at its size, in place of a mesh",
        example: "positions.exr",
        ..Setting::of(Mesh, "positions", Bytes(|file| hash(file, true)))
    },
    Setting {
        value: "MAPPING",
        choices: || names(MAPPINGS),
        default: "solid where the model has depth",
        help: "Carve the mesh out of a solid, or lay the flat texture on its surface",
        example: "surface",
        set: |to, text| put(&mut to.on_mesh.mapping, choose(MAPPINGS)(text)),
        ..Setting::of(
            Mesh,
            "mapping",
            Bytes(|file| Some(name_of(MAPPINGS, mesh(file)?.mapping?).into())),
        )
    },
    Setting {
        value: "LENGTH",
        default: "a stack's own, or that at which a pixel of the photo is about one texel",
        help: "The length that the photo's width spans, in the mesh's units, which are taken as metres; with --extent it needs no mesh",
        example: "9.5",
        set: |to, text| put(&mut to.on_mesh.width, values::length(text)),
        ..Setting::of(Mesh, "width", Bytes(|file| Some(mesh(file)?.width?.to_string())))
    },
    Setting {
        value: "AXIS",
        choices: || names(UPS),
        default: "y",
        help: "Where the top of the photo points, and so its grain: along an axis of the mesh, or along each island's v; with --inside, which way is up in the preview",
        example: "z",
        set: |to, text| put(&mut to.on_mesh.up, choose(UPS)(text)),
        ..Setting::of(Mesh, "up", Bytes(|file| Some(name_of(UPS, mesh(file)?.up).into())))
    },
    Setting {
        value: "N",
        default: "16",
        help: "How many texels the texture continues beyond each island",
        example: "1",
        set: |to, text| {
            put(
                &mut to.on_mesh.padding,
                text.trim().parse::<u32>().or(Err("give a whole number of texels")),
            )
        },
        ..Setting::of(Mesh, "padding", Bytes(|file| Some(by_uvs(file)?.padding.to_string())))
    },
    Setting {
        value: "SPACE",
        choices: || names(SPACES),
        default: "tangent",
        help: "What a normal map's parts are along: MikkTSpace's tangents, or the mesh's axes",
        example: "object",
        set: |to, text| put(&mut to.on_mesh.normal_space, choose(SPACES)(text)),
        ..Setting::of(
            Mesh,
            "normal-space",
            Bytes(|file| Some(name_of(SPACES, mesh(file)?.normal_space).into())),
        )
    },
    Setting {
        syntax: Syntax::Sides,
        value: "W[xH]",
        default: "the same as --size",
        help: "The texels of a whole tile of UVs, of which --size and --origin then take a crop",
        example: "20x18",
        set: |to, text| {
            let flat = values::size(text).ok().filter(|size| size.1.is_none());
            put(
                &mut to.on_mesh.uv_size,
                flat.map(|size| size.0).ok_or("give it as in 4k or 4096x2048"),
            )
        },
        ..Setting::of(
            Mesh,
            "uv-size",
            Bytes(|file| by_uvs(file).map(|own| format!("{}x{}", own.uv_size[0], own.uv_size[1]))),
        )
    },
    Setting {
        value: "on|off",
        choices: || names(SWITCH),
        default: "on, unless there are several UDIM tiles",
        help: "Lay UVs outside 0 to 1 onto that tile, as for a texture that repeats",
        example: "off",
        set: |to, text| put(&mut to.on_mesh.uv_wrap, values::switch(text)),
        ..Setting::of(
            Mesh,
            "uv-wrap",
            Bytes(|file| Some(name_of(SWITCH, by_uvs(file)?.uv_wrap).into())),
        )
    },
];

fn mesh<'a>(file: &Recipe<'a>) -> Option<&'a MeshOptions> {
    file.texture.mesh.as_ref()
}

fn by_uvs<'a>(file: &Recipe<'a>) -> Option<&'a MeshOptions> {
    mesh(file).filter(|own| own.texels == Texels::Uvs)
}

fn hash(file: &Recipe, is_map: bool) -> Option<String> {
    let mesh = &mesh(file)?.mesh;
    (mesh.map_size().is_some() == is_map).then(|| format!("sha256:{}", mesh.hash()))
}
