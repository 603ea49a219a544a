//! GLB: one mesh with one material, whose maps are PNGs in the same file.

use std::collections::HashMap;
use std::io::{self, Cursor, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::Arc;

use parking_lot::Mutex;
use serde_json::{Value, json};

use crate::disk::RECIPE_KEY;
use crate::mesh::{Corner, Unwrapped};
use crate::model::Encoding;
use crate::output::format::png::PngWriter;
use crate::output::format::{Format, Layout, Notes, Purpose, Sink, WriteAndSeek, Writer};
use crate::settings::{MeshOptions, Up};

pub(super) const MAX_SIDE: u32 = 16_384;
/// The packs of `--for gltf`.
const SLOTS: [&str; 4] = ["baseColor", "normal", "occlusionRoughnessMetallic", "emissive"];
/// Of a material with no map for it.
const USUAL_ROUGHNESS: f64 = 0.7;
const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const VERTICES: u32 = 34_962;
const INDICES: u32 = 34_963;

/// The place in a material that the picture of this name has.
pub(in crate::output) fn gltf_slot(name: &str) -> Option<usize> {
    SLOTS.iter().position(|&own| own == name)
}

/// How the JSON starts, up to the recipe. That has nothing that JSON would escape.
pub(super) fn json_start() -> String {
    format!(r#"{{"extras":{{"{RECIPE_KEY}":""#)
}

/// A file in memory, which outlasts its writer.
#[derive(Clone, Default)]
struct Shared(Arc<Mutex<Cursor<Vec<u8>>>>);

impl Write for Shared {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Shared {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.lock().seek(to)
    }
}

impl WriteAndSeek for Shared {}

struct Picture {
    slot: usize,
    outputs: Range<usize>,
    writer: Box<PngWriter>,
    file: Shared,
}

pub(in crate::output) struct GlbWriter {
    sink: Sink,
    notes: Notes,
    outputs: usize,
    pictures: Vec<Picture>,
}

impl GlbWriter {
    pub(in crate::output) fn new(sink: Sink, layout: Layout, notes: &Notes) -> io::Result<Self> {
        let (mut pictures, mut end) = (Vec::new(), 0);
        for layer in &notes.layers {
            // Any other picture is shown as the colour.
            let (slot, file, start) = (gltf_slot(&layer.name).unwrap_or(0), Shared::default(), end);
            end += layer.outputs;
            let is_opaque =
                layer.outputs == 4 && notes.meaning.purposes.get(end - 1) == Some(&Purpose::One);
            let outputs = start..end - usize::from(is_opaque);
            let encoding = if slot % 3 == 0 { Encoding::Srgb } else { Encoding::Raw };
            let own = Layout { format: Format::Png, outputs: outputs.len(), encoding, ..layout };
            pictures.push(Picture {
                slot,
                outputs,
                writer: PngWriter::new(Box::new(file.clone()), own, "")?.into(),
                file,
            });
        }
        Ok(Self { sink, notes: notes.clone(), outputs: layout.outputs, pictures })
    }
}

/// The binary chunk, and what the JSON says of it.
#[derive(Default)]
struct Contents {
    pieces: Vec<Vec<u8>>,
    length: usize,
    views: Vec<Value>,
    accessors: Vec<Value>,
}

impl Contents {
    /// Returns the number of their view.
    fn add(&mut self, mut bytes: Vec<u8>) -> usize {
        self.views.push(json!({"buffer": 0, "byteOffset": self.length, "byteLength": bytes.len()}));
        bytes.resize(bytes.len().next_multiple_of(4), 0);
        self.length += bytes.len();
        self.pieces.push(bytes);
        self.views.len() - 1
    }

    /// Returns the number of their accessor. Single numbers are indices, and the rest are floats.
    fn add_items<const N: usize>(
        &mut self,
        items: impl ExactSizeIterator<Item = [u32; N]>,
    ) -> usize {
        let (count, view) =
            (items.len(), self.add(items.flatten().flat_map(u32::to_le_bytes).collect()));
        let (kind, target) = if N == 1 { (UNSIGNED_INT, INDICES) } else { (FLOAT, VERTICES) };
        self.views[view]["target"] = target.into();
        let shape = ["SCALAR", "VEC2", "VEC3", "VEC4"][N - 1];
        self.accessors.push(
            json!({"bufferView": view, "componentType": kind, "count": count, "type": shape}),
        );
        self.accessors.len() - 1
    }

    /// Returns the primitive. glTF has one index for all of a corner's attributes.
    fn add_mesh(&mut self, options: &MeshOptions, mesh: &Unwrapped, has_tangents: bool) -> Value {
        let (own, tangents) =
            (&mesh.triangles, if has_tangents { mesh.tangents().as_flattened() } else { &[] });
        let (mut numbers, mut vertices) = (HashMap::new(), Vec::new());
        let index = |(at, &corner)| {
            let vertex =
                (corner, tangents.get(at).map_or([0; 4], |own: &[f32; 4]| own.map(f32::to_bits)));
            [*numbers.entry(vertex).or_insert_with(|| {
                vertices.push(vertex);
                vertices.len() as u32 - 1
            })]
        };
        let indices = self.add_items(own.corners.as_flattened().iter().enumerate().map(index));
        let corners = || vertices.iter().map(|vertex: &(Corner, _)| vertex.0);
        let uv = |uv: u32| {
            own.uvs.get(uv as usize).map_or([0.0; 2], |&[u, v]| [u, 1.0 - v]).map(f32::to_bits)
        };
        let positions = self.add_items(
            corners().map(|corner| own.positions[corner.position as usize].map(f32::to_bits)),
        );
        (self.accessors[positions]["min"], self.accessors[positions]["max"]) =
            options.mesh.bounds().map(|own| json!(own)).into();
        let mut attributes = json!({
            "POSITION": positions,
            "NORMAL": self.add_items(corners().map(|corner| own.normals[corner.normal as usize].map(f32::to_bits))),
            "TEXCOORD_0": self.add_items(corners().map(|corner| uv(corner.uv))),
        });
        if has_tangents {
            attributes["TANGENT"] = self.add_items(vertices.iter().map(|vertex| vertex.1)).into();
        }
        json!({"attributes": attributes, "indices": indices, "material": 0})
    }
}

impl Writer for GlbWriter {
    fn write_rows(&mut self, rows: &[u8]) -> io::Result<()> {
        self.pictures.iter_mut().try_for_each(|Picture { outputs, writer, .. }| {
            writer.write_rows(&Vec::from_iter(
                rows.chunks(self.outputs).flat_map(|pixel| &pixel[outputs.clone()]).copied(),
            ))
        })
    }

    fn finish(self: Box<Self>) -> io::Result<()> {
        let Self { mut sink, notes, pictures, .. } = *self;
        let parts = notes.mesh.as_ref().and_then(|own| Some((own, own.mesh.unwrapped()?)));
        let ((options, mesh), mut contents) =
            (parts.ok_or_else(|| io::Error::other("there is no mesh"))?, Contents::default());
        let primitive = contents.add_mesh(options, mesh, pictures.iter().any(|own| own.slot == 1));
        let mut material = json!({"pbrMetallicRoughness": {"metallicFactor": 0, "roughnessFactor": USUAL_ROUGHNESS}});
        let (mut images, mut textures) = (Vec::new(), Vec::new());
        for (index, Picture { slot, outputs, writer, file }) in pictures.into_iter().enumerate() {
            writer.finish()?;
            let view = contents.add(std::mem::take(file.0.lock().get_mut()));
            images.push(json!({"name": SLOTS[slot], "bufferView": view, "mimeType": "image/png"}));
            textures.push(json!({"source": index}));
            let (texture, surface) =
                (json!({"index": index}), &mut material["pbrMetallicRoughness"]);
            match slot {
                0 => surface["baseColorTexture"] = texture,
                1 => material["normalTexture"] = texture,
                2 => {
                    (surface["metallicFactor"], surface["roughnessFactor"]) = (1.into(), 1.into());
                    surface["metallicRoughnessTexture"] = texture.clone();
                    material["occlusionTexture"] = texture;
                }
                _ => {
                    (material["emissiveTexture"], material["emissiveFactor"]) =
                        (texture, json!([1, 1, 1]))
                }
            }
            if outputs.len() == 4 {
                material["alphaMode"] = "MASK".into();
            }
        }
        // glTF has y upward.
        let half = std::f64::consts::FRAC_1_SQRT_2;
        let rotation = match options.up {
            Up::X => [0.0, 0.0, half, half],
            Up::Z => [-half, 0.0, 0.0, half],
            _ => [0.0, 0.0, 0.0, 1.0],
        };
        let document = json!({
            "extras": {RECIPE_KEY: notes.recipe},
            "asset": {"version": "2.0", "generator": "Graincast"},
            "scene": 0,
            "scenes": [{"nodes": [0]}],
            "nodes": [{"mesh": 0, "rotation": rotation}],
            "meshes": [{"primitives": [primitive]}],
            "materials": [material],
            "textures": textures,
            "images": images,
            "accessors": contents.accessors,
            "bufferViews": contents.views,
            "buffers": [{"byteLength": contents.length}],
        });
        let mut text = document.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let total = u32::try_from(28 + text.len() + contents.length);
        let total = total.map_err(|_| {
            io::Error::other("a GLB holds up to 4 GiB, so use a smaller size, or write pictures")
        })?;
        let [version, total, json, binary] =
            [2, total, text.len() as u32, contents.length as u32].map(u32::to_le_bytes);
        sink.write_pieces(&[b"glTF", &version, &total, &json, b"JSON", &text, &binary, b"BIN\0"])?;
        sink.write_buffers(&contents.pieces)
    }
}
