//! `graincast bench --compare`: saved reports side by side.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::cli::console;
use crate::input::text;
use crate::{Error, Result};

fn read(path: &Path) -> Result<Value> {
    let refuse = |cause: &str| {
        Error::file(path, format!("{cause}; name a file that `graincast bench --json` wrote"))
    };
    let report: Value = serde_json::from_str(&text::read(path)?)
        .map_err(|error| refuse(&format!("it is not JSON ({error})")))?;
    let is_whole = |results: &Vec<Value>| {
        !results.is_empty()
            && results.iter().all(|own| own["workload"].is_string() && own["device"].is_string())
    };
    if report["results"].as_array().is_some_and(is_whole) {
        Ok(report)
    } else {
        Err(refuse("it has no list of results"))
    }
}

/// One result beside the base's: that of the same device if there is one, or else of the same back end, or else any.
fn row(path: &Path, report: &Value, result: &Value, base: &Value) -> Value {
    let results = base["results"].as_array().into_iter().flatten();
    let alike =
        results.filter(|own| ["workload", "size"].iter().all(|&key| own[key] == result[key]));
    let other = alike.min_by_key(|own| ["device", "backend"].map(|key| own[key] != result[key]));
    let rate = |result: &Value| result["samples_per_second"]["median"].as_f64();
    let is_same_work = report["model_sha256"] == base["model_sha256"];
    let hashes = other
        .filter(|_| is_same_work)
        .and_then(|other| other["sha256"].as_str().zip(result["sha256"].as_str()));
    json!({
        "report": path.to_string_lossy(),
        "workload": result["workload"],
        "device": result["device"],
        "samples_per_second": rate(result),
        "base_device": other.map(|other| &other["device"]),
        "times_base": rate(result).zip(other.and_then(rate)).map(|(own, base)| own / base),
        "same_bits": hashes.map(|(a, b)| a == b),
    })
}

fn as_text(row: &Value) -> String {
    let text = |key: &str| console::plain(row[key].as_str().unwrap_or("-"));
    let figure = |key: &str, unit: f64| {
        row[key].as_f64().map_or("-".into(), |value| format!("{:.2}", value / unit))
    };
    let bits = row["same_bits"].as_bool().map_or("-", |same| if same { "same" } else { "DIFFER" });
    format!(
        "{:<24}{:>12}{:>12}  {bits:<6}  {}, against {}",
        text("workload"),
        figure("samples_per_second", 1e6),
        figure("times_base", 1.0),
        text("device"),
        text("base_device")
    )
}

/// Returns whether the same work had the same bits in every report.
pub(super) fn run(paths: &[PathBuf], is_json: bool) -> Result<bool> {
    let reports = paths.iter().map(|path| read(path)).collect::<Result<Vec<_>>>()?;
    let (mut rows, mut lines) = (Vec::new(), Vec::new());
    for (path, report) in paths.iter().zip(&reports).skip(1) {
        if report["model_sha256"] != reports[0]["model_sha256"] {
            console::warn([format!(
                "{} and {} are of different models, so their speeds are not comparable",
                path.display(),
                paths[0].display()
            )]);
        }
        lines.push(console::plain(&format!("{}, against {}", path.display(), paths[0].display())));
        lines.push(format!("{:<24} M samples/s  times base  bits    device", "workload"));
        for result in report["results"].as_array().into_iter().flatten() {
            rows.push(row(path, report, result, &reports[0]));
            lines.extend(rows.last().map(as_text));
        }
    }
    console::print(&if is_json {
        format!("{:#}", json!({"comparison": rows}))
    } else {
        lines.join("\n")
    })?;
    Ok(rows.iter().all(|row| row["same_bits"] != false))
}
