//! The maps of a material, which divide a model's outputs among them.

use serde::{Deserialize, Serialize};

use super::limits::{Check, MAX_VALUE, count, magnitudes};
use super::{Depth, Encoding};

pub(crate) const COLOR: &str = "color";
pub(crate) const NORMAL: &str = "normal";
pub(crate) const ROUGHNESS: &str = "roughness";
pub(crate) const HEIGHT: &str = "height";
pub(crate) const AO: &str = "ao";
pub(crate) const METALNESS: &str = "metalness";
pub(crate) const OPACITY: &str = "opacity";
pub(crate) const EMISSION: &str = "emission";
/// Occlusion, roughness and metalness in one picture. It is rendered on request, and never stored.
pub(crate) const ORM: &str = "orm";
/// A model of stones has this on request.
pub(crate) const ID: &str = "id";
/// A bake onto a mesh has these two on request.
pub(crate) const POSITION: &str = "position";
pub(crate) const WORLD_NORMAL: &str = "world_normal";
/// Where a mesh's islands and their padding lie. It only guides mip levels, and no option can name it.
pub(crate) const COVER: &str = "(cover)";
/// What `<MAP>` becomes for a plain picture that is not colour.
pub(crate) const DATA: &str = "data";
/// In the order in which a model has them. The user's own follow.
pub(crate) const STANDARD: [&str; 8] =
    [COLOR, NORMAL, ROUGHNESS, HEIGHT, AO, METALNESS, OPACITY, EMISSION];
/// Of all of a material's maps together.
pub(crate) const MAX_OUTPUTS: usize = 32;
const MAX_NAME_BYTES: usize = 32;

/// One of a material's aligned pictures.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Map {
    /// `color`, `normal`, `roughness`, `height`, `ao`, `metalness`, `opacity`, `emission`, or a name
    /// of the user's own.
    pub name: String,
    /// How many outputs it takes: 1 or 3. In a model of noise the normal map takes one, a height
    /// whose slopes become three outputs when it is rendered.
    pub outputs: usize,
    /// What its values mean. Only colour and emission are ever anything but raw.
    pub encoding: Encoding,
    /// The default depth of its files.
    pub depth: Depth,
    pub(crate) relief: Relief,
    /// Whether it is a normal map under a name of the user's own, such as a coat's.
    pub(crate) is_further_normal: bool,
    /// Whether it shows the mesh of a bake, and not the model.
    pub(crate) is_of_mesh: bool,
    /// Whether it tells the model's stones apart. It is rendered on request, and never stored.
    pub(crate) is_id: bool,
    /// Whether it is the weight of a layer of a stack. That too is rendered on request.
    pub(crate) is_weight: bool,
    /// Whether it is a further grid of a render, from another model.
    pub(crate) is_grid: bool,
    /// Whether it holds vectors, such as velocities, which have no brightness and do not fade.
    pub(crate) is_vector: bool,
}

/// How the height that stands for a normal map becomes its slopes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Relief {
    /// How high a value of 1 stands, in the photo's pixels.
    pub(crate) gain: f32,
    /// The mean slope, rightward and downward.
    pub(crate) tilt: [f32; 2],
}

impl Map {
    pub(crate) fn new(name: &str, outputs: usize, encoding: Encoding, depth: Depth) -> Self {
        let (name, relief) = (name.into(), Relief::default());
        Self {
            name,
            outputs,
            encoding,
            depth,
            relief,
            is_further_normal: false,
            is_of_mesh: false,
            is_id: false,
            is_weight: false,
            is_grid: false,
            is_vector: false,
        }
    }

    /// False for the one map of a plain picture.
    pub(crate) fn is_named(&self) -> bool {
        !self.name.is_empty()
    }

    /// Whether it is left out unless `--maps` or a pack names it.
    pub(crate) fn is_on_request(&self) -> bool {
        self.is_of_mesh || self.is_id || self.is_weight
    }

    pub(crate) fn is_normal(&self) -> bool {
        self.name == NORMAL || self.is_further_normal
    }

    /// Its name. A plain picture is a colour, or if it is grey data, a height.
    pub(crate) fn role(&self) -> &str {
        match (self.outputs, self.encoding) {
            _ if self.is_named() => &self.name,
            (1, Encoding::Raw) => HEIGHT,
            _ => COLOR,
        }
    }

    /// Whether a name can be part of a file's name, an EXR's channel and an XML attribute as it is.
    pub(crate) fn is_plain(name: &str) -> bool {
        (1..=MAX_NAME_BYTES).contains(&name.len())
            && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte))
    }
}

/// What is assumed of a material that lacks the map of this name.
pub(crate) fn usual_values(name: &str) -> &'static [f32] {
    match name {
        COLOR => &[0.5; 3],
        NORMAL => &[0.5, 0.5, 1.0],
        AO | OPACITY => &[1.0],
        ROUGHNESS | HEIGHT => &[0.5],
        _ => &[0.0],
    }
}

/// Whether the map of this name holds light, and not data.
pub(crate) fn is_light(name: &str) -> bool {
    [COLOR, EMISSION].contains(&name)
}

/// Each map, with the outputs that it takes.
pub(crate) fn with_outputs(
    maps: &[Map],
) -> impl Iterator<Item = (&Map, std::ops::Range<usize>)> + Clone {
    maps.iter().scan(0, |end, map| {
        *end += map.outputs;
        Some((map, *end - map.outputs..*end))
    })
}

/// The outputs of the map of this name.
pub(crate) fn outputs_of(maps: &[Map], name: &str) -> Option<std::ops::Range<usize>> {
    with_outputs(maps).find(|(map, _)| map.name == name).map(|(_, outputs)| outputs)
}

/// Noise holds a normal map as one height, and patches hold its three parts.
pub(super) fn check(maps: &[Map], total: usize, holds_normals: bool) -> Check {
    count("maps", maps.len(), 0..=MAX_OUTPUTS)?;
    for (index, map) in maps.iter().enumerate() {
        let is_repeated =
            maps[..index].iter().any(|other| other.name.eq_ignore_ascii_case(&map.name));
        if !Map::is_plain(&map.name) || map.name == ORM || is_repeated {
            return Err(format!("a map cannot be called {:.40?}", map.name));
        }
        let allowed: &[usize] = match &map.name[..] {
            name if map.is_further_normal && STANDARD.contains(&name) => &[],
            _ if map.is_normal() && holds_normals => &[3],
            _ if map.is_normal() => &[1],
            ROUGHNESS | HEIGHT | AO | METALNESS | OPACITY => &[1],
            _ => &[1, 3],
        };
        if !allowed.contains(&map.outputs) || !is_light(&map.name) && map.encoding != Encoding::Raw
        {
            return Err(format!(
                "its map {} has the wrong number of outputs, or the wrong encoding",
                map.name
            ));
        }
        magnitudes(
            "relief",
            &[map.relief.gain, map.relief.tilt[0], map.relief.tilt[1]],
            MAX_VALUE,
        )?;
    }
    let outputs = maps.iter().map(|map| map.outputs).sum();
    if maps.is_empty() { Ok(()) } else { count("outputs in its maps", outputs, total..=total) }
}
