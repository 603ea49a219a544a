//! Which pictures a render has.

use super::RenderOptions;
use super::content::{Available, Content, Slot};
use crate::error::{Error, Result};
use crate::model::map::{
    COLOR, COVER, HEIGHT, ID, NORMAL, OPACITY, ORM, POSITION, ROUGHNESS, WORLD_NORMAL,
};
use crate::model::{Depth, Encoding, Map};
use crate::settings::map_names::standard_name;
use crate::settings::pack::Item;
use crate::settings::{Engine, Pack};

const MAX_PACKS: usize = 16;

fn available<'a>(stored: &'a [Map], options: &RenderOptions) -> Available<'a> {
    Available { stored, is_flat: !options.solid && options.animation.is_none() }
}

/// What a bake onto a mesh has beside the model's maps.
pub(super) fn of_mesh() -> [Map; 3] {
    [(POSITION, 3, Depth::F32), (WORLD_NORMAL, 3, Depth::F16), (COVER, 1, Depth::U8)].map(
        |(name, outputs, depth)| Map {
            is_of_mesh: true,
            ..Map::new(name, outputs, Encoding::Raw, depth)
        },
    )
}

fn only_flat(name: &str) -> Error {
    Error::option("maps", name, "a volume or an animation has no normal map; choose the others")
}

/// The pictures that `options` ask for.
pub(super) fn chosen(stored: &[Map], options: &RenderOptions) -> Result<Vec<Content>> {
    let maps = available(stored, options);
    let mut asked: Vec<Content> = Vec::new();
    for pack in &options.packs {
        let refuse = |remedy| Error::option("pack", pack, remedy);
        if asked.iter().any(|other| is_namesake(other, &pack.name)) {
            return Err(refuse("two packs have this name; rename one".into()));
        }
        if asked.len() == MAX_PACKS {
            return Err(refuse(format!("a bake has up to {MAX_PACKS} packs; make another bake")));
        }
        asked.push(maps.packed(pack).map_err(refuse)?);
    }
    let mut usual = match options.engine {
        Some(engine) => of_engine(maps, engine)?,
        None => maps.indices().map(|index| maps.whole(index)).collect(),
    };
    let mut all: Vec<Content> = Vec::new();
    if options.maps.is_empty() {
        // An engine reads its own files, whatever else holds their maps.
        usual.retain(|own| {
            (options.engine.is_some() || !is_held(own, &asked))
                && !asked.iter().any(|pack| is_namesake(pack, &own.map.name))
        });
        all = usual.clone();
        // Beside further grids, a plain picture needs a name.
        all.iter_mut()
            .filter(|_| !options.grids.is_empty())
            .for_each(|own| own.map.name = own.map.role().into());
    }
    for (index, name) in options.maps.iter().enumerate() {
        let content = named(maps, name, &asked, options.engine.map_or(&[][..], |_| &usual))?;
        let is_new = all.iter().all(|own| own.map.name != content.map.name);
        // Several of the maps that are named may lie in one of an engine's files.
        if !is_new && (options.engine.is_none() || options.maps[..index].contains(name)) {
            let remedy = "it is named twice; name each map once";
            return Err(Error::option("maps", format_args!("{:.40}", content.map.name), remedy));
        }
        all.extend(is_new.then_some(content));
    }
    asked.retain(|pack| all.iter().all(|own| own.map.name != pack.map.name));
    all.extend(asked);
    if all.is_empty() { Err(only_flat(&stored[0].name)) } else { Ok(all) }
}

/// Some file systems take names that differ only in case as one.
fn is_namesake(content: &Content, name: &str) -> bool {
    content.map.name.eq_ignore_ascii_case(name)
}

/// Whether some packs have all of a picture's outputs, as they are or inverted.
fn is_held(content: &Content, packs: &[Content]) -> bool {
    let source = |slot: &Slot| {
        if let Slot::Of { map, output, .. } = *slot { Some((map, output)) } else { None }
    };
    let held = Vec::from_iter(packs.iter().flat_map(|pack| &pack.slots).filter_map(source));
    content.slots.iter().filter_map(source).all(|own| held.contains(&own))
}

/// An engine's files, and then the maps that it has no place for. Each is a pack, so that its recipe says what it holds.
fn of_engine(maps: Available, engine: Engine) -> Result<Vec<Content>> {
    let packed =
        |pack: &Pack| maps.packed(pack).map_err(|remedy| Error::option("for", pack, remedy));
    let mut all = Vec::new();
    for pack in engine.packs().filter_map(|pack| maps.completed(pack)) {
        let mut content = packed(&pack)?;
        // The textures of an array must have one format, whatever their sources were.
        if pack.items.len() > 1 || pack.items[0].map() != Some(HEIGHT) {
            content.map.depth = Depth::U8;
        }
        all.push(content);
    }
    for index in maps.indices() {
        let name = String::from(maps.stored[index].role());
        if !is_held(&maps.whole(index), &all) {
            if all.iter().any(|own| is_namesake(own, &name)) {
                let remedy = format!(
                    "the engine has a file of the same name as the map {name}; rename that map"
                );
                return Err(Error::option("for", "with this material", remedy));
            }
            let items = vec![Item::Map { name: name.clone(), part: None, is_inverted: false }];
            all.push(packed(&Pack { name, items })?);
        }
    }
    Ok(all)
}

/// What a name in `--maps` stands for: a pack, an engine's file or the one that holds that map, a map, or `orm`.
fn named(maps: Available, name: &str, packs: &[Content], files: &[Content]) -> Result<Content> {
    let refuse = |remedy: String| Error::option("maps", format_args!("{name:.40}"), remedy);
    if let Some(own) = packs.iter().chain(files).find(|own| own.map.name == name) {
        return Ok(own.clone());
    }
    let has_mesh = maps.stored.iter().any(|map| map.is_of_mesh);
    if !has_mesh
        && [POSITION, WORLD_NORMAL].contains(&name)
        && maps.stored.iter().all(|map| map.name != name)
    {
        return Err(refuse("this map is of a mesh; name one with --mesh".into()));
    }
    if name == ID && maps.find(ID).is_none() {
        return Err(refuse(
            "only a model of stones has IDs; analyse the photo with --method stones".into(),
        ));
    }
    if !maps.stored[0].is_named() && maps.stored.len() == 1 {
        return Err(refuse(
            "this is one picture, and only a material has maps; leave the option out".into(),
        ));
    }
    if let Some(index) = maps.find(name) {
        let holds = |own: &&Content| own.slots.iter().any(|slot| slot.map() == Some(index));
        let mut whole = maps.whole(index);
        // Beside IDs or a mesh's maps, a plain picture needs a name.
        whole.map.name = whole.map.role().into();
        return Ok(files.iter().find(holds).cloned().unwrap_or(whole));
    }
    match maps.orm() {
        _ if (Available { is_flat: true, ..maps }).find(name).is_some() => Err(only_flat(name)),
        Some(orm) if standard_name(name) == ORM => Ok(orm),
        orm => {
            let names = maps
                .stored
                .iter()
                .map(Map::role)
                .filter(|&name| name != COVER)
                .chain(orm.map(|_| ORM));
            let names = Vec::from_iter(names).join(", ");
            Err(refuse(format!("the material has no such map; choose among {names}")))
        }
    }
}

/// The model's maps that the mip levels of some outputs depend on: colour on the opacity, and on
/// request roughness on the normals. On a mesh, all depend on where its islands lie.
pub(super) fn guides(stored: &[Map], slots: &[Slot], options: &RenderOptions) -> Vec<usize> {
    let has = |name| slots.iter().filter_map(|slot| slot.map()).any(|map| stored[map].name == name);
    let wanted = [
        (OPACITY, has(COLOR)),
        (NORMAL, options.mip_roughness && has(ROUGHNESS) && options.has_tangent_normals()),
    ];
    let is_wanted = |&index: &usize| wanted.contains(&(&stored[index].name, true));
    available(stored, options)
        .indices()
        .filter(is_wanted)
        .chain(stored.iter().position(|map| map.name == COVER))
        .collect()
}
