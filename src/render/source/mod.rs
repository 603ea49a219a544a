//! Sources: where values come from. Each method has a folder, and a line in [`METHODS`].
//!
//! A method [declares](Declaration) what it can do. Every refusal of what it cannot do is made
//! here, and names a method that can. A stack can do what its layers can.

mod cache;
mod declaration;
pub(crate) mod field;
pub(crate) mod noise;
pub(crate) mod patches;
pub(crate) mod projected;
pub(crate) mod shape;
mod solid;
mod stack;
pub(crate) mod turned;
mod view;

pub(crate) use declaration::{Ability, Declaration, Onto};
pub(crate) use view::View;

use super::{Budget, RenderOptions};
use crate::error::{Error, Result};
use crate::model::stack::{Masking, MeshValue, Placing};
use crate::model::{Method, Model};
use crate::settings::{Mapping, NamedGrid, Up, degrees};

/// The first that renders a model is its method.
static METHODS: &[&dyn Declaration] = &[
    &patches::Pieces(Method::Patches),
    &patches::Pieces(Method::Stones),
    &solid::Shapes,
    &field::Fractals,
    &stack::Stacks,
    &noise::Noise,
];

pub(crate) fn method_of(model: &Model) -> &'static dyn Declaration {
    *METHODS.iter().find(|method| method.renders(model)).unwrap_or(&METHODS[METHODS.len() - 1])
}

/// The error is the cause and the remedy, if the model's method lacks an ability.
pub(crate) fn require(model: &Model, ability: Ability) -> Result<(), String> {
    let own = method_of(model);
    if let Some(stack) = model.stack.as_ref().filter(|_| own.abilities().contains(&ability)) {
        let each = stack.shown().flat_map(|(index, layer)| {
            let of_source = move |(number, _): (u32, _)| {
                require(&model.sources[number as usize], ability)
                    .map_err(|cause| format!("in {}, {cause}", layer.label(index)))
            };
            layer.sources().map(of_source)
        });
        // A volume needs depth of them all. Any other option is for those that have a use for it.
        let join = |first: Result<(), String>, next: Result<(), String>| {
            if ability == Ability::Depth { first.and(next) } else { next.or(first) }
        };
        return each.reduce(join).unwrap_or(Ok(()));
    }
    if own.abilities().contains(&ability) {
        return Ok(());
    }
    let able = || {
        METHODS.iter().filter(|method| {
            method.abilities().contains(&ability) && method.method().is_for_photos()
        })
    };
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
    let photo = if own.method().is_for_photos() { "the photo" } else { "a photo" };
    Err(format!("a model of {} {cause}; analyse {photo} with {methods}{otherwise}", own.name()))
}

/// How a model gets onto the options' mesh, if they have one.
pub(crate) fn mapping(model: &Model, options: &RenderOptions) -> Option<Mapping> {
    let mesh = options.mesh.as_ref()?;
    let is_solid = || mesh.up != Up::Uv && require(model, Ability::Depth).is_ok();
    mesh.mapping.or_else(|| Some(if is_solid() { Mapping::Solid } else { Mapping::Surface }))
}

/// The view of a whole model. If frames differ for another reason, it need not evolve.
pub(crate) fn view_of_whole(model: &Model, options: &RenderOptions) -> View {
    let mut view = View::new(options);
    view.options.animation.take_if(|own| {
        options.moves() && (own.speed == 0.0 || require(model, Ability::Time).is_err())
    });
    view
}

/// The view of a further grid. Its name gives it a seed of its own.
pub(crate) fn view_of_grid(grid: &NamedGrid, options: &RenderOptions) -> View {
    let placing = Placing {
        seed: u64::from(crc32fast::hash(grid.name.as_bytes())) << 32,
        ..Placing::default()
    };
    view_of(
        &grid.model,
        &view_of_whole(&grid.model, options),
        &placing,
        &format!("the grid {}", grid.name),
    )
}

/// Every source of a render, with its view: those of the model, and then those of any further grids.
fn all_sources<'a>(model: &'a Model, options: &'a RenderOptions) -> Vec<(&'a Model, View)> {
    let of_grids =
        options.grids.iter().flat_map(|own| sources_of(&own.model, &view_of_grid(own, options)));
    sources_of(model, &view_of_whole(model, options)).into_iter().chain(of_grids).collect()
}

/// The view of a source that lies in a stack, without the options that it has no use for.
pub(crate) fn view_of(source: &Model, stack: &View, placing: &Placing, label: &str) -> View {
    let (mut view, has) =
        (stack.within(placing, label), |ability| require(source, ability).is_ok());
    let options = &mut view.options;
    options.animation.take_if(|_| !has(Ability::Time));
    options.budget = if has(Ability::Kernels) { options.budget } else { Budget::Auto };
    options.vary_stones = if has(Ability::Stones) { options.vary_stones } else { 0.0 };
    view
}

/// The view of a mask's source. On a mesh it is a solid if it can be, since that has no seams.
pub(crate) fn view_of_mask(source: &Model, stack: &View, placing: &Placing, label: &str) -> View {
    let mut view = view_of(source, stack, placing, label);
    if let Some(mesh) = &mut view.options.mesh {
        mesh.mapping = Some(if require(source, Ability::Depth).is_ok() {
            Mapping::Solid
        } else {
            Mapping::Surface
        });
    }
    view
}

/// The model, and if it is a stack, every source within it that may show. Each has its view.
pub(crate) fn sources_of<'a>(model: &'a Model, view: &View) -> Vec<(&'a Model, View)> {
    let mut all = vec![(model, view.clone())];
    for (index, layer) in model.stack.iter().flat_map(|stack| stack.shown()) {
        for (place, (number, placing)) in layer.sources().enumerate() {
            let (source, label) = (&*model.sources[number as usize], layer.label(index));
            let own = match place {
                0 => view_of(source, view, placing, &label),
                _ => view_of_mask(source, view, placing, &format!("the mask of {label}")),
            };
            all.extend(sources_of(source, &own));
        }
    }
    all
}

/// Roughly in proportion to a pixel's time, as [`Declaration::cost`] is.
pub(crate) fn cost(model: &Model, options: &RenderOptions) -> u64 {
    let all = all_sources(model, options);
    all.iter().map(|(source, view)| method_of(source).cost(source, &view.options)).sum()
}

/// Refuses options that are valid, but not for this model. It is far quicker than making a renderer.
pub(crate) fn check_options(model: &Model, options: &RenderOptions) -> Result<()> {
    let is_carved = options.mesh.as_ref().is_some_and(|own| own.mapping == Some(Mapping::Solid));
    let asked = [
        (is_carved, Ability::Depth, "mapping", "solid".into()),
        (options.solid, Ability::Depth, "size", "of a volume".into()),
        (options.cut.is_some(), Ability::Depth, "cut", "through a solid".into()),
        (
            options.animation.is_some() && !options.moves(),
            Ability::Time,
            "frames",
            "of an animation".into(),
        ),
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
    for grid in options.grids.iter().filter(|_| options.has_depth()) {
        require(&grid.model, Ability::Depth)
            .map_err(|remedy| Error::option("grid", &grid.name, remedy))?;
    }
    for (source, view) in all_sources(model, options) {
        if source.stack.is_some() {
            check_masks(source, &view)?;
            continue;
        }
        if !view.placement.is_flat()
            && !options.has_depth()
            && mapping(source, &view.options) != Some(Mapping::Solid)
        {
            let remedy = "only a volume or a carved mesh turns about x or y; give one angle";
            return Err(view.blame(Error::option("rotate", degrees(options.rotate), remedy)));
        }
        let upright = view.upright()?;
        upright
            .check_scale()
            .and_then(|()| method_of(source).check(source, &upright))
            .map_err(|error| view.blame(error))?;
    }
    Ok(())
}

/// Those of a stack's masks that are not sources.
fn check_masks(model: &Model, view: &View) -> Result<()> {
    for (index, layer) in model.stack.iter().flat_map(|stack| stack.shown()) {
        let label = format!("the mask of {}", layer.label(index));
        let refuse = |value: &str, cause: &str| {
            let label = view.within(&Placing::default(), &label).label;
            Err(Error::option("mesh", value, format!("{label} {cause}")))
        };
        for mask in &layer.masks {
            match (&mask.from, &view.options.mesh) {
                (Masking::Picture { placing, .. }, _) => {
                    _ = view.within(placing, &label).upright()?
                }
                (Masking::Mesh(_), None) => {
                    return refuse("(none)", "is taken from a mesh; name one with --mesh");
                }
                (Masking::Mesh(MeshValue::Colour(_)), Some(own)) if !own.mesh.has_colours() => {
                    let file = own.mesh.files()[0].display().to_string();
                    return refuse(
                        &file,
                        "needs vertex colours, and the mesh has none; export it with them",
                    );
                }
                _ => {}
            }
        }
    }
    Ok(())
}
