//! What is done to noise after its channels are mixed, to keep it to the photo's colours.
//!
//! All of it is stored relative to the channels and their colours. So a tint, a change of contrast
//! or a program that sets `mean` carries it along.

use std::array::from_fn;

use bytemuck::Zeroable;
use serde::{Deserialize, Serialize};

use crate::model::limits::{Check, MAX_CHANNELS, MAX_VALUE, count, magnitudes};
use crate::noise::table::{NODES, Table};

/// Of a table's numbers, which count in deviations.
const MAX_COORDINATE: f32 = 1e6;
/// The least distance between a table's nodes.
pub(crate) const MIN_NODE_GAP: f32 = 1e-5;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Grading {
    /// It applies to the first three outputs.
    pub(crate) table: Option<ColourTable>,
    /// The least and the greatest value of each output, from its mean, in units of its
    /// [spread](Model::spread). Outputs beyond the list's end have no limits.
    pub(crate) limits: Vec<Option<[f32; 2]>>,
    /// Whether sRGB outputs are minified in linear light.
    pub(crate) filters_light: bool,
}

/// The stored form of a [`Table`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ColourTable {
    /// What each channel adds to the three coordinates. Channels beyond the list's end add nothing.
    pub(crate) axes: Vec<[f32; 3]>,
    pub(crate) nodes: [[f32; NODES]; 3],
    pub(crate) luma: [f32; NODES],
    pub(crate) bases: [[f32; NODES]; 2],
    pub(crate) steps: [[f32; NODES]; 2],
    /// The first chroma's levels at each pair of nodes, and the second's at each three. Luma varies slowest.
    pub(crate) levels: [Vec<u8>; 2],
}

impl ColourTable {
    pub(crate) fn lookup(&self) -> Box<Table> {
        let inverse_widths = self
            .nodes
            .map(|nodes| from_fn(|i| nodes.get(i + 1).map_or(0.0, |next| 1.0 / (next - nodes[i]))));
        let Self { nodes, luma, bases, steps, .. } = *self;
        let mut table =
            Box::new(Table { nodes, inverse_widths, luma, bases, steps, ..Table::zeroed() });
        for (words, levels) in
            [&mut table.first[..], &mut table.second].into_iter().zip(&self.levels)
        {
            // Words at a last node are never looked up, so what they wrap around to does not matter.
            let word =
                |at: usize| [0, 1, NODES, NODES + 1].map(|step| levels[(at + step) % levels.len()]);
            words.iter_mut().enumerate().for_each(|(at, own)| *own = u32::from_le_bytes(word(at)));
        }
        table
    }

    fn check(&self) -> Check {
        count("rows of axes in its colour table", self.axes.len(), 0..=MAX_CHANNELS)?;
        for (levels, length) in self.levels.iter().zip([NODES.pow(2), NODES.pow(3)]) {
            count("levels in its colour table", levels.len(), length..=length)?;
        }
        magnitudes("colour table's axis", self.axes.as_flattened(), 1.0)?;
        for numbers in [
            self.nodes.as_flattened(),
            &self.luma,
            self.bases.as_flattened(),
            self.steps.as_flattened(),
        ] {
            magnitudes("colour table's value", numbers, MAX_COORDINATE)?;
        }
        let rise =
            |nodes: &[f32; NODES]| nodes.windows(2).all(|pair| pair[1] - pair[0] >= MIN_NODE_GAP);
        if self.nodes.iter().all(rise) {
            Ok(())
        } else {
            Err("its colour table's nodes do not rise".into())
        }
    }
}

impl Grading {
    pub(super) fn check(&self) -> Check {
        count("limits", self.limits.len(), 0..=crate::model::map::MAX_OUTPUTS)?;
        for &[least, most] in self.limits.iter().flatten() {
            magnitudes("limit", &[least, most], MAX_VALUE)?;
            if least > most {
                return Err("an output's range is empty".into());
            }
        }
        self.table.as_ref().map_or(Ok(()), ColourTable::check)
    }
}
