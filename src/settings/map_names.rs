//! Tells which map a file is from its name, as the common libraries write them.

use super::Green;
use crate::model::map::{AO, COLOR, EMISSION, HEIGHT, METALNESS, NORMAL, OPACITY, ORM, ROUGHNESS};

/// One minus roughness.
pub(crate) const GLOSS: &str = "gloss";
/// The tag of a picture that shows the material, or of a map that nothing uses.
const OTHER: &str = "";
const PICTURES: [&str; 11] =
    ["png", "jpg", "jpeg", "tif", "tiff", "tx", "exr", "hdr", "webp", "bmp", "tga"];

/// Each map's tags, without separators. Where a material has several for one map, the earlier row wins.
const TAGS: &[(&str, &[&str])] = &[
    (
        COLOR,
        &[
            "basecolor",
            "basecolour",
            "albedo",
            "color",
            "colour",
            "col",
            "diffuse",
            "diff",
            "dif",
            "alb",
        ],
    ),
    (NORMAL, &["normalgl", "norgl", "normalopengl", "normalogl", "nrmgl"]),
    (NORMAL, &["normaldx", "nordx", "normaldirectx", "nrmdx"]),
    (NORMAL, &["nrm16", "normal16"]),
    (NORMAL, &["normal", "normals", "nrm", "nor", "norm", "nml"]),
    (ROUGHNESS, &["roughness", "rough", "rgh"]),
    (GLOSS, &["gloss", "glossiness", "smoothness"]),
    (HEIGHT, &["disp16", "height16"]),
    (HEIGHT, &["height", "displacement", "disp"]),
    (HEIGHT, &["bump16"]),
    (HEIGHT, &["bump"]),
    (AO, &["ao", "mixedao", "ambientocclusion", "occlusion", "occ"]),
    (METALNESS, &["metalness", "metallic", "metal"]),
    (ORM, &["orm", "arm", "occlusionroughnessmetallic"]),
    (OPACITY, &["opacity", "alpha"]),
    (EMISSION, &["emission", "emissive", "emit"]),
    (
        OTHER,
        &[
            "roughao",
            "preview",
            "sphere",
            "thumbnail",
            "thumb",
            "bentnormal",
            "normalbump",
            "specularcolor",
        ],
    ),
];

/// What a name says of its file.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Tag {
    pub(crate) role: &'static str,
    /// Lower is preferred.
    pub(crate) rank: usize,
    /// What stands before the tag, which tells one material from another.
    pub(crate) material: String,
    pub(crate) green: Option<Green>,
}

fn find(word: &str) -> Option<(usize, &'static str)> {
    TAGS.iter()
        .enumerate()
        .find(|(_, (_, tags))| tags.contains(&word))
        .map(|(rank, row)| (rank, row.0))
}

/// The standard name for any of a map's usual ones. Another name is returned as it is.
pub(crate) fn standard_name(name: &str) -> String {
    let word = name.to_lowercase().replace(['_', '-'], "");
    find(&word).map(|found| found.1).filter(|&role| role != OTHER).unwrap_or(name).into()
}

pub(crate) fn is_picture(name: &str) -> bool {
    name.rsplit_once('.')
        .is_some_and(|(_, extension)| PICTURES.contains(&&*extension.to_lowercase()))
}

/// A resolution, a tile's number, a variant or a format, any of which may follow the tag.
fn is_qualifier(word: &str) -> bool {
    let is_number = |text: &str| {
        !text.is_empty()
            && text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'x')
            && text != "x"
    };
    let ends = ["k", "bit", "px"].iter().filter_map(|end| word.strip_suffix(end));
    let starts = ["var", "lod", "v"].iter().filter_map(|start| word.strip_prefix(start));
    is_number(word)
        || ends.chain(starts).any(is_number)
        || PICTURES.contains(&word)
        || ["map", "hires"].contains(&word)
}

/// The words of a file's name, in lower case, without its folder, its extension and any qualifiers at its end.
pub(crate) fn words(name: &str) -> Vec<String> {
    let name = name.rsplit(['/', '\\']).next().unwrap_or(name).to_lowercase();
    let mut words: Vec<String> = name
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect();
    words.pop();
    // Poliigon names its workflow last, as in `Tiles_COL_2K_METALNESS`.
    if let [.., tag, size, workflow] = &words[..]
        && ["metalness", "specular"].contains(&&workflow[..])
        && is_qualifier(size)
        && (find(tag).is_some()
            || is_qualifier(tag) && tag.starts_with("var")
            || ["refl", "idmap"].contains(&&tag[..]))
    {
        words.pop();
    }
    while words.pop_if(|word| is_qualifier(word)).is_some() {}
    words
}

/// Tags are matched from the end of the name, so `Metal007_Color` is a colour map.
pub(crate) fn tag(name: &str) -> Option<Tag> {
    let words = words(name);
    let whole_words =
        (1..=words.len().min(3)).rev().map(|count| words.split_at(words.len() - count));
    let mut splits: Vec<(Vec<String>, String)> =
        whole_words.map(|(start, tag)| (start.into(), tag.concat())).collect();
    // A long tag may also end a word, as in `BrickAlbedo`.
    if let Some((last, start)) = words.split_last() {
        let inner = last
            .char_indices()
            .skip(1)
            .map(|(at, _)| last.split_at(at))
            .filter(|(_, tag)| tag.len() >= 5);
        splits.extend(inner.map(|(own, tag)| ([start, &[own.into()]].concat(), tag.into())));
    }
    let (mut start, (rank, role)) =
        splits.into_iter().find_map(|(start, tag)| Some((start, find(&tag)?)))?;
    while start
        .pop_if(|word| is_qualifier(word) && !word.bytes().all(|byte| byte.is_ascii_digit()))
        .is_some()
    {}
    let green =
        [(1, Green::Up), (2, Green::Down)].into_iter().find(|own| own.0 == rank).map(|own| own.1);
    (role != OTHER).then(|| Tag { role, rank, material: start.join("_"), green })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_common_libraries_names_are_known() {
        for (name, expected) in [
            ("Metal007_1K-JPG_Color.jpg", Some((COLOR, "metal007"))),
            ("Metal007_1K_Metalness.jpg", Some((METALNESS, "metal007"))),
            ("Metal007.png", None),
            ("Metal007_PREVIEW.jpg", None),
            ("textures/rusty_metal_02_nor_gl_4k.EXR", Some((NORMAL, "rusty_metal_02"))),
            ("rusty_metal_02_arm_1k.jpg", Some((ORM, "rusty_metal_02"))),
            ("rusty_metal_02_rough_ao_1k.jpg", None),
            ("Wall_Base_Color.1001.png", Some((COLOR, "wall"))),
            ("Wall_Mixed_AO.png", Some((AO, "wall"))),
            ("Wall Normal_OpenGL.tga", Some((NORMAL, "wall"))),
            ("Tiles12_COL_VAR1_3K_METALNESS.jpg", Some((COLOR, "tiles12"))),
            ("Tiles12_METALNESS_3K_METALNESS.jpg", Some((METALNESS, "tiles12"))),
            ("Tiles12_GLOSS_3K.jpg", Some((GLOSS, "tiles12"))),
            ("tl3kfdan_2K_Displacement.exr", Some((HEIGHT, "tl3kfdan"))),
            ("BrickAlbedo.png", Some((COLOR, "brick"))),
            ("height.tif", Some((HEIGHT, ""))),
        ] {
            assert_eq!(
                tag(name).as_ref().map(|tag| (tag.role, &tag.material[..])),
                expected,
                "{name}"
            );
        }
    }
}
