//! The files that a job makes, and their names.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::job::{Job, PLACEHOLDERS, number_place};
use super::models::NamedModel;
use crate::error::{Error, Result};
use crate::mesh::FIRST_UDIM;
use crate::output::format::Format;
use crate::output::{BakeOptions, MAP, Target, has_map, mtlx};
use crate::render::{Region, RenderOptions, check_options};

/// Files that are made together: one picture, or the maps of a material.
#[derive(Clone)]
pub(crate) struct Output {
    pub(crate) source: Arc<NamedModel>,
    pub(crate) options: RenderOptions,
    /// The one that names its files.
    pub(crate) setting: &'static str,
    /// All have one region and one format.
    pub(crate) targets: Vec<Target>,
    pub(crate) parts: Option<u32>,
    /// A MaterialX document and its text. It comes with the last of the tiles that it names.
    pub(crate) document: Option<(PathBuf, String)>,
}

impl Output {
    pub(crate) fn first(&self) -> &Target {
        &self.targets[0]
    }

    /// Whether its files are Zarr stores, which shards write into with no assembly.
    pub(crate) fn is_store(&self) -> bool {
        self.first().layout.format == Format::Zarr
    }

    pub(crate) fn paths(&self) -> impl Iterator<Item = &Path> {
        self.targets
            .iter()
            .map(|target| &*target.path)
            .chain(self.document.as_ref().map(|document| &*document.0))
    }
}

/// What these files lose, or other programs will get wrong. Each is said once, of the first file.
pub(crate) fn pitfalls(outputs: &[Output]) -> Vec<String> {
    let mut said = std::collections::HashSet::new();
    let targets = outputs.iter().flat_map(|output| &output.targets);
    let all = targets.flat_map(|target| target.pitfalls().map(|pitfall| (&target.path, pitfall)));
    all.filter(|own| said.insert(own.1))
        .map(|(path, pitfall)| format!("{}: {pitfall}", path.display()))
        .collect()
}

impl Job {
    /// The job's files for one model. Those that share a renderer come together.
    pub(crate) fn outputs(&self, source: &Arc<NamedModel>) -> Result<Vec<Output>> {
        let udims: Vec<u64> =
            self.settings.udims.as_ref().map_or(vec![FIRST_UDIM], |udims| udims.iter().collect());
        let places = self.places();
        let mut outputs = Vec::new();
        for (seed, (place, frames)) in self
            .settings
            .seeds
            .iter()
            .flat_map(|seed| places.iter().map(move |place| (seed, place)))
        {
            let (options, first) = (self.texture(place, seed), place.region);
            check_options(&source.outline, &options).map_err(|error| self.settings.blame(error))?;
            let (texture, seed) = (source.identity.with(&options)?, seed.to_string());
            let mut kinds: Vec<_> = self
                .kinds()
                .map(|(setting, pattern, storage)| (setting, pattern.clone(), storage))
                .collect();
            // MaterialX's own readers take the first channels of a file, whichever layer is named.
            let is_layered = self.settings.mtlx.is_some()
                && texture.maps.len() > 1
                && self.settings.output.as_ref().is_some_and(|output| !has_map(output));
            if is_layered {
                kinds.push(("mtlx", with_a_map(&kinds[0].1), kinds[0].2.clone()));
            }
            // The files of one region, with `udim` in their names.
            let targets = |(setting, pattern, storage): &(&'static str, PathBuf, BakeOptions),
                           region: Region,
                           udim: &str| {
                let [frame, slice] = [region.frame, region.z].map(|number| format!("{number:04}"));
                let number = self
                    .settings
                    .frames
                    .as_ref()
                    .map(|_| region.frame)
                    .or(place.solid.then_some(region.z));
                let path = |map: &str| {
                    self.folder.join(fill(
                        pattern,
                        [&source.name, &seed, &place.name, udim, &frame, &slice, map],
                        number,
                    ))
                };
                let mut targets = Target::all(has_map(pattern), path, &texture, region, storage)
                    .map_err(blaming(setting))?;
                targets[0].caveats.extend((*setting == "mtlx").then(|| {
                    "MaterialX reads no layer but the first, so each map is also written to a file of its own; put <MAP> in the name to get only those".into()
                }));
                Ok(targets)
            };
            for (&frame, &udim) in
                frames.iter().flat_map(|frame| udims.iter().map(move |udim| (frame, udim)))
            {
                // U runs to the right in tens, and v upward, against the rows.
                let [u, v] =
                    [(udim - FIRST_UDIM) % 10, (udim - FIRST_UDIM) / 10].map(|tiles| tiles as i64);
                let [x, y] = first.origin;
                let [width, height] = options.mesh.as_ref().map_or(first.size, |own| own.uv_size);
                let whole =
                    first.at(x + u * i64::from(width), y - v * i64::from(height)).at_frame(frame);
                for kind @ &(setting, ref pattern, _) in &kinds {
                    let thickness = if self.numbers_slices(pattern) { 1 } else { whole.depth };
                    for z in (0..whole.depth).step_by(thickness as usize) {
                        let targets = targets(kind, whole.slices(z, thickness), &udim.to_string())?;
                        outputs.push(Output {
                            source: source.clone(),
                            options: options.clone(),
                            setting,
                            targets,
                            parts: self.parts,
                            document: None,
                        });
                    }
                }
            }
            if let Some((pattern, last)) = self.settings.mtlx.as_ref().zip(outputs.last_mut()) {
                let path = self.folder.join(fill(
                    pattern,
                    [&source.name, &seed, &place.name, "", "", "", ""],
                    None,
                ));
                let named = kinds[usize::from(is_layered)..]
                    .iter()
                    .map(|kind| targets(kind, first, "<UDIM>"));
                let named = named.collect::<Result<Vec<_>>>()?.concat();
                let textures: Vec<_> =
                    named.iter().flat_map(|target| target.textures(&texture)).collect();
                let tiles = if self.settings.udims.is_some() { &udims[..] } else { &[] };
                last.document = Some((
                    path.clone(),
                    mtlx::document(&path, &textures, tiles, options.normal_green, texture.relief)
                        .map_err(blaming("mtlx"))?,
                ));
            }
        }
        Ok(outputs)
    }
}

/// Makes an error about a file one about the setting that names it, unless that is the output.
fn blaming(setting: &'static str) -> impl Fn(Error) -> Error {
    move |error| match error {
        Error::File { path, problem, .. } if setting != "output" => {
            Error::option(setting, path.display(), problem)
        }
        other => other,
    }
}

/// `a.<UDIM>.exr` gives `a_<MAP>.<UDIM>.exr`.
fn with_a_map(pattern: &Path) -> PathBuf {
    let name = pattern.file_name().unwrap_or_default().to_string_lossy();
    let (stem, rest) =
        name.split_at(name.find(".<UDIM>").or(name.rfind('.')).unwrap_or(name.len()));
    pattern.with_file_name(format!("{stem}_{MAP}{rest}"))
}

/// Replaces the placeholders in one pass, so that a name that looks like one stays as it is.
///
/// In the file's own name, `####` or `%04d` becomes `number`, padded to so many digits.
pub(super) fn fill(pattern: &Path, values: [&str; 7], number: Option<i64>) -> PathBuf {
    let fill_text = |mut rest: &str, number: Option<i64>| {
        let mut filled = String::new();
        while let Some(next) = rest.chars().next() {
            let (length, value) = match (
                PLACEHOLDERS.iter().position(|word| rest.starts_with(word)),
                number.zip(number_place(rest)),
            ) {
                (Some(found), _) => (PLACEHOLDERS[found].len(), values[found].into()),
                (None, Some((number, (length, digits)))) => (length, format!("{number:0digits$}")),
                _ => (next.len_utf8(), next.into()),
            };
            filled += &value;
            rest = &rest[length..];
        }
        OsString::from(filled)
    };
    let last = pattern.iter().count() - 1;
    let fill_part = |(index, part): (usize, &std::ffi::OsStr)| {
        part.to_str()
            .map_or(part.to_owned(), |text| fill_text(text, number.filter(|_| index == last)))
    };
    pattern.iter().enumerate().map(fill_part).collect()
}
