//! The nodes of the graph that a render's maps need, on a flat grid or on a mesh.

use std::sync::Arc;

use super::domain::mesh::Attribute;
use super::drawing::{Canvas, Values, draw};
use super::graph::{Input, Node};
use super::source::{View, check_options};
use super::{Green, Identity, Slot, maps};
use crate::error::Result;
use crate::model::map::{POSITION, Relief, WORLD_NORMAL};
use crate::model::{Map, Model};
use crate::simd::Cpu;

pub(super) struct Nodes {
    /// One for each stored map that is needed.
    pub(super) maps: Vec<Option<Arc<Node>>>,
    canvas: Canvas,
}

impl Nodes {
    /// The model and the options must be valid.
    pub(super) fn new(model: &Model, identity: &Identity, cpu: Cpu) -> Result<Self> {
        let Identity { options, stored_maps: stored, .. } = identity;
        check_options(model, options)?;
        let slots = Vec::from_iter(identity.contents.iter().flat_map(|own| own.slots.clone()));
        let needed = Vec::from_iter(
            slots
                .iter()
                .copied()
                .filter_map(Slot::map)
                .chain(maps::guides(stored, &slots, options)),
        );
        let each =
            || stored.iter().enumerate().map(|(index, map)| needed.contains(&index).then_some(map));
        let (canvas, drawn) = (
            Canvas::new(options, model.photo_width(), cpu),
            each().flatten().filter(|map| !map.is_of_mesh),
        );
        let mut values =
            draw(&canvas, &model.with_ids(), &Vec::from_iter(drawn.cloned()), &View::new(options))?
                .into_iter();
        let mut node = |map: &Map| match &map.name[..] {
            _ if !map.is_of_mesh => Some(canvas.finished(values.next()?, options.normal_green)),
            POSITION => {
                Some(Attribute::Position(identity.position_grade()).node(canvas.surface()?))
            }
            WORLD_NORMAL => Some(Attribute::Normal.node(canvas.surface()?)),
            _ => Some(Attribute::Cover.node(canvas.surface()?)),
        };
        Ok(Self { maps: each().map(|map| node(map?)).collect(), canvas })
    }

    pub(super) fn normals(&self, height: &Input, relief: Relief, green: Green) -> Arc<Node> {
        self.canvas.finished(Values::Height(height.clone(), relief), green)
    }

    /// Nodes that have among them every source that any graph of these maps can have.
    pub(super) fn all(&self) -> impl Iterator<Item = &Arc<Node>> {
        self.maps.iter().flatten().chain(self.canvas.nodes())
    }
}
