//! `graincast render`.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use super::console;
use super::options::{Engine, Overwriting, Patching, Reading, choice};
use super::outputs::{check_folder, check_output};
use crate::batch::clash;
use crate::batch::job::{Job, MAX_TASKS, Place};
use crate::batch::outputs::pitfalls;
use crate::batch::run::Runner;
use crate::batch::sources::{Fitting, Source};
use crate::batch::tasks::{self, Task};
use crate::batch::values::{self, Looping, Numbers, Period, Size};
use crate::output::parts::Shard;
use crate::render::Extent;
use crate::{
    Backend, BakeOptions, Budget, Compression, Depth, Error, Green, Map, Method, Model, NormalMap,
    RenderOptions, Renderer, Result, VoxelGrid,
};

#[derive(clap::Args)]
pub(super) struct Render {
    /// A model, a photo or a material's folder or zip to analyse, or a preset (see `graincast presets`)
    #[arg(value_name = "MODEL.grain|PHOTO|preset:NAME")]
    source: PathBuf,
    /// The file to write: .exr, .tif, .tx, .png, .jpg, .webp, .tga, .npy, .vdb, .nrrd, .zarr or .dds. #### or %04d numbers the frames, or else a volume's slices; with both, add <SLICE>. For a material, <MAP> gives a file for each map [default: NAME-texture.png, or the like, in the current folder]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Width and height in pixels; one number gives a square, and three a volume; 4k is 4096
    #[arg(long, value_name = "W[xH[xD]]", default_value = "2048", allow_negative_numbers = true, value_parser = values::size)]
    size: Size,
    /// Where the top left pixel lies in the endless texture, in output pixels
    #[arg(long, value_name = "X,Y[,Z]", default_value = "0,0", allow_hyphen_values = true, value_parser = values::origin)]
    origin: [i64; 3],
    /// The size of features: 2 is twice the photo's, and below 1 the noise is filtered
    #[arg(long, value_name = "S", default_value = "1", allow_negative_numbers = true, value_parser = values::number)]
    scale: f64,
    /// Each seed gives another texture of the same look
    #[arg(long, value_name = "N", default_value = "0", allow_negative_numbers = true, value_parser = values::seed)]
    seed: u64,
    /// Kernels that overlap a point: as few as look right, or N per channel (the paper has 1024)
    #[arg(long, value_name = "auto|N", default_value = "auto", allow_negative_numbers = true, value_parser = values::budget)]
    budget: Budget,
    /// Below scale 1, average colour in linear light; newly analysed models always do, and presets come out darker without it
    #[arg(long)]
    linear_filter: bool,
    /// Map the model's range of values onto 0 to 1, and so onto a file's integers, the same for every tile
    #[arg(long, alias = "normalise")]
    normalize: bool,
    /// Wrap seamlessly at the output's size
    #[arg(long, visible_alias = "seamless")]
    tileable: bool,
    /// Wrap seamlessly at this size, whatever the output's is; one number is for every axis
    #[arg(long, value_name = "W[xH[xD]]", value_parser = values::period)]
    period: Option<Period>,
    /// How a photo is analysed; auto takes patches if it has shapes that noise would lose [default: gabor, or auto for a material]
    #[arg(long, value_parser = choice(values::METHODS))]
    method: Option<Method>,
    /// Print only warnings and errors
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    deep: Deep,
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    patches: Patching,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    engine: Engine,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Files")]
struct Files {
    /// Bits per sample; 16f and 32f are floats [default: the nearest to the photo's]
    #[arg(long, value_parser = choice(values::DEPTHS))]
    depth: Option<Depth>,
    /// Lossless, except that JPEG gets a quality of 100, 95 or 85; .npy, .dds and .tga are never compressed
    #[arg(long, default_value = "fast", value_parser = choice(values::COMPRESSIONS))]
    compression: Compression,
    /// Store every mip level too, in .exr, .tif or .dds; .tx always has them
    #[arg(long)]
    mipmaps: bool,
    /// Write these tiles of one continuous field, each of --size; put <UDIM> in the name
    #[arg(long, value_name = "1001-1024[,...]", value_parser = values::udims)]
    udims: Option<Numbers>,
    /// The maps of a material to write; orm packs occlusion, roughness and metalness [default: all]
    #[arg(long, value_name = "NAME[,NAME...]", value_parser = values::maps)]
    maps: Option<std::vec::Vec<String>>,
    /// Also write a MaterialX document that wires the files to a standard surface
    #[arg(long, value_name = "OUT.mtlx")]
    mtlx: Option<PathBuf>,
    /// Write a tangent-space normal map of the luminance
    #[arg(long, value_name = "OUT")]
    normal_map: Option<PathBuf>,
    /// How far white stands above black, in the photo's pixels [default: 8]
    #[arg(long, value_name = "S", requires = "normal_map", allow_negative_numbers = true, value_parser = values::number)]
    normal_strength: Option<f64>,
    /// Which way green points: up as in OpenGL, or down as in DirectX [default: up]
    #[arg(long, value_name = "WAY", value_parser = choice(values::GREENS))]
    normal_green: Option<Green>,
    /// Do share I of N, from 1: some rows as a part for `assemble`, or some of many files
    #[arg(long, value_name = "I/N", value_parser = values::shard)]
    shard: Option<Shard>,
    #[command(flatten)]
    overwriting: Overwriting,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Volumes and animations")]
struct Deep {
    /// Draw three faces of the volume, before any bake
    #[arg(long, value_name = "OUT.png")]
    preview: Option<PathBuf>,
    /// A VDB grid's name [default: density, or Cd for colour]
    #[arg(long, value_name = "NAME")]
    grid_name: Option<String>,
    /// A voxel's side in the scene's units, for VDB, NRRD and Zarr
    #[arg(long, value_name = "S", default_value = "1", allow_negative_numbers = true, value_parser = values::number)]
    voxel_size: f64,
    /// In a VDB, leave voxels empty unless they are above this
    #[arg(long, value_name = "T", allow_negative_numbers = true, value_parser = values::number)]
    threshold: Option<f64>,
    /// Bake these frames of an evolving texture; 1-99x2 takes every second one; put #### in the name
    #[arg(long, value_name = "A-B[xSTEP][,...]", value_parser = values::frames)]
    frames: Option<Numbers>,
    /// How much a frame changes, as if by moving this many of the photo's pixels [default: 0.25]
    #[arg(long, value_name = "S", allow_negative_numbers = true, value_parser = values::number)]
    speed: Option<f64>,
    /// Repeat exactly after N frames [default N: from the first of --frames to the last]
    #[arg(long = "loop", value_name = "N", num_args = 0..=1, default_missing_value = "true", value_parser = values::looping)]
    looping: Option<Looping>,
}

impl Render {
    /// The output's name if none is given. `model` is unknown until the source has been read.
    fn default_output(&self, model: Option<&Model>) -> Option<PathBuf> {
        let (files, is_float) = (&self.files, |depth: Depth| depth.is_float());
        let has_floats = model.is_some_and(|model| {
            is_float(model.depth) || model.maps.iter().any(|map| is_float(map.depth))
        });
        let extension = match self.size.1 {
            Some(_) => "vdb",
            None if files.mipmaps || files.depth.map_or(has_floats, is_float) => "exr",
            None => "png",
        };
        let parts = [
            (model.is_some_and(|model| !model.maps.is_empty()), "_<MAP>"),
            (files.udims.is_some(), ".<UDIM>"),
            (self.deep.frames.is_some(), ".####"),
        ];
        let numbers: String = parts.into_iter().filter(|part| part.0).map(|part| part.1).collect();
        // The name is a placeholder, so that nothing in it is taken for one.
        (files.normal_map.is_none() && self.deep.preview.is_none())
            .then(|| format!("<MODEL>-texture{numbers}.{extension}").into())
    }

    fn job(&self, model: Option<&Model>) -> Result<Job> {
        let (files, usual) = (&self.files, NormalMap::default());
        let deep = &self.deep;
        let grid = VoxelGrid {
            name: deep.grid_name.clone(),
            voxel_size: deep.voxel_size,
            threshold: deep.threshold.map(|level| level as f32),
        };
        Ok(Job {
            folder: PathBuf::new(),
            output: self.output.clone().or_else(|| self.default_output(model)),
            normal_output: files.normal_map.clone(),
            mtlx: files.mtlx.clone(),
            seeds: Numbers::one(self.seed),
            regions: vec![Place::new("1".into(), self.size, self.origin)?],
            frames: deep.frames.clone(),
            speed: deep.speed,
            looping: deep.looping.unwrap_or(Looping::Never),
            udims: files.udims.clone(),
            tileable: self.tileable,
            period: self.period,
            options: RenderOptions {
                scale: self.scale,
                budget: self.budget,
                normalize: self.normalize,
                linear_filter: self.linear_filter,
                maps: files.maps.clone().unwrap_or_default(),
                ..self.engine.options()?
            },
            storage: BakeOptions {
                depth: files.depth,
                compression: files.compression,
                mipmaps: files.mipmaps,
                normal_map: None,
                grid,
                no_backup: files.overwriting.no_backup,
            },
            normal_map: NormalMap {
                strength: files.normal_strength.map_or(usual.strength, |strength| strength as f32),
                green: files.normal_green.unwrap_or(usual.green),
            },
            parts: Some(1),
        })
    }

    pub(super) fn run(self) -> Result<()> {
        let job = self.job(None)?;
        job.validate(1)?;
        if job.files_per_model() > MAX_TASKS {
            let problem = format!(
                "this would make over {MAX_TASKS} files; render fewer --frames, tiles or slices at a time"
            );
            return Err(Error::usage(job.output.as_ref().unwrap_or(&self.source), problem));
        }
        if let (Some(preview), false) = (&self.deep.preview, job.regions[0].solid) {
            return Err(Error::option(
                "preview",
                preview.display(),
                "it draws a volume; give a size as in 256x256x256",
            ));
        }
        self.deep.preview.as_deref().map_or(Ok(()), crate::output::check_picture_name)?;
        self.engine.threads.start()?;
        super::allocator::working_on(&self.source);
        let source = console::with_progress("Analysing", self.quiet, |progress| {
            Source::open_one(
                &self.source,
                &Fitting {
                    reading: self.reading.options(),
                    method: self.method,
                    patch_size: self.patches.patch_size,
                    flips: self.patches.flips,
                },
                progress,
            )
        })?;
        console::warn(source.warnings.clone());
        source.remarks.iter().filter(|_| !self.quiet).for_each(|remark| console::tell(remark));
        let extents = source.identity.extents.iter().filter(|extent| extent.is_normalised());
        for Extent { name, range: [least, most], .. } in
            extents.filter(|_| self.normalize && !self.quiet)
        {
            let what = if name.is_empty() { "values" } else { name };
            console::tell(&format!(
                "Normalised {what}: black stands for {least}, and white for {most}"
            ));
        }
        let has_normals =
            job.normal_output.is_some() || source.model.maps.iter().any(Map::is_normal);
        if let Some(green) = self.files.normal_green.filter(|_| !has_normals) {
            return Err(Error::option(
                "normal-green",
                green.name(),
                "the model has no normal map; ask for one with --normal-map",
            ));
        }
        let (job, source) = (self.job(Some(&source.model))?, Arc::new(source));
        let outputs = job.outputs(&source)?;
        clash::first_clash(&outputs, self.deep.preview.as_deref())
            .map_or(Ok(()), |(_, error)| Err(error))?;
        outputs.iter().flat_map(|output| output.paths()).try_for_each(check_folder)?;
        console::warn(pitfalls(&outputs));
        let policy = self.files.overwriting.policy();
        if let Some(preview) = &self.deep.preview {
            check_output(preview, &[&self.source])?;
            let (place, frame) =
                (&job.regions[0], job.frames.iter().flat_map(Numbers::iter).next().unwrap_or(0));
            let options = RenderOptions {
                backend: Backend::Cpu,
                devices: Vec::new(),
                ..job.texture(place, self.seed)
            };
            Renderer::new(&source.model, &options)?.save_preview_as(
                preview,
                place.region.at_frame(frame as i64),
                policy,
            )?;
        }
        if outputs.is_empty() {
            return Ok(());
        }
        // Tiles, frames and slices go to shards whole. One file, with its normal map, is cut up.
        let tasks = match self.files.shard {
            Some(part) if !job.is_sequence() => {
                outputs.iter().map(|output| Task { output, part: Some(part) }).collect()
            }
            shard => tasks::assign(&outputs, shard),
        };

        let mut runner = Runner::new(&tasks);
        let description = runner.renderer(&outputs[0])?.description();
        console::warn(runner.take_warnings());
        let is_watched = !self.quiet && console::is_watched();
        if is_watched || !self.quiet && self.engine.backend == Backend::Auto {
            console::tell(&format!("Rendering on {description}"));
        }
        let (start, total) =
            (Instant::now(), tasks.iter().map(Task::cost).sum::<u64>().max(1) as f64);
        console::with_progress("Rendering", self.quiet, |progress| {
            let mut done = 0;
            for (index, &task) in tasks.iter().enumerate() {
                runner.renderer(task.output)?;
                tasks.get(index + 1).into_iter().for_each(|&next| runner.expect(next));
                super::allocator::working_on(&task.path());
                let result = runner.run(task, false, policy, &|share| {
                    progress((done as f64 + share * task.cost() as f64) / total)
                });
                console::warn(runner.take_warnings());
                done += result.map(|()| task.cost())?;
            }
            Ok::<_, Error>(())
        })?;
        if is_watched || !self.quiet && self.output.is_none() {
            console::tell(&format!(
                "Wrote {} in {:.2} s",
                listed(&tasks),
                start.elapsed().as_secs_f64()
            ));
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
