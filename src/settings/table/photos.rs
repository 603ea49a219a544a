//! The settings by which a photo becomes a model.

use crate::settings::setting::Effect::Model;
use crate::settings::setting::Group::{Fitting, Photos};
use crate::settings::setting::{Setting, Syntax, put};
use crate::settings::values::{
    self, ALPHAS, BOOLEANS, ENCODINGS, FITS, FLIPS, KINDS, METHODS, SOLIDS, SPACES, SWITCH, choose,
    name_of, names,
};
use crate::settings::{Fit, Settings, Solid};

pub(super) static SETTINGS: &[Setting] = &[
    Setting {
        value: "METHOD",
        choices: || names(METHODS),
        default: "gabor, or auto for a material, numbered slices, .npy or NRRD",
        help: "auto takes Gabor noise where that is faithful, and otherwise whole stones, or else patches of the photo, which keep its shapes; solid keeps them in a volume, and takes 3D samples; wavelet noise is the fastest noise, ellipses the simplest, and the library has bricks and clouds",
        example: "wavelet",
        set: |to, text| put(&mut to.method, choose(METHODS)(text)),
        ..Setting::of(Photos, "method", Model(|own| own.method.map(|method| method.name().into())))
    },
    Setting {
        aliases: &["colourspace"],
        value: "SPACE",
        choices: || names(ENCODINGS),
        default: "by the file's profile, or else sRGB for integers and linear for floats",
        help: "What the values mean; raw is for height and roughness",
        example: "raw",
        set: |to, text| put(&mut to.reading.encoding, choose(ENCODINGS)(text)),
        ..Setting::of(
            Photos,
            "colorspace",
            Model(|own| own.reading.encoding.map(|encoding| encoding.name().into())),
        )
    },
    Setting {
        value: "X,Y,W,H",
        help: "Take this part of the upright photo",
        example: "2,2,40,40",
        set: |to, text| put(&mut to.reading.crop, values::crop(text)),
        ..Setting::of(
            Photos,
            "crop",
            Model(|own| own.reading.crop.map(|[x, y, w, h]| format!("{w}x{h}+{x}+{y}"))),
        )
    },
    Setting {
        value: "X,Y,X,Y,X,Y,X,Y",
        help: "Take a rectangle that was photographed askew, and straighten it: its top left, top right, bottom right and bottom left corners",
        example: "1,1,40,2,41,41,2,40",
        set: |to, text| put(&mut to.reading.corners, values::corners(text)),
        ..Setting::of(
            Photos,
            "corners",
            Model(|own| own.reading.corners.map(|all| checksum("corners", all))),
        )
    },
    Setting {
        syntax: Syntax::Flag,
        help: "Remove uneven lighting, or the tilt of a height map",
        set: |to, text| put(&mut to.reading.flatten, choose(BOOLEANS)(text)),
        ..Setting::of(Photos, "flatten", Model(|own| own.reading.flatten.then(|| "flat".into())))
    },
    Setting {
        value: "KIND",
        choices: || names(KINDS),
        default: "auto, by its values",
        help: "Whether a single photo is a normal map",
        example: "normal",
        set: |to, text| put(&mut to.reading.is_normal_map, choose(KINDS)(text)),
        ..Setting::of(
            Photos,
            "kind",
            Model(|own| own.reading.is_normal_map.map(|is| name_of(KINDS, Some(is)).into())),
        )
    },
    Setting {
        value: "USE",
        choices: || names(ALPHAS),
        default: "auto, by its values",
        help: "Whether alpha is a cut-out, is not wanted, or is a map of its own",
        example: "ignore",
        set: |to, text| put(&mut to.reading.alpha, choose(ALPHAS)(text)),
        ..Setting::of(
            Photos,
            "alpha",
            Model(|own| own.reading.alpha.map(|alpha| format!("alpha-{}", alpha.name()))),
        )
    },
    Setting {
        syntax: Syntax::Repeated,
        value: "NAME=FILE[:CHANNEL]",
        help: "Take this file as a map of a material: color, normal, roughness, gloss, height, ao, metalness, orm, opacity, emission, or a name of your own; :r, :g, :b or :a takes one channel; may be repeated",
        example: "height=photo.png",
        set: |to, text| values::map(text).map(|map| to.reading.maps.push(map)).map_err(Into::into),
        ..Setting::of(Photos, "map", Model(maps_key))
    },
    Setting {
        value: "MASK",
        help: "Leave out what is white in this picture, or opaque if it has alpha; it is stretched over the whole photo",
        example: "mask.png",
        set: |to, text| put(&mut to.reading.exclude, text.parse::<std::path::PathBuf>()),
        ..Setting::of(
            Photos,
            "exclude",
            Model(|own| {
                own.reading.exclude.as_ref().map(|path| checksum("exclude", path.file_name()))
            }),
        )
    },
    Setting {
        syntax: Syntax::Sides,
        value: "W[xH]",
        default: "about a quarter of the photo",
        help: "The photo's pixels from one patch to the next, from 8 to 4096; larger keeps larger shapes, and repeats more",
        example: "16x12",
        set: |to, text| put(&mut to.analysis.patch_size, values::patch_size(text)),
        ..Setting::of(
            Fitting,
            "patch-size",
            Model(|own| own.analysis.patch_size.map(|[w, h]| format!("patches{w}x{h}"))),
        )
    },
    Setting {
        syntax: Syntax::Optional("both"),
        value: "AXES",
        choices: || names(FLIPS),
        default: "none; alone, both",
        help: "Mirror patches, for more variety in a material with no direction and no shadows",
        example: "x",
        set: |to, text| put(&mut to.flips, values::flips(text)),
        ..Setting::of(
            Fitting,
            "flips",
            Model(|own| own.flips.map(|[x, y]| format!("flips{}{}", u8::from(x), u8::from(y)))),
        )
    },
    Setting {
        value: "on|off",
        choices: || names(SWITCH),
        default: "on",
        help: "Match the photo's histogram as well as its spectrum, and keep to its range",
        example: "off",
        set: |to, text| put(&mut to.analysis.histogram, values::switch(text)),
        ..Setting::of(
            Fitting,
            "histogram",
            Model(|own| (!own.analysis.histogram).then(|| "nohistogram".into())),
        )
    },
    Setting {
        aliases: &["color-table"],
        value: "on|off",
        choices: || names(SWITCH),
        default: "on",
        help: "Add a table that keeps noise to the photo's colours, where it would have others",
        example: "off",
        set: |to, text| put(&mut to.analysis.colour_table, values::switch(text)),
        ..Setting::of(
            Fitting,
            "colour-table",
            Model(|own| (!own.analysis.colour_table).then(|| "notable".into())),
        )
    },
    Setting {
        value: "on|off",
        choices: || names(SWITCH),
        default: "on",
        help: "Take a weave out as cosines, so that it does not fade in patches",
        example: "off",
        set: |to, text| put(&mut to.analysis.cosines, values::switch(text)),
        ..Setting::of(
            Fitting,
            "cosines",
            Model(|own| (!own.analysis.cosines).then(|| "nocosines".into())),
        )
    },
    Setting {
        value: "FIT",
        choices: || names(FITS),
        default: "weighted",
        help: "Weigh errors by the spectrum's level, or use the paper's plain least squares, which sees only the strongest peaks",
        example: "paper",
        set: |to, text| put(&mut to.analysis.fit, choose(FITS)(text)),
        ..Setting::of(
            Fitting,
            "fit",
            Model(|own| (own.analysis.fit == Fit::Paper).then(|| "paper".into())),
        )
    },
    Setting {
        value: "K",
        default: "1/64, or 1/256 with --fit paper",
        help: "From 1/4096 to 1/2; lower gives more Gaussians, which then follow the photo's chance details too",
        example: "0.25",
        set: |to, text| put(&mut to.analysis.kappa, values::number(text)),
        ..Setting::of(
            Fitting,
            "kappa",
            Model(|own| own.analysis.kappa.map(|kappa| format!("kappa{kappa}"))),
        )
    },
    Setting {
        value: "SPACE",
        choices: || names(SPACES),
        default: "ajd for gabor, else pca",
        help: "The colour space whose channels become independent noises: the most nearly independent one, the principal components, or plain RGB",
        example: "rgb",
        set: |to, text| put(&mut to.analysis.decorrelate, choose(SPACES)(text)),
        ..Setting::of(
            Fitting,
            "decorrelate",
            Model(|own| own.analysis.decorrelate.map(|space| name_of(SPACES, space).into())),
        )
    },
    Setting {
        value: "KIND",
        choices: || names(SOLIDS),
        default: "auto",
        help: "What a volume has behind the photo; auto is grain for a directional photo",
        example: "layers",
        set: |to, text| {
            to.analysis.is_for_volume = true;
            put(&mut to.analysis.solid, choose(SOLIDS)(text))
        },
        ..Setting::of(
            Fitting,
            "solid",
            Model(|own| {
                (own.analysis.solid != Solid::Auto).then(|| own.analysis.solid.name().into())
            }),
        )
    },
];

fn checksum(name: &str, value: impl std::fmt::Debug) -> String {
    format!("{name}{:08x}", crc32fast::hash(format!("{value:?}").as_bytes()))
}

/// The files' contents are in the photo's hash, and their folders do not matter.
fn maps_key(settings: &Settings) -> Option<String> {
    let names = settings.reading.maps.iter().map(|(name, path)| (name, path.file_name()));
    Some(names.collect::<Vec<_>>())
        .filter(|names| !names.is_empty())
        .map(|names| checksum("maps", names))
}
