//! `graincast bench --sustain`: one workload for a long time, with every run's bits checked.

use std::time::Instant;

use serde_json::{Value, json};

use super::node;
use super::subject::Subject;
use super::workloads::{Workload, renderer};
use crate::cli::console;
use crate::{Backend, CudaInfo, RenderOptions, Result};

/// The time is reported in this many equal parts.
const INTERVALS: usize = 10;
/// A device that ends below this share of its first speed is said to have throttled.
const THROTTLED: f64 = 0.9;

#[derive(Default)]
struct Record {
    /// For each interval, its runs and the seconds that they took.
    intervals: [(u32, f64); INTERVALS],
    wrong_runs: u32,
    problem: Option<String>,
}

impl Record {
    fn make(
        workload: &Workload,
        subject: &Subject,
        expected: &[u8],
        seconds: f64,
        progress: &dyn Fn(f64),
    ) -> Self {
        let (mut record, mut samples) = (Self::default(), vec![0; expected.len()]);
        let result = renderer(workload, &subject.engine).and_then(|renderer| {
            // The first run allocates, and is not counted.
            renderer.render_into(workload.region, &mut samples)?;
            let start = Instant::now();
            loop {
                let (share, before) = (start.elapsed().as_secs_f64() / seconds, Instant::now());
                let Some((runs, spent)) =
                    record.intervals.get_mut((share * INTERVALS as f64) as usize)
                else {
                    return Ok(());
                };
                renderer.render_into(workload.region, &mut samples)?;
                (*runs, *spent) = (*runs + 1, *spent + before.elapsed().as_secs_f64());
                record.wrong_runs += u32::from(samples != expected);
                samples.fill(0);
                progress(share);
            }
        });
        Self { problem: result.err().map(|error| error.to_string()), ..record }
    }

    fn as_json(&self, workload: &Workload, subject: &Subject) -> Value {
        let rate = |&(runs, seconds): &(u32, f64)| {
            (runs > 0 && subject.is_real)
                .then(|| f64::from(runs) * workload.region.pixels() as f64 / seconds)
        };
        let rates: Vec<Option<f64>> = self.intervals.iter().map(rate).collect();
        let timed = || rates.iter().flatten();
        json!({
            "device": subject.name,
            "runs": self.intervals.iter().map(|interval| interval.0).sum::<u32>(),
            "wrong_runs": self.wrong_runs,
            "problem": self.problem,
            "samples_per_second": rates,
            "last_over_first": timed().next().zip(timed().next_back()).map(|(first, last)| last / first),
        })
    }
}

fn as_text(result: &Value) -> String {
    let rate =
        |rate: &Value| rate.as_f64().map_or(" -".into(), |rate| format!(" {:.2}", rate / 1e6));
    let rates: String =
        result["samples_per_second"].as_array().into_iter().flatten().map(rate).collect();
    let trend = result["last_over_first"].as_f64().map_or("It was not timed".into(), |ratio| {
        format!(
            "It ended at {:.0}% of its first speed{}",
            100.0 * ratio,
            if ratio < THROTTLED { ", so it seems to throttle" } else { "" }
        )
    });
    let verdict = match (result["problem"].as_str(), &result["wrong_runs"]) {
        (Some(problem), _) => format!("FAILED: {}", console::plain(problem)),
        (_, wrong) if wrong != 0 => format!("WRONG bits in {wrong} of {}", result["runs"]),
        _ => format!("runs: {}, all with the CPU's bits", result["runs"]),
    };
    let device = console::plain(result["device"].as_str().unwrap_or_default());
    format!("On {device}\n  M samples/s in each tenth of the time:{rates}\n  {trend}; {verdict}")
}

/// Returns whether every run had the CPU's bits.
pub(super) fn run(
    cuda: &CudaInfo,
    workloads: &[Workload],
    subjects: &[Subject],
    seconds: u32,
    is_json: bool,
) -> Result<bool> {
    let is_flat_noise =
        |workload: &&Workload| !workload.options.solid && workload.model.patches.is_none();
    let workload = workloads.iter().rfind(is_flat_noise).unwrap_or(&workloads[0]);
    let on_cpu = RenderOptions { backend: Backend::Cpu, ..Default::default() };
    let expected = renderer(workload, &on_cpu)?.render::<u8>(workload.region)?;
    let result = |subject: &Subject| {
        console::with_progress("Measuring", false, |progress| {
            Record::make(workload, subject, &expected, seconds.into(), progress)
        })
        .as_json(workload, subject)
    };
    let results: Vec<Value> = subjects.iter().map(result).collect();
    console::print(&match is_json {
        true => {
            let mut report = node::describe(cuda);
            (report["workload"], report["seconds"], report["sustained"]) =
                (json!(workload.name), json!(seconds), json!(results));
            format!("{report:#}")
        }
        false => format!(
            "{}, {}, for {seconds} s\n{}",
            workload.name,
            workload.region,
            results.iter().map(as_text).collect::<Vec<_>>().join("\n")
        ),
    })?;
    Ok(results.iter().all(|result| result["wrong_runs"] == 0 && result["problem"].is_null()))
}
