//! Stones on a device. The host sends each piece its sheet, and the kernel does all that depends on the texel.

use std::ops::Range;

use bytemuck::bytes_of;

use super::painter::Paver;
use crate::render::kernel::{abi, append, relocate};
use crate::render::source::patches::atlas::Atlas;
use crate::render::source::patches::painter::{Argument, Painter};

/// Where the picture begins in an atlas, the rows of a mirror image, and the texels of a row.
fn origin(atlas: &Atlas) -> [u32; 4] {
    let ([x, y], [width, height]) = (atlas.origin(0).at, atlas.size());
    [x as u32, y as u32, height as u32, width as u32]
}

impl Painter<Paver> {
    pub(super) fn sheet_bytes(&self, side: u32) -> usize {
        let (pavement, [along, across]) = (&self.layout.pavement, self.photo_pixels([side; 2]));
        let (paving, texels) =
            (pavement.paving(), self.texels_along(0, side).max(self.texels_along(1, side)));
        // A period may shrink rows to half, and units to an eighth.
        let bands =
            2 * across / paving.rows.iter().map(|row| row.height).min().unwrap_or(1) as usize + 4;
        let slots = along
            / pavement.stock.lengths()[0].min((paving.unit - paving.give[0]) as i32) as usize
            * 2
            + 4;
        let labels = paving.pieces.iter().map(|piece| piece.labels.len()).max().unwrap_or(0);
        // Each column and each row is in the tables of up to three pieces of a band, or of three bands.
        (bands + slots) * texels * (3 * 16 + 4)
            + bands * slots * (size_of::<abi::Laid>() + 2 * labels)
    }

    pub(super) fn sheet_tables(
        &self,
        texels: [Range<i64>; 2],
        constants: u64,
        tables: &mut Vec<u8>,
    ) -> Argument {
        let axes = self.window(texels);
        let (sheet, [columns, rows]) =
            (self.layout.pavement.sheet(&axes), axes.map(|own| own.count));
        // For each row the first band whose tables cover it, and for each band and column the first piece.
        let band_count = sheet.pieces.last().map_or(0, |last| last.band + 1);
        let (mut bands, mut slots) = (vec![0u32; rows], vec![0u32; band_count as usize * columns]);
        for (number, piece) in sheet.pieces.iter().enumerate().rev() {
            let covered = |axis: usize| {
                piece.first[axis] as usize..(piece.first[axis] + piece.count[axis]) as usize
            };
            bands[covered(1)].fill(piece.band);
            slots[piece.band as usize * columns..][covered(0)].fill(number as u32);
        }
        let (variation, [left, top, height, _]) =
            (self.layout.variation.unwrap_or_default(), origin(&self.atlas));
        let paver = abi::Paver {
            bands: append(tables, &bands),
            slots: append(tables, &slots),
            pieces: append(tables, &sheet.pieces),
            floats: append(tables, &sheet.floats),
            members: append(tables, &sheet.members),
            // The labels are the atlas of IDs.
            labels: if self.is_id() { 0 } else { constants.next_multiple_of(128) },
            warping: sheet.warping,
            columns: columns as u32,
            band_count,
            piece_count: sheet.pieces.len() as u32,
            levels: self.views.map(|view| view.level),
            origin: [left, top, height],
            label_origin: origin(&self.layout.labels),
            is_id: self.is_id().into(),
            steepness: self.steepness().unwrap_or(0.0),
            is_cut: self.is_cut().into(),
            stream: variation.stream,
            amounts: variation.amounts,
            range: variation.range,
            inverse: variation.inverse,
            padding: 0,
        };
        Box::new(move |buffers| {
            let mut paver = abi::Paver { labels: buffers.constants + paver.labels, ..paver };
            relocate(&mut paver, 0, 5, buffers.tables);
            bytes_of(&paver).into()
        })
    }
}
