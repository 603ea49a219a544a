//! The settings that say which samples are rendered, and what computes them.

use crate::settings::setting::Effect::{Bytes, Nothing};
use crate::settings::setting::Group::{Machine, Texture, Threads};
use crate::settings::setting::{Setting, Syntax, put};
use crate::settings::values::{self, BACKENDS, BOOLEANS, GREENS, ISAS, choose, names};
use crate::settings::volume::commas;
use crate::settings::{Engine, Pack, Recipe, degrees};

pub(super) static SETTINGS: &[Setting] = &[
    Setting {
        syntax: Syntax::Sides,
        value: "W[xH[xD]]",
        default: "2048",
        help: "Width and height in pixels; one number gives a square, and three a volume; 4k is 4096",
        example: "12x10",
        set: |to, text| put(&mut to.size, values::size(text)),
        ..Setting::of(
            Texture,
            "size",
            Bytes(|file| Some(along_axes(file, "x", file.region.sides()))),
        )
    },
    Setting {
        value: "X,Y[,Z]",
        default: "0,0",
        help: "Where the top left pixel lies in the endless texture, in output pixels; y runs downward",
        example: "-3,5",
        set: |to, text| put(&mut to.origin, values::origin(text)),
        ..Setting::of(
            Texture,
            "origin",
            Bytes(|file| Some(along_axes(file, ",", file.region.origin()))),
        )
    },
    Setting {
        value: "S",
        default: "1",
        help: "The size of features: 2 is twice the photo's, and below 1 the texture is filtered",
        example: "0.5",
        set: |to, text| put(&mut to.texture.scale, values::number(text)),
        ..Setting::of(Texture, "scale", Bytes(|file| Some(file.texture.scale.to_string())))
    },
    Setting {
        aliases: &["seeds"],
        value: "N",
        default: "0",
        help: "Each seed gives another texture of the same look; for several, as in 1-8, put <SEED> in the name",
        example: "7",
        set: |to, text| put(&mut to.seeds, values::seeds(text)),
        ..Setting::of(Texture, "seed", Bytes(|file| Some(file.texture.seed.to_string())))
    },
    Setting {
        value: "auto|N",
        default: "auto",
        help: "The kernels of Gabor noise that overlap a point: as few as look right, or N per channel (the paper has 1024)",
        example: "9",
        set: |to, text| put(&mut to.texture.budget, values::budget(text)),
        ..Setting::of(Texture, "budget", Bytes(|file| Some(file.texture.budget.to_string())))
    },
    Setting {
        aliases: &["seamless"],
        syntax: Syntax::Flag,
        help: "Wrap seamlessly at the output's size; also called --seamless",
        set: |to, text| put(&mut to.tileable, choose(BOOLEANS)(text)),
        ..Setting::of(Texture, "tileable", Nothing)
    },
    Setting {
        syntax: Syntax::Sides,
        value: "W[xH[xD]]",
        help: "Wrap seamlessly at this size, whatever the output's is; one number is for every axis, and with two a volume does not wrap along z",
        example: "6x5",
        set: |to, text| put(&mut to.period, values::period(text)),
        ..Setting::of(Texture, "period", Bytes(period))
    },
    Setting {
        aliases: &["frame"],
        value: "A-B[xSTEP][,...]",
        help: "Bake these frames of an evolving texture; 1-99x2 takes every second one; put #### in the name",
        example: "3",
        set: |to, text| put(&mut to.frames, values::frames(text)),
        ..Setting::of(
            Texture,
            "frames",
            Bytes(|file| file.texture.animation.map(|_| file.region.frame().to_string())),
        )
    },
    Setting {
        value: "S",
        default: "0.25",
        help: "How much a frame changes, as if by moving this many of the photo's pixels; with --drift or --inside it may be 0",
        example: "1.5",
        set: |to, text| put(&mut to.speed, values::number(text)),
        ..Setting::of(
            Texture,
            "speed",
            Bytes(|file| Some(file.texture.animation?.speed.to_string())),
        )
    },
    Setting {
        syntax: Syntax::Optional("true"),
        value: "N",
        default: "never; alone, from the first of the frames to the last",
        help: "Repeat exactly after N frames",
        example: "2",
        set: |to, text| put(&mut to.looping, values::looping(text)),
        ..Setting::of(
            Texture,
            "loop",
            Bytes(|file| Some(file.texture.animation?.period?.to_string())),
        )
    },
    Setting {
        value: "X,Y[,Z]",
        help: "Move the texture by so many pixels or voxels in each frame",
        example: "0,-2",
        set: |to, text| put(&mut to.texture.drift, values::vector(text)),
        ..Setting::of(
            Texture,
            "drift",
            Bytes(|file| (file.texture.drift != [0.0; 3]).then(|| commas(file.texture.drift))),
        )
    },
    Setting {
        value: "X,Y,Z[,DISTANCE]",
        help: "Bake a picture of the plane through the solid that has this normal, so many voxels from the origin or from the middle of a shape",
        example: "1,1,0",
        set: |to, text| put(&mut to.texture.cut, values::cut(text)),
        ..Setting::of(Texture, "cut", Bytes(|file| Some(file.texture.cut?.to_string())))
    },
    Setting {
        value: "[LOW,HIGH,]A,B",
        help: "Map the model's range of values, or LOW to HIGH, onto A to B",
        example: "0.25,0.5",
        set: |to, text| put(&mut to.texture.remap, values::remap(text)),
        ..Setting::of(Texture, "remap", Bytes(|file| Some(file.texture.remap?.to_string())))
    },
    Setting {
        value: "LENGTH",
        help: "The real width of the output, or of each UDIM tile, as in '20 m'; it needs a stack with a width, or --width",
        example: "3m",
        set: |to, text| put(&mut to.extent, values::length(text)),
        ..Setting::of(Texture, "extent", Nothing)
    },
    Setting {
        value: "DEGREES[,Y,Z]",
        default: "0",
        help: "Turn the texture clockwise about its origin; three angles turn a volume about x, y and z",
        example: "30",
        set: |to, text| put(&mut to.texture.rotate, values::angles(text)),
        ..Setting::of(
            Texture,
            "rotate",
            Bytes(|file| (file.texture.rotate != [0.0; 3]).then(|| degrees(file.texture.rotate))),
        )
    },
    Setting {
        value: "AMOUNT",
        default: "0",
        help: "Vary brightness, hue and roughness over distances larger than the photo, from 0 to 1",
        example: "0.8",
        set: |to, text| put(&mut to.texture.vary, values::number(text)),
        ..Setting::of(
            Texture,
            "vary",
            Bytes(|file| (file.texture.vary != 0.0).then(|| file.texture.vary.to_string())),
        )
    },
    Setting {
        value: "AMOUNT",
        default: "0",
        help: "Vary each stone's tint, roughness and height, from 0 to 1; it needs a model of stones",
        example: "0.3",
        set: |to, text| put(&mut to.texture.vary_stones, values::number(text)),
        ..Setting::of(
            Texture,
            "vary-stones",
            Bytes(|file| {
                (file.texture.vary_stones != 0.0).then(|| file.texture.vary_stones.to_string())
            }),
        )
    },
    Setting {
        aliases: &["normalise"],
        syntax: Syntax::Flag,
        help: "Map the model's range of values onto 0 to 1, and so onto a file's integers, the same for every tile",
        set: |to, text| put(&mut to.texture.normalize, choose(BOOLEANS)(text)),
        ..Setting::of(Texture, "normalize", Bytes(|file| file.texture.normalize.then(String::new)))
    },
    Setting {
        syntax: Syntax::Flag,
        help: "Below scale 1, average colour in linear light; models that analyze makes always do, and presets come out darker without it",
        set: |to, text| put(&mut to.texture.linear_filter, choose(BOOLEANS)(text)),
        ..Setting::of(
            Texture,
            "linear-filter",
            Bytes(|file| file.texture.linear_filter.then(String::new)),
        )
    },
    Setting {
        value: "NAME[,NAME...]",
        default: "all",
        help: "The maps of a material to render; orm packs occlusion, roughness and metalness",
        example: "albedo",
        set: |to, text| put(&mut to.texture.maps, values::maps(text)),
        ..Setting::of(
            Texture,
            "maps",
            Bytes(|file| Some(file.texture.maps.join(",")).filter(|names| !names.is_empty())),
        )
    },
    Setting {
        syntax: Syntax::Repeated,
        value: "NAME=MAP[,MAP...]",
        help: "Pack maps into up to four channels, as in mask=metalness,ao,0,1-roughness; color.g is a part of a map; may be repeated",
        example: "mask=1-height,color.g,0.25",
        set: |to, text| {
            Pack::parse(text).map(|pack| to.texture.packs.push(pack)).map_err(Into::into)
        },
        ..Setting::of(Texture, "pack", Bytes(packs))
    },
    Setting {
        aliases: &["engine"],
        value: "ENGINE",
        choices: || names(&Engine::all()),
        help: "Name and pack the maps as this engine wants them, with its direction of green, --mip-coverage and --mip-roughness",
        example: "unity",
        set: |to, text| put(&mut to.engine, choose(&Engine::all())(text)),
        ..Setting::of(Texture, "for", Nothing)
    },
    Setting {
        value: "WAY",
        choices: || names(GREENS),
        default: "up, or the engine's",
        help: "Which way green points in a normal map: up as in OpenGL, or down as in DirectX",
        example: "down",
        set: |to, text| put(&mut to.normal_green, choose(GREENS)(text)),
        ..Setting::of(Texture, "normal-green", Bytes(green))
    },
    Setting {
        value: "BACKEND",
        choices: || names(BACKENDS),
        default: "auto",
        help: "What computes the samples; auto adds GPUs to the CPU when the job is large enough, cuda fails without one, and reference is the plain definition, hundreds of times slower",
        example: "reference",
        set: |to, text| put(&mut to.texture.backend, choose(BACKENDS)(text)),
        ..Setting::of(Machine, "backend", Nothing)
    },
    Setting {
        syntax: Syntax::Repeated,
        value: "N[,N...]",
        default: "all",
        help: "The GPUs to use, as `graincast devices` numbers them",
        example: "0",
        set: |to, text| {
            values::devices(text).map(|all| to.texture.devices.extend(all)).map_err(Into::into)
        },
        ..Setting::of(Machine, "device", Nothing)
    },
    Setting {
        value: "ISA",
        choices: || names(ISAS),
        default: "the fastest",
        help: "Force the CPU's instruction set",
        example: "portable",
        set: |to, text| put(&mut to.texture.isa, choose(ISAS)(text)),
        ..Setting::of(Machine, "isa", Nothing)
    },
    Setting {
        value: "N",
        default: "the CPUs granted",
        help: "Threads to use",
        example: "3",
        set: |to, text| put(&mut to.threads, values::threads(text)),
        ..Setting::of(Threads, "threads", Nothing)
    },
];

/// X and y, and z too for a solid.
fn along_axes(file: &Recipe, separator: &str, values: [impl ToString; 3]) -> String {
    values.map(|value| value.to_string())[..2 + usize::from(file.texture.solid)].join(separator)
}

fn period(Recipe { texture, .. }: &Recipe) -> Option<String> {
    let sides = texture.period?.into_iter().chain(texture.z_period);
    Some(sides.map(|side| side.to_string()).collect::<Vec<_>>().join("x"))
}

fn green(file: &Recipe) -> Option<String> {
    let of_material = file.has_normals.then_some(file.texture.normal_green);
    Some(file.storage.normal_map.map(|map| map.green).or(of_material)?.name().into())
}

fn packs(file: &Recipe) -> Option<String> {
    let each = Vec::from_iter(file.texture.packs.iter().map(Pack::to_string));
    (!each.is_empty()).then(|| each.join(" --pack "))
}
