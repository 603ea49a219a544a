//! Job files. `docs/farms.md` lists the keys.

mod fields;
mod glob;
mod snapshot;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml::de::{DeTable, DeValue};

use super::clash::first_clash;
use super::job::{Job, MAX_TASKS, Place};
use super::outputs::Output;
use super::sources::{Fitting, Source, Store, Writing};
use super::text;
use super::values::{self, Looping, Numbers};
use crate::error::{Error, Result};
use crate::output::{BakeOptions, VoxelGrid};
use crate::render::{NormalMap, RenderOptions};
use crate::settings::PhotoOptions;
use fields::{Field, Fields, Problem};
use snapshot::Snapshot;

pub(crate) const JOB_KEYS: &[&str] = &[
    "model",
    "output",
    "size",
    "origin",
    "regions",
    "seed",
    "scale",
    "budget",
    "normalize",
    "linear_filter",
    "tileable",
    "seamless",
    "period",
    "udims",
    "depth",
    "compression",
    "mipmaps",
    "normal_map",
    "normal_strength",
    "normal_green",
    "parts",
    "frames",
    "speed",
    "loop",
    "grid_name",
    "voxel_size",
    "threshold",
    "method",
    "colorspace",
    "crop",
    "corners",
    "flatten",
    "patch_size",
    "flips",
    "kind",
    "alpha",
    "map",
    "maps",
    "mtlx",
];

/// A job file, with its models loaded and its outputs checked.
pub(crate) struct JobFile {
    pub(crate) outputs: Vec<Output>,
    pub(crate) warnings: Vec<String>,
    text: String,
    /// What its paths are relative to.
    folder: PathBuf,
    /// Those of each job.
    sources: Vec<Vec<Arc<Source>>>,
    is_snapshot: bool,
}

/// A job as its table gives it.
struct Entry<'a> {
    fields: Fields<'a>,
    job: Job,
    fitting: Fitting,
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
    let entries = entries(document, folder, engine)?;
    let sources = match &snapshot {
        Some(snapshot) => snapshot.sources(entries.len())?,
        None => open_sources(&entries, folder, store, progress)?,
    };

    let (mut outputs, mut origins, mut tasks) = (Vec::new(), Vec::new(), 0);
    for (entry @ Entry { fields, job, .. }, sources) in entries.iter().zip(&sources) {
        // A pattern may have turned out to be many models.
        tasks = entry.add_tasks(tasks, sources.len())?;
        for source in sources {
            outputs.extend(job.outputs(source).map_err(|error| fields.blame(error))?);
        }
        origins.resize(outputs.len(), fields);
    }
    first_clash(&outputs, Some(path))
        .map_or(Ok(()), |(index, error)| Err(origins[index].blame(error)))?;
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
        is_snapshot: snapshot.is_some(),
    })
}

/// The sources of each job. Jobs that name a file with the same options share it.
fn open_sources(
    entries: &[Entry],
    folder: &Path,
    store: &Store,
    progress: &(dyn Fn(f64) + Sync),
) -> fields::Result<Vec<Vec<Arc<Source>>>> {
    let outputs = entries.iter().flat_map(|entry| [&entry.job.output, &entry.job.normal_output]);
    let outputs: Vec<&Path> = outputs.filter_map(Option::as_deref).collect();
    let mut opened: HashMap<(PathBuf, String), Arc<Source>> = HashMap::new();
    let sources_of = |entry: &Entry| {
        let mut sources = Vec::new();
        for model in &entry.models {
            for name in
                glob::expand(&model.text()?, folder, &outputs).map_err(|e| model.problem(e))?
            {
                let key = (name, format!("{:?}", entry.fitting));
                if !opened.contains_key(&key) {
                    let source =
                        Source::open(&key.0, folder, &entry.fitting, Some(store), progress);
                    let hint = values::variable_in(&key.0.to_string_lossy())
                        .map_or(String::new(), |hint| format!(". {hint}"));
                    let source = source.map_err(|error| format!("{error}{hint}"));
                    opened.insert(key.clone(), Arc::new(source.map_err(|e| model.problem(e))?));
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
        let paths = ["output", "normal_map", "mtlx", "model", "map"]
            .into_iter()
            .filter_map(|key| self.fields.get(key))
            .flat_map(Field::items);
        paths
            .filter_map(|field| Some(field.problem(values::variable_in(&field.text().ok()?)?)))
            .collect()
    }

    /// Checks the job for so many models, and adds its files and parts to those of earlier jobs.
    fn add_tasks(&self, earlier: u64, models: usize) -> fields::Result<u64> {
        self.job.validate(models).map_err(|error| self.fields.blame(error))?;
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
    engine: &RenderOptions,
) -> fields::Result<Vec<Entry<'a>>> {
    let defaults = document.get("defaults").map(|field| field.table(JOB_KEYS)).transpose()?;
    let tables = document.get("job").map_or(Vec::new(), Field::items);
    if tables.is_empty() {
        return Err(document.missing("job", "start each job with a line [[job]]"));
    }
    let (mut entries, mut tasks) = (Vec::new(), 0u64);
    for table in tables {
        let own = table.table(JOB_KEYS)?;
        let for_normals = own.get("normal_strength");
        let own_fitting =
            fitting(&own, folder)?.first_given().and_then(|key| own.get(&key.replace('-', "_")));
        let fields = own.over(defaults.as_ref());
        if let Some(field) = for_normals.filter(|_| fields.get("normal_map").is_none()) {
            return Err(field.problem("it is for a normal map; name one with normal_map"));
        }
        let models = fields.get("model").map_or(Vec::new(), Field::items);
        if models.is_empty() {
            return Err(
                fields.missing("model", "name a model, a photo or a preset, or a list of them")
            );
        }
        let entry = Entry {
            job: job(&fields, folder, engine)?,
            fitting: fitting(&fields, folder)?,
            fields,
            own_fitting,
            models,
        };
        tasks = entry.add_tasks(tasks, entry.models.len())?;
        entries.push(entry);
    }
    Ok(entries)
}

fn fitting(fields: &Fields, folder: &Path) -> fields::Result<Fitting> {
    let map = |item: Field| {
        let (name, path) = values::map(&item.text()?).map_err(|remedy| item.problem(remedy))?;
        Ok((name, folder.join(path)))
    };
    let reading = PhotoOptions {
        maps: fields
            .get("map")
            .map_or(Vec::new(), Field::items)
            .into_iter()
            .map(map)
            .collect::<fields::Result<_>>()?,
        is_normal_map: fields.parsed("kind", values::choose(values::KINDS))?.flatten(),
        alpha: fields.parsed("alpha", values::choose(values::ALPHAS))?.flatten(),
        encoding: fields.parsed("colorspace", values::choose(values::ENCODINGS))?,
        crop: fields.parsed("crop", values::crop)?,
        corners: fields.parsed("corners", values::corners)?,
        flatten: fields.parsed("flatten", values::choose(values::BOOLEANS))?.unwrap_or(false),
    };
    Ok(Fitting {
        reading,
        method: fields.parsed("method", values::choose(values::METHODS))?,
        patch_size: fields.parsed("patch_size", |text| values::patch_size(&as_sides(text)))?,
        flips: fields.parsed("flips", values::flips)?,
    })
}

fn job(fields: &Fields, folder: &Path, engine: &RenderOptions) -> fields::Result<Job> {
    let path = |key| Ok(fields.get(key).map(|field| field.text()).transpose()?.map(PathBuf::from));
    let (output, normal_output) = (path("output")?, path("normal_map")?);
    if output.is_none() && normal_output.is_none() {
        return Err(fields.missing("output", "name the file to write, as in \"out/<MODEL>.exr\""));
    }
    let flag = |key| Ok(fields.parsed(key, values::choose(values::BOOLEANS))?.unwrap_or(false));
    let (usual, usual_map) = (RenderOptions::default(), NormalMap::default());

    Ok(Job {
        folder: folder.into(),
        output,
        normal_output,
        mtlx: path("mtlx")?,
        seeds: fields.parsed("seed", values::seeds)?.unwrap_or(Numbers::one(0)),
        regions: regions(fields)?,
        udims: fields.parsed("udims", values::udims)?,
        frames: fields.parsed("frames", values::frames)?,
        speed: fields.parsed("speed", values::number)?,
        looping: fields.parsed("loop", values::looping)?.unwrap_or(Looping::Never),
        tileable: flag("tileable")? || flag("seamless")?,
        period: fields.parsed("period", |text| values::period(&as_sides(text)))?,
        options: RenderOptions {
            scale: fields.parsed("scale", values::number)?.unwrap_or(usual.scale),
            budget: fields.parsed("budget", values::budget)?.unwrap_or(usual.budget),
            maps: fields.parsed("maps", values::maps)?.unwrap_or_default(),
            normalize: flag("normalize")?,
            linear_filter: flag("linear_filter")?,
            ..engine.clone()
        },
        storage: BakeOptions {
            depth: fields.parsed("depth", values::choose(values::DEPTHS))?,
            compression: fields
                .parsed("compression", values::choose(values::COMPRESSIONS))?
                .unwrap_or_default(),
            mipmaps: flag("mipmaps")?,
            normal_map: None,
            no_backup: false,
            grid: VoxelGrid {
                name: fields.get("grid_name").map(|name| name.text()).transpose()?,
                voxel_size: fields
                    .parsed("voxel_size", values::number)?
                    .unwrap_or(VoxelGrid::default().voxel_size),
                threshold: fields.parsed("threshold", values::number)?.map(|level| level as f32),
            },
        },
        normal_map: NormalMap {
            strength: fields
                .parsed("normal_strength", values::number)?
                .map_or(usual_map.strength, |s| s as f32),
            green: fields
                .parsed("normal_green", values::choose(values::GREENS))?
                .unwrap_or(usual_map.green),
        },
        parts: fields.parsed("parts", values::shard_count)?,
    })
}

/// A list reads as its items with commas between, which is not a size on the command line.
fn as_sides(text: &str) -> String {
    text.replace(',', "x")
}

fn regions(job: &Fields) -> fields::Result<Vec<Place>> {
    let region = |fields: &Fields, number: usize| {
        let size = fields
            .parsed("size", |text| values::size(&as_sides(text)))?
            .ok_or_else(|| fields.missing("size", "give it as in 4096 or [4096, 2048]"))?;
        let origin = fields.parsed("origin", values::origin)?.unwrap_or([0; 3]);
        let name = fields.get("name").map_or(Ok(number.to_string()), |name| name.text())?;
        Place::new(name, size, origin).map_err(|error| fields.blame(error))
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
