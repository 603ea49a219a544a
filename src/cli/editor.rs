//! `graincast editor`.

use std::path::PathBuf;

use super::console;
use super::options::{Reading, Threads};
use crate::batch::sources::{Fitting, Source};
use crate::editor::{Document, Server};
use crate::{Model, Photo, Result};

#[derive(clap::Args)]
pub(super) struct Editor {
    /// What to start with. A model is the only file that the editor can write
    #[arg(value_name = "MODEL.grain|PHOTO|preset:NAME", default_value = "preset:wood")]
    source: PathBuf,
    /// The port on 127.0.0.1 [default: any that is free]
    #[arg(long, value_name = "N", default_value = "0", hide_default_value = true)]
    port: u16,
    /// Only print the address, and do not open a browser
    #[arg(long)]
    no_open: bool,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    reading: Reading,
}

impl Editor {
    pub(super) fn run(self) -> Result<()> {
        self.threads.start()?;
        let source = console::with_progress("Analysing", false, |progress| {
            Source::open_one(
                &self.source,
                &Fitting { reading: self.reading.options(), ..Default::default() },
                progress,
            )
        })?;
        console::warn(source.warnings.clone());
        let (file, photo) = match source.path {
            Some(path) if Model::is_model_file(&path) => (Some(path), None),
            path => (
                None,
                path.map(|path| Photo::open_with(path, &self.reading.options())).transpose()?,
            ),
        };
        let document =
            Document { name: source.name, model: source.model, photo, warnings: source.warnings };
        let server = Server::bind(self.port, document, file)?;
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
