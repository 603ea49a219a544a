//! What a texture is made from, whatever its seed, its scale and its period.

use std::sync::Arc;

use super::atlas::Atlas;
use super::closing::Closing;
use super::exemplar::{Content, Exemplar};
use super::painter::Painter;
use super::quilt::guide::Guide;
use super::quilt::layout::Layout;
use super::quilt::painter::Quilt;
use super::stones::layout::Pavement;
use super::stones::painter::{Paver, Variation};
use super::stones::stock::Stock;
use super::view::View;
use crate::error::Result;
use crate::model::map::HEIGHT;
use crate::model::{Map, Memo, Model, Patches, Picture, Rules};
use crate::render::Green;
use crate::render::graph::Source;
use crate::simd::Cpu;

pub(super) struct Design {
    pub(super) exemplars: Vec<Exemplar>,
    pub(super) rules: Rules,
    pub(super) kind: Kind,
    /// It keeps the atlases.
    pub(super) prepared: Memo,
    pub(super) cpu: Cpu,
}

pub(super) enum Kind {
    Quilt(Arc<Guide>),
    Stones { stock: Arc<Stock>, labels: Arc<Picture>, variation: f32 },
}

impl Design {
    /// With the pictures that are `drawn`, and those that guide a quilt. Stones vary by `variation`.
    pub(super) fn new(
        model: &Model,
        patches: &Patches,
        drawn: &[Map],
        variation: f32,
        cpu: Cpu,
    ) -> Result<Self> {
        let (mut exemplars, Patches { rules, summary, prepared, stones, .. }) =
            (Exemplar::all(model, patches, drawn, cpu)?, patches);
        let kind = match stones {
            Some(stones) => {
                exemplars
                    .iter_mut()
                    .for_each(|own| Variation::make_room(&own.role, &mut own.grades, variation));
                let stock = prepared
                    .get((), || Ok(Stock::new(stones.paving.clone(), patches.size(), rules)))?;
                Kind::Stones { stock, labels: stones.labels.clone(), variation }
            }
            None => Kind::Quilt(prepared.get((), || {
                let nodes = match summary {
                    Some(summary) => summary.guide.to_samples()?,
                    None => Guide::nodes(&exemplars, rules, cpu)?.into_flattened(),
                };
                Ok(Guide::new(nodes.as_chunks().0, patches.size(), rules))
            })?),
        };
        Ok(Self { exemplars, rules: rules.clone(), kind, prepared: prepared.clone(), cpu })
    }

    pub(super) fn size(&self) -> [usize; 2] {
        self.exemplars[0].picture.size
    }

    pub(super) fn closing(&self) -> Closing {
        match &self.kind {
            Kind::Quilt(_) => Closing::Quilt(self.rules.clone(), self.size()),
            Kind::Stones { stock, .. } => Closing::Stones(stock.paving.clone()),
        }
    }

    /// A painter for each exemplar. Nothing is read or laid out yet. They share the layout that `layouts` keeps, which must be of this seed and period.
    pub(super) fn painters(
        &self,
        scales: [f64; 2],
        period: Option<[u32; 2]>,
        (seed, layouts): (u64, &Memo),
        green: Green,
    ) -> Result<Vec<Arc<dyn Source>>> {
        let (rules, closing, cpu) = (&self.rules, self.closing(), self.cpu);
        let views = [0, 1].map(|axis| {
            View::new(
                scales[axis],
                period.map(|own| [own[axis].into(), closing.span(axis, own[axis], scales[axis])]),
            )
        });
        let (levels, periods) = (views.map(|view| view.level), views.map(|view| view.period()));
        let painter =
            |exemplar @ &Exemplar { index, content, ref grades, ref picture, .. }: &Exemplar| {
                let atlas = || {
                    (self.prepared).get((index, content, grades.len(), levels), || {
                        Ok(Atlas::new(picture.clone(), content, grades.len(), rules, levels))
                    })
                };
                Ok(match &self.kind {
                    Kind::Quilt(guide) => {
                        let cells = layouts.get((), || {
                            Ok(Layout::new(guide.clone(), self.size(), rules, periods, seed, cpu))
                        })?;
                        Arc::new(Painter::new(
                            Quilt::new(cells, exemplar, levels),
                            exemplar,
                            atlas()?,
                            views,
                            green,
                            cpu,
                        )) as Arc<dyn Source>
                    }
                    Kind::Stones { stock, labels, variation } => {
                        let labels = self.prepared.get("labels", || {
                            Ok(Atlas::new(labels.clone(), Content::Id, 3, rules, [0; 2]))
                        })?;
                        let atlas = if content == Content::Id { labels.clone() } else { atlas()? };
                        let pavement =
                            layouts.get((), || Ok(Pavement::new(stock.clone(), periods, seed)))?;
                        let paver = Paver {
                            is_detailed: stock.paving.is_interpolated
                                || *variation > 0.0
                                || self
                                    .exemplars
                                    .iter()
                                    .any(|own| own.role == HEIGHT || own.content == Content::Id),
                            pavement,
                            labels,
                            variation: Variation::new(&exemplar.role, grades, *variation),
                        };
                        Arc::new(Painter::new(paver, exemplar, atlas, views, green, cpu))
                    }
                })
            };
        self.exemplars.iter().map(painter).collect()
    }
}
