//! Refuses, before any work, an output that could not or should not be written.

use std::path::Path;

use crate::disk::{destination, folder_of, resolve};
use crate::{Error, Result};

/// It must have a folder, and must not replace one of `others`.
pub(super) fn check_output(output: &Path, others: &[&Path]) -> Result<()> {
    check_name(output, others)?;
    std::fs::metadata(folder_of(&destination(output))).map(drop).map_err(Error::writing(output))
}

/// The same, for an output whose folder will be made.
pub(super) fn check_name(output: &Path, others: &[&Path]) -> Result<()> {
    if output.is_dir() {
        return Err(Error::usage(output, "this is a folder; name a file to write"));
    }
    if others.iter().any(|other| resolve(other) == resolve(output)) {
        let problem = "this command already uses the file; give the output another name";
        return Err(Error::usage(output, problem));
    }
    Ok(())
}

pub(super) fn check_model_output(output: &Path, others: &[&Path]) -> Result<()> {
    if !output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("grain")) {
        let problem =
            "this command writes a model; end the name in .grain, or use `render` for a picture";
        return Err(Error::usage(output, problem));
    }
    check_output(output, others)
}
