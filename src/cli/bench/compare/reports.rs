//! Reads saved reports, as the cards that each has measured. A node's CPU counts as a card too.

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::input::text;
use crate::settings::names::has_extension;
use crate::{Error, Result};

const MAX_REPORTS: usize = 20_000;

pub(super) struct Report {
    pub(super) path: PathBuf,
    /// Its file's name, if it does not say.
    pub(super) host: String,
    pub(super) date: String,
    pub(super) version: String,
    pub(super) model: String,
    pub(super) cards: Vec<Card>,
    /// Its GPUs that could not be used, and why.
    pub(super) unusable: Vec<String>,
}

pub(super) struct Card {
    /// As in `GPU 0 (NVIDIA L4)`.
    pub(super) device: String,
    pub(super) backend: String,
    /// What equal cards have in common, in words.
    pub(super) kind: String,
    /// Its entry among the report's devices, if it is a GPU.
    pub(super) about: Value,
    pub(super) results: Vec<Measured>,
}

pub(super) struct Measured {
    pub(super) workload: String,
    /// As in `2048x2048`.
    pub(super) size: String,
    /// In samples a second, unless it was not timed.
    pub(super) rate: Option<f64>,
    pub(super) sha256: Option<String>,
    /// Whether it failed, or did not have the bits of its own node's CPU.
    pub(super) has_failed: bool,
}

impl Measured {
    pub(super) fn work(&self) -> (&str, &str) {
        (&self.workload, &self.size)
    }
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn word(value: &Value) -> String {
    value.as_str().unwrap_or_default().into()
}

fn card(report: &Value, result: &Value) -> Card {
    let about = items(&report["cuda"]["devices"])
        .find(|own| !result["gpu"].is_null() && own["number"] == result["gpu"]);
    let kind = match about {
        // Error correction takes a little of a card's memory.
        Some(own) => format!(
            "{}, {:.0} GB",
            word(&own["name"]),
            own["memory_bytes"].as_f64().unwrap_or(0.0) / f64::from(1 << 30)
        ),
        None => format!(
            "{}, {}, {} threads",
            report["processor"].as_str().unwrap_or("A processor"),
            word(&result["device"]),
            report["cpu"]["threads"]
        ),
    };
    Card {
        device: word(&result["device"]),
        backend: word(&result["backend"]),
        kind,
        about: about.cloned().unwrap_or_default(),
        results: Vec::new(),
    }
}

fn read(path: &Path) -> Result<Report> {
    let refuse = |cause: &str| {
        Error::file(path, format!("{cause}; name a file that `graincast bench --json` wrote"))
    };
    let report: Value = serde_json::from_str(&text::read(path)?)
        .map_err(|error| refuse(&format!("it is not JSON ({error})")))?;
    let mut cards = Vec::<Card>::new();
    for result in items(&report["results"]) {
        let (Some(workload), Some(device)) =
            (result["workload"].as_str(), result["device"].as_str())
        else {
            return Err(refuse("a result has no workload or no device"));
        };
        let at = cards.iter().position(|own| own.device == device).unwrap_or(cards.len());
        cards.extend((at == cards.len()).then(|| card(&report, result)));
        cards[at].results.push(Measured {
            workload: workload.into(),
            size: Vec::from_iter(items(&result["size"]).map(Value::to_string)).join("x"),
            rate: result["samples_per_second"]["median"].as_f64().filter(|&own| own > 0.0),
            sha256: result["sha256"].as_str().map(Into::into),
            has_failed: result["matches_cpu"] == false || !result["problem"].is_null(),
        });
    }
    if cards.is_empty() {
        return Err(refuse("it has no list of results"));
    }
    let unusable = items(&report["cuda"]["devices"]).filter(|own| own["usable"] == false);
    Ok(Report {
        path: path.into(),
        host: report["host"].as_str().map_or_else(
            || path.file_stem().unwrap_or_default().to_string_lossy().into(),
            Into::into,
        ),
        date: word(&report["date"]),
        version: word(&report["version"]),
        model: word(&report["model_sha256"]),
        cards,
        unusable: unusable
            .map(|own| format!("GPU {} cannot be used: {}", own["number"], word(&own["problem"])))
            .collect(),
    })
}

/// A folder stands for the `.json` files in it.
pub(super) fn read_all(paths: &[PathBuf]) -> Result<Vec<Report>> {
    let mut files = Vec::new();
    for path in paths {
        if !path.is_dir() {
            files.push(path.clone());
            continue;
        }
        let entries = path
            .read_dir()
            .and_then(|all| all.map(|own| Ok(own?.path())).collect::<std::io::Result<Vec<_>>>());
        let mut own = entries.map_err(Error::reading(path))?;
        own.retain(|file| {
            has_extension(file, "json")
                && !file.file_name().unwrap_or_default().as_encoded_bytes().starts_with(b".")
        });
        if own.is_empty() {
            return Err(Error::file(
                path,
                "the folder has no .json file; put there what `graincast bench --json` wrote",
            ));
        }
        own.sort();
        files.extend(own);
    }
    if files.len() > MAX_REPORTS {
        return Err(Error::option(
            "compare",
            format_args!("of {} reports", files.len()),
            format!("compare up to {MAX_REPORTS} at a time"),
        ));
    }
    files.iter().map(|file| read(file)).collect()
}
