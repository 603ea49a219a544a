//! Numbers that follow one another in a file, as in `.npy` and NRRD.

use std::io::Read;

use half::f16;

use super::gather::{Gathering, Numbers};
use crate::error::{Error, Result};
use crate::model::Depth;
use crate::photo::Voxels;
use crate::settings::PhotoOptions;

/// Stands for the channels, beside 0, 1 and 2 for x, y and z.
pub(super) const CHANNELS: usize = 3;
const MAX_SIDE: usize = 16_384;

pub(super) fn unreadable(cause: impl std::fmt::Display) -> Error {
    Error::Photo(format!(
        "cannot read the sample ({cause}); save it again, as .npy, as one .nrrd file or as a TIFF stack"
    ))
}

pub(super) struct Array {
    /// What each axis is, and its length, the fastest first. There are three of space.
    pub(super) axes: Vec<(usize, usize)>,
    /// NumPy's letter for the type: `b`, `u`, `i` or `f`.
    pub(super) kind: u8,
    pub(super) bytes: usize,
    pub(super) is_big_endian: bool,
    pub(super) spacing: Option<[f64; 3]>,
}

impl Array {
    fn numbers(&self) -> Result<Numbers> {
        Ok(match (self.kind, self.bytes) {
            (b'b' | b'u', 1) => Numbers::Of(Depth::U8),
            (b'u', 2) => Numbers::Of(Depth::U16),
            (b'f', 2) => Numbers::Of(Depth::F16),
            (b'f', 4 | 8) => Numbers::Of(Depth::F32),
            (b'i' | b'u', 1 | 2 | 4 | 8) => Numbers::Integers,
            _ => return Err(unreadable("its values are neither integers nor floats")),
        })
    }

    fn value(&self, bytes: &[u8]) -> f32 {
        let add = |sum: u64, &byte: &u8| sum << 8 | u64::from(byte);
        let bits = if self.is_big_endian {
            bytes.iter().fold(0, add)
        } else {
            bytes.iter().rev().fold(0, add)
        };
        match (self.kind, self.bytes) {
            (b'b', _) => f32::from(bits != 0),
            (b'u', 1) => bits as f32 / 255.0,
            (b'u', 2) => bits as f32 / 65_535.0,
            (b'u', _) => bits as f32,
            (b'i', bytes) => ((bits << (64 - 8 * bytes)) as i64 >> (64 - 8 * bytes)) as f32,
            (_, 2) => f16::from_bits(bits as u16).into(),
            (_, 4) => f32::from_bits(bits as u32),
            _ => f64::from_bits(bits) as f32,
        }
    }

    pub(super) fn read(&self, input: &mut dyn Read, options: &PhotoOptions) -> Result<Voxels> {
        let (numbers, mut lengths) = (self.numbers()?, [1; 4]);
        self.axes.iter().for_each(|&(axis, length)| lengths[axis] = length);
        let [x, y, z, channels] = lengths;
        if ![1, 3].contains(&channels) {
            return Err(Error::Photo(format!("its voxels have {channels} channels; give 1 or 3")));
        }
        if x.max(y).max(z) > MAX_SIDE {
            return Err(Error::Photo(format!(
                "the sample is {x}x{y}x{z} voxels, and the limit is {MAX_SIDE} along an axis; crop it"
            )));
        }
        let mut gathering = Gathering::new([x, y, z], channels, options)?;
        let [x, y, z] = gathering.part.clone();
        let (part, mut place) = ([x, y, z, 0..channels], [0; 4]);
        // A row runs along the first axis of space, with any channels that come before it.
        let (inner, outer) = self.axes.split_at(1 + usize::from(self.axes[0].0 == CHANNELS));
        let ((along, length), lanes) =
            (inner[inner.len() - 1], if inner.len() == 2 { channels } else { 1 });
        let mut row = vec![0; length * lanes * self.bytes];
        for number in 0..outer.iter().map(|own| own.1).product() {
            outer.iter().fold(number, |rest, &(axis, length)| {
                place[axis] = rest % length;
                rest / length
            });
            if outer.last().is_some_and(|&(axis, _)| place[axis] >= part[axis].end) {
                break;
            }
            input.read_exact(&mut row).map_err(|_| {
                Error::Photo("the file is truncated or damaged; copy it again".into())
            })?;
            if outer.iter().all(|&(axis, _)| part[axis].contains(&place[axis])) {
                for at in part[along].start * lanes..part[along].end * lanes {
                    place[along] = at / lanes;
                    let value = self.value(&row[at * self.bytes..][..self.bytes]);
                    gathering.set(
                        [place[0], place[1], place[2]],
                        place[CHANNELS] + at % lanes,
                        value,
                    );
                }
            }
        }
        gathering.finish(numbers, self.spacing)
    }
}
