//! The tags of one page of a file. The decoder fails on some files before it would show them.

use std::io::{self, SeekFrom};

use crate::error::Result;
use crate::input::photo::decoded::Seekable;
use crate::input::photo::refusal::damaged;
use crate::photo::Photo;

pub(super) const PHOTOMETRIC: u16 = 262;
pub(super) const PALETTE: u64 = 3;
/// A tile may be this large, however small its picture.
const MAX_TILE_PIXELS: u64 = 1 << 24;

pub(super) struct Directory {
    is_big_endian: bool,
    /// The bytes of an offset: 8 in BigTIFF, and otherwise 4.
    word: usize,
    /// Where it lies in the file.
    start: u64,
    entries: Vec<Vec<u8>>,
}

impl Directory {
    pub(super) fn first(input: &mut dyn Seekable) -> io::Result<Self> {
        let mut header = [0; 16];
        input.read_exact(&mut header)?;
        let word = if header[2..4].contains(&43) { 8 } else { 4 };
        let file = Self { is_big_endian: header[0] == b'M', word, start: 0, entries: Vec::new() };
        file.at(input, file.number(&header[word..2 * word]))
    }

    /// Another of the same file.
    fn at(&self, input: &mut dyn Seekable, start: u64) -> io::Result<Self> {
        input.seek(SeekFrom::Start(start))?;
        let mut read = |length: usize| {
            let mut bytes = vec![0; length];
            input.read_exact(&mut bytes).map(|()| bytes)
        };
        let count = self.number(&read(self.count_bytes())?).min(4096);
        let entries = (0..count).map(|_| read(4 + 2 * self.word)).collect::<io::Result<_>>()?;
        Ok(Self { start, entries, ..*self })
    }

    fn entry_start(&self, index: usize) -> u64 {
        self.start + (self.count_bytes() + index * (4 + 2 * self.word)) as u64
    }

    /// That of the next page, if there is one.
    pub(super) fn next(&self, input: &mut dyn Seekable) -> io::Result<Option<Self>> {
        let mut offset = vec![0; self.word];
        input.seek(SeekFrom::Start(self.entry_start(self.entries.len())))?;
        input.read_exact(&mut offset)?;
        Some(self.number(&offset))
            .filter(|&start| start != 0)
            .map(|start| self.at(input, start))
            .transpose()
    }

    /// Its width and height, if they are within the limits.
    pub(super) fn size(&self) -> Result<[usize; 2]> {
        let (width, height) =
            self.value(256).zip(self.value(257)).ok_or_else(|| damaged("it states no size"))?;
        Photo::check_pixels(width, height)?;
        if self.value(322).unwrap_or(0).saturating_mul(self.value(323).unwrap_or(0))
            > MAX_TILE_PIXELS.max(4 * width * height)
        {
            return Err(damaged("its tiles are far larger than it is"));
        }
        Ok([width as usize, height as usize])
    }

    /// Bytes, each with its place, that would make this the file's first page, and call it grey if it has a palette.
    pub(super) fn as_first(&self) -> Vec<(u64, u8)> {
        let index = self
            .entries
            .iter()
            .rposition(|entry| self.number(&entry[..2]) == u64::from(PHOTOMETRIC));
        let grey = [(3, 2), (1, self.word), (1, 2)]
            .into_iter()
            .flat_map(|(number, length)| self.bytes(number, length));
        let start = index
            .filter(|_| self.value(PHOTOMETRIC) == Some(PALETTE))
            .map(|index| self.entry_start(index) + 2);
        let grey = start.into_iter().flat_map(|start| (start..).zip(grey.clone()));
        (self.word as u64..).zip(self.bytes(self.start as usize, self.word)).chain(grey).collect()
    }

    fn count_bytes(&self) -> usize {
        if self.word == 8 { 8 } else { 2 }
    }

    fn number(&self, bytes: &[u8]) -> u64 {
        let add = |sum: u64, &byte: &u8| sum << 8 | u64::from(byte);
        if self.is_big_endian { bytes.iter().fold(0, add) } else { bytes.iter().rev().fold(0, add) }
    }

    fn bytes(&self, number: usize, length: usize) -> Vec<u8> {
        let number = number as u64;
        if self.is_big_endian {
            number.to_be_bytes()[8 - length..].into()
        } else {
            number.to_le_bytes()[..length].into()
        }
    }

    /// A tag's value, if that is one integer.
    pub(super) fn value(&self, tag: u16) -> Option<u64> {
        let entry =
            self.entries.iter().rfind(|entry| self.number(&entry[..2]) == u64::from(tag))?;
        let length = match self.number(&entry[2..4]) {
            3 => 2,
            16 => self.word,
            _ => 4,
        };
        Some(self.number(&entry[4 + self.word..][..length]))
    }

    /// The file, with a directory at its end that calls it grey.
    pub(super) fn as_grey(&self, mut file: Vec<u8>) -> Vec<u8> {
        let (word, start) = (self.word, file.len());
        let fields = [(PHOTOMETRIC.into(), 2), (3, 2), (1, word), (1, 2), (0, word - 2), (0, word)];
        file.extend(self.bytes(self.entries.len() + 1, self.count_bytes()));
        // Of two entries for one tag, the later counts.
        file.extend(self.entries.concat());
        file.extend(fields.into_iter().flat_map(|(number, length)| self.bytes(number, length)));
        file.splice(word..2 * word, self.bytes(start, word));
        file
    }
}
