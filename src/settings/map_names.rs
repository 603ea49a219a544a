//! Tells which maps a file holds from its name, as libraries, painting programs and engines write it.

use super::Green;
use super::pack::Item;
use crate::model::map::{AO, COLOR, EMISSION, HEIGHT, METALNESS, NORMAL, OPACITY, ORM, ROUGHNESS};

/// One minus roughness.
pub(crate) const GLOSS: &str = "gloss";
/// The tag of a picture that shows the material, or of a map that nothing uses.
const OTHER: &str = "";
/// A colour whose alpha is the opacity.
const WITH_OPACITY: &str = "color,opacity";
const PICTURES: [&str; 13] =
    ["png", "jpg", "jpeg", "tif", "tiff", "tx", "exr", "hdr", "webp", "bmp", "tga", "dds", "ktx2"];

/// What a file holds, as a map or as the items of a pack, and its tags, without separators. Where a
/// material has several files for one map, the earlier row wins.
type Row = (&'static str, &'static str);

/// These also name a map in `--map`, `--maps` and `--pack`.
const USUAL: [Row; 17] = [
    (COLOR, "basecolor basecolour albedo color colour col diffuse diff dif alb"),
    (NORMAL, "normalgl norgl normalopengl normalogl nrmgl"),
    (NORMAL, "normaldx nordx normaldirectx nrmdx"),
    (NORMAL, "nrm16 normal16"),
    (NORMAL, "normal normals nrm nor norm nml"),
    (ROUGHNESS, "roughness rough rgh"),
    (GLOSS, "gloss glossiness smoothness"),
    (HEIGHT, "disp16 height16"),
    (HEIGHT, "height displacement disp"),
    (HEIGHT, "bump16"),
    (HEIGHT, "bump"),
    (AO, "ao mixedao ambientocclusion occlusion occ"),
    (METALNESS, "metalness metallic metal"),
    (ORM, "orm arm occlusionroughnessmetallic"),
    (OPACITY, "opacity alpha"),
    (EMISSION, "emission emissive emit"),
    (OTHER, "roughao preview sphere thumbnail thumb bentnormal normalbump specularcolor"),
];

/// These may mean something else, so they count only where they fit the material's other files.
const FURTHER: [Row; 33] = [
    (
        WITH_OPACITY,
        "albedotransparency basemap basecolormap maintex basecoloropacity basecoloralpha albedoalpha bc b d",
    ),
    (COLOR, "c albedomap diffusemap colormap"),
    (WITH_OPACITY, "alphamasked"),
    (COLOR, "a"),
    (NORMAL, "ngl"),
    (NORMAL, "ndx"),
    (NORMAL, "n nm normalmap"),
    (ROUGHNESS, "r specularroughness roughnessmap"),
    (GLOSS, "g glossmap"),
    (HEIGHT, "h ht hgt dp displace heightmap parallaxmap"),
    (AO, "o aomap occlusionmap"),
    (METALNESS, "m mt mtl met metallicmap"),
    (OPACITY, "op opacitymask"),
    (EMISSION, "e em emissioncolor emissivecolor emissionmap emissivemap"),
    ("coat_normal", "coatnormal clearcoatnormal"),
    ("coat_roughness", "coatroughness clearcoatroughness"),
    (
        OTHER,
        "coatcolor sheencolor sheenroughness scatteringcolor transmissioncolor detailnormal worldspacenormals",
    ),
    ("color,height", "albht albedoheight colorheight basecolorheight"),
    ("color,roughness", "albedoroughness colorroughness basecolorroughness bcr"),
    ("normal,roughness", "nrmrgh normalroughness normrough nr"),
    ("normal,height", "normalheight nh"),
    (ORM, "aorm occlusionroughnessmetalness aoroughnessmetallic"),
    ("ao,roughness,metalness,height", "ormh"),
    ("ao,roughness,height", "ord ordp orh ard"),
    ("roughness,metalness,ao", "rma rmo rmao"),
    ("metalness,roughness,ao", "mra mro mrao"),
    // glTF's.
    ("0,roughness,metalness", "metallicroughness roughnessmetallic metalroughness metalrough"),
    ("height,roughness", "dpr"),
    // Unity's.
    ("metalness,0,0,1-roughness", "metallicsmoothness metallicgloss metallicglossmap"),
    ("metalness,ao,0,1-roughness", "maskmap"),
    ("0,0,0,1-roughness", "specularsmoothness specularglossiness specgloss specglossmap"),
    // Poliigon's, in capitals. Any other mask may be of anything.
    (OPACITY, "mask"),
    (OTHER, "idmap"),
];

/// What a name says of its file.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Tag {
    /// Its channels, from red on.
    pub(crate) items: Vec<Item>,
    /// Lower is preferred.
    pub(crate) rank: usize,
    pub(crate) is_certain: bool,
    /// What stands before the tag, which tells one material from another.
    pub(crate) material: String,
    pub(crate) green: Option<Green>,
}

impl Tag {
    /// The maps that it surely holds. A colour's alpha may well be missing.
    pub(crate) fn maps(&self) -> Vec<&str> {
        let maps = Vec::from_iter(self.items.iter().filter_map(Item::map));
        if maps == [COLOR, OPACITY] { vec![COLOR] } else { maps }
    }
}

/// The row's place, and what it holds.
fn find(word: &str) -> Option<(usize, &'static str)> {
    let rows = USUAL.iter().chain(&FURTHER).enumerate();
    rows.into_iter()
        .find(|(_, row)| row.1.split(' ').any(|tag| tag == word))
        .map(|(rank, row)| (rank, row.0))
}

/// The standard name for any of a map's usual ones. Another name is returned as it is.
pub(crate) fn standard_name(name: &str) -> String {
    let found = find(&name.to_lowercase().replace(['_', '-'], ""));
    found
        .filter(|&(rank, role)| rank < USUAL.len() && role != OTHER)
        .map_or(name, |found| found.1)
        .into()
}

/// The channels of a file that is given as the map of this standard name.
pub(crate) fn items_of(name: &str) -> Vec<Item> {
    let map = |name: &str, is_inverted| Item::Map { name: name.into(), part: None, is_inverted };
    match name {
        GLOSS => vec![map(ROUGHNESS, true)],
        ORM => [AO, ROUGHNESS, METALNESS].map(|name| map(name, false)).into(),
        _ if name.contains(',') => Item::list(name).unwrap_or_default(),
        _ => vec![map(name, false)],
    }
}

pub(crate) fn extension(name: &str) -> String {
    name.rsplit_once('.').map_or(String::new(), |parts| parts.1.to_lowercase())
}

pub(crate) fn is_picture(name: &str) -> bool {
    PICTURES.contains(&&extension(name)[..])
}

fn is_number(text: &str) -> bool {
    !text.is_empty()
        && text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'x')
        && text != "x"
}

/// A format, a depth or a colour space. Files that differ in nothing else are one picture.
pub(crate) fn is_storage(word: &str) -> bool {
    let spaces = "srgb raw linear lin noncolor data acescg aces utility texture rec709 scene tx";
    PICTURES.contains(&word)
        || word.strip_suffix("bit").is_some_and(is_number)
        || spaces.split(' ').any(|own| own == word)
}

/// A resolution, a tile's number, a variant or a way of storing, any of which may follow the tag.
fn is_qualifier(word: &str) -> bool {
    let ends = ["k", "px"].iter().filter_map(|end| word.strip_suffix(end));
    let starts = ["var", "lod", "v"].iter().filter_map(|start| word.strip_prefix(start));
    is_number(word)
        || ends.chain(starts).any(is_number)
        || is_storage(word)
        || ["map", "hires"].contains(&word)
}

/// The words of a file's name, in lower case, without its folder and its extension.
pub(crate) fn all_words(name: &str) -> Vec<String> {
    let name = name.rsplit(['/', '\\']).next().unwrap_or(name).to_lowercase();
    let mut words: Vec<String> = Vec::new();
    for word in name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()) {
        match words.last_mut() {
            Some(last)
                if [["non", "color"], ["mask", "map"], ["base", "map"]].contains(&[last, word]) =>
            {
                *last += word
            }
            _ => words.push(word.into()),
        }
    }
    words.pop();
    words
}

/// The same, without any qualifiers at its end.
fn words(name: &str) -> Vec<String> {
    let mut words = all_words(name);
    // Poliigon names its workflow last, as in `Tiles_COL_2K_METALNESS`.
    if let [.., tag, size, workflow] = &words[..]
        && ["metalness", "specular"].contains(&&workflow[..])
        && is_qualifier(size)
        && (find(tag).is_some_and(|(rank, _)| rank < USUAL.len() || tag.len() > 3)
            || is_qualifier(tag) && tag.starts_with("var")
            || ["refl", "sss", "transmission"].contains(&&tag[..]))
    {
        words.pop();
    }
    while words.pop_if(|word| is_qualifier(word)).is_some() {}
    words
}

/// A material's name, from the words before a tag. A plain number is a part of it.
pub(crate) fn material(mut words: Vec<String>) -> String {
    while words
        .pop_if(|word| is_qualifier(word) && !word.bytes().all(|byte| byte.is_ascii_digit()))
        .is_some()
    {}
    words.join("_")
}

/// Whether the file has no more than the material's name.
pub(crate) fn is_bare(name: &str, of: &str) -> bool {
    words(name).join("_") == of || material(all_words(name)) == of
}

/// The interop ID of the colour space that the end of a name gives, if that is not the usual one.
pub(crate) fn colour_space(name: &str) -> Option<&'static str> {
    let after = all_words(name).split_off(words(name).len());
    let has = |wanted: &str| after.iter().any(|word| word == wanted);
    match () {
        _ if has("acescg") => Some("lin_ap1_scene"),
        _ if has("linear") || has("lin") => Some("lin_rec709_scene"),
        _ => None,
    }
}

/// Each way to read a name, from the longest tag to the shortest. Tags are matched from the end, so
/// `Metal007_Color` is a colour map. `Metal_Roughness` may be a pack, or the roughness of `Metal`.
pub(crate) fn tags(name: &str) -> Vec<Tag> {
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
    let tag = |(start, word): (Vec<String>, String)| {
        let (rank, role) = find(&word).filter(|_| word != "mask" || name.contains("MASK"))?;
        // glTF, and the presets of painting programs, have the opacity in the base colour's alpha.
        let role = if word.starts_with("basecolo") && role == COLOR { WITH_OPACITY } else { role };
        let ends = |ends: [&str; 2]| role == NORMAL && ends.iter().any(|end| word.ends_with(end));
        let green = ends(["gl", "opengl"])
            .then_some(Green::Up)
            .or(ends(["dx", "directx"]).then_some(Green::Down));
        // Such files are often an engine's copies, beside the originals.
        let is_certain = rank < USUAL.len() && !["dds", "ktx2"].contains(&&extension(name)[..]);
        let items = if role == OTHER { Vec::new() } else { items_of(role) };
        Some(Tag { items, rank, is_certain, material: material(start), green })
    };
    splits.into_iter().filter_map(tag).collect()
}

/// The likeliest reading of a name that has no others beside it.
pub(crate) fn tag(name: &str) -> Option<Tag> {
    let all = tags(name);
    all.iter()
        .find(|tag| tag.is_certain)
        .or(all.first())
        .filter(|tag| !tag.items.is_empty())
        .cloned()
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
            ("Tiles12_GLOSS_3K.jpg", Some((ROUGHNESS, "tiles12"))),
            ("tl3kfdan_2K_Displacement.exr", Some((HEIGHT, "tl3kfdan"))),
            ("BrickAlbedo.png", Some((COLOR, "brick"))),
            ("T_Rock_2K_B.png", Some((COLOR, "t_rock"))),
            ("Cube_Paint_BaseColor_ACES - ACEScg.1001.exr", Some((COLOR, "cube_paint"))),
            ("Cube_Paint_Height_Utility - Raw.exr", Some((HEIGHT, "cube_paint"))),
            ("wall_rough_Non-Color.png", Some((ROUGHNESS, "wall"))),
            ("Wall_Mask_Map.png", Some(("metalness,ao,roughness", "wall"))),
            ("height.tif", Some((HEIGHT, ""))),
        ] {
            assert_eq!(
                tag(name).map(|tag| (tag.maps().join(","), tag.material)),
                expected.map(|(role, material)| (
                    if role == ORM { "ao,roughness,metalness" } else { role }.into(),
                    material.into()
                )),
                "{name}"
            );
        }
    }
}
