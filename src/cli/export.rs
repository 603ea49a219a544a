//! `graincast export`.

use std::path::{Path, PathBuf};

use super::console;
use super::options::Overwriting;
use super::outputs::check_output;
use crate::batch::models::{load_model, name_of};
use crate::disk::Staged;
use crate::output::Evidence;
use crate::render::shader::{Language, Names, Shader, page};
use crate::render::{Ability, require};
use crate::settings::values;
use crate::{Error, Result};

const MAX_PREFIX: usize = 32;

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
    /// Sets the shader's symbols apart from another's, as in graincast_NAME_solid [default: for GLSL, the letters and digits of the file's name]
    #[arg(long, value_name = "NAME", value_parser = prefix)]
    prefix: Option<String>,
    #[command(flatten)]
    overwriting: Overwriting,
}

fn prefix(text: &str) -> Result<String, &'static str> {
    let is_plain = (1..=MAX_PREFIX).contains(&text.len())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric());
    is_plain.then(|| text.into()).ok_or("give up to 32 ASCII letters and digits")
}

/// A name that loses more than its punctuation gets a checksum, so that it stays unlike others.
fn prefix_of(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let plain: String = stem.chars().filter(char::is_ascii_alphanumeric).collect();
    match stem.is_ascii() && prefix(&plain).is_ok() {
        true => plain,
        false => format!("{plain:.24}{:08x}", crc32fast::hash(stem.as_bytes())),
    }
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
        if let (Some(prefix), None) = (&self.prefix, language) {
            return Err(Error::option(
                "prefix",
                prefix,
                "a page holds one shader; leave the option out",
            ));
        }
        // An OSL shader's name is what scenes call it by, so it changes only on request.
        let prefix =
            self.prefix.or((language == Some(Language::Glsl)).then(|| prefix_of(&self.output)));
        let names = Names { model: &name, table: &table_name, prefix: prefix.as_deref() };
        let made = match language {
            Some(language) => Shader::new(&model, self.seed, language, &names),
            None => page(&model, self.seed, &name).map(|source| Shader {
                source,
                table: None,
                warning: None,
            }),
        };
        let Shader { source, table, warning } = made.map_err(Error::about(&self.model))?;
        console::warn(warning.map(|warning| format!("{}: {warning}", self.output.display())));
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
