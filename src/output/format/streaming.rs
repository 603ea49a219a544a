//! The traits through which rows reach every format.

use std::io::{self, Write};

pub(crate) trait Writer: Send {
    /// Takes the next whole rows, with samples in this machine's byte order.
    fn write_rows(&mut self, rows: &[u8]) -> io::Result<()>;

    /// After the last row, what a person should know about the file.
    fn warning(&mut self) -> io::Result<Option<String>> {
        Ok(None)
    }

    /// Ends the file, after the last row.
    fn finish(self: Box<Self>) -> io::Result<()>;
}

/// A format that holds mip levels. Each level's rows come in order, mixed with those of the others.
pub(super) trait LevelWriter: Send {
    fn write_level(&mut self, level: usize, rows: &[u8]) -> io::Result<()>;

    fn finish(self) -> io::Result<()>;
}

/// Gathers rows in memory.
impl Writer for Vec<u8> {
    fn write_rows(&mut self, rows: &[u8]) -> io::Result<()> {
        self.write_all(rows)
    }

    fn finish(self: Box<Self>) -> io::Result<()> {
        Ok(())
    }
}
