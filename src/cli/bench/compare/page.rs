//! A fleet's groups as one HTML page, which has no script and loads nothing.

use super::fleet::{Group, Member, Verdict};
use super::table::{CARD_COLUMNS, WORKLOAD_COLUMNS};
use crate::output::mtlx::escaped;

const START: &str = "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width\">\n";
const STYLE: &str = "body { font: 15px system-ui, sans-serif; margin: 2em; color: #1c1e21 }
h2 { font-size: 1.1em; margin-top: 2.5em }
table { border-collapse: collapse; margin: 1em 0; font-variant-numeric: tabular-nums }
th, td { text-align: left; padding: 0.2em 1.2em 0.2em 0.3em; border-bottom: 1px solid #ddd; white-space: nowrap }
tr.bad { background: #fde7e4 }
svg { width: 100%; max-width: 900px; font-size: 12px }
circle { fill: #2563b0; fill-opacity: 0.55 }
circle.bad { fill: #c62f1b; fill-opacity: 1 }";
/// The plot's width, and the height of its dots' band.
const PLOT: [f64; 2] = [900.0, 90.0];

fn class(member: &Member) -> &'static str {
    if member.verdict == Verdict::Sound { "ok" } else { "bad" }
}

fn table(columns: &[&str], rows: impl Iterator<Item = (&'static str, Vec<String>)>) -> String {
    let row = |(class, cells): (&str, Vec<String>)| {
        format!(
            "<tr class=\"{class}\">{}</tr>\n",
            String::from_iter(cells.iter().map(|own| format!("<td>{}</td>", escaped(own))))
        )
    };
    format!(
        "<table>\n<tr><th>{}</th></tr>\n{}</table>\n",
        columns.join("</th><th>"),
        String::from_iter(rows.map(row))
    )
}

/// A dot for each card, along an axis of its speed over the median.
fn plot(group: &Group, limit: Option<f64>) -> Option<String> {
    let ([least, .., most], [width, height]) =
        (group.spread().filter(|_| group.members.len() > 1)?, PLOT);
    let ends = [
        (least.min(limit.unwrap_or(0.9)) * 10.0 - 0.3).floor().max(0.0),
        (most * 10.0 + 0.3).ceil().min(30.0),
    ];
    let x = |speed: f64| {
        20.0 + (width - 40.0) * ((10.0 * speed).min(ends[1]) - ends[0]) / (ends[1] - ends[0])
    };
    let line =
        |speed: f64, style: &str| format!("<path d=\"M{:.1} 0v{height}\" {style}/>", x(speed));
    let tick = |tenths: u32| {
        let (speed, style) = (
            f64::from(tenths) / 10.0,
            if tenths == 10 { "stroke=\"#444\"" } else { "stroke=\"#ddd\"" },
        );
        format!(
            "{}<text x=\"{:.1}\" y=\"{}\" text-anchor=\"middle\">{speed:.1}</text>\n",
            line(speed, style),
            x(speed),
            height + 15.0
        )
    };
    let dot = |(at, own): (usize, &Member)| {
        // The golden ratio spreads neighbours over the band.
        let (speed, y) = (own.speed?, 8.0 + (height - 16.0) * (0.5 + at as f64 * 0.618).fract());
        let name = escaped(&format!("{}, {}: {speed:.2}", own.report.host, own.card.device));
        Some(format!(
            "<circle class=\"{}\" cx=\"{:.1}\" cy=\"{y:.1}\" r=\"4\"><title>{name}</title></circle>\n",
            class(own),
            x(speed)
        ))
    };
    let limit = limit.map(|own| line(own, "stroke=\"#c62f1b\" stroke-dasharray=\"4\""));
    let marks = String::from_iter(
        (ends[0] as u32..=ends[1] as u32)
            .map(tick)
            .chain(limit)
            .chain(group.members.iter().enumerate().filter_map(dot)),
    );
    let caption = format!(
        "<text x=\"{}\" y=\"{}\" text-anchor=\"middle\">Each card's speed, over the group's median</text>",
        width / 2.0,
        height + 33.0
    );
    Some(format!(
        "<svg viewBox=\"0 0 {width} {}\" role=\"img\" aria-label=\"Each card's speed\">\n{marks}{caption}</svg>\n",
        height + 40.0
    ))
}

/// `limit` is that of `--fail-below`, and `remarks` are the warnings and the findings.
pub(super) fn as_html(groups: &[Group], limit: Option<f64>, remarks: &[String]) -> String {
    let section = |own: &Group| {
        let workloads =
            table(&WORKLOAD_COLUMNS, own.workload_rows().into_iter().map(|row| ("ok", row)));
        let cards = table(
            &CARD_COLUMNS,
            own.members.iter().map(|member| (class(member), own.card_row(member))),
        );
        format!(
            "<h2>{}</h2>\n{}{workloads}{cards}",
            escaped(&own.heading()),
            plot(own, limit).unwrap_or_default()
        )
    };
    let (remarks, sections) = (
        String::from_iter(remarks.iter().map(|own| format!("<li>{}</li>\n", escaped(own)))),
        String::from_iter(groups.iter().map(section)),
    );
    format!(
        "{START}<title>Graincast benchmarks</title>\n<style>\n{STYLE}\n</style>\n<h1>Graincast benchmarks</h1>\n<ul>\n{remarks}</ul>\n{sections}"
    )
}
