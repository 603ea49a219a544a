//! Each result of some reports against that of the first, as for two builds or two cards.

use serde_json::{Value, json};

use super::reports::{Card, Measured, Report};
use crate::cli::console;

pub(super) struct Row<'a> {
    pub(super) report: &'a Report,
    pub(super) card: &'a Card,
    result: &'a Measured,
    /// The same work in the first report: on the same device if there is one, or else on the same back end, or else on any.
    pub(super) base: Option<(&'a Card, &'a Measured)>,
    is_same_model: bool,
}

pub(super) fn rows(reports: &[Report]) -> Vec<Row<'_>> {
    let mut rows = Vec::new();
    for report in &reports[1..] {
        // A report has each workload on all its cards before the next.
        let turns = report.cards.iter().map(|own| own.results.len()).max().unwrap_or(0);
        for (card, result) in (0..turns).flat_map(|turn| {
            report.cards.iter().filter_map(move |own| Some((own, own.results.get(turn)?)))
        }) {
            let alike = reports[0].cards.iter().filter_map(|own| {
                Some((own, own.results.iter().find(|other| other.work() == result.work())?))
            });
            let base = alike
                .min_by_key(|(own, _)| [own.device != card.device, own.backend != card.backend]);
            rows.push(Row {
                report,
                card,
                result,
                base,
                is_same_model: report.model == reports[0].model,
            });
        }
    }
    rows
}

impl Row<'_> {
    fn times_base(&self) -> Option<f64> {
        Some(self.result.rate? / self.base?.1.rate?)
    }

    fn has_same_bits(&self) -> Option<bool> {
        Some(
            self.base.filter(|_| self.is_same_model)?.1.sha256.as_ref()?
                == self.result.sha256.as_ref()?,
        )
    }

    pub(super) fn as_json(&self) -> Value {
        json!({
            "report": self.report.path.to_string_lossy(),
            "workload": self.result.workload,
            "device": self.card.device,
            "samples_per_second": self.result.rate,
            "base_device": self.base.map(|own| &own.0.device),
            "times_base": self.times_base(),
            "same_bits": self.has_same_bits(),
        })
    }

    fn as_text(&self) -> String {
        let [rate, times] = [self.result.rate.map(|own| own / 1e6), self.times_base()]
            .map(|own| own.map_or("-".into(), |value| format!("{value:.2}")));
        let bits = self.has_same_bits().map_or("-", |same| if same { "same" } else { "DIFFER" });
        let (workload, device, base) =
            (&self.result.workload, &self.card.device, self.base.map_or("-", |own| &own.0.device));
        format!("{workload:<24}{rate:>12}{times:>12}  {bits:<6}  {device}, against {base}")
    }
}

/// Of the rows of a second report.
pub(super) fn as_text(rows: &[Row], [first, second]: &[Report; 2]) -> String {
    let head = [
        format!("{}, against {}", second.path.display(), first.path.display()),
        format!("{:<24} M samples/s  times base  bits    device", "workload"),
    ];
    Vec::from_iter(
        head.into_iter().chain(rows.iter().map(Row::as_text)).map(|line| console::plain(&line)),
    )
    .join("\n")
}
