//! A grid's tree: all its nodes and their tiles, and then the values of its leaves.

use rayon::prelude::*;

use super::bytes::{Parsed, array, check_memory, damaged, take, word};
use super::directory::Stored;
use super::values::{Coding, List, is_set};
use crate::shape::{Block, SIDES, Values};

/// The children along an upper node and a lower one.
const COUNTS: [usize; 2] = [32, 16];

pub(super) struct Topology<'a> {
    /// Every leaf, and the tiles that are inside the shape.
    pub(super) blocks: Vec<Block>,
    leaves: u32,
    coding: Coding,
    is_level_set: bool,
    /// What has not been read.
    rest: &'a [u8],
}

/// A value as a shape has it, which is above 0 inside.
fn inward(value: f32, is_active: bool, is_level_set: bool) -> f32 {
    match is_level_set {
        _ if value.is_nan() => 0.0,
        true => -value.clamp(-1e30, 1e30),
        false if is_active && value > 0.0 => value.min(1e12),
        false => 0.0,
    }
}

impl<'a> Topology<'a> {
    pub(super) fn read(Stored { head, tree }: &'a Stored) -> Parsed<Self> {
        let mut rest = &tree.bytes[..];
        // The count of buffers, which is always 1.
        word(&mut rest)?;
        let coding = Coding::read(head.compression, tree.width, tree.is_half, &mut rest)?;
        let (tiles, children) = (word(&mut rest)?, word(&mut rest)?);
        let mut own =
            Self { blocks: Vec::new(), leaves: 0, coding, is_level_set: head.is_level_set, rest };
        for _ in 0..tiles {
            let (corner, value) = (own.corner()?, coding.value(&mut own.rest)?);
            let [is_active] = array(&mut own.rest)?;
            own.add_tile(corner, SIDES[0], value, is_active != 0);
        }
        let mut earlier = None;
        for _ in 0..children {
            let corner = own.corner()?;
            if earlier.replace(corner) >= Some(corner) {
                return Err(damaged("its nodes are out of order"));
            }
            own.read_node(corner, 0)?;
        }
        Ok(own)
    }

    fn corner(&mut self) -> Parsed<[i64; 3]> {
        let corner = [word(&mut self.rest)?, word(&mut self.rest)?, word(&mut self.rest)?];
        match corner.iter().all(|at| at % SIDES[0] == 0) {
            true => Ok(corner.map(|at| (at as i32).into())),
            false => Err(damaged("a node is out of place")),
        }
    }

    fn add_tile(&mut self, corner: [i64; 3], side: u32, value: f32, is_active: bool) {
        let value = inward(value, is_active, self.is_level_set);
        self.blocks.extend((value > 0.0).then_some(Block {
            corner,
            side,
            values: Values::Even(value),
        }));
    }

    /// An upper node has the level 0, and a lower one 1.
    fn read_node(&mut self, corner: [i64; 3], level: usize) -> Parsed<()> {
        let (count, side) = (COUNTS[level], SIDES[level + 1]);
        if self.blocks.capacity() - self.blocks.len() < count.pow(3) {
            check_memory(((self.blocks.len() + count.pow(3)) * 2 * size_of::<Block>()) as u64)?;
            self.blocks.reserve(count.pow(3));
        }
        let (children, active) =
            (take(&mut self.rest, count.pow(3) / 8)?, take(&mut self.rest, count.pow(3) / 8)?);
        let mut values = vec![0.0; count.pow(3)];
        List::read(self.coding, active, &mut self.rest)?.decode(&mut values)?;
        for (number, value) in values.into_iter().enumerate() {
            let place = [number / (count * count), number / count % count, number % count];
            let corner = [0, 1, 2].map(|axis| corner[axis] + place[axis] as i64 * i64::from(side));
            match is_set(children, number) {
                false => self.add_tile(corner, side, value, is_set(active, number)),
                true if level == 0 => self.read_node(corner, 1)?,
                true => {
                    // Its mask comes again with its values.
                    take(&mut self.rest, 64)?;
                    self.blocks.push(Block { corner, side, values: Values::Leaf(self.leaves) });
                    self.leaves += 1;
                }
            }
        }
        Ok(())
    }

    pub(super) fn leaves(&self) -> Parsed<Vec<[f32; 512]>> {
        check_memory(u64::from(self.leaves) * 2200 + 100 * self.blocks.len() as u64)?;
        let mut rest = self.rest;
        let lists =
            (0..self.leaves).map(|_| List::read(self.coding, take(&mut rest, 64)?, &mut rest));
        let (lists, mut all) =
            (lists.collect::<Parsed<Vec<_>>>()?, vec![[0.0; 512]; self.leaves as usize]);
        all.par_iter_mut().zip(lists).try_for_each(|(values, list)| {
            list.decode(values)?;
            let each = values.iter_mut().enumerate();
            each.for_each(|(voxel, own)| {
                *own = inward(*own, is_set(list.active, voxel), self.is_level_set)
            });
            Parsed::Ok(())
        })?;
        Ok(all)
    }
}
