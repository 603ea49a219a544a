//! The settings that give a volume a shape, and further grids.

use crate::settings::setting::Effect::{Bytes, Nothing};
use crate::settings::setting::Group::Volume;
use crate::settings::setting::{Setting, Syntax, put};
use crate::settings::{Recipe, values};

pub(super) static SETTINGS: &[Setting] = &[
    Setting {
        syntax: Syntax::Input(|to| &mut to.in_shape.name),
        value: "sphere|box|FILE",
        help: "Bake only inside this shape: a mesh, or a VDB's level set or density, where #### is the frame; all outside is 0",
        example: "sphere",
        ..Setting::of(Volume, "inside", Bytes(|file| Some(file.texture.shape.as_ref()?.name())))
    },
    Setting {
        value: "NAME",
        default: "density, surface, or the only one",
        help: "The grid of that VDB",
        example: "surface",
        set: |to, text| put(&mut to.in_shape.grid, text.parse::<String>()),
        ..Setting::of(Volume, "inside-grid", Nothing)
    },
    Setting {
        syntax: Syntax::Sides,
        value: "WxHxD[@X,Y,Z]",
        default: "the bake's own block",
        help: "The block that a sphere, a box or a mesh is fitted into; --size and --origin then take a crop",
        example: "7x9x11",
        set: |to, text| put(&mut to.in_shape.bounds, values::block(text)),
        ..Setting::of(
            Volume,
            "bounds",
            Bytes(|file| Some(file.texture.shape.as_ref()?.fitted_into()?.to_string())),
        )
    },
    Setting {
        value: "VOXELS",
        default: "0, or with --erode a 16th of the shape's length",
        help: "The width of the soft edge, inside the shape's surface",
        example: "2.5",
        set: |to, text| put(&mut to.in_shape.falloff, values::number(text)),
        ..Setting::of(Volume, "falloff", Bytes(|file| unless_zero(file.texture.falloff)))
    },
    Setting {
        value: "AMOUNT",
        default: "0",
        help: "How far the texture eats into that edge, from 0 to 2: at 1, by its whole width on average",
        example: "0.6",
        set: |to, text| put(&mut to.in_shape.erode, values::number(text)),
        ..Setting::of(Volume, "erode", Bytes(|file| unless_zero(file.texture.erode)))
    },
    Setting {
        syntax: Syntax::Repeated,
        value: "NAME=SOURCE",
        help: "A further grid from a model, a stack or a preset, as in velocity=preset:curl; may be repeated",
        example: "velocity=preset:curl",
        set: |to, text| {
            values::map(text)
                .map(|own| to.grids.push(own))
                .or(Err("give a name and a source, as in velocity=preset:curl".into()))
        },
        ..Setting::of(Volume, "grid", Bytes(grids))
    },
];

fn unless_zero(value: f64) -> Option<String> {
    (value != 0.0).then(|| value.to_string())
}

fn grids(file: &Recipe) -> Option<String> {
    let each = Vec::from_iter(file.texture.grids.iter().map(|own| format!("{own:?}")));
    (!each.is_empty()).then(|| each.join(" --grid "))
}
