//! Cuts a stream of bytes into pieces of one length, so that a file does not depend on how its rows arrive.

use std::borrow::Cow;

/// It is a copy only if it arrived in parts.
pub(super) type Piece<'a> = Cow<'a, [u8]>;

pub(super) struct Pieces {
    length: usize,
    /// Bytes that do not yet fill a piece.
    waiting: Vec<u8>,
}

impl Pieces {
    pub(super) fn new(length: usize) -> Self {
        Self { length, waiting: Vec::new() }
    }

    /// Takes the next bytes, and returns the pieces that they complete.
    pub(super) fn cut<'a>(&mut self, mut bytes: &'a [u8]) -> Vec<Piece<'a>> {
        let mut pieces = Vec::new();
        while !bytes.is_empty() {
            let taken;
            (taken, bytes) = bytes.split_at(bytes.len().min(self.length - self.waiting.len()));
            if taken.len() == self.length {
                pieces.push(taken.into());
                continue;
            }
            self.waiting.reserve_exact(self.length - self.waiting.len());
            crate::memory::extend(&mut self.waiting, taken);
            if self.waiting.len() == self.length {
                pieces.extend(self.rest());
            }
        }
        pieces
    }

    /// Ends the stream, and returns the last, short piece if there is one.
    pub(super) fn rest(&mut self) -> Vec<Piece<'static>> {
        let rest = std::mem::take(&mut self.waiting);
        if rest.is_empty() { Vec::new() } else { vec![rest.into()] }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pieces_do_not_depend_on_how_the_bytes_arrive() {
        let bytes: Vec<u8> = (0..47).collect();
        for step in 1..50 {
            let mut pieces = Pieces::new(10);
            let mut found: Vec<_> = bytes.chunks(step).flat_map(|part| pieces.cut(part)).collect();
            found.extend(pieces.rest());
            assert_eq!(found, bytes.chunks(10).collect::<Vec<_>>(), "{step} at a time");
        }
    }
}
