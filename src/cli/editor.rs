//! `graincast editor`.

use std::path::PathBuf;

use super::console;
use super::options::Analysing;
use crate::batch::models::NamedModel;
use crate::editor::{Server, Start};
use crate::input::stack::is_stack;
use crate::{Method, Model, Result};

#[derive(clap::Args)]
pub(super) struct Editor {
    /// A model, a stack, a photo, a material's folder or zip, or a preset to start with. Save writes to this file if it is a model or a stack
    #[arg(value_name = "MODEL.grain|STACK.toml|PHOTO|preset:NAME", default_value = "preset:wood")]
    source: PathBuf,
    /// A mesh to show it on: .obj, .gltf, .glb or .ply
    #[arg(long, value_name = "FILE")]
    mesh: Option<PathBuf>,
    /// The memory for models, in MiB. Beyond it, those that are not in use wait in temporary files
    #[arg(long, value_name = "MIB", default_value = "2048")]
    memory: u32,
    /// The port on 127.0.0.1 [default: any that is free]
    #[arg(long, value_name = "N", default_value = "0", hide_default_value = true)]
    port: u16,
    /// Only print the address, and do not open a browser
    #[arg(long)]
    no_open: bool,
    #[command(flatten)]
    settings: Analysing,
}

impl Editor {
    pub(super) fn run(self) -> Result<()> {
        self.settings.start_threads()?;
        let is_model = self.source.to_string_lossy().starts_with("preset:")
            || is_stack(&self.source)
            || Model::is_model_file(&self.source);
        let mut fitting = self.settings.clone();
        fitting.method = fitting.method.or((!is_model).then_some(Method::Auto));
        let source = console::with_progress("Analysing", false, |progress| {
            NamedModel::open_one(&self.source, &fitting, progress)
        })?;
        console::warn(source.warnings.clone());
        let (given, memory) = (self.settings.given(), u64::from(self.memory) << 20);
        let server =
            Server::bind(self.port, Start { source, fitting, given, mesh: self.mesh, memory })?;
        console::print(&server.address())?;
        if console::is_watched() {
            console::tell("Open that address in a browser. Ctrl+C stops the editor.");
            // Without a browser, the address is enough.
            let _ = (!self.no_open).then(|| open::that_detached(server.address()));
        }
        server.run();
        Ok(())
    }
}
