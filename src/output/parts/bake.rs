//! Renders a shard's rows into part files.

use std::io::{self, Write};

use super::header::Header;
use crate::disk::Staged;
use crate::disk::space::Need;
use crate::error::{Error, Result};
use crate::output::format::{Sink, Writer};
use crate::output::{Policy, Target, stage};
use crate::render::Renderer;
use crate::settings::Shard;

struct PartWriter(Sink, crc32fast::Hasher);

impl Writer for PartWriter {
    fn write_rows(&mut self, rows: &[u8]) -> io::Result<()> {
        self.1.update(rows);
        self.0.write_all(rows)
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        self.0.write_all(&self.1.finalize().to_le_bytes())
    }
}

impl Renderer {
    /// Renders a shard's rows of some targets of one region, to be published together.
    pub(crate) fn stage_parts(
        &self,
        targets: &[Target],
        shard: Shard,
        policy: Policy,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<Vec<Staged>> {
        if targets[0].layout.format.holds_mesh() {
            return Err(Error::usage(
                &targets[0].path,
                "such a file is not made in parts; leave out --shard and parts",
            ));
        }
        let of_several = targets.iter().filter(|_| targets.len() > 1);
        let maps: Vec<String> =
            of_several.map(|own| self.identity.maps[own.maps.start].name.clone()).collect();
        let header = |target: &Target| Header {
            shard,
            layout: target.layout,
            notes: target.notes.clone(),
            maps: maps.clone(),
        };
        let need = Need::exactly(targets.iter().map(|target| header(target).sample_bytes()).sum());
        policy.check_space(&shard.path(&targets[0].path), need, || Ok(need))?;
        let file = |target: &Target| {
            stage::File::with_writer(&shard.path(&target.path), |mut file| {
                // The last checksum covers the header too, so rows cannot pass as another part's.
                let (bytes, mut checksum) = (header(target).to_bytes()?, crc32fast::Hasher::new());
                checksum.update(&bytes);
                file.write_all(&bytes)?;
                Ok(Box::new(PartWriter(file, checksum)))
            })
        };
        let blocks = targets[0].blocks(targets[0].lines(Some(shard)));
        self.retrying(|| {
            stage::all(targets.iter().map(file).collect::<Result<_>>()?, policy, |writers| {
                self.pour(targets, &blocks, writers, progress)
            })
        })
    }
}
