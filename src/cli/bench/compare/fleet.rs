//! Groups equal cards that did the same work, and holds each to its group's median.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::reports::{Card, Report};
use crate::cli::bench::report::{summary, summary_as_json};

pub(super) struct Group<'a> {
    pub(super) kind: &'a str,
    pub(super) model: &'a str,
    pub(super) workloads: Vec<Workload<'a>>,
    /// With the slowest first.
    pub(super) members: Vec<Member<'a>>,
}

pub(super) struct Workload<'a> {
    pub(super) name: &'a str,
    pub(super) size: &'a str,
    /// The median, the least and the greatest of the cards' samples a second.
    pub(super) rates: Option<[f64; 3]>,
}

pub(super) struct Member<'a> {
    pub(super) report: &'a Report,
    pub(super) card: &'a Card,
    /// For each workload, its speed over the median.
    pub(super) ratios: Vec<Option<f64>>,
    /// The geometric mean of those.
    pub(super) speed: Option<f64>,
    pub(super) verdict: Verdict,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Verdict {
    WrongBits,
    Failed,
    Slow,
    Sound,
}

impl Verdict {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::WrongBits => "wrong bits",
            Self::Failed => "failed",
            Self::Slow => "slow",
            Self::Sound => "ok",
        }
    }
}

/// A model, and a workload with its size.
type Work<'a> = (&'a str, (&'a str, &'a str));

/// For each work, the hash that most cards have, whatever their kind. A tie goes to the earlier report.
fn usual_hashes<'a>(
    cards: impl Iterator<Item = (&'a Report, &'a Card)>,
) -> BTreeMap<Work<'a>, &'a str> {
    let mut votes = BTreeMap::<Work, Vec<(&str, usize)>>::new();
    for (report, result) in
        cards.flat_map(|(report, card)| card.results.iter().map(move |own| (report, own)))
    {
        let (Some(hash), all) =
            (&result.sha256, votes.entry((&report.model, result.work())).or_default())
        else {
            continue;
        };
        match all.iter_mut().find(|own| own.0 == hash) {
            Some(own) => own.1 += 1,
            None => all.push((hash, 1)),
        }
    }
    votes
        .into_iter()
        .filter_map(|(work, all)| Some((work, all.into_iter().rev().max_by_key(|own| own.1)?.0)))
        .collect()
}

/// A card is slow below `least` of its group's median.
pub(super) fn groups(reports: &[Report], least: f64) -> Vec<Group<'_>> {
    let cards =
        || reports.iter().flat_map(|report| report.cards.iter().map(move |card| (report, card)));
    let (hashes, mut alike) = (usual_hashes(cards()), BTreeMap::<_, Vec<_>>::new());
    for (report, card) in cards() {
        let work = Vec::from_iter(card.results.iter().map(|own| own.work()));
        alike
            .entry((card.about.is_null(), &card.kind[..], &report.model[..], work))
            .or_default()
            .push((report, card));
    }
    let mut groups = Vec::new();
    for ((_, kind, model, work), cards) in alike {
        let rates = |at: usize| {
            summary(&Vec::from_iter(cards.iter().filter_map(|own| own.1.results[at].rate)))
        };
        let workloads =
            Vec::from_iter(work.into_iter().enumerate().map(|(at, (name, size))| Workload {
                name,
                size,
                rates: rates(at),
            }));
        let mut members = Vec::new();
        for (report, card) in cards {
            let ratios = Vec::from_iter(
                card.results
                    .iter()
                    .zip(&workloads)
                    .map(|(own, all)| Some(own.rate? / all.rates?[0])),
            );
            let logarithms = Vec::from_iter(ratios.iter().flatten().map(|own| own.ln()));
            let speed = (!logarithms.is_empty())
                .then(|| (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp());
            let has_wrong_bits = card.results.iter().any(|own| {
                own.sha256.as_ref().is_some_and(|hash| hashes[&(model, own.work())] != hash)
            });
            let verdict = if has_wrong_bits {
                Verdict::WrongBits
            } else if card.results.iter().any(|own| own.has_failed) {
                Verdict::Failed
            } else if speed.is_some_and(|own| own < least) {
                Verdict::Slow
            } else {
                Verdict::Sound
            };
            members.push(Member { report, card, ratios, speed, verdict });
        }
        members.sort_by(|a, b| {
            a.verdict
                .cmp(&b.verdict)
                .then(a.speed.unwrap_or(0.0).total_cmp(&b.speed.unwrap_or(0.0)))
        });
        groups.push(Group { kind, model, workloads, members });
    }
    groups
}

impl Group<'_> {
    /// Of its cards' speeds: the least, the first and the third quartile, and the greatest.
    pub(super) fn spread(&self) -> Option<[f64; 4]> {
        let mut speeds = Vec::from_iter(self.members.iter().filter_map(|own| own.speed));
        speeds.sort_by(f64::total_cmp);
        let last = speeds.len().checked_sub(1)?;
        Some([0, last / 4, last - last / 4, last].map(|at| speeds[at]))
    }

    /// The workload in which a card falls furthest short, and its ratio there.
    pub(super) fn worst(&self, member: &Member) -> Option<(&str, f64)> {
        let each = self
            .workloads
            .iter()
            .zip(&member.ratios)
            .filter_map(|(own, ratio)| Some((own.name, (*ratio)?)));
        each.min_by(|a, b| a.1.total_cmp(&b.1))
    }

    pub(super) fn as_json(&self) -> Value {
        let workload = |own: &Workload| {
            let rates = own.rates.map(summary_as_json);
            json!({"workload": own.name, "size": own.size, "samples_per_second": rates})
        };
        let member = |Member { report, card, ratios, speed, verdict }: &Member| {
            json!({
                "report": report.path.to_string_lossy(),
                "host": report.host,
                "device": card.device,
                "uuid": card.about["uuid"],
                "times_median": speed,
                "by_workload": ratios,
                "verdict": verdict.name(),
            })
        };
        json!({
            "kind": self.kind,
            "model_sha256": self.model,
            "spread": self.spread().map(|[min, low, high, max]| json!({"min": min, "first_quartile": low, "third_quartile": high, "max": max})),
            "workloads": Vec::from_iter(self.workloads.iter().map(workload)),
            "cards": Vec::from_iter(self.members.iter().map(member)),
        })
    }
}
