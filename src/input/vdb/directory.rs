//! Finds one grid in a VDB file, and reads what comes before its tree.

use std::io::{Read, Seek, SeekFrom};

use super::bytes::{Parsed, array, check_memory, damaged, text, unreadable, word};
use super::transform::Transform;

/// From OpenVDB 1.0 on.
const VERSIONS: std::ops::RangeInclusive<u32> = 222..=225;
const MAX_GRIDS: u32 = 1 << 16;
const USUAL_NAMES: [&str; 2] = ["density", "surface"];

struct Entry {
    /// With any number that tells it from others of its name.
    unique_name: String,
    kind: String,
    /// The grid whose tree it shares, if any.
    parent: String,
    start: u64,
    end: u64,
}

pub(super) struct Head {
    pub(super) compression: u32,
    pub(super) is_level_set: bool,
    pub(super) transform: Transform,
}

pub(super) struct StoredTree {
    /// The bytes of a value, and whether lists of them hold half floats instead.
    pub(super) width: usize,
    pub(super) is_half: bool,
    pub(super) bytes: Vec<u8>,
}

pub(super) struct Stored {
    pub(super) head: Head,
    pub(super) tree: StoredTree,
}

impl Entry {
    fn name(&self) -> &str {
        self.unique_name.split('\x1e').next().unwrap_or_default()
    }

    /// As in a [`StoredTree`], if it is the usual tree of single numbers.
    fn values(&self) -> Option<(usize, bool)> {
        let plain = self.kind.trim_end_matches("_HalfFloat");
        let widths = [("Tree_half_5_4_3", 2), ("Tree_float_5_4_3", 4), ("Tree_double_5_4_3", 8)];
        widths.into_iter().find(|own| own.0 == plain).map(|own| (own.1, plain != self.kind))
    }

    fn head(&self, file: &mut (impl Read + Seek)) -> Parsed<Head> {
        file.seek(SeekFrom::Start(self.start)).map_err(unreadable)?;
        Ok(Head {
            compression: word(file)?,
            is_level_set: is_level_set(file)?,
            transform: Transform::read(file)?,
        })
    }
}

/// Reads a list of metadata, and says whether it has that class.
fn is_level_set(file: &mut (impl Read + Seek)) -> Parsed<bool> {
    let mut found = false;
    for _ in 0..word(file)? {
        if (text(file)?, text(file)?) == ("class".into(), "string".into()) {
            found = text(file)? == "level set";
        } else {
            let length = word(file)?;
            file.seek_relative(length.into()).map_err(unreadable)?;
        }
    }
    Ok(found)
}

fn entries(file: &mut (impl Read + Seek)) -> Parsed<Vec<Entry>> {
    let length = file
        .seek(SeekFrom::End(0))
        .and_then(|end| file.rewind().map(|()| end))
        .map_err(unreadable)?;
    match &array::<8>(file).unwrap_or_default() {
        b" BDV\0\0\0\0" => {}
        [b'N', b'a', b'n', b'o', ..] => {
            return Err("this is NanoVDB; convert it to OpenVDB with nanovdb_convert".into());
        }
        _ => return Err("not a VDB file; name one that OpenVDB wrote".into()),
    }
    let version = word(file)?;
    if !VERSIONS.contains(&version) {
        return Err(format!(
            "the file has version {version}, and {} to {} can be read; save it with another release of OpenVDB",
            VERSIONS.start(),
            VERSIONS.end()
        ));
    }
    // The library's version, whether grids say where they lie, and a UUID.
    if array::<45>(file)?[8] == 0 {
        return Err(
            "it was written as a stream, which does not say where its grids lie; save it as a file"
                .into(),
        );
    }
    is_level_set(file)?;
    let count = Some(word(file)?)
        .filter(|&own| own <= MAX_GRIDS)
        .ok_or_else(|| damaged("it claims too many grids"))?;
    let entry = |_| {
        let (unique_name, kind, parent) = (text(file)?, text(file)?, text(file)?);
        let [start, _, end] = [array(file)?, array(file)?, array(file)?].map(u64::from_le_bytes);
        match file.stream_position().map_err(unreadable)? {
            _ if end > length => Err(damaged("it ends too soon")),
            here if start < here || end < start => Err(damaged("a grid is out of place")),
            _ => file
                .seek(SeekFrom::Start(end))
                .map(|_| Entry { unique_name, kind, parent, start, end })
                .map_err(unreadable),
        }
    };
    (0..count).map(entry).collect()
}

fn choose<'a>(all: &'a [Entry], name: Option<&str>) -> Parsed<&'a Entry> {
    let usable = Vec::from_iter(all.iter().filter(|own| own.values().is_some()));
    let called = |name: &str| usable.iter().find(|own| own.name() == name);
    let found = match (name, &usable[..]) {
        (_, []) => return Err("it has no grid of floats; export a density or a level set".into()),
        (Some(name), _) => called(name),
        (None, [only]) => Some(only),
        (None, _) => USUAL_NAMES.into_iter().find_map(called),
    };
    found.copied().ok_or_else(|| {
        let names =
            Vec::from_iter(usable.iter().take(20).map(|own| format!("{:.40?}", own.name())))
                .join(", ");
        let cause = name.map_or("it has several grids".into(), |own| {
            format!("it has no grid of floats called {own:.40?}")
        });
        format!("{cause}; choose among {names} with --inside-grid")
    })
}

pub(super) fn find(file: &mut (impl Read + Seek), name: Option<&str>) -> Parsed<Stored> {
    let all = entries(file)?;
    let chosen = choose(&all, name)?;
    let (mut head, mut owner) = (chosen.head(file)?, chosen);
    if !chosen.parent.is_empty() {
        owner = all
            .iter()
            .find(|own| own.unique_name == chosen.parent)
            .ok_or_else(|| damaged("a grid's tree is missing"))?;
        head.compression = owner.head(file)?.compression;
    }
    let length = owner.end.checked_sub(file.stream_position().map_err(unreadable)?);
    let (length, (width, is_half)) =
        length.zip(owner.values()).ok_or_else(|| damaged("a grid is out of place"))?;
    check_memory(length)?;
    let mut bytes = vec![0; length as usize];
    file.read_exact(&mut bytes).map_err(unreadable)?;
    Ok(Stored { head, tree: StoredTree { width, is_half, bytes } })
}
