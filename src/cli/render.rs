//! `graincast render`.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use super::console;
use super::options::Everything;
use super::outputs::check_name;
use crate::batch::clash;
use crate::batch::job::Job;
use crate::batch::models::NamedModel;
use crate::batch::outputs::pitfalls;
use crate::batch::run::Runner;
use crate::batch::tasks::{self, Task};
use crate::disk::folder_of;
use crate::render::Extent;
use crate::settings::{Shard, values};
use crate::{Backend, Compression, Error, Map, RenderOptions, Result};

#[derive(clap::Args)]
pub(super) struct Render {
    /// A model, a photo or a material's folder or zip to analyse, or a preset (see `graincast presets`)
    #[arg(value_name = "MODEL.grain|PHOTO|preset:NAME")]
    source: PathBuf,
    /// Draw three faces of the volume, before any bake
    #[arg(long, value_name = "OUT.png")]
    preview: Option<PathBuf>,
    /// Do share I of N, from 1: some rows as a part for `assemble`, or some of many files
    #[arg(long, value_name = "I/N", value_parser = values::shard)]
    shard: Option<Shard>,
    /// Print only warnings and errors
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    settings: Everything,
}

impl Render {
    /// The output's name if none is given. The model's `maps` are unknown until it has been read.
    fn default_output(&self, maps: &[Map]) -> Option<PathBuf> {
        let (settings, has_floats) = (&self.settings, maps.iter().any(|map| map.depth.is_float()));
        let storage = &settings.storage;
        let extension = match settings.size.1 {
            _ if storage.compression == Compression::Bc => "dds",
            Some(_) => "vdb",
            None if storage.mipmaps || storage.depth.map_or(has_floats, |own| own.is_float()) => {
                "exr"
            }
            None => "png",
        };
        let is_packed = settings.engine.is_some() || !settings.texture.packs.is_empty();
        let parts = [
            (settings.seeds.count() > 1, "-<SEED>"),
            (maps.iter().any(Map::is_named) || is_packed, "_<MAP>"),
            (settings.udims.is_some(), ".<UDIM>"),
            (settings.frames.is_some(), ".####"),
        ];
        let numbers: String = parts.into_iter().filter(|part| part.0).map(|part| part.1).collect();
        // The name is a placeholder, so that nothing in it is taken for one.
        (settings.normal_map.is_none() && self.preview.is_none())
            .then(|| format!("<MODEL>-texture{numbers}.{extension}").into())
    }

    fn job(&self, maps: &[Map]) -> Result<Job> {
        let mut settings = self.settings.clone();
        settings.output = settings.output.or_else(|| self.default_output(maps));
        Job::new(Path::new(""), settings)
    }

    /// Reads or analyses the source, and says what there is to know of it.
    fn open(&self) -> Result<NamedModel> {
        super::allocator::working_on(&self.source);
        let mut settings = self.settings.clone();
        settings.reading.outputs = self.job(&[])?.output_patterns().collect();
        let source = console::with_progress("Analysing", self.quiet, |progress| {
            NamedModel::open_one(&self.source, &settings, progress)
        })?;
        console::warn(source.warnings.clone());
        source.remarks.iter().filter(|_| !self.quiet).for_each(|remark| console::tell(remark));
        let (normalize, normal_green) = (self.settings.texture.normalize, self.settings.green());
        let extents = source.identity.extents.iter().filter(|extent| extent.is_normalised());
        for Extent { name, range: [least, most], .. } in
            extents.filter(|_| normalize && !self.quiet)
        {
            let what = if name.is_empty() { "values" } else { name };
            console::tell(&format!(
                "Normalised {what}: black stands for {least}, and white for {most}"
            ));
        }
        let has_normals =
            self.settings.normal_map.is_some() || source.outline.maps.iter().any(Map::is_normal);
        if self.settings.is_given("normal-green") && !has_normals {
            let remedy = "the model has no normal map; ask for one with --normal-map";
            return Err(Error::option("normal-green", normal_green.name(), remedy));
        }
        Ok(source)
    }

    fn draw_preview(&self, source: &NamedModel, path: &Path) -> Result<()> {
        check_name(path, &[&self.source])?;
        let (options, region) = self.settings.first()?;
        let on_cpu = RenderOptions { backend: Backend::Cpu, devices: Vec::new(), ..options };
        let renderer = source.renderer(&on_cpu)?;
        std::fs::create_dir_all(folder_of(path)).map_err(Error::writing(path))?;
        renderer.save_preview_as(path, region, self.settings.policy())
    }

    pub(super) fn run(self) -> Result<()> {
        if let (Some(preview), false) = (&self.preview, self.job(&[])?.regions[0].solid) {
            let remedy = "it draws a volume; give a size as in 256x256x256";
            return Err(Error::option("preview", preview.display(), remedy));
        }
        self.preview.as_deref().map_or(Ok(()), crate::output::check_picture_name)?;
        self.settings.start_threads()?;

        let source = Arc::new(self.open()?);
        let job = self.job(&source.outline.all_maps())?;
        let outputs = job.outputs(&source)?;
        clash::first_clash(&outputs, self.preview.as_deref())
            .map_or(Ok(()), |(.., error)| Err(error))?;
        console::warn(pitfalls(&outputs));
        self.preview.iter().try_for_each(|path| self.draw_preview(&source, path))?;
        if outputs.is_empty() {
            return Ok(());
        }
        // Tiles, frames and slices go to shards whole. One file, with its normal map, is cut up.
        let tasks = match self.shard {
            Some(part) if !job.is_sequence() => {
                outputs.iter().map(|output| Task { output, part: Some(part) }).collect()
            }
            shard => tasks::assign(&outputs, shard),
        };

        let mut runner = Runner::new(&tasks);
        let description = runner.renderer(&outputs[0])?.description();
        console::warn(runner.take_warnings());
        let is_watched = !self.quiet && console::is_watched();
        if is_watched || !self.quiet && self.settings.texture.backend == Backend::Auto {
            console::tell(&format!("Rendering on {description}"));
        }
        let (start, starting) =
            (Instant::now(), |task: Task| super::allocator::working_on(&task.path()));
        console::with_progress("Rendering", self.quiet, |progress| {
            runner.run_all(&tasks, self.settings.policy(), &starting, progress)
        })?;
        if is_watched || !self.quiet && self.settings.output.is_none() {
            let seconds = start.elapsed().as_secs_f64();
            console::tell(&format!("Wrote {} in {seconds:.2} s", listed(&tasks)));
        }
        Ok(())
    }
}

/// The names of a few files, or the first and the last of many.
fn listed(tasks: &[Task]) -> String {
    let names: Vec<String> =
        tasks.iter().flat_map(Task::files).map(|file| file.0.display().to_string()).collect();
    match &names[..] {
        [] => "nothing, since this shard has no share of the files,".into(),
        [first, .., last] if names.len() > 8 => {
            format!("{} files, from {first} to {last},", names.len())
        }
        _ => names.join(", "),
    }
}
