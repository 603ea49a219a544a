//! NumPy's `.npy`, version 1.0: slices if it is a volume, rows, columns, and channels if there are several.

use std::io::{self, Write};

use super::{Layout, Sink, Writer};
use crate::model::Depth;

const MAGIC: &[u8] = b"\x93NUMPY\x01\x00";
/// The format asks that the data start at a multiple of this.
const ALIGNMENT: usize = 64;

/// Stores the rows as they come.
pub(super) struct Plain(pub(super) Sink);

pub(super) fn writer(mut file: Sink, layout: Layout) -> io::Result<Plain> {
    let order = if cfg!(target_endian = "little") { '<' } else { '>' };
    let kind = match layout.depth {
        Depth::U8 => "|u1".into(),
        Depth::U16 => format!("{order}u2"),
        Depth::F16 => format!("{order}f2"),
        Depth::F32 => format!("{order}f4"),
    };
    let [width, height] = layout.size;
    let depth = layout.slices.map_or(String::new(), |depth| format!("{depth}, "));
    let channels = if layout.outputs > 1 { format!(", {}", layout.outputs) } else { String::new() };
    let fields = format!(
        "{{'descr': '{kind}', 'fortran_order': False, 'shape': ({depth}{height}, {width}{channels}), }}"
    );
    let start = MAGIC.len() + 2;
    let length = (start + fields.len() + 1).next_multiple_of(ALIGNMENT) - start;
    let header = format!("{fields:0$}\n", length - 1);
    file.write_all(&[MAGIC, &(length as u16).to_le_bytes(), header.as_bytes()].concat())?;
    Ok(Plain(file))
}

impl Writer for Plain {
    fn write_rows(&mut self, rows: &[u8]) -> io::Result<()> {
        self.0.write_pieces(&[rows])
    }

    fn finish(self: Box<Self>) -> io::Result<()> {
        Ok(())
    }
}
