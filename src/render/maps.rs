//! Which maps a render has, and the node of the graph for each.

use std::sync::Arc;

use super::RenderOptions;
use super::graph::{Input, Node};
use super::operator::pack;
use super::source::{check_options, method_of};
use crate::error::{Error, Result};
use crate::model::map::{AO, METALNESS, NORMAL, ORM, ROUGHNESS};
use crate::model::{Depth, Encoding, Map, Model};
use crate::settings::map_names::standard_name;
use crate::simd::Cpu;

/// The maps in `orm`'s red, green and blue, each with the value for a material that lacks it.
const PACKED: [(&str, f32); 3] = [(AO, 1.0), (ROUGHNESS, 0.5), (METALNESS, 0.0)];

/// The maps that `options` ask for, as they are rendered.
pub(super) fn chosen(stored: &[Map], options: &RenderOptions) -> Result<Vec<Map>> {
    let is_flat = !options.solid && options.animation.is_none();
    let rendered =
        |map: &Map| Map { outputs: if map.is_normal() { 3 } else { map.outputs }, ..map.clone() };
    let only_flat = || {
        Error::option(
            "maps",
            NORMAL,
            "a volume or an animation has no normal map; choose the others",
        )
    };
    if options.maps.is_empty() {
        let all: Vec<Map> =
            stored.iter().filter(|map| is_flat || !map.is_normal()).map(rendered).collect();
        return if all.is_empty() { Err(only_flat()) } else { Ok(all) };
    }
    let packed = || stored.iter().filter(|map| PACKED.iter().any(|part| part.0 == map.name));
    // A standard map may be called by any of its usual names, unless another map has that name.
    let meant = |name: &String| match stored.iter().any(|map| map.name == *name) {
        true => name.clone(),
        false => standard_name(name),
    };
    let names: Vec<String> = options.maps.iter().map(meant).collect();
    let one = |(index, name): (usize, &String)| {
        let refuse =
            |remedy: String| Err(Error::option("maps", format_args!("{name:.40}"), remedy));
        match stored.iter().find(|map| map.name == *name) {
            _ if !stored[0].is_named() => refuse(
                "this is one picture, and only a material has maps; leave the option out".into(),
            ),
            _ if names[..index].contains(name) => {
                refuse("it is named twice; name each map once".into())
            }
            Some(map) if map.is_normal() && !is_flat => Err(only_flat()),
            Some(map) => Ok(rendered(map)),
            None if name == ORM && packed().next().is_some() => {
                let depth = packed().map(|map| map.depth).max_by_key(|depth| depth.bytes());
                Ok(Map::new(ORM, 3, Encoding::Raw, depth.unwrap_or(Depth::U8)))
            }
            None => {
                let names =
                    stored.iter().map(|map| &map.name[..]).chain(packed().next().map(|_| ORM));
                refuse(format!(
                    "the material has no such map; choose among {}",
                    names.collect::<Vec<_>>().join(", ")
                ))
            }
        }
    };
    names.iter().enumerate().map(one).collect()
}

/// A node for each of the `chosen` maps. The model and the options must be valid.
pub(super) fn nodes(
    model: &Model,
    chosen: &[Map],
    options: &RenderOptions,
    cpu: Cpu,
) -> Result<Vec<Arc<Node>>> {
    check_options(model, options)?;
    let is_chosen = |name: &str| chosen.iter().any(|map| map.name == name);
    let mut needed = model.all_maps();
    needed.retain(|map| {
        is_chosen(&map.name) || is_chosen(ORM) && PACKED.iter().any(|part| part.0 == map.name)
    });
    let stored = method_of(model).nodes(model, &needed, options, cpu)?;
    let find = |name: &str| Some(&stored[needed.iter().position(|map| map.name == name)?]);
    let part = |(name, usual)| find(name).map_or(Input::Constant(usual), |node| node.output(0));
    let node =
        |map: &Map| find(&map.name).cloned().unwrap_or_else(|| pack(PACKED.map(part).into()));
    Ok(chosen.iter().map(node).collect())
}
