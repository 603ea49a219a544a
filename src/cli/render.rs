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
use crate::output::PREVIEW_SAMPLES;
use crate::render::Extent;
use crate::settings::{Shard, values};
use crate::{Backend, Error, Map, Mesh, RenderOptions, Result, Up};

#[derive(clap::Args)]
pub(super) struct Render {
    /// A model, a photo or a material's folder or zip to analyse, a stack of layers, or a preset (see `graincast presets`)
    #[arg(value_name = "MODEL.grain|PHOTO|STACK.toml|preset:NAME")]
    source: PathBuf,
    /// Draw three faces of the volume, or the mesh or the cloud lit, before any bake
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
        // The name is a placeholder, so that nothing in it is taken for one.
        (self.settings.normal_map.is_none() && self.preview.is_none())
            .then(|| format!("<MODEL>-texture{}", self.settings.usual_ending(maps, None)).into())
    }

    fn job(&self, maps: &[Map]) -> Result<Job> {
        let mut settings = self.settings.clone();
        settings.output = settings.output.or_else(|| self.default_output(maps));
        // A preview alone needs no UVs.
        let lacks_uvs = settings
            .on_mesh
            .mesh
            .as_ref()
            .and_then(Mesh::unwrapped)
            .is_some_and(|own| !own.has_uvs());
        settings.on_mesh.is_on_vertices =
            lacks_uvs && settings.output.is_none() && settings.normal_map.is_none();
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

    fn draw_preview(&self, source: &NamedModel, job: &Job, path: &Path) -> Result<()> {
        check_name(path, &[&self.source])?;
        let ((options, region), policy) = (job.settings.first()?, self.settings.policy());
        std::fs::create_dir_all(folder_of(path)).map_err(Error::writing(path))?;
        if options.mesh.is_some() {
            let seen = source.identity.with(&options)?.preview_options(PREVIEW_SAMPLES, [0; 2]);
            seen.validate()?;
            return source.renderer(&seen)?.save_mesh_preview(path, region.frame, policy);
        }
        let on_cpu = RenderOptions {
            backend: Backend::Cpu,
            devices: Vec::new(),
            grids: Vec::new(),
            ..options
        };
        source.renderer(&on_cpu)?.save_preview_as(
            path,
            region,
            self.settings.on_mesh.up.unwrap_or(Up::Y),
            policy,
        )
    }

    /// Says which width a mesh gets, unless one was given.
    fn tell_width(&self, source: &NamedModel, job: &Job) -> Result<()> {
        let has_width = source.outline.stack.as_ref().is_some_and(|own| own.pixel_length.is_some());
        let chosen = source.identity.with(&job.settings.first()?.0)?.options.mesh;
        if let Some(width) = chosen
            .and_then(|own| own.width)
            .filter(|_| !self.quiet && !self.settings.is_given("width") && !has_width)
        {
            console::tell(&format!(
                "Using --width {width}, at which a pixel of the photo is about one texel"
            ));
        }
        Ok(())
    }

    pub(super) fn run(mut self) -> Result<()> {
        self.settings.start_threads()?;
        self.settings
            .on_mesh
            .file
            .iter()
            .chain(&self.settings.in_shape.name)
            .for_each(|file| super::allocator::working_on(file));
        self.settings.open_inputs(Path::new(""))?;
        let can_draw = self.job(&[])?.regions[0].solid || self.settings.on_mesh.file.is_some();
        if let (Some(preview), false) = (&self.preview, can_draw) {
            let remedy = "it draws a volume or a mesh; give a size as in 256x256x256, or --mesh";
            return Err(Error::option("preview", preview.display(), remedy));
        }
        self.preview.as_deref().map_or(Ok(()), crate::output::check_picture_name)?;

        let source = Arc::new(self.open()?);
        let job = self.job(&source.outline.all_maps())?;
        let outputs = job.outputs(&source)?;
        clash::first_clash(&outputs, self.preview.as_deref())
            .map_or(Ok(()), |(.., error)| Err(error))?;
        console::warn(pitfalls(&outputs));
        self.tell_width(&source, &job)?;
        self.preview.iter().try_for_each(|path| self.draw_preview(&source, &job, path))?;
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
