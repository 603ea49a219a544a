//! How one setting is declared.

use std::ffi::OsStr;
use std::fmt::Display;
use std::path::PathBuf;

use super::{Recipe, Settings};

/// One row of the table.
pub struct Setting {
    /// As on the command line, without the first dashes. Job files and Python have `_` for `-`.
    pub name: &'static str,
    /// Other names that it answers to.
    pub aliases: &'static [&'static str],
    /// Which front ends have it.
    pub group: Group,
    /// How its value is written.
    pub syntax: Syntax,
    /// What stands for its value in the help.
    pub value: &'static str,
    /// The values that it can have, if they are a few words.
    pub choices: fn() -> Vec<&'static str>,
    /// In words, or empty.
    pub default: &'static str,
    /// What it does, as a sentence with no full stop.
    pub help: &'static str,
    /// A value other than the default. The tests give it to every front end.
    pub example: &'static str,
    /// Reads its text. The error is the remedy.
    pub(super) set: fn(&mut Settings, &str) -> Result<(), String>,
    pub(super) effect: Effect,
}

/// Settings that go together. A front end has all of a group, or none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Group {
    /// How a photo is read, and by which method it is analysed.
    Photos,
    /// The details of each method's analysis.
    Fitting,
    /// Which samples are rendered.
    Texture,
    /// How they are put onto a mesh.
    Mesh,
    /// The shape that they are baked inside of, and further grids.
    Volume,
    /// Which files are written, and how.
    Files,
    /// What happens to a file that is in the way. This and the next two belong to a node, and not to a job.
    Overwriting,
    /// What computes the samples.
    Machine,
    /// How many threads do.
    Threads,
}

/// How a setting's value is written.
#[derive(Clone, Copy)]
pub enum Syntax {
    /// It is given or not, or is `true` or `false`.
    Flag,
    /// Text, in which a list has commas.
    Value,
    /// Text, in which a list has an `x` between its items.
    Sides,
    /// Text, which on the command line may be left out for this.
    Optional(&'static str),
    /// Text, which may be given several times.
    Repeated,
    /// A file to read, which is kept in this field.
    Input(fn(&mut Settings) -> &mut Option<PathBuf>),
    /// A file to write, which is kept in this field.
    Output(fn(&mut Settings) -> &mut Option<PathBuf>),
}

/// What a setting changes. Each must say, so that none is left out of a bake's identity.
pub(super) enum Effect {
    /// The model of a photo. Unless it is the default, this names it among that photo's stored models.
    Model(fn(&Settings) -> Option<String>),
    /// A file's bytes. This is its value in the file's recipe, if it is there. A flag's is empty.
    Bytes(fn(&Recipe) -> Option<String>),
    /// No bit, or only through another setting, which the recipe has in its place.
    Nothing,
}

impl Group {
    /// Its heading in the help and the docs.
    pub fn heading(self) -> &'static str {
        match self {
            Self::Photos => "Photos",
            Self::Fitting => "Analysis",
            Self::Texture => "Texture",
            Self::Mesh => "Meshes",
            Self::Volume => "Shapes and grids",
            Self::Files | Self::Overwriting => "Files",
            Self::Machine | Self::Threads => "Machine (all give the same bits)",
        }
    }

    /// Whether a job file has it.
    pub fn is_of_job(self) -> bool {
        matches!(
            self,
            Self::Photos | Self::Fitting | Self::Texture | Self::Mesh | Self::Volume | Self::Files
        )
    }
}

impl Setting {
    /// What a row of a group has unless it says otherwise. Its effect is never left to this.
    pub(super) const fn of(group: Group, name: &'static str, effect: Effect) -> Self {
        Self {
            name,
            aliases: &[],
            group,
            syntax: Syntax::Value,
            value: "",
            choices: Vec::new,
            default: "",
            help: "",
            example: "true",
            set: |_, _| Ok(()),
            effect,
        }
    }

    /// Its name in job files and in Python.
    pub fn key(&self) -> String {
        self.name.replace('-', "_")
    }

    /// Gives it a value, as text. The error is the remedy.
    pub fn apply(&self, settings: &mut Settings, value: &OsStr) -> Result<(), String> {
        match (self.syntax, value.to_str()) {
            (Syntax::Input(field) | Syntax::Output(field), _) => {
                put(field(settings), Ok::<PathBuf, &str>(value.into()))
            }
            (Syntax::Sides, Some(text)) => (self.set)(settings, &text.replace(',', "x")),
            (_, Some(text)) => (self.set)(settings, text),
            (_, None) => Err("give it as UTF-8 text".into()),
        }
    }
}

/// Stores what a parser has given.
pub(super) fn put<T>(
    field: &mut T,
    parsed: Result<impl Into<T>, impl Display>,
) -> Result<(), String> {
    *field = parsed.map_err(|remedy| remedy.to_string())?.into();
    Ok(())
}
