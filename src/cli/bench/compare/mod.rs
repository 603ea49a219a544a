//! `graincast bench --compare`: saved reports side by side.
//!
//! [Reports](reports) are compared in two ways: with the [first](base) of them, and as a [fleet] of equal cards, which is shown as a [table] or a [page].

mod base;
mod fleet;
mod page;
mod reports;
mod table;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde_json::json;

use crate::cli::console;
use crate::cli::outputs::check_output;
use crate::output::Policy;
use crate::settings::names::has_extension;
use crate::settings::values;
use crate::{Error, Result};
use base::Row;
use fleet::{Group, Member, Verdict};
use reports::Report;

#[derive(clap::Args)]
pub(super) struct Comparison {
    /// Instead, compare reports that --json wrote, or folders of them: each card with its equals, and of two reports, the second with the first
    #[arg(long, value_name = "REPORT.json", num_args = 1.., conflicts_with_all = ["model", "load", "runs", "sustain"])]
    pub(super) compare: Vec<PathBuf>,
    /// Name the cards that fail, or are below this share of their group's median, and exit with 1 if there are any
    #[arg(long, value_name = "SHARE", requires = "compare", value_parser = share)]
    fail_below: Option<f64>,
    /// Also write the comparison as .csv, or as one .html page with plots; may be repeated
    #[arg(short, long, value_name = "OUT", requires = "compare")]
    output: Vec<PathBuf>,
}

fn share(text: &str) -> std::result::Result<f64, &'static str> {
    values::number(text)
        .ok()
        .filter(|&own| own > 0.0 && own <= 1.0)
        .ok_or("give a number above 0 and up to 1, as in 0.9")
}

/// What makes some of the figures less than comparable.
fn warnings(reports: &[Report], rows: &[Row], groups: &[Group]) -> Vec<String> {
    let mut all = Vec::new();
    let mut differing =
        |what: &str, consequence: &str, of: fn(&Report) -> &String| {
            let examples = BTreeMap::from_iter(
                reports.iter().rev().map(|own| (of(own), own.path.display().to_string())),
            );
            let names = Vec::from_iter(examples.into_values().take(5));
            all.extend((names.len() > 1).then(|| {
                format!("{} are of different {what}, so {consequence}", names.join(" and "))
            }));
        };
    differing("models", "their speeds are not comparable", |own| &own.model);
    differing("versions of Graincast", "a difference may lie in the program", |own| &own.version);
    if reports.len() == 2 {
        let unlike = rows
            .iter()
            .filter_map(|row| Some((&row.card.kind, &row.base?.0.kind)))
            .filter(|(own, base)| own != base);
        all.extend(
            BTreeSet::from_iter(unlike)
                .into_iter()
                .map(|(own, base)| format!("unlike devices are compared: {own}, against {base}")),
        );
    } else {
        let lone = groups
            .iter()
            .filter(|own| own.members.len() == 1)
            .map(|own| (own.kind, own.members[0].report.path.display()));
        all.extend(lone.map(|(kind, path)| format!("{path}: no other report has the same work on such a card, so it is not judged: {kind}")));
    }
    all
}

impl Comparison {
    /// The cards that make the command fail, in words.
    fn findings(&self, reports: &[Report], groups: &[Group]) -> Vec<String> {
        let finding = |Member { report, card, speed, verdict, .. }: &Member| {
            let what = match verdict {
                Verdict::WrongBits => "its bits differ from those of the others".into(),
                Verdict::Failed if self.fail_below.is_some() => "it failed a workload".into(),
                Verdict::Slow => {
                    format!("it has {:.2} of its group's median speed", speed.unwrap_or(0.0))
                }
                _ => return None,
            };
            Some(format!("{}, {}: {what} ({})", report.host, card.device, report.path.display()))
        };
        let unusable = reports.iter().flat_map(|own| {
            own.unusable
                .iter()
                .map(|cause| format!("{}, {cause} ({})", own.host, own.path.display()))
        });
        groups
            .iter()
            .flat_map(|own| &own.members)
            .filter_map(finding)
            .chain(unusable.filter(|_| self.fail_below.is_some()))
            .collect()
    }

    /// Returns whether the same work had the same bits in every report, and no card fell short of any limit.
    pub(super) fn run(&self, is_json: bool, policy: Policy) -> Result<bool> {
        let reports = reports::read_all(&self.compare)?;
        for path in &self.output {
            check_output(path, &Vec::from_iter(reports.iter().map(|own| own.path.as_path())))?;
            if !["csv", "html"].iter().any(|own| has_extension(path, own)) {
                return Err(Error::usage(
                    path,
                    "a comparison is a table or a page; end the name in .csv or .html",
                ));
            }
        }
        let (rows, groups) =
            (base::rows(&reports), fleet::groups(&reports, self.fail_below.unwrap_or(0.0)));
        let has_equals = groups.iter().any(|own| own.members.len() > 1);
        let refuse = |cause: &str| {
            Err(Error::file(
                &reports[0].path,
                format!("{cause}; compare reports of one model and one --load"),
            ))
        };
        if !has_equals
            && !rows.iter().any(|row| row.base.is_some() && row.report.model == reports[0].model)
        {
            return refuse("no other report has any work in common with it");
        }
        if !has_equals && self.fail_below.is_some() {
            return refuse(
                "no two equal cards have done the same work, so --fail-below can judge none",
            );
        }
        let (warnings, findings) =
            (warnings(&reports, &rows, &groups), self.findings(&reports, &groups));
        let write = |path: &Path| match has_extension(path, "csv") {
            true => policy.write(
                path,
                &table::as_csv(&groups).map_err(|cause| Error::writing(path)(cause.into()))?,
            ),
            false => policy.write(
                path,
                page::as_html(&groups, self.fail_below, &[&findings[..], &warnings].concat())
                    .as_bytes(),
            ),
        };
        self.output.iter().try_for_each(|path| write(path))?;
        console::warn(warnings.iter().map(|own| console::plain(own)));
        console::print(&match <&[Report; 2]>::try_from(&reports[..]) {
            _ if is_json => {
                let (comparison, groups) = (
                    Vec::from_iter(rows.iter().map(Row::as_json)),
                    Vec::from_iter(groups.iter().map(Group::as_json)),
                );
                format!(
                    "{:#}",
                    json!({"comparison": comparison, "groups": groups, "findings": findings, "warnings": warnings})
                )
            }
            Ok(pair) if self.fail_below.is_none() => base::as_text(&rows, pair),
            _ => table::as_text(&groups),
        })?;
        findings.iter().for_each(|own| console::tell(&console::plain(own)));
        Ok(findings.is_empty())
    }
}
