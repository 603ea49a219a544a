//! The benchmark's results, for people and for scripts.

use serde_json::{Value, json};

use super::node;
use super::subject::Subject;
use super::workloads::Workload;
use crate::cli::console;
use crate::render::Limits;
use crate::settings::values::BACKENDS;
use crate::{Backend, CudaInfo, Isa};

pub(super) struct Outcome<'a> {
    pub(super) workload: &'a Workload,
    pub(super) subject: &'a Subject,
    kernels_per_pixel: f64,
    pub(super) sha256: Option<String>,
    /// Why the device did not finish.
    pub(super) problem: Option<String>,
    pub(super) matches_cpu: bool,
    /// Each run's, from end to end, in kernels and in transfers. What was not timed is empty.
    pub(super) seconds: [Vec<f64>; 3],
}

impl<'a> Outcome<'a> {
    pub(super) fn new(
        workload: &'a Workload,
        subject: &'a Subject,
        kernels_per_pixel: f64,
    ) -> Self {
        Self {
            workload,
            subject,
            kernels_per_pixel,
            sha256: None,
            problem: None,
            matches_cpu: false,
            seconds: Default::default(),
        }
    }

    /// The workload's shares of its card's multiply-adds, memory bandwidth and download bandwidth.
    fn shares(&self) -> Option<[f64; 3]> {
        let (Workload { model, region, .. }, limits) = (self.workload, self.subject.measured()?);
        let seconds = [summary(&self.seconds[1])?[0], summary(&self.seconds[2])?[0]];
        Some(shares(
            limits,
            region.pixels(),
            self.kernels_per_pixel,
            [model.channels.len(), model.outputs()],
            seconds,
        ))
    }

    /// Of each run, if a pixel has any such thing.
    fn rates(&self, per_pixel: f64) -> Vec<f64> {
        self.seconds[0]
            .iter()
            .filter(|_| per_pixel > 0.0)
            .map(|seconds| per_pixel * self.workload.region.pixels() as f64 / seconds)
            .collect()
    }
}

impl Subject {
    fn measured(&self) -> Option<&Limits> {
        self.limits.as_ref()?.as_ref().ok().filter(|_| self.is_real)
    }

    fn limits_as_json(&self) -> Option<Value> {
        let of = |part: fn(&Limits) -> f64| self.measured().map(part);
        Some(json!({
            "gpu": self.engine.devices.first(),
            "problem": self.limits.as_ref()?.as_ref().err().map(ToString::to_string),
            "multiply_adds_per_second": of(|limits| limits.multiply_adds),
            "memory_bytes_per_second": of(|limits| limits.memory_bytes),
            "download_bytes_per_second": of(|limits| limits.download_bytes),
            "gather_samples_per_second": of(|limits| limits.gather_samples),
        }))
    }

    fn limits_as_text(&self) -> Option<String> {
        Some(match (self.limits.as_ref()?, self.measured()) {
            (Err(error), _) => format!("Limits: FAILED: {}", console::plain(&error.to_string())),
            (_, None) => {
                "Limits: their kernels gave the right results (not a GPU, so not timed)".into()
            }
            (_, Some(Limits { multiply_adds, memory_bytes, download_bytes, gather_samples })) => {
                format!(
                    "Limits: {:.0} G integer multiply-adds/s, {:.0} GB/s in its memory, {:.1} GB/s to the host\n\
                 The paper's gather kernel, 2D grey at budget 1024: {:.2} M samples/s",
                    multiply_adds / 1e9,
                    memory_bytes / 1e9,
                    download_bytes / 1e9,
                    gather_samples / 1e6
                )
            }
        })
    }
}

/// Only the work that cannot be avoided counts: two multiply-adds for each kernel at each pixel, each
/// channel's sum written and read once, and the samples written and downloaded.
fn shares(
    limits: &Limits,
    pixels: u64,
    kernels_per_pixel: f64,
    [channels, outputs]: [usize; 2],
    [computing, copying]: [f64; 2],
) -> [f64; 3] {
    [
        2.0 * kernels_per_pixel / computing / limits.multiply_adds,
        (8 * channels + outputs) as f64 / computing / limits.memory_bytes,
        outputs as f64 / copying / limits.download_bytes,
    ]
    .map(|share| share * pixels as f64)
}

/// The median, the least and the greatest.
pub(super) fn summary(values: &[f64]) -> Option<[f64; 3]> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let last = sorted.len().checked_sub(1)?;
    Some([(sorted[last / 2] + sorted[last.div_ceil(2)]) / 2.0, sorted[0], sorted[last]])
}

pub(super) fn summary_as_json([median, min, max]: [f64; 3]) -> Value {
    json!({"median": median, "min": min, "max": max})
}

pub(super) fn as_json(cuda: &CudaInfo, model: &str, outcomes: &[Outcome]) -> String {
    let figures = |values: &[f64]| summary(values).map(summary_as_json);
    let result = |outcome: &Outcome| {
        let (Workload { name, model, options, region }, Subject { engine, .. }) =
            (outcome.workload, outcome.subject);
        json!({
            "workload": name,
            "size": &region.sides()[..2 + usize::from(options.solid)],
            "outputs": model.outputs(),
            "budget": options.budget.to_string(),
            "device": outcome.subject.name,
            "backend": BACKENDS.iter().find(|backend| backend.1 == engine.backend).map(|backend| backend.0),
            "isa": engine.isa.filter(|_| engine.backend == Backend::Cpu).map(Isa::name),
            "gpu": engine.devices.first(),
            "problem": outcome.problem,
            "sha256": outcome.sha256,
            "matches_cpu": outcome.matches_cpu,
            "timed_runs": outcome.seconds[0].len(),
            "samples_per_second": figures(&outcome.rates(1.0)),
            "kernel_evaluations_per_second": figures(&outcome.rates(outcome.kernels_per_pixel)),
            "seconds": figures(&outcome.seconds[0]),
            "kernel_seconds": figures(&outcome.seconds[1]),
            "transfer_seconds": figures(&outcome.seconds[2]),
            "shares": outcome.shares().map(|[multiply_adds, memory, download]| json!({"multiply_adds": multiply_adds, "memory": memory, "download": download})),
        })
    };
    let mut report = node::describe(cuda);
    let own = [
        ("model_sha256", json!(model)),
        (
            "limits",
            outcomes
                .iter()
                .take_while(|own| own.workload.name == outcomes[0].workload.name)
                .filter_map(|own| own.subject.limits_as_json())
                .collect(),
        ),
        ("results", outcomes.iter().map(result).collect()),
    ];
    own.into_iter().for_each(|(key, value)| report[key] = value);
    format!("{report:#}")
}

pub(super) fn as_text(cuda: &CudaInfo, model: &str, outcomes: &[Outcome]) -> String {
    let mut lines = vec![format!("{}\nModel    {model}", node::as_text(cuda))];
    for (index, first) in outcomes.iter().enumerate() {
        if outcomes[..index].iter().all(|earlier| earlier.subject.name != first.subject.name) {
            lines.push(format!("\nOn {}", console::plain(&first.subject.name)));
            lines.extend(first.subject.limits_as_text());
            lines.push(format!("{:<24}{:>13}  M samples/s  spread  G kernels/s  total ms  kernels ms  transfers ms  bits", "workload", "size"));
            lines.extend(
                outcomes
                    .iter()
                    .filter(|outcome| outcome.subject.name == first.subject.name)
                    .map(row),
            );
        }
    }
    lines.join("\n")
}

fn row(outcome: &Outcome) -> String {
    let median = |values: &[f64], unit: f64| {
        summary(values).map_or("-".into(), |[median, ..]| format!("{:.2}", median / unit))
    };
    let (samples, kernels) =
        (outcome.rates(1.0), median(&outcome.rates(outcome.kernels_per_pixel), 1e9));
    let spread = summary(&samples).map_or("-".into(), |[median, least, most]| {
        format!("{:.1}%", 100.0 * (most - least) / median)
    });
    let [whole, busy, moving] = outcome.seconds.each_ref().map(|seconds| median(seconds, 1e-3));
    let (name, size) = (&outcome.workload.name, outcome.workload.region.to_string());
    if let Some(problem) = &outcome.problem {
        return format!("{name:<24}{size:>13}  FAILED: {}", console::plain(problem));
    }
    let verdict = if outcome.matches_cpu { "ok" } else { "WRONG" };
    let note = if samples.is_empty() { " (not a GPU, so not timed)" } else { "" };
    let samples = median(&samples, 1e6);
    let shares = outcome.shares().map_or(String::new(), |shares| {
        let [multiply_adds, memory, download] = shares.map(|share| 100.0 * share);
        format!("  {multiply_adds:.0}% of multiply-adds, {memory:.0}% of memory, {download:.0}% of download")
    });
    format!(
        "{name:<24}{size:>13}{samples:>13}{spread:>8}{kernels:>13}{whole:>10}{busy:>12}{moving:>14}  {verdict}{note}{shares}"
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_count_the_unavoidable_work_against_each_limit() {
        let limits = Limits {
            memory_bytes: 54e9,
            download_bytes: 6e9,
            multiply_adds: 8e11,
            gather_samples: 1.0,
        };
        let found = shares(&limits, 1_000_000, 100.0, [3, 3], [1e-3, 5e-3]);
        assert!(
            found.iter().zip([0.25, 0.5, 0.1]).all(|(found, wanted)| (found - wanted).abs() < 1e-9),
            "{found:?}"
        );
    }
}
