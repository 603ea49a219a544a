//! Where a writer's bytes go: a file, or something that only counts them.

use std::fs::File;
use std::io::{self, Seek, Write};

pub(crate) type Sink = Box<dyn WriteAndSeek>;

pub(crate) trait WriteAndSeek: Write + Seek + Send + Sync {
    /// Writes some pieces, one after another.
    fn write_pieces(&mut self, pieces: &[&[u8]]) -> io::Result<()> {
        pieces.iter().try_for_each(|piece| self.write_all(piece))
    }

    /// The same, for pieces that are owned.
    fn write_buffers(&mut self, pieces: &[Vec<u8>]) -> io::Result<()> {
        self.write_pieces(&pieces.iter().map(Vec::as_slice).collect::<Vec<_>>())
    }
}

impl WriteAndSeek for File {
    /// Copying into the system's cache is too much work for one thread of many, so they share it.
    #[cfg(unix)]
    fn write_pieces(&mut self, pieces: &[&[u8]]) -> io::Result<()> {
        use std::os::unix::fs::FileExt;

        use rayon::prelude::*;

        /// Small pieces are joined to about this size, and large ones cut to it.
        const WRITE_BYTES: usize = 512 << 10;

        let (mut end, mut writes) = (self.stream_position()?, Vec::<(u64, Vec<&[u8]>)>::new());
        for piece in pieces.iter().flat_map(|piece| piece.chunks(WRITE_BYTES)) {
            match writes.last_mut() {
                Some((start, joined))
                    if piece.len() < WRITE_BYTES / 8 && end - *start < WRITE_BYTES as u64 / 4 =>
                {
                    joined.push(piece)
                }
                _ => writes.push((end, vec![piece])),
            }
            end += piece.len() as u64;
        }
        writes.par_iter().try_for_each(|(start, joined)| match joined[..] {
            [piece] => self.write_all_at(piece, *start),
            _ => self.write_all_at(&joined.concat(), *start),
        })?;
        self.seek(io::SeekFrom::Start(end)).map(drop)
    }
}

impl WriteAndSeek for io::Empty {}
