//! Streams parts into the file that one process would have written.

use std::collections::BTreeMap;
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};

use super::finder::is_part_name;
use super::header::{Header, open};
use crate::disk::Staged;
use crate::error::{Error, Result};
use crate::output::format::{Format, Writer};
use crate::output::publish::assembled_recipe;
use crate::output::{Policy, estimate, stage};
use crate::settings::names::is_texture_name;
use crate::settings::{Shard, recipe_difference};

/// About how much is read at a time.
const READ_BYTES: usize = 16 << 20;
const MAX_NAMED: usize = 20;

/// A full set of parts that agree with each other.
pub(crate) struct Assembly {
    output: PathBuf,
    /// Of the output.
    header: Header,
    /// In order.
    parts: Vec<(PathBuf, Header)>,
}

impl Assembly {
    /// Checks all but the parts' samples. If `recipe` is given, they must have been made by it.
    pub(crate) fn new(output: &Path, paths: &[PathBuf], recipe: Option<&str>) -> Result<Self> {
        let mut parts = paths
            .iter()
            .map(|path| Ok((path.clone(), open(path)?.1)))
            .collect::<Result<Vec<_>>>()?;
        // Parts that an earlier form of the job left do not count, if it now has a full set.
        let is_current = |header: &Header| Some(&header.notes.recipe[..]) == recipe;
        let held = |count: u32| {
            parts.iter().filter(|(_, h)| is_current(h) && h.shard.count == count).count()
        };
        let counts: std::collections::BTreeSet<u32> =
            parts.iter().map(|(_, h)| h.shard.count).collect();
        if let Some(full) = counts.into_iter().find(|&count| held(count) == count as usize) {
            parts.retain(|(_, header)| is_current(header) && header.shard.count == full);
        }
        // The odd one out is to blame, so the most common kind is the standard.
        let mut votes = BTreeMap::new();
        parts.iter().for_each(|(_, h)| {
            *votes.entry((h.notes.recipe.clone(), h.shard.count)).or_insert(0) += 1
        });
        let Some((usual_path, usual)) = parts
            .iter()
            .rev()
            .max_by_key(|(_, h)| votes[&(h.notes.recipe.clone(), h.shard.count)])
            .cloned()
        else {
            return Err(Error::file(
                output,
                "no parts of it were found; render them with --shard, or name them. Tiles, frames and slices are written whole, and need no assembly",
            ));
        };
        for (path, header) in &parts {
            let (standard, of) = recipe
                .map_or((&usual.notes.recipe[..], usual_path.display().to_string()), |r| {
                    (r, "its job".into())
                });
            if let Some(difference) = difference(header, &usual, standard) {
                return Err(Error::file(
                    path,
                    format!(
                        "this part does not match {of}: {difference}; render it again, or remove it"
                    ),
                ));
            }
        }
        if Format::of(output)? != usual.layout.format {
            let name = usual.layout.format.name();
            return Err(Error::usage(
                output,
                format!("the parts were rendered for {name}; end the name in that"),
            ));
        }
        parts.sort_by_key(|(_, header)| header.shard.number);
        if let Some(pair) = parts.windows(2).find(|pair| pair[0].1.shard == pair[1].1.shard) {
            let problem =
                format!("it is the same part as {}; name each part once", pair[0].0.display());
            return Err(Error::file(&pair[1].0, problem));
        }
        let is_missing = |shard: &Shard| {
            parts.binary_search_by_key(&shard.number, |(_, h)| h.shard.number).is_err()
        };
        let missing: Vec<Shard> = Shard::all(usual.shard.count).filter(is_missing).collect();
        if !missing.is_empty() {
            let names: Vec<String> = missing
                .iter()
                .take(MAX_NAMED)
                .map(|s| s.path(output).display().to_string())
                .collect();
            let (names, more) =
                (names.join(", "), if missing.len() > MAX_NAMED { " and more" } else { "" });
            return Err(Error::file(
                output,
                format!("missing {names}{more}; run the shards that make them"),
            ));
        }
        Ok(Self { output: output.into(), header: for_output(usual, output), parts })
    }

    pub(crate) fn recipe(&self) -> &str {
        &self.header.notes.recipe
    }

    /// Writes the output, to be committed. A part whose checksum fails ends it.
    pub(crate) fn stage(&self, policy: Policy, progress: &(dyn Fn(f64) + Sync)) -> Result<Staged> {
        let Header { layout, notes, .. } = &self.header;
        policy.check_space(&self.output, estimate::upper_bound(*layout, notes), || {
            estimate::by_samples(*layout, notes, &self.output, &|corner, size| {
                self.sample(corner, size)
            })
        })?;
        let (mut done, total) = (0, notes.bytes(*layout, 0..layout.lines()));
        stage::File::new(&self.output, *layout, notes)?.fill(policy, |writer| {
            self.parts.iter().try_for_each(|(path, header)| {
                self.copy(path, header, writer, |bytes| {
                    done += bytes as u64;
                    progress(done as f64 / total as f64);
                })
            })
        })
    }

    /// The samples of a rectangle of one slice.
    fn sample(&self, [left, top, z]: [u32; 3], [width, height]: [u32; 2]) -> Result<Vec<u8>> {
        let layout = self.header.layout;
        let length = width as usize * layout.pixel_bytes();
        let mut rows = vec![0; length * height as usize];
        for (y, row) in (top..).zip(rows.chunks_mut(length)) {
            let (line, y) = if layout.slices.is_some() { (z, y) } else { (y, 0) };

            let (path, header) =
                &self.parts[self.parts.partition_point(|(_, h)| h.lines().end <= line)];
            let pixels = u64::from(y) * u64::from(layout.size[0]) + u64::from(left);
            let offset = u64::from(line - header.lines().start) * layout.line_bytes()
                + pixels * layout.pixel_bytes() as u64;
            let mut file = open(path)?.0;
            file.seek_relative(offset as i64)
                .and_then(|()| file.read_exact(row))
                .map_err(Error::reading(path))?;
        }
        Ok(rows)
    }

    fn copy(
        &self,
        path: &Path,
        header: &Header,
        writer: &mut dyn Writer,
        mut copied: impl FnMut(usize),
    ) -> Result<()> {
        let (mut file, mut checksum) = (open(path)?.0, crc32fast::Hasher::new());
        checksum.update(&header.to_bytes().map_err(Error::reading(path))?);
        let (mut left, mut rows) = (header.sample_bytes(), Vec::new());
        while left > 0 {
            rows.resize(
                left.min(READ_BYTES.next_multiple_of(header.layout.row_bytes()) as u64) as usize,
                0,
            );
            file.read_exact(&mut rows).map_err(Error::reading(path))?;
            checksum.update(&rows);
            writer.write_rows(&rows).map_err(Error::writing(&self.output))?;
            left -= rows.len() as u64;
            copied(rows.len());
        }
        let mut stated = [0; 4];
        file.read_exact(&mut stated).map_err(Error::reading(path))?;
        if checksum.finalize() != u32::from_le_bytes(stated) {
            return Err(Error::file(
                path,
                "damaged part: its checksum does not match; render it again",
            ));
        }
        Ok(())
    }
}

/// Parts hold only the first level, so those of any TIFF can make a `.tx` file.
fn for_output(mut header: Header, output: &Path) -> Header {
    if is_texture_name(output) && !header.layout.mipmaps {
        let compression = format!("--compression {}", header.layout.compression.name());
        header.notes.recipe =
            header.notes.recipe.replace(&compression, &format!("{compression} --mipmaps"));
        header.layout.mipmaps = true;
    }
    header
}

/// Whether an earlier assembly made `output`, and any of `parts` that are left went into it.
pub(crate) fn is_assembled(output: &Path, parts: &[PathBuf]) -> bool {
    let Some(recipe) = assembled_recipe(output) else { return false };
    // A name that is gone must at least have been that of a part, or a shell's pattern for them.
    let was_part = |part: &Path| {
        !part.exists() && (is_part_name(part) || part.to_string_lossy().contains(['*', '?', '[']))
    };
    let mut left = parts.iter().filter(|part| !was_part(part));
    left.all(|part| {
        open(part).is_ok_and(|(_, header)| for_output(header, output).notes.recipe == recipe)
    })
}

fn difference(header: &Header, usual: &Header, recipe: &str) -> Option<String> {
    match recipe_difference(&header.notes.recipe, recipe) {
        Some(difference) => Some(difference),
        None if header.shard.count != usual.shard.count => {
            Some(format!("it is one of {}, not of {}", header.shard.count, usual.shard.count))
        }
        None => ((header.layout, &header.notes.outline) != (usual.layout, &usual.notes.outline))
            .then(|| "its layout differs".into()),
    }
}
