//! The benchmark's results, for people and for scripts.

use serde_json::{Value, json};

use super::Subject;
use super::workloads::Workload;
use crate::cli::options::BACKENDS;
use crate::cli::{console, devices};
use crate::{Backend, CudaInfo, Isa};

const VERSION: &str = env!("CARGO_PKG_VERSION");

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

    /// Of each run, if a pixel has any such thing.
    fn rates(&self, per_pixel: f64) -> Vec<f64> {
        self.seconds[0]
            .iter()
            .filter(|_| per_pixel > 0.0)
            .map(|seconds| per_pixel * self.workload.region.pixels() as f64 / seconds)
            .collect()
    }
}

/// The median, the least and the greatest.
fn summary(values: &[f64]) -> Option<[f64; 3]> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let last = sorted.len().checked_sub(1)?;
    Some([(sorted[last / 2] + sorted[last.div_ceil(2)]) / 2.0, sorted[0], sorted[last]])
}

fn processor() -> Option<String> {
    let lines = std::fs::read_to_string("/proc/cpuinfo").ok();
    let linux = lines.and_then(|lines| {
        Some(lines.lines().find(|line| line.starts_with("model name"))?.split_once(": ")?.1.into())
    });
    linux.or_else(|| std::env::var("PROCESSOR_IDENTIFIER").ok())
}

fn system() -> String {
    format!("{} {}", std::env::consts::OS, std::env::consts::ARCH)
}

pub(super) fn as_json(cuda: &CudaInfo, model: &str, outcomes: &[Outcome]) -> String {
    let figures = |values: &[f64]| {
        summary(values).map(|[median, min, max]| json!({"median": median, "min": min, "max": max}))
    };
    let result = |outcome: &Outcome| {
        let (Workload { name, model, options, region }, Subject { engine, .. }) =
            (outcome.workload, outcome.subject);
        json!({
            "workload": name,
            "size": &[region.width(), region.height(), region.depth()][..2 + usize::from(options.solid)],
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
        })
    };
    let Value::Object(mut report) = devices::as_json(cuda) else { return String::new() };
    let own = [
        ("version", json!(VERSION)),
        ("system", json!(system())),
        ("processor", json!(processor())),
        ("model_sha256", json!(model)),
        ("results", outcomes.iter().map(result).collect()),
    ];
    report.extend(own.map(|(key, value)| (key.into(), value)));
    format!("{:#}", Value::Object(report))
}

pub(super) fn as_text(cuda: &CudaInfo, model: &str, outcomes: &[Outcome]) -> String {
    let (system, processor) = (system(), console::plain(&processor().unwrap_or_default()));
    let mut lines = vec![format!(
        "Graincast {VERSION}, {system}, {processor}\n{}\nModel    {model}",
        devices::as_text(cuda)
    )];
    for (index, first) in outcomes.iter().enumerate() {
        if outcomes[..index].iter().all(|earlier| earlier.subject.name != first.subject.name) {
            lines.push(format!("\nOn {}", console::plain(&first.subject.name)));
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
    format!(
        "{name:<24}{size:>13}{samples:>13}{spread:>8}{kernels:>13}{whole:>10}{busy:>12}{moving:>14}  {verdict}{note}"
    )
}
