//! `graincast export`.

use std::path::PathBuf;

use super::console;
use super::options::Overwriting;
use super::outputs::check_output;
use crate::batch::models::{load_model, name_of};
use crate::disk::Staged;
use crate::output::Evidence;
use crate::render::shader::{Language, Shader, page};
use crate::render::{Ability, require};
use crate::settings::values;
use crate::{Error, Result};

#[derive(clap::Args)]
pub(super) struct Export {
    /// A model of noise
    #[arg(value_name = "MODEL.grain|preset:NAME")]
    model: PathBuf,
    /// The file to write: .osl, .glsl, or .html for a page that shows the solid
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The shader is the texture that `render` gives with this seed
    #[arg(long, value_name = "N", default_value = "0", allow_negative_numbers = true, value_parser = values::seed)]
    seed: u64,
    #[command(flatten)]
    overwriting: Overwriting,
}

impl Export {
    pub(super) fn run(self) -> Result<()> {
        let language =
            match self.output.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
                Some("osl") => Some(Language::Osl),
                Some("glsl") => Some(Language::Glsl),
                Some("html") => None,
                _ => {
                    return Err(Error::usage(
                        &self.output,
                        "this command writes a shader; end the name in .osl, .glsl or .html",
                    ));
                }
            };
        check_output(&self.output, &[&self.model])?;
        let (model, name, table_path) = (
            load_model(&self.model)?,
            name_of(&self.model),
            self.output.with_extension("table.bin"),
        );
        require(&model, Ability::Shader).map_err(|problem| Error::file(&self.model, problem))?;
        let table_name = table_path.file_name().unwrap_or_default().to_string_lossy();
        let made = match language {
            Some(language) => Shader::new(&model, self.seed, language, &name, &table_name),
            None => page(&model, self.seed, &name).map(|source| Shader { source, table: None }),
        };
        let Shader { source, table } = made.map_err(Error::about(&self.model))?;
        let mut files =
            vec![(Staged::with_content(&self.output, source.as_bytes())?, String::new())];
        if let Some(table) = &table {
            check_output(&table_path, &[&self.model])?;
            files.push((Staged::with_content(&table_path, table)?, String::new()));
        }
        self.overwriting.policy().publish_all(files, Evidence::Mark)?;
        if table.is_some() {
            console::tell(&format!(
                "The shader reads the data texture {}; its source says how to bind it",
                table_path.display()
            ));
        }
        Ok(())
    }
}
