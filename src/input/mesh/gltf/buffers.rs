//! A glTF's binary data: in a GLB, in its text, or in files beside it.

use std::borrow::Cow;
use std::collections::HashMap;
use std::path::PathBuf;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;

use super::document::{Document, item};
use crate::input::mesh::scalar::Scalar::{Float, Signed, Unsigned};

/// Reads a file by its path from the document's folder. The error is the cause and the remedy.
pub(in crate::input) type ReadFile<'a> = &'a mut dyn FnMut(PathBuf) -> Result<Vec<u8>, String>;

/// A GLB's JSON and its binary chunk. Any other file is all JSON.
pub(super) fn chunks(bytes: &[u8]) -> Result<[&[u8]; 2], String> {
    let Some(mut rest) = bytes.strip_prefix(b"glTF") else {
        return Ok([bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes), &[]]);
    };
    let Some([2, 0, 0, 0, ..]) = rest.split_off(..8) else {
        return Err("it is not of glTF 2; export it as that".into());
    };
    let mut next = || match rest.split_off(..8) {
        None => Ok(&[][..]),
        Some(head) => {
            rest.split_off(..Unsigned(4).read(head, false) as usize).ok_or("the file is cut short")
        }
    };
    Ok([next()?, next()?])
}

pub(super) struct Buffers<'a> {
    pub(super) document: &'a Document,
    pub(super) binary: &'a [u8],
    pub(super) read_file: ReadFile<'a>,
    /// Those that have been needed, by their URIs.
    pub(super) loaded: HashMap<&'a str, Vec<u8>>,
}

impl Buffers<'_> {
    fn buffer(&mut self, index: usize) -> Result<&[u8], String> {
        let Some(uri) = item(&self.document.buffers, index, "buffer")?.uri.as_deref() else {
            return Ok(self.binary);
        };
        if !self.loaded.contains_key(uri) {
            let name: Cow<str> = percent_encoding::percent_decode_str(uri).decode_utf8_lossy();
            let bytes = match uri.strip_prefix("data:").and_then(|rest| rest.split_once(";base64,"))
            {
                Some((_, text)) => STANDARD_NO_PAD
                    .decode(text.trim_end_matches('='))
                    .map_err(|_| format!("buffer {index} is not Base64"))?,
                None if name.starts_with(['/', '\\'])
                    || name.split('/').next().is_some_and(|start| start.contains(':')) =>
                {
                    return Err(format!(
                        "buffer {index} is at {:?}, and only files beside it are read; export a .glb",
                        format!("{name:.80}")
                    ));
                }
                None => (self.read_file)(PathBuf::from(&*name))?,
            };
            self.loaded.insert(uri, bytes);
        }
        Ok(&self.loaded[uri])
    }

    /// Each item of an accessor, which must have `N` numbers.
    pub(super) fn read<const N: usize>(
        &mut self,
        index: usize,
    ) -> Result<impl Iterator<Item = [f64; N]>, String> {
        let (document, fault) = (self.document, |cause: &str| format!("accessor {index} {cause}"));
        let accessor = item(&document.accessors, index, "accessor")?;
        let scalar = match accessor.component_type {
            _ if accessor.shape != ["SCALAR", "VEC2", "VEC3", "VEC4"][N - 1] => {
                return Err(fault("has the wrong type for its use"));
            }
            5120 => Signed(1),
            5121 => Unsigned(1),
            5122 => Signed(2),
            5123 => Unsigned(2),
            5125 => Unsigned(4),
            5126 => Float(4),
            _ => return Err(fault("has an unknown type of number")),
        };
        let Some(view) = accessor.buffer_view.filter(|_| accessor.sparse.is_none()) else {
            return Err(fault("is sparse or empty; export the mesh without sparse accessors"));
        };
        let (view, size) = (item(&document.buffer_views, view, "buffer view")?, N * scalar.bytes());
        let stride = view.byte_stride.unwrap_or(size).max(size);
        let bytes = self
            .buffer(view.buffer)?
            .get(view.byte_offset..)
            .and_then(|own| own.get(accessor.byte_offset..view.byte_length));
        let is_enough = |own: &&[u8]| {
            accessor.count <= own.len().checked_sub(size).map_or(0, |spare| spare / stride + 1)
        };
        let bytes =
            bytes.filter(is_enough).ok_or_else(|| fault("runs past the end of its buffer"))?;
        let [unit, least] =
            if accessor.normalized { [scalar.unit(), -1.0] } else { [1.0, f64::NEG_INFINITY] };
        let value =
            move |bytes: &[u8]| (scalar.read(bytes, false) / unit).clamp(least, f64::INFINITY);
        Ok(bytes
            .chunks(stride)
            .take(accessor.count)
            .map(move |own| std::array::from_fn(|part| value(&own[part * scalar.bytes()..]))))
    }
}
