//! A MaterialX document that wires baked maps to a standard surface.
//!
//! It is of version 1.38, which later programs upgrade as they read it. Users' text appears only in
//! the values of attributes, where it is escaped.

use std::path::{Path, PathBuf};

use crate::disk::{folder_of, resolve};
use crate::error::{Error, Result};
use crate::model::Encoding;
use crate::model::map::{AO, COLOR, EMISSION, HEIGHT, METALNESS, NORMAL, OPACITY, ORM, ROUGHNESS};
use crate::render::Green;

/// A height of 1, as a share of the texture's width. Maps do not say, and this suits paving.
const DISPLACEMENT: f32 = 0.03;

/// A map, and the file that holds it.
pub(crate) struct Texture {
    pub(crate) name: String,
    pub(crate) outputs: usize,
    /// With `<UDIM>` still in it.
    pub(crate) path: PathBuf,
    /// As it is stored.
    pub(crate) encoding: Encoding,
    /// Whether the file has other maps too.
    pub(crate) is_layer: bool,
    /// Whether it repeats beyond its edges.
    pub(crate) wraps: bool,
}

fn escaped(text: &str) -> String {
    let escape =
        |c: char| if "&<>\"'".contains(c) { format!("&#{};", u32::from(c)) } else { c.into() };
    text.chars().map(escape).collect()
}

/// The part of a file's name that can be an element's.
fn identifier(text: &str) -> String {
    text.chars().take(64).map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect()
}

fn value(name: &str, kind: &str, value: &str) -> String {
    format!(r#"<input name="{name}" type="{kind}" value="{value}" />"#)
}

fn link(name: &str, kind: &str, node: &str) -> String {
    format!(r#"<input name="{name}" type="{kind}" nodename="{node}" />"#)
}

struct Document(String);

impl Document {
    /// Returns the node's name.
    fn add(&mut self, category: &str, name: &str, kind: &str, inputs: &[String]) -> String {
        let inputs: String = inputs.iter().map(|input| format!("    {input}\n")).collect();
        self.0 +=
            &format!("  <{category} name=\"{name}\" type=\"{kind}\">\n{inputs}  </{category}>\n");
        name.into()
    }

    fn add_image(&mut self, number: usize, texture: &Texture, folder: &Path) -> Result<String> {
        let path =
            resolve(folder_of(&texture.path)).join(texture.path.file_name().unwrap_or_default());
        let relative = pathdiff::diff_paths(&path, folder).unwrap_or(path);
        let Some(text) = relative.to_str().filter(|text| !text.contains(char::is_control)) else {
            return Err(Error::usage(
                &texture.path,
                "MaterialX cannot hold this name, which is not plain UTF-8 text; choose another",
            ));
        };
        let space = match texture.encoding {
            Encoding::Srgb => r#" colorspace="srgb_texture""#,
            Encoding::Linear => r#" colorspace="lin_rec709""#,
            Encoding::Raw => "",
        };
        let file = escaped(&text.replace(std::path::MAIN_SEPARATOR, "/"))
            .replace("&#60;UDIM&#62;", "&lt;UDIM&gt;");
        let mut inputs =
            vec![format!(r#"<input name="file" type="filename" value="{file}"{space} />"#)];
        inputs.extend(texture.is_layer.then(|| value("layer", "string", &texture.name)));
        inputs.extend(
            ["uaddressmode", "vaddressmode"]
                .into_iter()
                .filter(|_| !texture.wraps)
                .map(|mode| value(mode, "string", "clamp")),
        );
        let kind = match &texture.name[..] {
            COLOR | EMISSION => "color3",
            _ if texture.outputs == 1 => "float",
            _ => "vector3",
        };
        // The number keeps `a-b` apart from `a_b`.
        Ok(self.add("image", &format!("{}_map_{number}", identifier(&texture.name)), kind, &inputs))
    }
}

/// The document for `path`. `udims` are the tiles that were baked, if any.
pub(crate) fn document(
    path: &Path,
    textures: &[Texture],
    udims: &[u64],
    green: Green,
) -> Result<String> {
    let mut document = Document("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<materialx version=\"1.38\" colorspace=\"lin_rec709\">\n".into());
    if !udims.is_empty() {
        let tiles = udims.iter().map(u64::to_string).collect::<Vec<_>>().join(", ");
        document.0 += &format!(
            "  <geominfo name=\"tiles\">\n    <geomprop name=\"udimset\" type=\"stringarray\" value=\"{tiles}\" />\n  </geominfo>\n"
        );
    }
    let folder = resolve(folder_of(path));
    let images = textures
        .iter()
        .zip(1..)
        .map(|(texture, number)| document.add_image(number, texture, &folder))
        .collect::<Result<Vec<_>>>()?;
    let image = |name: &str| {
        textures.iter().position(|texture| texture.name == name).map(|index| &images[index][..])
    };

    let mut surface = Vec::from_iter(image(COLOR).map(|node| link("base_color", "color3", node)));
    // A standard surface has no input for occlusion, so it weighs the diffuse colour.
    for (index, (name, input)) in
        [(AO, "base"), (ROUGHNESS, "specular_roughness"), (METALNESS, "metalness")]
            .into_iter()
            .enumerate()
    {
        let unpack = |packed| {
            document.add(
                "extract",
                &format!("unpacked_{name}"),
                "float",
                &[link("in", "vector3", packed), value("index", "integer", &index.to_string())],
            )
        };
        let node = image(name).map(String::from).or_else(|| image(ORM).map(unpack));
        surface.extend(node.map(|node| link(input, "float", &node)));
    }
    if let Some(mut node) = image(NORMAL).map(String::from) {
        if green == Green::Down {
            node = document.add(
                "multiply",
                "green_negated",
                "vector3",
                &[link("in1", "vector3", &node), value("in2", "vector3", "1, -1, 1")],
            );
            node = document.add(
                "add",
                "green_up",
                "vector3",
                &[link("in1", "vector3", &node), value("in2", "vector3", "0, 1, 0")],
            );
        }
        surface.push(link(
            "normal",
            "vector3",
            &document.add("normalmap", "normals", "vector3", &[link("in", "vector3", &node)]),
        ));
    }
    if let Some(node) = image(OPACITY) {
        surface.push(link(
            "opacity",
            "color3",
            &document.add("convert", "opacities", "color3", &[link("in", "float", node)]),
        ));
    }
    if let Some(node) = image(EMISSION) {
        surface.extend([value("emission", "float", "1"), link("emission_color", "color3", node)]);
    }
    let mut shaders = vec![link(
        "surfaceshader",
        "surfaceshader",
        &document.add("standard_surface", "shading", "surfaceshader", &surface),
    )];
    if let Some(node) = image(HEIGHT) {
        let inputs = [
            link("displacement", "float", node),
            value("scale", "float", &DISPLACEMENT.to_string()),
        ];
        shaders.push(link(
            "displacementshader",
            "displacementshader",
            &document.add("displacement", "displacing", "displacementshader", &inputs),
        ));
    }
    let name = identifier(&path.file_stem().unwrap_or_default().to_string_lossy());
    document.add("surfacematerial", &format!("M_{name}_material"), "material", &shaders);
    Ok(document.0 + "</materialx>\n")
}
