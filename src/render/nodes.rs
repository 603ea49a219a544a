//! The nodes of the graph that a render's maps need, on a flat grid or on a mesh.

use std::sync::Arc;

use super::domain::mesh::Attribute;
use super::drawing::{Canvas, Carving, Values, draw_whole, remapped};
use super::graph::{Input, Node};
use super::operator::pack;
use super::source::{check_options, view_of_grid, view_of_whole};
use super::{Green, Identity, Slot, maps};
use crate::error::Result;
use crate::model::map::{HEIGHT, POSITION, Relief, WORLD_NORMAL};
use crate::model::{Map, Model};
use crate::simd::Cpu;

pub(super) struct Nodes {
    /// One for each stored map that is needed.
    pub(super) maps: Vec<Option<Arc<Node>>>,
    /// If there is a shape.
    pub(super) carving: Option<Carving>,
    canvas: Canvas,
}

impl Nodes {
    /// The model and the options must be valid.
    pub(super) fn new(model: &Model, identity: &Identity, cpu: Cpu) -> Result<Self> {
        let Identity { options, stored_maps: stored, .. } = identity;
        check_options(model, options)?;
        let is_models = |map: &Map| !map.is_of_mesh && !map.is_grid;
        let height = stored.iter().position(|map| is_models(map) && map.name == HEIGHT);
        let eroding = height
            .or(stored.iter().position(|map| is_models(map) && !map.is_normal()))
            .filter(|_| options.erode > 0.0);
        let slots = Vec::from_iter(identity.contents.iter().flat_map(|own| own.slots.clone()));
        let needed = slots
            .iter()
            .copied()
            .filter_map(Slot::map)
            .chain(maps::guides(stored, &slots, options));
        let needed = Vec::from_iter(needed.chain(eroding));
        let each =
            || stored.iter().enumerate().map(|(index, map)| needed.contains(&index).then_some(map));

        let (canvas, model) = (Canvas::new(options, model.photo_width(), cpu), &model.with_ids());
        let drawn = Vec::from_iter(each().flatten().filter(|map| is_models(map)).cloned());
        let values = draw_whole(&canvas, model, &drawn, &view_of_whole(model, options))?;
        let of_model =
            |map: &Map| drawn.iter().zip(&values).find(|own| own.0 == map).map(|own| own.1.clone());
        let eroding =
            eroding.and_then(|own| Some((&stored[own], of_model(&stored[own])?.into_inputs())));
        let carving = options
            .shape
            .as_ref()
            .map(|shape| Carving::new(&canvas, shape, model, options, eroding))
            .transpose()?;

        let node = |map: &Map| {
            if let Some(grid) = options.grids.iter().find(|own| map.is_grid && own.name == map.name)
            {
                let values = draw_whole(
                    &canvas,
                    &grid.model,
                    &grid.model.all_maps()[..1],
                    &view_of_grid(grid, options),
                )?;
                return Ok(Some(pack(values.into_iter().flat_map(Values::into_inputs).collect())));
            }
            let attribute = match &map.name[..] {
                _ if !map.is_of_mesh => {
                    return Ok(of_model(map).map(|own| {
                        canvas.finished(remapped(model, map, options, own), options.normal_green)
                    }));
                }
                POSITION => Attribute::Position(identity.position_grade()),
                WORLD_NORMAL => Attribute::Normal,
                _ => Attribute::Cover,
            };
            Ok(canvas.surface().map(|surface| attribute.node(surface)))
        };
        Ok(Self {
            maps: each().map(|map| map.map_or(Ok(None), node)).collect::<Result<_>>()?,
            carving,
            canvas,
        })
    }

    pub(super) fn normals(&self, height: &Input, relief: Relief, green: Green) -> Arc<Node> {
        self.canvas.finished(Values::Height(height.clone(), relief), green)
    }

    /// Nodes that have among them every source that any graph of these maps can have.
    pub(super) fn all(&self) -> impl Iterator<Item = Arc<Node>> {
        let weight = self.carving.as_ref().map(|own| pack(vec![own.weight.clone()]));
        self.maps.iter().flatten().chain(self.canvas.nodes()).cloned().chain(weight)
    }
}
