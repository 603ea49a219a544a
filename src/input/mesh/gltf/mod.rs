//! glTF 2.0 and GLB: the triangles of its scene, where its nodes put them, with their first UVs.

mod buffers;
mod document;
mod transform;

use std::collections::HashMap;

use super::parts::Parts;
use super::words::finite;
use crate::mesh::{Corner, Triangles, Vector};
pub(in crate::input) use buffers::ReadFile;
use buffers::{Buffers, chunks};
use document::{Document, Primitive, item};
use transform::Transform;

const LIST: u32 = 4;
const STRIP: u32 = 5;
const FAN: u32 = 6;
/// Of the required extensions, only those that start so can be ignored, or are understood.
const HARMLESS: [&str; 5] =
    ["KHR_materials_", "KHR_texture_", "EXT_texture_", "KHR_lights_", "KHR_mesh_quantization"];
/// Of all the nodes' primitives together.
const MAX_PRIMITIVES: usize = 1 << 22;

/// The error has the place and the cause.
pub(super) fn read(
    bytes: &[u8],
    parts: &mut Parts,
    read_file: ReadFile,
) -> Result<Triangles, String> {
    let [json, binary] = chunks(bytes)?;
    let document: Document = serde_json::from_slice(json).map_err(|cause| {
        let text = cause.to_string();
        format!(
            "line {}, column {}: {:.200}",
            cause.line(),
            cause.column(),
            text.rsplit_once(" at line ").map_or(&*text, |own| own.0)
        )
    })?;
    if !document.asset.version.starts_with("2.") {
        return Err("it is not of glTF 2; export it as that".into());
    }
    if let Some(name) = document
        .extensions_required
        .iter()
        .find(|name| !HARMLESS.iter().any(|own| name.starts_with(own)))
    {
        return Err(format!(
            "it needs the extension {:?}; export it without that, and with no compression",
            format!("{name:.60}")
        ));
    }
    let Document { nodes, meshes, materials, .. } = &document;
    let roots = match document.scenes.is_empty() {
        false => item(&document.scenes, document.scene, "scene")?.nodes.clone(),
        true => {
            let children = std::collections::HashSet::<&usize>::from_iter(
                nodes.iter().flat_map(|node| &node.children),
            );
            (0..nodes.len()).filter(|node| !children.contains(node)).collect()
        }
    };
    let mut buffers = Buffers { document: &document, binary, read_file, loaded: HashMap::new() };
    let mut pending =
        Vec::from_iter(roots.into_iter().rev().map(|node| (node, Transform::IDENTITY, false)));
    let (mut all, mut is_visited, mut primitives) =
        (Triangles::default(), vec![false; nodes.len()], 0..MAX_PRIMITIVES);
    while let Some((index, parent, is_parent_wanted)) = pending.pop() {
        let node = item(nodes, index, "node")?;
        if std::mem::replace(&mut is_visited[index], true) {
            return Err(format!("node {index} has two parents, or is its own ancestor"));
        }
        let (transform, is_wanted) =
            (parent.then(node), parts.includes([&*node.name]) || is_parent_wanted);
        pending.extend(node.children.iter().rev().map(|&child| (child, transform, is_wanted)));
        let Some(mesh) = node.mesh.map(|own| item(meshes, own, "mesh")).transpose()? else {
            continue;
        };
        // A skinned mesh is placed by its joints. It is taken as it was bound to them.
        let transform = if node.skin.is_some() { Transform::IDENTITY } else { transform };
        for primitive in &mesh.primitives {
            primitives.next().ok_or_else(|| {
                format!("it is over the limit of {MAX_PRIMITIVES} primitives; join its objects")
            })?;
            let material =
                primitive.material.and_then(|own| materials.get(own)).map(|own| &*own.name);
            if parts.includes(material.into_iter().chain([&*mesh.name])) || is_wanted {
                add(&mut all, primitive, transform, &mut buffers)
                    .map_err(|cause| format!("the mesh of node {index}: {cause}"))?;
            }
        }
    }
    Ok(all)
}

fn add(
    all: &mut Triangles,
    primitive: &Primitive,
    transform: Transform,
    buffers: &mut Buffers,
) -> Result<(), String> {
    let (mode, attribute) =
        (primitive.mode.unwrap_or(LIST), |name: &str| primitive.attributes.get(name).copied());
    let Some(positions) = attribute("POSITION").filter(|_| (LIST..=FAN).contains(&mode)) else {
        return Ok(());
    };
    let count_of = |accessor: usize| {
        item(&buffers.document.accessors, accessor, "accessor").map(|own| own.count)
    };
    let (count, listed) = (count_of(positions)?, count_of(primitive.indices.unwrap_or(positions))?);
    let triangles = if mode == LIST { listed / 3 } else { listed.saturating_sub(2) };
    all.check_room(triangles, count)?;
    let [uvs, normals, tangents] = ["TEXCOORD_0", "NORMAL", "TANGENT"].map(attribute);
    if [uvs, normals, tangents].into_iter().flatten().any(|own| count_of(own) != Ok(count)) {
        return Err("its attributes have different counts".into());
    }
    let first = [all.positions.len(), all.uvs.len(), all.normals.len()].map(|own| own as u32);
    for own in buffers.read(positions)? {
        all.positions.push(finite(transform.point(Vector(own)).floats(), "vertex")?);
    }
    // Only masks read colours, so a mesh whose colours cannot be read is still of use.
    if let Some(colours) = attribute("COLOR_0") {
        let with_alpha =
            buffers.read(colours).map(|all| Vec::from_iter(all.map(|[r, g, b, _]| [r, g, b])));
        let colours = with_alpha.or_else(|_| buffers.read(colours).map(Vec::from_iter));
        for (position, own) in
            (first[0] as usize..all.positions.len()).zip(colours.unwrap_or_default())
        {
            all.set_colour(position, Vector(own).floats());
        }
    }
    for [u, v] in uvs.map(|own| buffers.read(own)).transpose()?.into_iter().flatten() {
        all.uvs.push(finite([u as f32, (1.0 - v) as f32], "UV")?);
    }
    for own in normals.map(|own| buffers.read(own)).transpose()?.into_iter().flatten() {
        all.normals.push(transform.normal(Vector(own)).floats());
    }
    for [x, y, z, sign] in
        normals.and(tangents).map(|own| buffers.read(own)).transpose()?.into_iter().flatten()
    {
        let [x, y, z] = transform.direction(Vector([x, y, z])).unit().unwrap_or(Vector::X).floats();
        all.tangents.push([x, y, z, if sign * transform.sign() < 0.0 { -1.0 } else { 1.0 }]);
    }
    let indices: Vec<u32> = match primitive.indices {
        Some(own) => buffers.read(own)?.map(|[index]| index as u32).collect(),
        None => (0..count as u32).collect(),
    };
    if let Some(index) = indices.iter().find(|&&index| index as usize >= count) {
        return Err(format!("a triangle has vertex {index}, and there are {count}"));
    }
    for at in 0..triangles {
        let [a, b, c] = match mode {
            LIST => [3 * at, 3 * at + 1, 3 * at + 2],
            STRIP => [at, at + 1 + at % 2, at + 2 - at % 2],
            _ => [0, at + 1, at + 2],
        };
        let mut corners =
            (if transform.sign() < 0.0 { [a, c, b] } else { [a, b, c] }).map(|place| {
                let [position, uv, normal] = first.map(|first| first + indices[place]);
                Corner { position, uv: uvs.map_or(Corner::NONE, |_| uv), normal }
            });
        // With no normals, glTF is shaded flat.
        if normals.is_none() {
            corners.iter_mut().for_each(|corner| corner.normal = all.normals.len() as u32);
            all.normals.push(all.area_vector(corners).unit().unwrap_or_default().floats());
        }
        all.add_polygon(&corners)?;
    }
    Ok(())
}
