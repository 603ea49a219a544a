//! Options that several commands share.

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::batch::values;
use crate::output::Policy;
use crate::{Backend, Encoding, Error, Isa, PhotoOptions, RenderOptions, Result};

/// Accepts the names in `choices`, and lists them in the help.
pub(super) fn choice<T: Copy + Send + Sync + 'static>(
    choices: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|choice| choice.0))
        .try_map(move |name| values::choose(choices)(&name))
}

#[derive(clap::Args, Default)]
pub(super) struct Threads {
    /// Threads to use; the result is the same with any number [default: the CPUs granted]
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = values::threads)]
    threads: Option<u16>,
}

impl Threads {
    pub(super) fn start(&self) -> Result<()> {
        let count = self.threads.map_or_else(granted_cpus, usize::from);
        let built = rayon::ThreadPoolBuilder::new().num_threads(count).build_global();
        built.map_err(|cause| {
            Error::option(
                "threads",
                count,
                format!("the system would not start that many ({cause}); use fewer"),
            )
        })
    }
}

/// The system's count respects affinity and cgroup quotas. Slurm may use neither, and only tell.
fn granted_cpus() -> usize {
    let variables = ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "RAYON_NUM_THREADS"];
    let limits = variables
        .iter()
        .filter_map(|name| std::env::var(name).ok()?.parse().ok())
        .filter(|&cpus| cpus > 0);
    limits.fold(std::thread::available_parallelism().map_or(1, usize::from), usize::min)
}

/// What happens to a file that has an output's name.
#[derive(clap::Args)]
pub(super) struct Overwriting {
    /// Replace any file at an output's name [default: keep one that Graincast did not write, or that is read-only, as NAME.~1~]
    #[arg(long)]
    pub(super) no_backup: bool,
}

impl Overwriting {
    pub(super) fn policy(&self) -> Policy<'static> {
        Policy { backups: !self.no_backup, warn: &|warning| super::console::warn([warning]) }
    }
}

/// How a photo is cut into patches.
#[derive(clap::Args)]
#[command(next_help_heading = "Patches")]
pub(super) struct Patching {
    /// The photo's pixels from one patch to the next; larger keeps larger shapes, and repeats more [default: about a quarter of the photo]
    #[arg(long, value_name = "W[xH]", allow_negative_numbers = true, value_parser = values::patch_size)]
    pub(super) patch_size: Option<[u32; 2]>,
    /// Mirror patches, for more variety in a material with no direction and no shadows [default: none; alone, both]
    #[arg(long, value_name = "AXES", num_args = 0..=1, default_missing_value = "both", value_parser = choice(values::FLIPS))]
    pub(super) flips: Option<[bool; 2]>,
}

/// How a photo is read.
#[derive(clap::Args)]
#[command(next_help_heading = "Photos")]
pub(super) struct Reading {
    /// What the values mean; raw is for height and roughness [default: by the file's profile, or else sRGB for integers and linear for floats]
    #[arg(long, alias = "colourspace", value_name = "SPACE", value_parser = choice(values::ENCODINGS))]
    colorspace: Option<Encoding>,
    /// Take this part of the upright photo
    #[arg(long, value_name = "X,Y,W,H", allow_hyphen_values = true, value_parser = values::crop)]
    crop: Option<[u32; 4]>,
    /// Take a rectangle that was photographed askew, and straighten it: its top left, top right, bottom right and bottom left corners
    #[arg(long, value_name = "X,Y,X,Y,X,Y,X,Y", allow_hyphen_values = true, conflicts_with = "crop", value_parser = values::corners)]
    corners: Option<[[f64; 2]; 4]>,
    /// Remove uneven lighting, or the tilt of a height map
    #[arg(long)]
    flatten: bool,
    /// Take this file as a map of a material: color, normal, roughness, gloss, height, ao, metalness, orm, opacity, emission, or a name of your own; may be repeated
    #[arg(long, value_name = "NAME=FILE", value_parser = values::map)]
    map: Vec<(String, std::path::PathBuf)>,
    /// Whether a single photo is a normal map [default: auto, by its values]
    #[arg(long, value_parser = choice(values::KINDS))]
    kind: Option<std::option::Option<bool>>,
    /// Whether alpha is a cut-out, is not wanted, or is a map of its own [default: auto, by its values]
    #[arg(long, value_name = "USE", value_parser = choice(values::ALPHAS))]
    alpha: Option<std::option::Option<crate::Alpha>>,
}

impl Reading {
    pub(super) fn options(&self) -> PhotoOptions {
        PhotoOptions {
            encoding: self.colorspace,
            crop: self.crop,
            corners: self.corners,
            flatten: self.flatten,
            maps: self.map.clone(),
            is_normal_map: self.kind.flatten(),
            alpha: self.alpha.flatten(),
        }
    }
}

/// What computes the samples.
#[derive(clap::Args)]
#[command(next_help_heading = "Machine (all give the same bits)")]
pub(super) struct Engine {
    /// What computes the samples; auto adds GPUs to the CPU when the job is large enough
    #[arg(long, default_value = "auto", value_parser = choice(BACKENDS))]
    pub(super) backend: Backend,
    /// The GPUs to use, as `graincast devices` numbers them [default: all]
    #[arg(long, value_name = "N[,N...]", value_delimiter = ',', allow_negative_numbers = true)]
    device: Vec<usize>,
    /// Force the CPU's instruction set [default: the fastest]
    #[arg(long, value_parser = choice(&[("avx512", Isa::Avx512), ("avx2", Isa::Avx2), ("portable", Isa::Portable)]))]
    isa: Option<Isa>,
    #[command(flatten)]
    pub(super) threads: Threads,
}

pub(super) const BACKENDS: &[(&str, Backend)] = &[
    ("auto", Backend::Auto),
    ("cuda", Backend::Cuda),
    ("cpu", Backend::Cpu),
    ("reference", Backend::Reference),
];

impl Engine {
    pub(super) fn options(&self) -> Result<RenderOptions> {
        let options = RenderOptions {
            backend: self.backend,
            devices: self.device.clone(),
            isa: self.isa,
            ..Default::default()
        };
        options.validate().map(|()| options)
    }
}
