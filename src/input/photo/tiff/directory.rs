//! The tags of a file's first picture. The decoder fails on some files before it would show them.

use std::io::{self, SeekFrom};

use super::Seekable;

pub(super) const PHOTOMETRIC: u16 = 262;

pub(super) struct Directory {
    is_big_endian: bool,
    /// The bytes of an offset: 8 in BigTIFF, and otherwise 4.
    word: usize,
    entries: Vec<Vec<u8>>,
}

impl Directory {
    pub(super) fn first(input: &mut dyn Seekable) -> io::Result<Self> {
        let mut header = [0; 16];
        input.read_exact(&mut header)?;
        let word = if header[2..4].contains(&43) { 8 } else { 4 };
        let mut directory = Self { is_big_endian: header[0] == b'M', word, entries: Vec::new() };
        input.seek(SeekFrom::Start(directory.number(&header[word..2 * word])))?;
        let mut read = |length: usize| {
            let mut bytes = vec![0; length];
            input.read_exact(&mut bytes).map(|()| bytes)
        };
        let count = directory.number(&read(directory.count_bytes())?).min(4096);
        directory.entries = (0..count).map(|_| read(4 + 2 * word)).collect::<io::Result<_>>()?;
        Ok(directory)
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
