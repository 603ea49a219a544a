//! Job files. `docs/farms.md` lists the keys.

mod fields;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml::de::{DeTable, DeValue};

use super::clash::first_clash;
use super::job::{Job, MAX_TASKS, Output, Place};
use super::sources::{Source, Store, Writing};
use super::text;
use super::values::{self, Looping, Numbers};
use crate::error::{Error, Result};
use crate::io::{BakeOptions, VoxelGrid};
use crate::render::{NormalMap, RenderOptions};
use fields::{Field, Fields, Problem};

pub(crate) const JOB_KEYS: &[&str] = &[
    "model",
    "output",
    "size",
    "origin",
    "regions",
    "seed",
    "scale",
    "budget",
    "tileable",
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
];

/// Reads a job file, loads or analyses its models, and checks every output.
///
/// `engine` chooses the back end. `progress` hears of each photo's analysis.
pub(crate) fn load(
    path: &Path,
    engine: &RenderOptions,
    writing: Writing,
    progress: &(dyn Fn(f64) + Sync),
) -> Result<Vec<Output>> {
    let text = text::read(path)?;
    let store = Store { folder: path.with_extension("models"), writing };
    outputs(&text, path, engine, &store, progress)
        .map_err(|problem| Error::file(path, problem.describe(&text)))
}

fn outputs(
    text: &str,
    path: &Path,
    engine: &RenderOptions,
    store: &Store,
    progress: &(dyn Fn(f64) + Sync),
) -> fields::Result<Vec<Output>> {
    let document = DeTable::parse(text).map_err(|error| Problem::syntax(&error))?;
    let folder = path.parent().unwrap_or(Path::new(""));
    let jobs = jobs(Fields::new(document.get_ref(), 0, &["defaults", "job"])?, folder, engine)?;

    let mut sources: HashMap<String, Arc<Source>> = HashMap::new();
    let (mut outputs, mut origins) = (Vec::new(), Vec::new());
    for (fields, job, models) in &jobs {
        for model in models {
            let name = model.text()?;
            if !sources.contains_key(&name) {
                let source =
                    Source::open(name.as_ref(), folder, &Default::default(), Some(store), progress)
                        .map_err(|e| model.problem(e))?;
                sources.insert(name.clone(), Arc::new(source));
            }
            outputs.extend(job.outputs(&sources[&name]).map_err(|error| fields.blame(error))?);
        }
        origins.resize(outputs.len(), fields);
    }
    first_clash(&outputs, Some(path))
        .map_or(Ok(()), |(index, error)| Err(origins[index].blame(error)))?;
    Ok(outputs)
}

/// Each job, with its keys and its models.
fn jobs<'a>(
    document: Fields<'a>,
    folder: &Path,
    engine: &RenderOptions,
) -> fields::Result<Vec<(Fields<'a>, Job, Vec<Field<'a>>)>> {
    let defaults = document.get("defaults").map(|field| field.table(JOB_KEYS)).transpose()?;
    let tables = document.get("job").map_or(Vec::new(), Field::items);
    if tables.is_empty() {
        return Err(document.missing("job", "start each job with a line [[job]]"));
    }
    let (mut jobs, mut tasks) = (Vec::new(), 0u64);
    for table in tables {
        let own = table.table(JOB_KEYS)?;
        let for_normals = own.get("normal_strength").or(own.get("normal_green"));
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
        let job = job(&fields, folder, engine)?;
        job.validate(models.len()).map_err(|error| fields.blame(error))?;
        tasks = job
            .files_per_model()
            .saturating_mul(models.len() as u64 * u64::from(job.parts.unwrap_or(1)))
            .saturating_add(tasks);
        if tasks > MAX_TASKS {
            return Err(table.problem(format!(
                "this makes over {MAX_TASKS} files; split the batch into several"
            )));
        }
        jobs.push((fields, job, models));
    }
    Ok(jobs)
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
        seeds: fields.parsed("seed", values::seeds)?.unwrap_or(Numbers::one(0)),
        regions: regions(fields)?,
        udims: fields.parsed("udims", values::udims)?,
        frames: fields.parsed("frames", values::frames)?,
        speed: fields.parsed("speed", values::number)?,
        looping: fields.parsed("loop", values::looping)?.unwrap_or(Looping::Never),
        tileable: flag("tileable")?,
        period: fields.parsed("period", |text| values::period(&as_sides(text)))?,
        options: RenderOptions {
            scale: fields.parsed("scale", values::number)?.unwrap_or(usual.scale),
            budget: fields.parsed("budget", values::budget)?.unwrap_or(usual.budget),
            ..engine.clone()
        },
        storage: BakeOptions {
            depth: fields.parsed("depth", values::choose(values::DEPTHS))?,
            compression: fields
                .parsed("compression", values::choose(values::COMPRESSIONS))?
                .unwrap_or_default(),
            mipmaps: flag("mipmaps")?,
            normal_map: None,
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
