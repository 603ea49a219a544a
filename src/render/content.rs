//! What each output of a rendered picture holds: one of the model's maps, or a pack of several.

use crate::model::map::{AO, COVER, DATA, METALNESS, ORM, ROUGHNESS, is_light, usual_values};
use crate::model::{Depth, Encoding, Map};
use crate::settings::Pack;
use crate::settings::map_names::{GLOSS, standard_name};
use crate::settings::pack::{Item, MAX_CHANNELS};

/// Where one output comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Slot {
    Constant(f32),
    /// An output of the model's map at this index.
    Of {
        map: usize,
        output: usize,
        is_inverted: bool,
    },
}

impl Slot {
    /// The outputs of the model's map at `index`, as it is rendered.
    pub(crate) fn all(stored: &[Map], index: usize) -> impl Iterator<Item = Self> + use<> {
        let outputs = if stored[index].is_normal() { 3 } else { stored[index].outputs };
        (0..outputs).map(move |output| Self::Of { map: index, output, is_inverted: false })
    }

    pub(crate) fn map(self) -> Option<usize> {
        if let Self::Of { map, .. } = self { Some(map) } else { None }
    }
}

/// One rendered picture.
#[derive(Clone, Debug)]
pub(crate) struct Content {
    /// As callers see it.
    pub(crate) map: Map,
    pub(crate) slots: Vec<Slot>,
    /// With standard names, and with constants for maps that the model lacks.
    pub(crate) pack: Option<Pack>,
}

/// The maps that a render can use.
#[derive(Clone, Copy)]
pub(super) struct Available<'a> {
    pub(super) stored: &'a [Map],
    /// A volume or an animation has no normal map.
    pub(super) is_flat: bool,
}

impl Available<'_> {
    /// Of the model's own.
    pub(super) fn indices(self) -> impl Iterator<Item = usize> {
        let is_own = move |map: &Map| !map.is_on_request() && (self.is_flat || !map.is_normal());
        (0..self.stored.len()).filter(move |&index| is_own(&self.stored[index]))
    }

    /// A standard map may be called by any of its usual names, unless another map has that name.
    pub(super) fn find(self, name: &str) -> Option<usize> {
        let called = |name: &str| {
            let is_own = |map: &Map| map.role() == name || !map.is_named() && name == DATA;
            let on_request = || {
                self.stored
                    .iter()
                    .position(|map| map.is_on_request() && map.name != COVER && is_own(map))
            };
            self.indices().find(|&index| is_own(&self.stored[index])).or_else(on_request)
        };
        called(name).or_else(|| called(&standard_name(name)))
    }

    pub(super) fn whole(self, index: usize) -> Content {
        let slots = Vec::from_iter(Slot::all(self.stored, index));
        Content {
            map: Map { outputs: slots.len(), ..self.stored[index].clone() },
            slots,
            pack: None,
        }
    }

    /// The pack with constants for the maps that are missing. `None` if all of them are.
    pub(super) fn completed(self, pack: Pack) -> Option<Pack> {
        let complete = |item: Item| match &item {
            Item::Map { name, is_inverted, .. } if self.find(name).is_none() => {
                let value = |&usual: &f32| if *is_inverted { 1.0 - usual } else { usual };
                usual_values(name).iter().map(value).map(Item::Constant).collect()
            }
            _ => vec![item],
        };
        let items: Vec<Item> = pack.items.into_iter().flat_map(complete).collect();
        items.iter().any(|item| item.map().is_some()).then_some(Pack { items, ..pack })
    }

    /// `--maps orm`, which a recipe names as a map.
    pub(super) fn orm(self) -> Option<Content> {
        let pack =
            self.completed(Pack::parse(&format!("{ORM}={AO},{ROUGHNESS},{METALNESS}")).ok()?)?;
        Some(Content { pack: None, ..self.packed(&pack).ok()? })
    }

    /// The error is the cause and the remedy.
    pub(super) fn packed(self, pack: &Pack) -> Result<Content, String> {
        let (mut slots, mut items) = (Vec::new(), Vec::new());
        for item in &pack.items {
            let Item::Map { name, part, is_inverted } = item.clone() else {
                slots.extend(if let Item::Constant(value) = *item {
                    Some(Slot::Constant(value))
                } else {
                    None
                });
                items.push(item.clone());
                continue;
            };
            let is_gloss = self.find(&name).is_none() && standard_name(&name) == GLOSS;
            let map = self.find(if is_gloss { ROUGHNESS } else { &name }).ok_or_else(|| {
                let names = Vec::from_iter(self.indices().map(|index| self.stored[index].role()));
                format!(
                    "there is no map {name} here; choose among {}, or give a number",
                    names.join(", ")
                )
            })?;
            let (name, is_inverted) = (self.stored[map].role(), is_inverted != is_gloss);
            let last = Slot::all(self.stored, map).count() - 1;
            // A grey colour at the start takes red, green and blue, unless other maps need them.
            let is_widened =
                last == 0 && is_light(name) && slots.is_empty() && pack.items.len() <= 2;
            let parts = part.map_or(0..=if is_widened { 2 } else { last }, |part| part..=part);
            slots.extend(parts.map(|part| Slot::Of { map, output: part.min(last), is_inverted }));
            items.push(Item::Map { name: name.into(), part, is_inverted });
        }
        if slots.len() > MAX_CHANNELS {
            return Err(format!(
                "that makes {} channels, and a picture has up to four; a colour or a normal takes three, and color.g is one of them",
                slots.len()
            ));
        }
        let maps = || slots.iter().filter_map(|slot| Some(&self.stored[slot.map()?]));
        let depth = maps().map(|map| map.depth).max_by_key(|depth| depth.bytes());
        let encoding = match (&items[0], slots[0].map()) {
            (Item::Map { part: None, is_inverted: false, .. }, Some(first))
                if slots.get(2).is_some_and(|third| third.map() == Some(first)) =>
            {
                self.stored[first].encoding
            }
            _ => Encoding::Raw,
        };
        let map = Map::new(&pack.name, slots.len(), encoding, depth.unwrap_or(Depth::U8));
        Ok(Content { map, slots, pack: Some(Pack { name: pack.name.clone(), items }) })
    }
}
