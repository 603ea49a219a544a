//! A model with one set of settings. The preview, the export and the copied command are all made from it.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::settings::{Given, apply_controls};
use super::state::State;
use super::tiling::closing_ratio;
use crate::batch::farm::quote;
use crate::batch::models::NamedModel;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::render::{Identity, Region, check_options};
use crate::settings::names::has_extension;
use crate::settings::{self, Group, Settings, Syntax};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Scene {
    pub(super) model: String,
    name: String,
    mesh: Option<String>,
    /// The extension, unless the file's name has one.
    format: Option<String>,
    settings: Given,
}

/// What `graincast render` would be asked.
pub(super) struct Resolved {
    pub(super) settings: Settings,
    /// The same as text, but for the mesh.
    given: Given,
    pub(super) identity: Identity,
    pub(super) region: Region,
    /// Whether the scale was changed so that the texture tiles.
    pub(super) is_rescaled: bool,
}

/// A name, as far as it is safe in a file's.
pub(super) fn stem(name: &str) -> String {
    let safe = |c: char| if c.is_alphanumeric() || c == '-' { c } else { '_' };
    if name.is_empty() { "texture".into() } else { name.chars().map(safe).take(40).collect() }
}

/// One word for a POSIX shell.
fn word(text: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "_./,:=-".contains(c);
    if !text.is_empty() && text.chars().all(is_plain) { text.into() } else { quote(text) }
}

impl Scene {
    pub(super) fn stem(&self) -> String {
        stem(&self.name)
    }

    /// `model` is its own, or a draft of that.
    pub(super) fn resolve(&self, state: &State, model: &Model) -> Result<Resolved> {
        let (mut settings, mut given) = (Settings::default(), self.settings.clone());
        apply_controls(&given, &[Group::Texture, Group::Mesh, Group::Files], &mut settings)?;
        if let Some(name) = &self.mesh {
            let mesh = state.mesh(name, &settings.on_mesh.parts)?;
            (settings.on_mesh.file, settings.on_mesh.mesh) =
                (Some(mesh.files()[0].clone()), Some(mesh));
        }
        settings.check_mesh()?;
        let mut output = given
            .get("output")
            .map_or("<MODEL>-texture", |own| own)
            .replace("<MODEL>", &self.stem());
        if Path::new(&output).extension().is_none() {
            output += &settings.usual_ending(&model.all_maps(), self.format.as_deref());
        }
        if has_extension(output.as_ref(), "zarr") {
            return Err(Error::option(
                "output",
                output,
                "a browser cannot save a folder; choose another format",
            ));
        }
        let mut change = |settings: &mut Settings, key: &str, value: String| {
            given.insert(key.into(), value.clone());
            apply_controls(&[(key.into(), value)].into(), &[Group::Texture, Group::Files], settings)
        };
        change(&mut settings, "output", output)?;

        let (options, region) = settings.first()?;
        options.validate()?;
        let mut identity = Identity::new(model, &options)?;
        let ratio = closing_ratio(&identity);
        if let Some(ratio) = ratio {
            // Four digits are close enough, and can be typed again.
            let scale = format!("{:.3e}", options.scale * ratio).parse().unwrap_or(options.scale);
            change(&mut settings, "scale", scale.to_string())?;
            identity = identity.with(&settings.first()?.0)?;
        }
        check_options(model, &identity.options).map_err(|error| settings.blame(error))?;
        Ok(Resolved { settings, given, identity, region, is_rescaled: ratio.is_some() })
    }

    /// A source that gives this very model today, if there is one.
    fn named_source(&self, state: &State, settings: &Settings) -> Option<PathBuf> {
        // For a volume, a stack's photos might be analysed again.
        let own = state.file.iter().filter(|own| own.stack.is_none() || !settings.is_for_volume());
        let mut sources =
            own.map(|own| own.path.clone()).chain([format!("preset:{}", self.name).into()]);
        sources.find(|source| {
            let opened = NamedModel::open(source, Path::new(""), settings, None, &|_| ());
            opened.is_ok_and(|own| own.identity.hash() == self.model)
        })
    }

    /// The command that writes the export's files, and whether it names any temporary copy.
    pub(super) fn command(&self, state: &State) -> Result<(String, bool)> {
        let model = state.shelf.get(&self.model)?;
        let Resolved { settings, given, .. } = self.resolve(state, &model)?;
        let named = self.named_source(state, &settings);
        let mut has_copy = named.is_none();
        let source = named.map_or_else(|| state.snapshots.keep(&model, &self.stem()), Ok)?;
        let mut command = format!("graincast render {}", word(&source.to_string_lossy()));
        if let Some(mesh) = &settings.on_mesh.mesh {
            let is_temporary =
                state.scratch.existing().is_some_and(|own| mesh.files()[0].starts_with(own));
            let file = if is_temporary {
                state.snapshots.keep_mesh(mesh)?
            } else {
                mesh.files()[0].clone()
            };
            command += &format!(" --mesh {}", word(&file.to_string_lossy()));
            has_copy |= is_temporary;
        }
        for setting in settings::all() {
            let name = if setting.name == "tileable" { "seamless" } else { setting.name };
            for value in given
                .get(&setting.key())
                .into_iter()
                .flat_map(|own| super::settings::values(setting, own))
            {
                command += &match setting.syntax {
                    Syntax::Flag => format!(" --{name}"),
                    _ if value.starts_with('-') => format!(" --{name}={}", word(value)),
                    _ if name == "output" => format!(" -o {}", word(value)),
                    _ => format!(" --{name} {}", word(value)),
                };
            }
        }
        Ok((command, has_copy))
    }
}
