//! Binary PLY: the mesh's vertices in their own order, each with a normal and an sRGB colour, and its triangles.

use std::io::{self, BufWriter, Write};

use crate::disk::RECIPE_KEY;
use crate::output::format::{Layout, Notes, Sink, Writer};

pub(super) const START: &str = "ply\nformat binary_little_endian 1.0\n";
const VERTEX: &str = "property float x\nproperty float y\nproperty float z\nproperty float nx\nproperty float ny\nproperty float nz\n\
                      property uchar red\nproperty uchar green\nproperty uchar blue\n";

pub(in crate::output) struct PlyWriter {
    sink: Sink,
    notes: Notes,
    outputs: usize,
    texels: Vec<u8>,
}

impl PlyWriter {
    pub(in crate::output) fn new(sink: Sink, layout: Layout, notes: &Notes) -> Self {
        Self { sink, notes: notes.clone(), outputs: layout.outputs, texels: Vec::new() }
    }
}

impl Writer for PlyWriter {
    fn write_rows(&mut self, rows: &[u8]) -> io::Result<()> {
        self.texels.write_all(rows)
    }

    fn finish(self: Box<Self>) -> io::Result<()> {
        let parts =
            self.notes.mesh.as_ref().and_then(|own| own.mesh.vertices().zip(own.mesh.unwrapped()));
        let (vertices, mesh) = parts.ok_or_else(|| io::Error::other("there is no mesh"))?;
        let (mut colours, faces) = (vec![[0; 3]; vertices.all.len()], &mesh.triangles.corners);
        for (&vertex, texel) in vertices.order.iter().zip(self.texels.chunks(self.outputs)) {
            colours[vertex as usize] = [0, 1, 2].map(|part| texel[part % self.outputs]);
        }
        let mut file = BufWriter::new(self.sink);
        write!(
            file,
            "{START}comment {RECIPE_KEY}={}\nelement vertex {}\n{VERTEX}",
            self.notes.recipe,
            colours.len()
        )?;
        write!(
            file,
            "element face {}\nproperty list uchar int vertex_indices\nend_header\n",
            faces.len()
        )?;
        for ((position, normal, _), colour) in vertices.all.iter().zip(colours) {
            position
                .iter()
                .chain(normal)
                .try_for_each(|part| file.write_all(&part.to_le_bytes()))?;
            file.write_all(&colour)?;
        }
        for corners in faces {
            file.write_all(&[3])?;
            file.write_all(corners.map(|corner| corner.position.to_le_bytes()).as_flattened())?;
        }
        file.flush()
    }
}
