//! A NRRD file that holds its own voxels, raw or gzipped.

use std::collections::HashMap;
use std::io::{BufRead, Read};

use flate2::bufread::MultiGzDecoder;

use super::array::{Array, CHANNELS, unreadable};
use crate::error::Result;
use crate::photo::Voxels;
use crate::settings::PhotoOptions;
use crate::settings::values::{ENCODINGS, choose};

pub(super) const MAGIC: &[u8] = b"NRRD000";
const MAX_HEADER_BYTES: u64 = 1 << 20;

/// NumPy's letter for a type, and its bytes.
fn kind(name: &str) -> (u8, usize) {
    let has = |words: &[&str]| words.iter().any(|word| name.contains(word));
    let sizes: [(&[&str], usize); 4] = [
        (&["8", "char"], 1),
        (&["16", "short"], 2),
        (&["64", "long", "double"], 8),
        (&["int", "float"], 4),
    ];
    let letter = if has(&["float", "double"]) {
        b'f'
    } else if name.starts_with('u') {
        b'u'
    } else {
        b'i'
    };
    (letter, sizes.iter().find(|own| has(own.0)).map_or(0, |own| own.1))
}

/// The length of each axis of space.
fn spacing(field: impl Fn(&str) -> String) -> Option<[f64; 3]> {
    let length = |vector: &str| {
        let parts = vector.split(')').next()?.split(',').map(|own| own.trim().parse::<f64>().ok());
        Some(parts.collect::<Option<Vec<_>>>()?.into_iter().fold(0.0, f64::hypot))
    };
    let directions = Vec::from_iter(field("spacedirections").split('(').skip(1).filter_map(length));
    let spacings = Vec::from_iter(
        field("spacings").split_whitespace().filter_map(length).filter(|own| !own.is_nan()),
    );
    directions.try_into().or(spacings.try_into()).ok()
}

pub(super) fn read(input: &mut dyn BufRead, options: &PhotoOptions) -> Result<Voxels> {
    let mut fields = HashMap::new();
    for line in input.take(MAX_HEADER_BYTES).split(b'\n').skip(1) {
        let line = String::from_utf8_lossy(&line.map_err(unreadable)?).to_ascii_lowercase();
        if line.trim_end().is_empty() {
            break;
        }
        fields.extend(
            line.split_once(':')
                .map(|(name, value)| (name.replace(' ', ""), value.trim().to_owned())),
        );
    }
    let field = |name: &str| fields.get(name).cloned().unwrap_or_default();
    if fields.contains_key("datafile")
        || ["byteskip", "lineskip"].iter().any(|name| !["", "0"].contains(&&*field(name)))
    {
        return Err(unreadable("its voxels do not follow its header"));
    }
    let lengths: Vec<usize> = field("sizes")
        .split_whitespace()
        .map(str::parse)
        .collect::<Result<_, _>>()
        .map_err(unreadable)?;
    let mut roles = vec![0, 1, 2];
    match lengths.iter().enumerate().min_by_key(|own| own.1) {
        _ if lengths.len() == 3 => {}
        Some((shortest, _)) if lengths.len() == 4 => roles.insert(shortest, CHANNELS),
        _ => {
            return Err(unreadable(format!(
                "it has {} axes, and a sample has 3 and perhaps channels",
                lengths.len()
            )));
        }
    }
    let ((kind, bytes), axes) = (kind(&field("type")), roles.into_iter().zip(lengths).collect());
    let array = Array {
        axes,
        kind,
        bytes,
        is_big_endian: field("endian") == "big",
        spacing: spacing(field),
    };
    // Our own files say what their values mean.
    let stated = choose(ENCODINGS)(field("colorspace").trim_start_matches('=')).ok();
    let options = &PhotoOptions { encoding: options.encoding.or(stated), ..options.clone() };
    match &field("encoding")[..] {
        "raw" => array.read(input, options),
        "gzip" | "gz" => {
            array.read(&mut std::io::BufReader::new(MultiGzDecoder::new(input)), options)
        }
        other => Err(unreadable(format!("its encoding is {other:.20?}, and not raw or gzip"))),
    }
}
