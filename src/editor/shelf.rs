//! The models that the page's history names, by their hashes, within a bound on memory.
//!
//! None is ever lost. One that was opened or analysed waits in a temporary file. An edit of a large model shares
//! that model's pixels, and so does a stack with other numbers. Those are made again, so the pixels are stored once.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use parking_lot::Mutex;

use super::layers::LayerChange;
use super::stack::StackFile;
use crate::disk::Scratch;
use crate::edit::Edit;
use crate::error::{Error, Result};
use crate::model::Model;

/// About what a model takes beside its pixels.
const OWN_BYTES: u64 = 256 << 10;

/// How a model is had again.
#[derive(Clone)]
pub(super) enum Origin {
    File,
    /// Of the model with this hash. It has no groups.
    Edits(String, Vec<Edit>),
    Stack(Arc<StackFile>, Vec<LayerChange>),
}

struct Entry {
    model: Option<Arc<Model>>,
    origin: Origin,
    /// Models of one family share their pixels, which take so many bytes.
    family: String,
    bytes: u64,
    used: Instant,
}

pub(super) struct Shelf {
    entries: Mutex<HashMap<String, Entry>>,
    limit: u64,
    scratch: Arc<Scratch>,
}

impl Shelf {
    pub(super) fn new(limit: u64, scratch: Arc<Scratch>) -> Self {
        Self { entries: Mutex::default(), limit, scratch }
    }

    /// Returns its hash.
    pub(super) fn put(&self, model: Arc<Model>, origin: Origin) -> Result<String> {
        let (hash, bytes) = (model.hash()?, model.file_bytes()? + model.decoded_bytes());
        let family = match &origin {
            Origin::File => hash.clone(),
            Origin::Edits(first, _) => first.clone(),
            Origin::Stack(stack, _) => stack.path.to_string_lossy().into(),
        };
        let (mut entries, used) = (self.entries.lock(), Instant::now());
        let entry = entries.entry(hash.clone()).or_insert(Entry {
            model: None,
            origin,
            family,
            bytes,
            used,
        });
        entry.used = used;
        entry.model.get_or_insert(model);
        self.trim(&mut entries, &hash);
        Ok(hash)
    }

    /// For what an edit has made of the model `before`.
    pub(super) fn put_edited(&self, model: Arc<Model>, before: &str, edit: Edit) -> Result<String> {
        let earlier = self.entries.lock().get(before).map(|own| own.origin.clone());
        let origin = match earlier {
            _ if !model.has_bulk_data() => Origin::File,
            Some(Origin::Edits(first, edits)) => Origin::Edits(first, [edits, vec![edit]].concat()),
            _ => Origin::Edits(before.into(), vec![edit]),
        };
        self.put(model, origin)
    }

    pub(super) fn get(&self, hash: &str) -> Result<Arc<Model>> {
        let origin = match self.entries.lock().get_mut(hash) {
            Some(Entry { model: Some(model), used, .. }) => {
                *used = Instant::now();
                return Ok(model.clone());
            }
            Some(entry) => entry.origin.clone(),
            None => {
                return Err(Error::Model(
                    "the editor does not know this model; open it again".into(),
                ));
            }
        };
        let model = Arc::new(match &origin {
            Origin::File => Model::open(self.file(hash)?)?,
            Origin::Edits(first, edits) => edits
                .iter()
                .try_fold(Model::clone(&*self.get(first)?), |own, edit| own.edit(edit, &[]))?,
            Origin::Stack(stack, changes) => stack.resolve(changes, None)?.0,
        });
        if self.put(model.clone(), origin)? != hash {
            return Err(Error::Model(
                "a file of this stack has changed since it was opened; open it again".into(),
            ));
        }
        Ok(model)
    }

    fn file(&self, hash: &str) -> Result<PathBuf> {
        Ok(self.scratch.path()?.join(format!("{hash}.grain")))
    }

    fn store(&self, hash: &str, model: &Model) -> Result<()> {
        let (path, folder) = (self.file(hash)?, self.scratch.path()?);
        if path.exists() {
            return Ok(());
        }
        let file = tempfile::NamedTempFile::new_in(folder).map_err(Error::writing(folder))?;
        model.write_to(file.as_file(), &path)?;
        file.persist(&path).map(drop).map_err(|failure| Error::writing(&path)(failure.error))
    }

    /// Lets go of the families that were used longest ago, and then of the relatives of the model that is in use.
    fn trim(&self, entries: &mut HashMap<String, Entry>, in_use: &str) {
        let own = entries[in_use].family.clone();
        let (mut families, mut total) = (HashMap::<String, (Instant, u64)>::new(), 0);
        for entry in entries.values().filter(|entry| entry.model.is_some()) {
            let (used, bytes) = families.entry(entry.family.clone()).or_insert((entry.used, 0));
            total += OWN_BYTES + entry.bytes.saturating_sub(*bytes);
            (*used, *bytes) = (entry.used.max(*used), entry.bytes.max(*bytes));
        }
        let may_go = |(hash, entry): &(&String, &mut Entry)| {
            entry.model.is_some() && ![in_use, &own].contains(&&hash[..])
        };
        let mut order = Vec::from_iter(entries.iter_mut().filter(may_go));
        order
            .sort_by_key(|(_, entry)| (entry.family == own, families[&entry.family].0, entry.used));
        for family in order.chunk_by_mut(|a, b| a.1.family == b.1.family && a.1.family != own) {
            if total <= self.limit {
                return;
            }
            for (hash, entry) in &mut *family {
                // With no room on the disk it stays, since it is the user's work.
                let is_file = matches!(entry.origin, Origin::File);
                entry.model.take_if(|model| !is_file || self.store(hash, model).is_ok());
            }
            let name = &family[0].1.family;
            total -=
                OWN_BYTES * family.len() as u64 + if *name == own { 0 } else { families[name].1 };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Depth, Raster};

    #[test]
    fn models_beyond_the_bound_are_let_go_and_come_back_the_same() {
        let patches = |step: usize| {
            let plane = Vec::from_iter((0..1 << 20).map(|at| (at * step % 251) as f32 / 255.0));
            let raster = Raster::from_planes([1024; 2], &[plane], Depth::U8);
            Arc::new(Model::of_patches(raster, Depth::U8, |_| ()).unwrap())
        };
        let (shelf, first) = (Shelf::new(4 << 20, Arc::default()), patches(3));
        let (edit, hash) = (Edit::Contrast(1.5), shelf.put(first.clone(), Origin::File).unwrap());
        let edited = Arc::new(first.edit(&edit, &[]).unwrap());
        let edited_hash = shelf.put_edited(edited.clone(), &hash, edit).unwrap();
        assert_eq!([&first, &edited].map(Arc::strong_count), [2, 2]);

        shelf.put(patches(7), Origin::File).unwrap();
        assert_eq!([&first, &edited].map(Arc::strong_count), [1, 1]);
        assert_eq!(std::fs::read_dir(shelf.scratch.path().unwrap()).unwrap().count(), 1);
        assert!(shelf.get(&edited_hash).unwrap() == edited && shelf.get(&hash).unwrap() == first);
    }
}
