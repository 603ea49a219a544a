//! NRRD: a text header, and the samples with channels fastest, then x, y and z.

use std::io::{self, Write};

use super::gzip::{self, Gzip};
use super::npy::Plain;
use super::scan::split;
use super::{Layout, Notes, Sink, Writer};
use crate::disk::RECIPE_KEY;
use crate::model::Depth;
use crate::settings::Compression;

pub(super) fn writer(mut file: Sink, layout: Layout, notes: &Notes) -> io::Result<Box<dyn Writer>> {
    let spatial: Vec<u32> = layout.size.into_iter().chain(layout.slices).collect();
    let mut axes: Vec<[String; 3]> = Vec::new();
    if layout.outputs > 1 {
        let kind = if layout.outputs == 3 { "RGB-color" } else { "vector" };
        axes.push([layout.outputs.to_string(), kind.into(), "none".into()]);
    }
    let vector = |component: &dyn Fn(usize) -> f64| {
        format!(
            "({})",
            (0..spatial.len()).map(|i| component(i).to_string()).collect::<Vec<_>>().join(",")
        )
    };
    for (axis, side) in spatial.iter().enumerate() {
        axes.push([
            side.to_string(),
            "space".into(),
            vector(&|i| if i == axis { notes.voxel_size } else { 0.0 }),
        ]);
    }
    let field =
        |index: usize| axes.iter().map(|axis| &axis[index][..]).collect::<Vec<_>>().join(" ");
    let kind = match layout.depth {
        Depth::U8 => "uint8",
        Depth::U16 => "uint16",
        _ => "float",
    };
    let is_plain = layout.compression == Compression::None;
    let header = [
        "NRRD0004".into(),
        format!("type: {kind}"),
        format!("dimension: {}", axes.len()),
        format!("space dimension: {}", spatial.len()),
        format!("sizes: {}", field(0)),
        format!("kinds: {}", field(1)),
        format!("space directions: {}", field(2)),
        format!("space origin: {}", vector(&|axis| notes.first_centre()[axis])),
        "endian: little".into(),
        format!("encoding: {}", if is_plain { "raw" } else { "gzip" }),
        format!("colorspace:={}", layout.encoding.name()),
        format!("{RECIPE_KEY}:={}\n\n", notes.recipe),
    ];
    file.write_all(header.join("\n").as_bytes())?;
    Ok(if is_plain {
        Box::new(Plain(file))
    } else {
        file.write_all(&gzip::HEADER)?;
        Box::new(Gzipped(file, Gzip::new(layout.compression)))
    })
}

/// Other writers put comments or other fields first.
pub(super) fn recipe(start: &[u8]) -> Option<&[u8]> {
    let (header, _) = split(start.strip_prefix(b"NRRD0004\ntype: ")?, b"\n\n")?;
    Some(split(header, format!("\n{RECIPE_KEY}:=").as_bytes())?.1)
}

struct Gzipped(Sink, Gzip);

impl Writer for Gzipped {
    fn write_rows(&mut self, rows: &[u8]) -> io::Result<()> {
        self.0.write_buffers(&self.1.write(rows)?)
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        self.0.write_buffers(&self.1.finish()?)
    }
}
