//! Sources: where values come from. Each method has a folder, and a line in [`METHODS`].
//!
//! A method [declares](Declaration) what it can do. Every refusal of what it cannot do is made
//! here, and names a method that can.

mod declaration;
pub(crate) mod noise;
pub(crate) mod patches;
pub(crate) mod projected;
mod solid;

pub(crate) use declaration::{Ability, Declaration, Onto};

use super::{Budget, RenderOptions};
use crate::error::{Error, Result};
use crate::model::{Method, Model};
use crate::settings::Mapping;

/// The first that renders a model is its method.
static METHODS: &[&dyn Declaration] = &[
    &patches::Pieces(Method::Patches),
    &patches::Pieces(Method::Stones),
    &solid::Shapes,
    &noise::Noise,
];

pub(crate) fn method_of(model: &Model) -> &'static dyn Declaration {
    *METHODS.iter().find(|method| method.renders(model)).unwrap_or(&METHODS[METHODS.len() - 1])
}

/// The error is the cause and the remedy, if the model's method lacks an ability.
pub(crate) fn require(model: &Model, ability: Ability) -> Result<(), String> {
    let own = method_of(model);
    if own.abilities().contains(&ability) {
        return Ok(());
    }
    let able = || METHODS.iter().filter(|method| method.abilities().contains(&ability));
    let names = able().map(|method| method.name()).collect::<Vec<_>>().join(" or ");
    let methods = able().map(|method| format!("--method {}", method.method().name()));
    let (cause, otherwise) = match ability {
        Ability::Depth => ("is flat, and cannot fill a volume".into(), ""),
        Ability::Time => (format!("is still, and only {names} evolves"), ""),
        Ability::Kernels => ("has no kernels".into(), ""),
        Ability::Stones => ("does not know its stones".into(), ""),
        Ability::Shader => {
            ("cannot be a shader".into(), ", or bake a texture with `render --seamless`")
        }
        Ability::Spectrum => (format!("has no spectrum, as {names} has"), ""),
    };
    let methods = methods.collect::<Vec<_>>().join(" or ");
    Err(format!("a model of {} {cause}; analyse the photo with {methods}{otherwise}", own.name()))
}

/// Refuses options that are valid, but not for this model. It is far quicker than making a renderer.
pub(crate) fn check_options(model: &Model, options: &RenderOptions) -> Result<()> {
    let is_carved = options.mesh.as_ref().is_some_and(|own| own.mapping == Some(Mapping::Solid));
    let asked = [
        (is_carved, Ability::Depth, "mapping", "solid".into()),
        (options.solid, Ability::Depth, "size", "of a volume".into()),
        (options.animation.is_some(), Ability::Time, "frames", "of an animation".into()),
        (
            options.vary_stones != 0.0,
            Ability::Stones,
            "vary-stones",
            options.vary_stones.to_string(),
        ),
        (options.budget != Budget::Auto, Ability::Kernels, "budget", options.budget.to_string()),
    ];
    for (_, ability, name, value) in asked.into_iter().filter(|own| own.0) {
        require(model, ability).map_err(|remedy| Error::option(name, value, remedy))?;
    }
    method_of(model).check(model, options)
}
