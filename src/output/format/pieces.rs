//! Cuts a stream of bytes into pieces of given lengths, so that a file does not depend on how its rows arrive.

use std::borrow::Cow;

/// It is a copy only if it arrived in parts.
pub(super) type Piece<'a> = Cow<'a, [u8]>;

pub(super) struct Pieces {
    /// Of the pieces to come, with the next one last. The only one that is left repeats.
    lengths: Vec<usize>,
    /// Bytes that do not yet fill a piece.
    waiting: Vec<u8>,
}

impl Pieces {
    pub(super) fn new(length: usize) -> Self {
        Self::of_lengths([length].into_iter())
    }

    /// The last of them repeats.
    pub(super) fn of_lengths(lengths: impl DoubleEndedIterator<Item = usize>) -> Self {
        Self { lengths: lengths.rev().collect(), waiting: Vec::new() }
    }

    /// Takes the next bytes, and returns the pieces that they complete.
    pub(super) fn cut<'a>(&mut self, mut bytes: &'a [u8]) -> Vec<Piece<'a>> {
        let mut pieces = Vec::new();
        while let Some(&length) = self.lengths.last().filter(|_| !bytes.is_empty()) {
            let taken;
            (taken, bytes) = bytes.split_at(bytes.len().min(length - self.waiting.len()));
            if taken.len() == length {
                pieces.push(taken.into());
            } else {
                self.waiting.reserve_exact(length - self.waiting.len());
                crate::memory::extend(&mut self.waiting, taken);
                if self.waiting.len() < length {
                    break;
                }
                pieces.extend(self.rest());
            }
            if self.lengths.len() > 1 {
                self.lengths.pop();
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
