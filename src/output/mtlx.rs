//! A MaterialX document that wires baked maps to a standard surface.
//!
//! It is of version 1.38, which later programs upgrade as they read it. Users' text appears only in
//! the values of attributes, where it is escaped.

use std::path::{Path, PathBuf};

use crate::disk::{folder_of, resolve};
use crate::error::{Error, Result};
use crate::model::Encoding;
use crate::model::map::{
    AO, COLOR, EMISSION, HEIGHT, METALNESS, NORMAL, OPACITY, ORM, ROUGHNESS, is_light,
};
use crate::render::Green;

/// A height of 1, as a share of the texture's width. It serves where the model has no relief, and suits paving.
const DISPLACEMENT: f32 = 0.03;

/// A map, and the file that holds it.
pub(crate) struct Texture {
    pub(crate) name: String,
    /// The file's.
    pub(crate) outputs: usize,
    /// In a pack, the channel of each of the map's outputs, and whether it is inverted there.
    pub(crate) channels: Vec<(usize, bool)>,
    /// With `<UDIM>` still in it.
    pub(crate) path: PathBuf,
    /// As it is stored.
    pub(crate) encoding: Encoding,
    pub(crate) is_acescg: bool,
    /// Whether it repeats beyond its edges.
    pub(crate) wraps: bool,
}

/// As text or an attribute of XML or HTML.
pub(crate) fn escaped(text: &str) -> String {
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

/// Whether XML can hold a character in an attribute, as it is.
fn is_xml(c: char) -> bool {
    !c.is_control() && !['\u{fffe}', '\u{ffff}'].contains(&c)
}

fn element(indent: &str, category: &str, name: &str, kind: &str, inputs: &[String]) -> String {
    let inputs: String = inputs.iter().map(|input| format!("{indent}  {input}\n")).collect();
    format!("{indent}<{category} name=\"{name}\" type=\"{kind}\">\n{inputs}{indent}</{category}>\n")
}

/// The patterns that feed the shaders. MaterialX's `TextureBaker` bakes only a graph's outputs.
struct NodeGraph {
    name: String,
    text: String,
}

impl NodeGraph {
    /// Returns the node's name.
    fn add(&mut self, category: &str, name: &str, kind: &str, inputs: &[String]) -> String {
        self.text += &element("    ", category, name, kind, inputs);
        name.into()
    }

    /// Makes a node an output, and returns the shader's input of that name.
    fn feed(&mut self, input: &str, kind: &str, node: &str) -> String {
        self.text += &format!(
            "    <output name=\"{input}_output\" type=\"{kind}\" nodename=\"{node}\" />\n"
        );
        format!(
            r#"<input name="{input}" type="{kind}" nodegraph="{}" output="{input}_output" />"#,
            self.name
        )
    }

    /// Tiles are never clamped, since all but the first lie outside 0 to 1.
    fn add_image(
        &mut self,
        number: usize,
        texture: &Texture,
        folder: &Path,
        is_tiled: bool,
    ) -> Result<String> {
        let path =
            resolve(folder_of(&texture.path)).join(texture.path.file_name().unwrap_or_default());
        let relative = pathdiff::diff_paths(&path, folder).unwrap_or(path);
        let Some(text) = relative.to_str().filter(|text| text.chars().all(is_xml)) else {
            return Err(Error::usage(
                &texture.path,
                "MaterialX cannot hold this name, which is not plain UTF-8 text; choose another",
            ));
        };
        let space = match texture.encoding {
            Encoding::Srgb => r#" colorspace="srgb_texture""#,
            Encoding::Linear if texture.is_acescg => r#" colorspace="acescg""#,
            Encoding::Linear => r#" colorspace="lin_rec709""#,
            Encoding::Raw => "",
        };
        let file = escaped(&text.replace(std::path::MAIN_SEPARATOR, "/"))
            .replace("&#60;UDIM&#62;", "&lt;UDIM&gt;");
        let mut inputs =
            vec![format!(r#"<input name="file" type="filename" value="{file}"{space} />"#)];
        inputs.extend(
            ["uaddressmode", "vaddressmode"]
                .into_iter()
                .filter(|_| !texture.wraps && !is_tiled)
                .map(|mode| value(mode, "string", "clamp")),
        );
        let is_colour = is_light(&texture.name);
        let kind = match texture.outputs {
            4 if is_colour => "color4",
            _ if is_colour => "color3",
            outputs => ["float", "vector2", "vector3", "vector4"][outputs.min(4) - 1],
        };
        // The number keeps `a-b` apart from `a_b`.
        let name = format!("{}_map_{number}", identifier(&texture.name));
        let image = self.add("image", &name, kind, &inputs);
        // Some readers leave a grey file's green and blue at 0, and a `float` image gets no colour space.
        let channels = match &texture.channels[..] {
            [] if is_colour && texture.outputs == 1 => &[(0, false)],
            [] => return Ok(image),
            own => own,
        };
        let mut parts = Vec::new();
        for (number, &(channel, is_inverted)) in (1..).zip(channels) {
            let mut part = image.clone();
            if kind != "float" {
                let inputs =
                    [link("in", kind, &part), value("index", "integer", &channel.to_string())];
                part = self.add("extract", &format!("{name}_part{number}"), "float", &inputs);
            }
            if is_inverted {
                part = self.add(
                    "invert",
                    &format!("{name}_inverse{number}"),
                    "float",
                    &[link("in", "float", &part)],
                );
            }
            parts.push(part);
        }
        if parts.len() == 1 && !is_colour {
            return Ok(parts.remove(0));
        }
        let inputs =
            [0, 1, 2].map(|at| link(&format!("in{}", at + 1), "float", &parts[at % parts.len()]));
        Ok(self.add(
            "combine3",
            &format!("{name}_whole"),
            if is_colour { "color3" } else { "vector3" },
            &inputs,
        ))
    }
}

/// The document for `path`. `udims` are the tiles that were baked, if any. A height of 1 stands `relief` above 0.
pub(crate) fn document(
    path: &Path,
    textures: &[Texture],
    udims: &[u64],
    green: Green,
    relief: Option<f64>,
) -> Result<String> {
    let name = identifier(&path.file_stem().unwrap_or_default().to_string_lossy());
    let (mut graph, folder) = (
        NodeGraph { name: format!("NG_{name}_maps"), text: String::new() },
        resolve(folder_of(path)),
    );
    let images = textures
        .iter()
        .zip(1..)
        .map(|(texture, number)| graph.add_image(number, texture, &folder, !udims.is_empty()))
        .collect::<Result<Vec<_>>>()?;
    let image = |name: &str| {
        textures.iter().position(|texture| texture.name == name).map(|index| &images[index][..])
    };

    let mut surface =
        Vec::from_iter(image(COLOR).map(|node| graph.feed("base_color", "color3", node)));
    // A standard surface has no input for occlusion, so it weighs the diffuse colour.
    for (index, (name, input)) in
        [(AO, "base"), (ROUGHNESS, "specular_roughness"), (METALNESS, "metalness")]
            .into_iter()
            .enumerate()
    {
        let unpack = |packed| {
            graph.add(
                "extract",
                &format!("unpacked_{name}"),
                "float",
                &[link("in", "vector3", packed), value("index", "integer", &index.to_string())],
            )
        };
        let node = image(name).map(String::from).or_else(|| image(ORM).map(unpack));
        surface.extend(node.map(|node| graph.feed(input, "float", &node)));
    }
    if let Some(mut node) = image(NORMAL).map(String::from) {
        if green == Green::Down {
            node = graph.add(
                "multiply",
                "green_negated",
                "vector3",
                &[link("in1", "vector3", &node), value("in2", "vector3", "1, -1, 1")],
            );
            node = graph.add(
                "add",
                "green_up",
                "vector3",
                &[link("in1", "vector3", &node), value("in2", "vector3", "0, 1, 0")],
            );
        }
        node = graph.add("normalmap", "normals", "vector3", &[link("in", "vector3", &node)]);
        surface.push(graph.feed("normal", "vector3", &node));
    }
    if let Some(node) = image(OPACITY) {
        let node = graph.add("convert", "opacities", "color3", &[link("in", "float", node)]);
        surface.push(graph.feed("opacity", "color3", &node));
    }
    if let Some(node) = image(EMISSION) {
        surface.extend([
            value("emission", "float", "1"),
            graph.feed("emission_color", "color3", node),
        ]);
    }
    let mut shaders = element("  ", "standard_surface", "shading", "surfaceshader", &surface);
    let mut material = vec![link("surfaceshader", "surfaceshader", "shading")];
    if let Some(node) = image(HEIGHT) {
        let inputs = [
            graph.feed("displacement", "float", node),
            value("scale", "float", &relief.map_or(DISPLACEMENT, |own| own as f32).to_string()),
        ];
        shaders += &element("  ", "displacement", "displacing", "displacementshader", &inputs);
        material.push(link("displacementshader", "displacementshader", "displacing"));
    }
    let mut text = String::from(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<materialx version=\"1.38\" colorspace=\"lin_rec709\">\n",
    );
    if !udims.is_empty() {
        let tiles = udims.iter().map(u64::to_string).collect::<Vec<_>>().join(", ");
        text += &format!(
            "  <geominfo name=\"tiles\" geom=\"/\">\n    <geomprop name=\"udimset\" type=\"stringarray\" value=\"{tiles}\" />\n  </geominfo>\n"
        );
    }
    text +=
        &format!("  <nodegraph name=\"{}\">\n{}  </nodegraph>\n{shaders}", graph.name, graph.text);
    text += &element("  ", "surfacematerial", &format!("M_{name}_material"), "material", &material);
    Ok(text + "</materialx>\n")
}
