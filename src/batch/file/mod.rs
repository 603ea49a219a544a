//! Job files. `docs/farms.md` lists the keys.

mod glob;
mod job_file;
mod snapshot;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml::de::{DeTable, DeValue};

use super::clash::first_clash;
use super::job::{Job, MAX_TASKS, NamedRegion};

use super::models::{NamedModel, Store, Writing};
use crate::error::{Error, Result};
use crate::input::text;
use crate::settings::{self, Group, PhotoOptions, RenderOptions, Setting, Settings, values};

pub(crate) use crate::input::fields::listed;
use crate::input::fields::{self, Field, Fields, Problem};
pub(crate) use job_file::JobFile;
use snapshot::Snapshot;

/// The keys of a job: its models, every setting that is not a node's own, and how the work is divided.
pub(crate) fn job_keys() -> Vec<&'static str> {
    let settings = of_job().map(|setting| setting.name);
    ["model"].into_iter().chain(settings).chain(["regions", "parts"]).collect()
}

fn of_job() -> impl Iterator<Item = &'static Setting> {
    settings::all().filter(|setting| setting.group.is_of_job())
}

/// A job as its table gives it.
struct Entry<'a> {
    fields: Fields<'a>,
    job: Job,
    /// An option for photos that stands in the job's own table, and so must have a use.
    own_fitting: Option<Field<'a>>,
    models: Vec<Field<'a>>,
}

/// Reads a job file, loads or analyses its models, and checks every output.
///
/// `engine` chooses the back end. `progress` hears of each photo's analysis.
pub(crate) fn load(
    path: &Path,
    engine: &RenderOptions,
    writing: Writing,
    progress: &(dyn Fn(f64) + Sync),
) -> Result<JobFile> {
    let text = text::read(path)?;
    let store = Store { folder: path.with_extension("models"), writing };
    parse(&text, path, engine, &store, progress)
        .map_err(|problem| Error::file(path, problem.describe(&text)))
}

fn parse(
    text: &str,
    path: &Path,
    engine: &RenderOptions,
    store: &Store,
    progress: &(dyn Fn(f64) + Sync),
) -> fields::Result<JobFile> {
    let document = DeTable::parse(text).map_err(|error| Problem::syntax(&error))?;
    let document = Fields::new(document.get_ref(), 0, &["defaults", "job", "snapshot"])?;
    let own_folder = path.parent().unwrap_or(Path::new(""));
    let snapshot =
        document.get("snapshot").map(|field| Snapshot::read(field, own_folder)).transpose()?;
    let folder = snapshot.as_ref().map_or(own_folder, |snapshot| &snapshot.folder);
    let entries = entries(document, folder, snapshot.as_ref(), engine)?;
    let sources = match &snapshot {
        Some(snapshot) => snapshot.sources(entries.len())?,
        None => open_sources(&entries, folder, store, progress)?,
    };

    let (mut outputs, mut origins, mut tasks) = (Vec::new(), Vec::new(), 0);
    for (entry @ Entry { fields, job, .. }, sources) in entries.iter().zip(&sources) {
        // A pattern may have turned out to be many models.
        tasks = entry.add_tasks(tasks, sources.len())?;
        for source in sources {
            outputs.extend(job.outputs(source).map_err(|error| fields.blame("output", error))?);
        }
        origins.resize(outputs.len(), fields);
    }
    first_clash(&outputs, Some(path))
        .map_or(Ok(()), |(index, key, error)| Err(origins[index].blame(key, error)))?;
    Ok(JobFile {
        outputs,
        // `farm` has already warned of what a snapshot holds.
        warnings: entries
            .iter()
            .filter(|_| snapshot.is_none())
            .flat_map(|entry| entry.variables())
            .map(|problem| format!("{}: {}", path.display(), problem.describe(text)))
            .collect(),
        text: text.into(),
        folder: folder.into(),
        sources,
        meshes: entries.iter().map(|entry| entry.job.settings.on_mesh.mesh.clone()).collect(),
        volumes: entries.iter().map(|entry| entry.job.settings.volume_hash()).collect(),
        is_snapshot: snapshot.is_some(),
    })
}

/// The sources of each job. Jobs that name a file with the same options share it.
fn open_sources(
    entries: &[Entry],
    folder: &Path,
    store: &Store,
    progress: &(dyn Fn(f64) + Sync),
) -> fields::Result<Vec<Vec<Arc<NamedModel>>>> {
    let outputs: Vec<_> = entries.iter().flat_map(|entry| entry.job.output_patterns()).collect();
    let mut opened: HashMap<(PathBuf, String), Arc<NamedModel>> = HashMap::new();
    let sources_of = |entry: &Entry| {
        let (mut sources, settings) = (Vec::new(), &mut entry.job.settings.clone());
        settings.reading.outputs.clone_from(&outputs);
        let parts: &Vec<String> = &settings.for_photos().map(|own| own.1).collect();
        for model in &entry.models {
            for name in
                glob::expand(&model.text()?, folder, &outputs).map_err(|e| model.problem(e))?
            {
                let key = (
                    name,
                    format!(
                        "{:?}",
                        (
                            parts,
                            settings.is_for_volume(),
                            &settings.reading.maps,
                            &settings.reading.exclude
                        )
                    ),
                );
                if !opened.contains_key(&key) {
                    let source = NamedModel::open(&key.0, folder, settings, Some(store), progress);
                    let hint = text::variable_in(&key.0.to_string_lossy())
                        .map_or(String::new(), |hint| format!(". {hint}"));
                    let source = source.map_err(|error| match error {
                        Error::Option { .. } => entry.fields.blame("model", error),
                        _ => model.problem(format!("{error}{hint}")),
                    })?;
                    source.unload();
                    opened.insert(key.clone(), Arc::new(source));
                }
                sources.push(opened[&key].clone());
            }
        }
        match entry.own_fitting.filter(|_| !sources.iter().any(|source| source.is_photo)) {
            Some(field) => {
                Err(field.problem("it is for photos, and this job has only models; leave it out"))
            }
            None => Ok(sources),
        }
    };
    entries.iter().map(sources_of).collect()
}

impl Entry<'_> {
    /// The paths that seem to hold a shell's variable.
    fn variables(&self) -> Vec<Problem> {
        let paths = [
            "output",
            "normal-map",
            "mtlx",
            "model",
            "map",
            "exclude",
            "mesh",
            "positions",
            "inside",
            "grid",
        ]
        .into_iter()
        .filter_map(|key| self.fields.get(key))
        .flat_map(Field::items);
        paths
            .filter_map(|field| Some(field.problem(text::variable_in(&field.text().ok()?)?)))
            .collect()
    }

    /// Checks the job for so many models, and adds its files and parts to those of earlier jobs.
    fn add_tasks(&self, earlier: u64, models: usize) -> fields::Result<u64> {
        self.job.validate(models).map_err(|error| self.fields.blame("output", error))?;
        let per_file = models as u64 * u64::from(self.job.parts.unwrap_or(1));
        let tasks = self.job.files_per_model().saturating_mul(per_file).saturating_add(earlier);
        if tasks > MAX_TASKS {
            return Err(self.fields.problem(
                "job",
                format!("this makes over {MAX_TASKS} files; split the batch into several"),
            ));
        }
        Ok(tasks)
    }
}

/// Checks all that can be checked before any photo is analysed.
fn entries<'a>(
    document: Fields<'a>,
    folder: &Path,
    snapshot: Option<&Snapshot>,
    engine: &RenderOptions,
) -> fields::Result<Vec<Entry<'a>>> {
    let defaults = document.get("defaults").map(|field| field.table(&job_keys())).transpose()?;
    let tables = document.get("job").map_or(Vec::new(), Field::items);
    if tables.is_empty() {
        return Err(document.missing("job", "start each job with a line [[job]]"));
    }
    let (mut entries, mut tasks) = (Vec::<Entry>::new(), 0u64);
    for table in tables {
        let own = table.table(&job_keys())?;
        let for_normals = own.get("normal-strength");
        let mut alone = Settings::default();
        own.apply(of_job(), &mut alone)?;
        let own_fitting = alone.for_photos().next().and_then(|(setting, _)| own.get(setting.name));
        let is_given = |name: &str| {
            own.get(name).or(defaults.as_ref().and_then(|all| all.get(name))).is_some()
        };
        let is_idle = |setting: &&Setting| match (setting.name, setting.group) {
            ("width", _) => !is_given("extent"),
            ("up" | "mesh-part", _) => !is_given("inside"),
            (_, group) => group == Group::Mesh,
        };
        let for_meshes = of_job().filter(is_idle).find_map(|setting| own.get(setting.name));
        let fields = own.over(defaults.as_ref());
        if let Some(field) =
            for_meshes.filter(|_| fields.get("mesh").or(fields.get("positions")).is_none())
        {
            return Err(field.problem("it is for a mesh; name one with mesh"));
        }
        if let Some(field) = for_normals.filter(|_| fields.get("normal-map").is_none()) {
            return Err(field.problem("it is for a normal map; name one with normal_map"));
        }
        let models = fields.get("model").map_or(Vec::new(), Field::items);
        if models.is_empty() {
            return Err(
                fields.missing("model", "name a model, a photo or a preset, or a list of them")
            );
        }
        let mut settings = settings(&fields, folder, engine)?;
        let copy = snapshot.map(|own| own.mesh(entries.len())).transpose()?.flatten();
        open_mesh(&mut settings, folder, copy, &entries).map_err(|error| {
            fields.blame(if fields.get("mesh").is_some() { "mesh" } else { "positions" }, error)
        })?;
        open_volume(&mut settings, folder, &alone)
            .map_err(|error| fields.blame("inside", error))?;
        if snapshot.is_some_and(|own| own.has_changed(entries.len(), &settings)) {
            let key = if fields.get("inside").is_some() { "inside" } else { "grid" };
            return Err(fields.problem(key, "a file of its shape or its grids has changed since the jobs were submitted; run `graincast farm` again".into()));
        }
        let parts = fields.parsed("parts", values::shard_count)?;
        let job = Job::of_regions(folder, regions(&fields, &settings)?, settings, parts);
        let entry = Entry { job, fields, own_fitting, models };
        tasks = entry.add_tasks(tasks, entry.models.len())?;
        entries.push(entry);
    }
    Ok(entries)
}

/// Reads a job's mesh, or takes that of an earlier job. A snapshot has a copy of its file, and its hash.
fn open_mesh(
    settings: &mut Settings,
    folder: &Path,
    copy: Option<(PathBuf, String)>,
    earlier: &[Entry],
) -> Result<()> {
    settings.check_mesh()?;
    let own = &mut settings.on_mesh;
    if let Some((copy, _)) = &copy {
        own.file.iter_mut().chain(&mut own.positions).for_each(|path| path.clone_from(copy));
    }
    let mut others = earlier.iter().map(|entry| &entry.job.settings.on_mesh);
    match others.find(|other| {
        (&other.file, &other.positions, &other.parts) == (&own.file, &own.positions, &own.parts)
    }) {
        Some(other) => own.mesh.clone_from(&other.mesh),
        None => settings.open_mesh(folder)?,
    }
    match copy.zip(settings.on_mesh.mesh.as_ref()).filter(|(copy, mesh)| copy.1 != mesh.hash()) {
        Some(((path, _), _)) => Err(Error::file(
            &path,
            "the mesh has changed since the jobs were submitted; run `graincast farm` again",
        )),
        None => Ok(()),
    }
}

/// Reads a job's shape and grids. The defaults may have settings for the other jobs' shapes, so only its `own` must have a use.
fn open_volume(settings: &mut Settings, folder: &Path, own: &Settings) -> Result<()> {
    if settings.in_shape.name.is_none() {
        settings.in_shape = own.in_shape.clone();
    }
    settings.open_volume(folder)
}

fn settings(fields: &Fields, folder: &Path, engine: &RenderOptions) -> fields::Result<Settings> {
    let mut settings = Settings { texture: engine.clone(), ..Settings::default() };
    fields.apply(of_job(), &mut settings)?;
    if settings.output.is_none() && settings.normal_map.is_none() {
        return Err(fields.missing("output", "name the file to write, as in \"out/<MODEL>.exr\""));
    }
    // The defaults may have a strength for the other jobs' normal maps, and settings for their meshes.
    settings.normal_strength.take_if(|_| settings.normal_map.is_none());
    if !settings.on_mesh.is_asked_for() {
        let given = std::mem::take(&mut settings.on_mesh);
        settings.on_mesh.width = given.width.filter(|_| settings.extent.is_some());
        settings
            .on_mesh
            .parts
            .extend(given.parts.into_iter().filter(|_| settings.in_shape.name.is_some()));
    }
    let PhotoOptions { maps, exclude, .. } = &mut settings.reading;
    maps.iter_mut()
        .map(|map| &mut map.1)
        .chain(exclude)
        .for_each(|path| *path = folder.join(&path));
    Ok(settings)
}

fn regions(job: &Fields, settings: &Settings) -> fields::Result<Vec<NamedRegion>> {
    let region = |fields: &Fields, number: usize| {
        if fields.get("size").is_none()
            && settings.on_mesh.positions.is_none()
            && !settings.is_on_vertices()
            && !settings.in_shape.has_size()
        {
            return Err(fields.missing("size", "give it as in 4096 or [4096, 2048]"));
        }
        let mut own = settings.clone();
        fields.apply(["size", "origin"].into_iter().filter_map(settings::find), &mut own)?;
        let name = fields.get("name").map_or(Ok(number.to_string()), |name| name.text())?;
        NamedRegion::new(name, &own).map_err(|error| fields.blame("output", error))
    };
    match job.get("regions") {
        None => Ok(vec![region(job, 1)?]),
        Some(list) if matches!(list.value, DeValue::Array(items) if items.is_empty()) => {
            Err(list.problem("the list is empty; add a region, or leave the key out"))
        }
        Some(list) => (list.items().into_iter().zip(1..))
            .map(|(item, number)| {
                region(&item.table(&["name", "size", "origin"])?.over(Some(job)), number)
            })
            .collect(),
    }
}
