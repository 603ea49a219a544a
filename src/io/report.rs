//! Saves an analysis's report.

use std::path::Path;

use super::format::{Compression, Format, Layout, Notes};
use crate::analysis::{Analysis, Photo, Sheet};
use crate::error::{Error, Result};
use crate::model::{Depth, Encoding};

impl Analysis {
    /// Draws `photo`, its Gaussian version and a render, with spectra and histograms, as a PNG.
    pub fn save_report(&self, path: impl AsRef<Path>, photo: &Photo) -> Result<()> {
        let Sheet { size, pixels } = self.sheet(photo)?;
        save_picture(path.as_ref(), size, &pixels)
    }
}

pub(crate) fn check_picture_name(path: &Path) -> Result<()> {
    if !matches!(Format::of(path), Ok(Format::Png)) {
        return Err(Error::file(path, "this is a PNG picture; end the name in .png"));
    }
    Ok(())
}

/// Saves a picture that is for people to look at.
pub(super) fn save_picture(path: &Path, size: [usize; 2], pixels: &[[u8; 3]]) -> Result<()> {
    check_picture_name(path)?;
    let layout = Layout {
        format: Format::Png,
        size: size.map(|side| side as u32),
        slices: None,
        outputs: 3,
        depth: Depth::U8,
        encoding: Encoding::Srgb,
        compression: Compression::Small,
        mipmaps: false,
        wraps: false,
    };
    layout.write(path, &Notes::default(), |writer| {
        writer.write_rows(pixels.as_flattened()).map_err(Error::writing(path))
    })
}
