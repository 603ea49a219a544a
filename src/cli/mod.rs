//! The command line: one file per command, and the one place where errors are reported.

mod allocator;
mod analyze;
mod assemble;
mod batch;
mod bench;
mod console;
mod devices;
mod edit;
mod editor;
mod export;
mod farm;
mod findings;
mod info;
mod layers;
mod manual;
mod morph;
mod options;
mod outputs;
mod presets;
mod program;
mod render;
mod selftest;
mod signals;

use std::ffi::OsString;

use std::process::ExitCode;

use crate::Error;
pub use allocator::Allocator;
pub use bench::{Workload, default_workloads};
use clap::{CommandFactory, Parser, Subcommand};

/// Procedural texture by example: a photo or a material in, an endless texture out.
///
/// A photo with shapes is kept as patches. Plain grain becomes noise, which can also fill a volume,
/// animate, or run as a shader. Every machine gives the same pixels, on the CPU or with CUDA.
#[derive(Parser)]
#[command(version, max_term_width = 100, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const EXAMPLES: &str = "\
Examples:
  graincast render Gravel023/ -o 'out/gravel_<MAP>.png' --size 4k --seamless
  graincast analyze photo.jpg -o photo.grain --method auto --report sheet.png
  graincast render photo.grain -o texture.exr --size 8192x4096 --seed 7 --mipmaps
  graincast render preset:granite -o granite.vdb --size 256x256x256
  graincast editor photo.grain";

#[derive(Subcommand)]
enum Command {
    /// Make a model of a photo, or of a material's maps: patches of it, or noise
    #[command(alias = "analyse")]
    Analyze(analyze::Analyze),
    /// Bake a model, a photo, a material or a preset into textures or volumes of any size
    Render(Box<render::Render>),
    /// Bake the many outputs of a job file, skipping those that are finished
    Batch(batch::Batch),
    /// Join the parts that --shard wrote
    Assemble(assemble::Assemble),
    /// Write the files that run a batch on Slurm, or through Open Job Description
    Farm(farm::Farm),
    /// Change a model's tint or contrast, or turn, scale, delete or paste parts of its noise
    Edit(Box<edit::Edit>),
    /// Analyse, view, edit and export a texture in the browser
    Editor(editor::Editor),
    /// Make a model that lies between two others
    Morph(morph::Morph),
    /// Write a model of noise as an OSL or GLSL shader, or as a page that shows its solid
    Export(export::Export),
    /// Describe a model, or print the command that baked a file
    Info(info::Info),
    /// List the models that are built in
    Presets,
    /// List the GPUs, and say why any cannot be used
    Devices(devices::Devices),
    /// Check that this machine's CPU and GPUs give the reference's bits, and print a report
    Selftest(selftest::Selftest),
    /// Measure the CPU and each GPU on fixed workloads
    Bench(bench::Bench),
    /// Print a script that completes these commands in a shell
    Completions(manual::Completions),
    /// Print the man page, or write all the pages
    Man(manual::Man),
}

/// The status when the arguments are wrong, which is also clap's.
const USAGE: u8 = 2;

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    ExitCode::from(run(std::env::args_os().collect()))
}

/// Runs the command for such a script, whose path is the first argument. Returns its exit status.
pub fn run_as_script(arguments: Vec<OsString>) -> u8 {
    program::SCRIPT.get_or_init(|| arguments.first().cloned().unwrap_or_default().into());
    run(arguments)
}

fn run(arguments: Vec<OsString>) -> u8 {
    allocator::keep_freed_memory();
    signals::install();
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !crate::input::is_decoding() {
            usual(panic)
        }
    }));
    let mut all_passed = true;
    let result = match Cli::parse_from(arguments).command {
        Command::Analyze(command) => command.run(),
        Command::Render(command) => command.run(),
        Command::Batch(command) => command.run(),
        Command::Assemble(command) => command.run(),
        Command::Farm(command) => command.run(),
        Command::Edit(command) => command.run(),
        Command::Editor(command) => command.run(),
        Command::Morph(command) => command.run(),
        Command::Export(command) => command.run(),
        Command::Info(command) => command.run(),
        Command::Devices(command) => command.run(),
        Command::Selftest(command) => command.run().map(|passed| all_passed = passed),
        Command::Bench(command) => command.run().map(|passed| all_passed = passed),
        Command::Completions(command) => command.run(Cli::command()),
        Command::Man(command) => command.run(Cli::command()),
        Command::Presets => presets::run(),
    };
    match result {
        Ok(()) if all_passed => 0,
        Ok(()) => 1,
        Err(Error::Option { name, value, remedy }) => {
            console::tell(&format!("error: invalid --{name} {value}: {remedy}"));
            USAGE
        }
        Err(error) => {
            console::tell(&format!("error: {error}"));
            let is_usage = matches!(error, Error::File { is_usage: true, .. });
            if is_usage { USAGE } else { 1 }
        }
    }
}
