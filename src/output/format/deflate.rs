//! Deflate, as PNG, TIFF and EXR use it.

use std::io;

use serde::{Deserialize, Serialize};
use zlib_rs::{Deflate, DeflateConfig, DeflateFlush, Strategy};

/// An empty block that is marked as the last, to end a stream of pieces.
pub(super) const LAST_BLOCK: [u8; 2] = [0x03, 0x00];

/// How hard a file is compressed. None of them loses anything.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compression {
    /// Not at all.
    None,
    /// Prediction and entropy coding. Noise has few repeats, so this gains nearly all there is.
    #[default]
    Fast,
    /// Also searches for runs and repeats, and keeps whichever is smaller. It pays on magnified textures.
    Small,
}

/// As part files hold it.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Compression")]
pub(super) enum StoredCompression {
    None,
    Fast,
    Small,
}

impl Compression {
    /// `none`, `fast` or `small`.
    pub fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Fast => "fast",
            Self::Small => "small",
        }
    }
}

/// The compressors to try. They are reused, since making one costs more than a tile does.
pub(super) struct Deflater(Vec<Deflate>);

impl Deflater {
    /// For whole zlib streams.
    pub(super) fn zlib(compression: Compression) -> Self {
        Self::new(compression, 15)
    }

    /// For pieces of a stream, which have no header.
    pub(super) fn bare(compression: Compression) -> Self {
        Self::new(compression, -15)
    }

    fn new(compression: Compression, window_bits: i32) -> Self {
        let ways: &[_] = match compression {
            Compression::None => &[(0, Strategy::Default)],
            Compression::Fast => &[(6, Strategy::HuffmanOnly)],
            Compression::Small => {
                &[(6, Strategy::HuffmanOnly), (6, Strategy::Rle), (7, Strategy::Default)]
            }
        };
        let config = |&(level, strategy)| DeflateConfig {
            level,
            strategy,
            window_bits,
            ..Default::default()
        };
        Self(ways.iter().map(config).map(Deflate::new_with_config).collect())
    }

    pub(super) fn whole(&mut self, bytes: &[u8]) -> io::Result<Vec<u8>> {
        self.smallest(bytes, DeflateFlush::Finish)
    }

    /// It ends on a byte boundary, where the next piece can start.
    pub(super) fn piece(&mut self, bytes: &[u8]) -> io::Result<Vec<u8>> {
        self.smallest(bytes, DeflateFlush::SyncFlush)
    }

    fn smallest(&mut self, bytes: &[u8], flush: DeflateFlush) -> io::Result<Vec<u8>> {
        let mut best: Option<Vec<u8>> = None;
        for stream in &mut self.0 {
            let mut deflated = vec![0; zlib_rs::compress_bound(bytes.len()) + 64];
            stream.reset();
            stream
                .compress(bytes, &mut deflated, flush)
                .map_err(|error| io::Error::other(error.as_str()))?;
            deflated.truncate(stream.total_out() as usize);
            best = best.filter(|best| best.len() <= deflated.len()).or(Some(deflated));
        }
        Ok(best.unwrap_or_default())
    }
}
