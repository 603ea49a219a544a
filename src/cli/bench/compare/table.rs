//! A fleet's groups as tables: their cells, and those as plain text and as CSV.

use serde_json::Value;

use super::fleet::{Group, Member};
use crate::cli::bench::node::CARD_KEYS;
use crate::cli::console;

pub(super) const CARD_COLUMNS: [&str; 10] = [
    "host",
    "device",
    "times median",
    "verdict",
    "worst workload",
    "driver",
    "MHz",
    "watts",
    "UUID",
    "date",
];
pub(super) const WORKLOAD_COLUMNS: [&str; 5] =
    ["workload", "size", "median M samples/s", "least", "most"];

fn figure(value: Option<f64>, digits: usize) -> String {
    value.map_or(String::new(), |own| format!("{own:.digits$}"))
}

fn cell(value: &Value) -> String {
    value.as_str().map_or_else(|| figure(value.as_f64(), 0), Into::into)
}

impl Group<'_> {
    pub(super) fn heading(&self) -> String {
        match self.spread().filter(|_| self.members.len() > 1) {
            Some([least, low, high, most]) => {
                format!(
                    "{}: {} cards, from {least:.2} to {most:.2} of the median, and half within {low:.2} to {high:.2}",
                    self.kind,
                    self.members.len()
                )
            }
            None if self.members.len() > 1 => {
                format!("{}: {} cards, not timed", self.kind, self.members.len())
            }
            None => format!("{}: one card, with no equal", self.kind),
        }
    }

    pub(super) fn workload_rows(&self) -> Vec<Vec<String>> {
        let rates =
            |own: Option<[f64; 3]>| [0, 1, 2].map(|at| figure(own.map(|all| all[at] / 1e6), 2));
        self.workloads
            .iter()
            .map(|own| {
                [own.name.into(), own.size.into()].into_iter().chain(rates(own.rates)).collect()
            })
            .collect()
    }

    pub(super) fn card_row(&self, member @ Member { report, card, .. }: &Member) -> Vec<String> {
        let worst = self
            .worst(member)
            .map_or(String::new(), |(name, ratio)| format!("{ratio:.2} in {name}"));
        let own = [
            report.host.clone(),
            card.device.clone(),
            figure(member.speed, 3),
            member.verdict.name().into(),
            worst,
        ];
        own.into_iter()
            .chain(
                ["driver", "clock_mhz", "power_limit_watts", "uuid"]
                    .map(|key| cell(&card.about[key])),
            )
            .chain([report.date.clone()])
            .collect()
    }
}

/// Columns that have nothing in them are left out.
fn aligned(columns: &[&str], rows: Vec<Vec<String>>) -> String {
    let rows = Vec::from_iter(
        rows.iter().map(|row| Vec::from_iter(row.iter().map(|own| console::plain(own)))),
    );
    let widths = Vec::from_iter(
        (0..columns.len())
            .map(|at| rows.iter().map(|row| row[at].chars().count()).max().unwrap_or(0)),
    );
    let line = |cells: Vec<&str>| {
        let shown = cells.into_iter().zip(columns.iter().zip(&widths)).filter(|own| *own.1.1 > 0);
        format!(
            "{}\n",
            String::from_iter(
                shown.map(|(own, (head, &width))| format!("  {own:<0$}", width.max(head.len())))
            )
            .trim_end()
        )
    };
    [columns.into()]
        .into_iter()
        .chain(rows.iter().map(|row| row.iter().map(String::as_str).collect()))
        .map(line)
        .collect()
}

pub(super) fn as_text(groups: &[Group]) -> String {
    let of_group = |own: &Group| {
        let cards =
            aligned(&CARD_COLUMNS, own.members.iter().map(|member| own.card_row(member)).collect());
        format!(
            "{}\n{}\n{cards}",
            console::plain(&own.heading()),
            aligned(&WORKLOAD_COLUMNS, own.workload_rows())
        )
    };
    Vec::from_iter(groups.iter().map(of_group)).join("\n").trim_end().into()
}

/// A row for each workload of each card.
pub(super) fn as_csv(groups: &[Group]) -> csv::Result<Vec<u8>> {
    const OF_RESULT: [&str; 7] = [
        "card_times_median",
        "verdict",
        "workload",
        "size",
        "samples_per_second",
        "median",
        "times_median",
    ];
    // A spreadsheet would take such text for a formula.
    let inert = |text: String| {
        if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { format!("'{text}") } else { text }
    };
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(
        ["group", "report", "host", "date", "device"].iter().chain(&CARD_KEYS).chain(&OF_RESULT),
    )?;
    for (group, Member { report, card, ratios, speed, verdict }) in
        groups.iter().flat_map(|group| group.members.iter().map(move |own| (group, own)))
    {
        for ((workload, result), ratio) in group.workloads.iter().zip(&card.results).zip(ratios) {
            let first = [
                group.kind.into(),
                report.path.display().to_string(),
                report.host.clone(),
                report.date.clone(),
                card.device.clone(),
            ];
            let rates = [
                figure(result.rate, 0),
                figure(workload.rates.map(|own| own[0]), 0),
                figure(*ratio, 4),
            ];
            let last = [
                figure(*speed, 4),
                verdict.name().into(),
                workload.name.into(),
                workload.size.into(),
            ]
            .into_iter()
            .chain(rates);
            writer.write_record(
                first
                    .into_iter()
                    .chain(CARD_KEYS.map(|key| cell(&card.about[key])))
                    .chain(last)
                    .map(inert),
            )?;
        }
    }
    writer.into_inner().map_err(|error| error.into_error().into())
}
