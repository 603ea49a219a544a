//! What a batch will need of each disk, and whether it can write to its folders.

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;
use std::sync::Arc;

use super::outputs::Output;
use super::tasks::Task;
use crate::disk::space::{Need, check_writable, disk_of, free_bytes, nearest_folder};
use crate::error::{Error, Result};
use crate::output::{Target, upper_bound};
use crate::render::{Backend, RenderOptions};

pub(crate) struct Disk {
    /// The first folder on it that gets a file.
    pub(crate) folder: PathBuf,
    pub(crate) need: Need,
    pub(crate) free: u64,
}

/// Adds up the tasks of each disk. Each folder that cannot be written gives an error.
pub(crate) fn survey(tasks: &[Task]) -> Result<(Vec<Disk>, Vec<Error>)> {
    let (mut disks, mut folders, mut errors) = (BTreeMap::new(), HashMap::new(), Vec::new());
    let mut estimates = Estimates::default();
    for (task, (target, (path, _))) in tasks
        .iter()
        .flat_map(|task| task.output.targets.iter().zip(task.files()).map(move |file| (task, file)))
    {
        let folder = nearest_folder(&path);
        let id = folders.entry(folder.clone()).or_insert_with(|| {
            errors.extend(check_writable(&folder).err());
            disk_of(&folder)
        });
        let disk = (disks.entry(id.clone())).or_insert_with(|| Disk {
            folder,
            need: Need::default(),
            free: free_bytes(&path),
        });
        let whole = estimates.of(task.output, target)?;
        let share = whole.map(|bytes| bytes / task.part.map_or(1, |part| part.count.into()));
        // Parts are still there while the whole is assembled from them.
        let part_bytes =
            if task.part.is_some() && !task.output.is_store() { task.bytes_of(target) } else { 0 };
        // What it replaces gives its space back.
        let old_bytes = path.metadata().map_or(0, |old| old.len());
        let need = Need {
            least: share.least.max(part_bytes).saturating_sub(old_bytes),
            ..share.plus(Need::exactly(part_bytes))
        };
        disk.need = disk.need.plus(need);
    }
    Ok((disks.into_values().collect(), errors))
}

/// Seeds, tiles and frames compress alike, so one is sampled for all of them.
#[derive(Default)]
struct Estimates(HashMap<String, Need>);

impl Estimates {
    fn of(&mut self, Output { source, options, .. }: &Output, target: &Target) -> Result<Need> {
        let bound = upper_bound(target.layout, &target.notes);
        let kind = (
            Arc::as_ptr(source),
            options.scale,
            target.layout,
            target.normal_map,
            &target.slots,
            target.notes.threshold,
        );
        let kind = format!("{kind:?}");
        if bound.least < bound.most && !self.0.contains_key(&kind) {
            let on_cpu =
                RenderOptions { backend: Backend::Cpu, devices: Vec::new(), ..options.clone() };
            self.0.insert(kind.clone(), source.renderer(&on_cpu)?.estimate(target)?);
            source.unload();
        }
        Ok(self.0.get(&kind).copied().unwrap_or(bound))
    }
}
