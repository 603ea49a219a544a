//! `graincast completions` and `graincast man`, both from the definition that parses the arguments.

use std::path::PathBuf;

use super::console;
use super::options::Overwriting;
use crate::{Error, Result};

#[derive(clap::Args)]
pub(super) struct Completions {
    /// The shell that will read it
    shell: clap_complete::Shell,
}

#[derive(clap::Args)]
pub(super) struct Man {
    /// Write a page for each command too, into this folder [default: print the main page]
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,
    #[command(flatten)]
    overwriting: Overwriting,
}

impl Completions {
    pub(super) fn run(self, mut definition: clap::Command) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut definition, "graincast", &mut script);
        console::print(String::from_utf8_lossy(&script).trim_end())
    }
}

impl Man {
    pub(super) fn run(self, definition: clap::Command) -> Result<()> {
        let mut main = definition.disable_help_subcommand(true);
        main.build();
        if let Some(folder) = &self.output {
            std::fs::create_dir_all(folder).map_err(Error::writing(folder))?;
        }
        for command in [&main].into_iter().chain(main.get_subcommands()) {
            let (page, mut text) = (clap_mangen::Man::new(command.clone()), Vec::new());
            let path = self.output.clone().unwrap_or_default().join(page.get_filename());
            page.render(&mut text).map_err(Error::writing(&path))?;
            if self.output.is_none() {
                return console::print(String::from_utf8_lossy(&text).trim_end());
            }
            self.overwriting.policy().write(&path, &text)?;
        }
        Ok(())
    }
}
