//! Endless solids that keep their shapes: patches of a block, in 3D.
//!
//! Space is divided into [cells](cells), and a hash gives each a patch: a shift of the block, turned or mirrored. Near a
//! wall, each region of the block is shown or hidden whole, by whether its middle lies in its own cell. Searching for
//! patches that match, as flat ones do, gains little in 3D, where a seam crosses hundreds of shapes, and would make a
//! point or a thin slice pay for whole cells. `docs/solids-definition.md` has the definition.

mod bricks;
mod cells;
mod cpu;
mod cuda;
mod filling;
mod grid;
mod on_mesh;
mod reference;

use std::sync::Arc;

use super::declaration::{Ability, Declaration, Onto};
use crate::error::Result;
use crate::model::{Blocks, Grade, Join, Map, Method, Model};
use crate::render::RenderOptions;
use crate::render::domain::mesh::{Levels, OnTexels};
use crate::render::graph::{Node, Source};
use crate::simd::Cpu;
use filling::SolidMap;
use on_mesh::Carved;

pub(super) struct Shapes;

/// Calls `make` for each of some maps, with the model as it is rendered, the map's number, and whether its voxels are grey.
fn each_map<T>(
    model: &Model,
    maps: &[Map],
    options: &RenderOptions,
    mut make: impl FnMut(&Model, &Blocks, usize, bool) -> Result<T>,
) -> Result<Vec<T>> {
    let mut model = model.clone();
    if options.normalize {
        model.normalise();
    }
    let (Some(blocks), all) = (&model.blocks, model.all_maps()) else { return Ok(Vec::new()) };
    let numbers = maps.iter().filter_map(|map| all.iter().position(|own| own.name == map.name));
    numbers
        .map(|index| make(&model, blocks, index, blocks.all[0].pictures[index].outputs == 1))
        .collect()
}

impl Declaration for Shapes {
    fn name(&self) -> &'static str {
        "solid patches"
    }

    fn method(&self) -> Method {
        Method::Solid
    }

    fn renders(&self, model: &Model) -> bool {
        model.blocks.is_some()
    }

    fn abilities(&self) -> &'static [Ability] {
        &[Ability::Depth]
    }

    fn sources(
        &self,
        model: &Model,
        maps: &[Map],
        options: &RenderOptions,
        cpu: Cpu,
    ) -> Result<Vec<Arc<dyn Source>>> {
        each_map(model, maps, options, |model, blocks, index, is_grey| {
            Ok(match is_grey {
                true => Arc::new(SolidMap::<1>::new(
                    model,
                    blocks,
                    index,
                    &[options.scale],
                    options,
                    cpu,
                )?) as _,
                false => Arc::new(SolidMap::<4>::new(
                    model,
                    blocks,
                    index,
                    &[options.scale],
                    options,
                    cpu,
                )?) as _,
            })
        })
    }

    fn on_mesh(
        &self,
        model: &Model,
        maps: &[Map],
        options: &RenderOptions,
        onto: Onto,
    ) -> Result<Option<Vec<Arc<Node>>>> {
        if !options.solid {
            return Ok(None);
        }
        let (levels, Onto { surface, mut background, cpu }) =
            (Arc::new(Levels::finer(onto.surface)?), onto);
        let nodes = each_map(model, maps, options, |model, blocks, index, is_grey| {
            let background = background.drain(..model.all_maps()[index].outputs).collect();
            let (scales, surface, levels) = (&levels.scales(), surface.clone(), levels.clone());
            Ok(if is_grey {
                let map = SolidMap::<1>::new(model, blocks, index, scales, options, cpu)?;
                OnTexels::node(Carved { map, surface, levels, background })
            } else {
                let map = SolidMap::<4>::new(model, blocks, index, scales, options, cpu)?;
                OnTexels::node(Carved { map, surface, levels, background })
            })
        })?;
        Ok(Some(nodes))
    }

    fn join(&self, model: &Model, map: usize) -> Join {
        let is_stepped = model.blocks.as_ref().is_some_and(|own| own.traits.are_stepped[map]);
        if is_stepped { Join::Stepped } else { Join::Blended }
    }

    fn ranges(&self, model: &Model) -> Vec<[f32; 2]> {
        model.blocks.iter().flat_map(|own| &own.traits.grades).map(|grade| grade.range).collect()
    }

    fn typical_values(&self, model: &Model) -> Vec<Vec<f32>> {
        model
            .blocks
            .iter()
            .flat_map(|own| Grade::apply_all(&own.traits.grades, &own.traits.typical))
            .collect()
    }

    fn cost(&self, model: &Model, _: &RenderOptions) -> u64 {
        8 * model.maps.len().max(1) as u64
    }
}
