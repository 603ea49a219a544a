//! A job: models times seeds times regions times UDIM tiles times frames.

use std::path::{Path, PathBuf};

use glob::Pattern;

use crate::disk::resolve;
use crate::error::{Error, Result};
use crate::output::format::Format;
use crate::output::{BakeOptions, MAP};
use crate::settings::names::UDIM;
use crate::settings::values::Numbers;
use crate::settings::{Opened, Region, RenderOptions, Settings};

pub(super) const PLACEHOLDERS: [&str; 7] =
    ["<MODEL>", "<SEED>", "<REGION>", UDIM, "<FRAME>", "<SLICE>", MAP];
/// Files and parts together.
pub(crate) const MAX_TASKS: u64 = 1_000_000;

#[derive(Clone, Debug)]
pub(crate) struct Job {
    /// What the patterns are relative to. Its own name is never taken for a pattern.
    pub(crate) folder: PathBuf,
    /// They take the place of the settings' size and origin.
    pub(crate) regions: Vec<NamedRegion>,
    pub(crate) settings: Settings,
    /// How many parts each output is rendered in when the work is sharded. `None` decides by size.
    pub(crate) parts: Option<u32>,
}

/// A region of the image, or of the solid.
#[derive(Clone, Debug)]
pub(crate) struct NamedRegion {
    pub(crate) name: String,
    pub(crate) region: Region,
    pub(crate) solid: bool,
    /// That of each frame, if each has a shape of its own.
    by_frame: Vec<Region>,
}

impl NamedRegion {
    pub(crate) fn new(name: String, settings: &Settings) -> Result<Self> {
        let frames =
            if let Some(Opened::Frames(all)) = &settings.in_shape.opened { &all[..] } else { &[] };
        let by_frame =
            frames.iter().map(|own| Ok(settings.region_at(own.0)?.0)).collect::<Result<_>>()?;
        settings.region().map(|(region, solid)| Self { name, region, solid, by_frame })
    }
}

impl Job {
    /// The job of one command, or of one call. It is checked for one model.
    pub(crate) fn new(folder: &Path, settings: Settings) -> Result<Self> {
        let regions = vec![NamedRegion::new("1".into(), &settings)?];
        let job = Self::of_regions(folder, regions, settings, Some(1));
        job.validate(1)?;
        if let Some((_, pattern, _)) = job.kinds().find(|_| job.files_per_model() > MAX_TASKS) {
            let remedy = "render fewer --frames, tiles or slices at a time";
            return Err(Error::usage(
                pattern,
                format!("this would make over {MAX_TASKS} files; {remedy}"),
            ));
        }
        Ok(job)
    }

    /// Any mesh must have been read, since its tiles may be the job's.
    pub(super) fn of_regions(
        folder: &Path,
        regions: Vec<NamedRegion>,
        settings: Settings,
        parts: Option<u32>,
    ) -> Self {
        Self {
            folder: folder.into(),
            regions,
            settings: Settings { udims: settings.tiles(), ..settings },
            parts,
        }
    }

    /// Each region, with the frames at which it has one texture.
    pub(super) fn places(&self) -> Vec<(NamedRegion, Vec<i64>)> {
        let frames = self
            .settings
            .frames
            .as_ref()
            .map_or(vec![0], |all| all.iter().map(|own| own as i64).collect());
        let of_region = |place: &NamedRegion| {
            let at = |&region: &Region| {
                (
                    NamedRegion {
                        name: place.name.clone(),
                        region,
                        solid: place.solid,
                        by_frame: Vec::new(),
                    },
                    vec![region.frame],
                )
            };
            if place.by_frame.is_empty() {
                vec![(place.clone(), frames.clone())]
            } else {
                place.by_frame.iter().map(at).collect()
            }
        };
        self.regions.iter().flat_map(of_region).collect()
    }

    /// The texture that a region shows.
    pub(crate) fn texture(&self, place: &NamedRegion, seed: u64) -> RenderOptions {
        self.settings.texture(place.region, place.solid, seed)
    }

    /// Whether its files are numbered as tiles, frames or slices, even if there is only one.
    pub(crate) fn is_sequence(&self) -> bool {
        let has_slices = self.regions.iter().any(|place| place.solid)
            && self.kinds().any(|(_, pattern, _)| self.numbers_slices(pattern));
        self.settings.udims.is_some() || self.settings.frames.is_some() || has_slices
    }

    /// Whether a volume's slices go to files of their own. `####` is the frame if there are any.
    pub(super) fn numbers_slices(&self, pattern: &Path) -> bool {
        pattern.to_string_lossy().contains("<SLICE>")
            || is_numbered(pattern) && self.settings.frames.is_none()
    }

    /// Each file's option, its pattern, and how it is stored.
    pub(super) fn kinds(&self) -> impl Iterator<Item = (&'static str, &PathBuf, BakeOptions)> {
        let normals = BakeOptions {
            normal_map: Some(self.settings.normals()),
            ..self.settings.storage.clone()
        };
        let kinds = [
            ("output", &self.settings.output, self.settings.storage.clone()),
            ("normal-map", &self.settings.normal_map, normals),
        ];
        kinds
            .into_iter()
            .filter_map(|(name, pattern, storage)| Some((name, pattern.as_ref()?, storage)))
    }

    /// What matches the real path of every file that it can write.
    pub(crate) fn output_patterns(&self) -> impl Iterator<Item = Pattern> {
        let folder = resolve(&self.folder.join("."));
        self.kinds().filter_map(move |(_, output, _)| {
            let escaped = Pattern::escape(&resolve(&folder.join(output)).to_string_lossy());
            let marked = PLACEHOLDERS
                .iter()
                .fold(escaped.replace('#', "\0"), |text, word| text.replace(word, "\0"));
            // Two stars in a row would mean any number of folders.
            let mut characters: Vec<char> = marked.chars().collect();
            characters.dedup_by(|next, last| [*next, *last] == ['\0'; 2]);
            Pattern::new(&String::from_iter(characters).replace('\0', "*")).ok()
        })
    }

    /// How many files each model gets.
    pub(crate) fn files_per_model(&self) -> u64 {
        let files = |pattern: &Path, place: &NamedRegion| {
            if self.numbers_slices(pattern) { place.region.depth.into() } else { 1 }
        };
        let per_seed: u64 = self
            .kinds()
            .flat_map(|(_, pattern, _)| self.regions.iter().map(move |place| files(pattern, place)))
            .sum();
        [Some(&self.settings.seeds), self.settings.udims.as_ref(), self.settings.frames.as_ref()]
            .into_iter()
            .flatten()
            .map(Numbers::count)
            .fold(per_seed, u64::saturating_mul)
    }

    /// Checks all that does not depend on the models, of which there are `models`.
    pub(crate) fn validate(&self, models: usize) -> Result<()> {
        self.regions.iter().try_for_each(|place| self.texture(place, 0).validate())?;
        self.settings.check()?;
        self.check_mtlx(models)?;
        let varies = [
            models > 1,
            self.settings.seeds.count() > 1,
            self.regions.len() > 1,
            self.settings.udims.is_some(),
            false,
            false,
        ];
        for (name, pattern, storage) in self.kinds() {
            let text = pattern.to_string_lossy();
            let refuse = |remedy: String| Err(Error::option(name, &text, remedy));
            let rest =
                PLACEHOLDERS.iter().fold(text.to_string(), |text, word| text.replace(word, ""));
            if let Some(word) =
                PLACEHOLDERS.iter().find(|word| rest.to_ascii_uppercase().contains(*word))
            {
                return refuse(format!("write {word} in capitals"));
            }
            if pattern.starts_with("~") {
                return refuse("~ is not expanded here; give the folder's path".into());
            }
            if let Some((missing, _)) = PLACEHOLDERS
                .iter()
                .zip(varies)
                .find(|(word, varies)| *varies && !text.contains(*word))
            {
                return refuse(format!("several files would get this name; put {missing} in it"));
            }

            if self.settings.frames.as_ref().is_some_and(|frames| frames.count() > 1)
                && !is_numbered(pattern)
                && !text.contains("<FRAME>")
            {
                return refuse("several frames would get this name; put #### or %04d in it".into());
            }
            if text.contains(UDIM) && self.settings.udims.is_none() {
                return refuse("it has <UDIM>; say which tiles with udims, as in 1001-1010".into());
            }
            if text.contains("<FRAME>") && self.settings.frames.is_none() {
                return refuse("it has <FRAME>; say which with frames, as in 1-24".into());
            }
            storage.validate(pattern).map_err(|error| match error {
                Error::File { problem, .. } => Error::option(name, &text, problem),
                other => other,
            })?;
        }
        Ok(())
    }

    fn check_mtlx(&self, models: usize) -> Result<()> {
        let Some(path) = &self.settings.mtlx else { return Ok(()) };
        let (text, varies) = (
            path.to_string_lossy(),
            [models > 1, self.settings.seeds.count() > 1, self.regions.len() > 1],
        );
        let refuse = |remedy: &str| Err(Error::option("mtlx", &text, remedy));
        match PLACEHOLDERS
            .iter()
            .zip(varies)
            .find(|(word, varies)| *varies && !text.contains(*word))
        {
            _ if !path
                .extension()
                .is_some_and(|extension| extension.eq_ignore_ascii_case("mtlx")) =>
            {
                refuse("end the name in .mtlx")
            }
            Some((missing, _)) => {
                refuse(&format!("several documents would get this name; put {missing} in it"))
            }
            _ if PLACEHOLDERS[3..].iter().any(|word| text.contains(word)) => {
                refuse("one document names all the maps and tiles; take <MAP> and <UDIM> out")
            }
            _ if self.settings.frames.is_some() || self.regions.iter().any(|place| place.solid) => {
                refuse("it describes a flat, still material; leave it out")
            }
            _ if self
                .kinds()
                .any(|(_, pattern, _)| !Format::of(pattern).is_ok_and(Format::is_picture)) =>
            {
                refuse(
                    "it names pictures; write .exr, .tif, .png, .jpg, .webp, .tga, .dds or .ktx2",
                )
            }
            _ => Ok(()),
        }
    }
}

/// If the text starts with `####` or `%04d`, the length of that and the digits that it asks for.
pub(super) fn number_place(text: &str) -> Option<(usize, usize)> {
    let hashes = text.len() - text.trim_start_matches('#').len();
    match text.as_bytes() {
        [b'%', b'd', ..] => Some((2, 1)),
        [b'%', b'0', digits @ b'1'..=b'9', b'd', ..] => Some((4, usize::from(digits - b'0'))),
        _ => (hashes > 0).then_some((hashes, hashes)),
    }
}

pub(super) fn is_numbered(pattern: &Path) -> bool {
    let name = pattern.file_name().unwrap_or_default().to_string_lossy();
    name.char_indices().any(|(at, _)| number_place(&name[at..]).is_some())
}
