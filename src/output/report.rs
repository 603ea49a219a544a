//! Saves an analysis's report.

use std::path::Path;

use super::format::{Format, Layout, Notes};
use super::{Evidence, Policy, stage};
use crate::analysis::{Analysis, Sheet};
use crate::error::{Error, Result};
use crate::model::{Depth, Encoding};
use crate::photo::Photo;
use crate::settings::Compression;

impl Analysis {
    /// Draws `photo`, its Gaussian version and a render, with spectra and histograms, as a PNG.
    ///
    /// An earlier file that Graincast did not write is kept as `NAME.~1~`.
    pub fn save_report(&self, path: impl AsRef<Path>, photo: &Photo) -> Result<()> {
        self.save_report_as(path.as_ref(), photo, Policy::SILENT)
    }

    pub(crate) fn save_report_as(&self, path: &Path, photo: &Photo, policy: Policy) -> Result<()> {
        let Sheet { size, pixels } = self.sheet(photo)?;
        save_picture(path, size, &pixels, policy)
    }
}

pub(crate) fn check_picture_name(path: &Path) -> Result<()> {
    if !matches!(Format::of(path), Ok(Format::Png)) {
        return Err(Error::usage(path, "this is a PNG picture; end the name in .png"));
    }
    Ok(())
}

/// Saves a picture that is for people to look at.
pub(super) fn save_picture(
    path: &Path,
    size: [usize; 2],
    pixels: &[[u8; 3]],
    policy: Policy,
) -> Result<()> {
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
    let staged = stage::File::new(path, layout, &Notes::default())?.fill(policy, |writer| {
        writer.write_rows(pixels.as_flattened()).map_err(Error::writing(path))
    })?;
    policy.publish(staged, "", Evidence::Mark)
}
