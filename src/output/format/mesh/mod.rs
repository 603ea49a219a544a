//! Formats that hold the mesh itself: GLB with its material's pictures, and PLY with a colour for each vertex.

mod glb;
mod ply;

use super::scan::split;
use super::{Format, Layout, Notes};
use crate::disk::RECIPE_KEY;
use crate::settings::{NormalSpace, Texels};
pub(super) use glb::GlbWriter;
pub(in crate::output) use glb::gltf_slot;
pub(super) use ply::PlyWriter;

/// Why the format cannot hold this, and the remedy.
pub(super) fn problem(layout: &Layout, notes: &Notes) -> Option<String> {
    let Some((options, triangles)) =
        notes.mesh.as_ref().and_then(|own| Some((own, own.mesh.unwrapped()?)))
    else {
        return Some("such a file holds a mesh; name one with --mesh".into());
    };
    let problem = match (layout.format, options.texels) {
        (Format::Ply, Texels::Vertices) if [1, 3].contains(&layout.outputs) => return None,
        (Format::Ply, Texels::Vertices) => "a vertex has one colour; choose one map with --maps",
        (Format::Ply, _) => {
            "vertex colours are made by the command, by job files and by Python; bake a .glb"
        }
        _ if triangles.tiles.len() > 1 || !options.uv_wrap => {
            "glTF has one tile of UVs, which repeats; write pictures with <UDIM> in the name, or choose one tile's parts with --mesh-part"
        }
        _ if layout.size != options.uv_size || notes.origin != [0; 3] => {
            "it holds whole maps; leave out --origin and --uv-size"
        }
        _ if options.normal_space != NormalSpace::Tangent => {
            "glTF's normals are in tangent space; leave out --normal-space"
        }
        _ if notes.layers.is_empty()
            || notes.layers.iter().any(|own| ![1, 3, 4].contains(&own.outputs)) =>
        {
            "it holds a material's own maps; leave out --normal-map and --pack"
        }
        _ if layout.size.iter().any(|&side| side > glb::MAX_SIDE) => {
            "no viewer takes sides over 16384; use a smaller size"
        }
        _ => return None,
    };
    Some(problem.into())
}

pub(super) fn recipe(start: &[u8]) -> Option<&[u8]> {
    let (rest, end) = match start.strip_prefix(b"glTF") {
        Some(rest) => (rest.get(16..)?.strip_prefix(glb::json_start().as_bytes())?, b"\""),
        None => {
            (start.strip_prefix(format!("{}comment {RECIPE_KEY}=", ply::START).as_bytes())?, b"\n")
        }
    };
    Some(split(rest, end)?.0)
}
