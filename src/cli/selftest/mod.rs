//! `graincast selftest`.

mod case;
mod cases;
pub(super) mod convolutions;
mod grading;
pub(super) mod layers;
mod meshes;
mod patches;
pub(super) mod solids;
pub(super) mod stones;
mod volumes;

use super::options::Threads;
use super::{console, devices};
use crate::{Backend, CudaInfo, Depth, RenderOptions, Renderer, Result, Sample};
use case::Case;

#[derive(clap::Args)]
pub(super) struct Selftest {
    /// Test only these GPUs, as `graincast devices` numbers them [default: all]
    #[arg(long, value_name = "N[,N...]", value_delimiter = ',', allow_negative_numbers = true)]
    device: Vec<usize>,
}

/// Something that must match the reference.
struct Subject {
    name: String,
    engine: RenderOptions,
    failures: Vec<String>,
}

impl Subject {
    fn new(name: String, choose: impl FnOnce(&mut RenderOptions)) -> Self {
        let mut engine = RenderOptions::default();
        choose(&mut engine);
        Self { name, engine, failures: Vec::new() }
    }

    fn check(&mut self, case: &Case, expected: &[u8]) {
        let failure = match render(case, &self.engine) {
            Ok(found) => (found.iter().zip(expected).position(|(a, b)| a != b)).map(|byte| {
                format!("sample {} is the first that differs", byte / case.depth.bytes())
            }),
            Err(error) => Some(error.to_string()),
        };
        self.failures.extend(failure.map(|failure| format!("{}: {failure}", case.name)));
    }
}

impl Selftest {
    /// Returns whether everything passed.
    pub(super) fn run(self) -> Result<bool> {
        Threads::default().start_threads()?;
        let cuda = CudaInfo::detect()?;
        let (version, system) =
            (env!("CARGO_PKG_VERSION"), [std::env::consts::OS, std::env::consts::ARCH]);
        console::print(&format!(
            "Graincast {version} self-test, {}\n{}\n",
            system.join(" "),
            devices::as_text(&cuda)
        ))?;

        let cpus = devices::instruction_sets().map(|isa| {
            Subject::new(format!("CPU {}", isa.name()), |o| {
                (o.backend, o.isa) = (Backend::Cpu, Some(isa))
            })
        });
        let numbers =
            if self.device.is_empty() { (0..cuda.devices.len()).collect() } else { self.device };
        let gpus = numbers.iter().map(|&number| {
            Subject::new(format!("GPU {number}"), |o| {
                (o.backend, o.devices) = (Backend::Cuda, vec![number])
            })
        });
        let mut subjects: Vec<Subject> = cpus.chain(gpus).collect();

        let (cases, reference) =
            (cases::all()?, Subject::new(String::new(), |o| o.backend = Backend::Reference));
        // Creating a context takes a large part of a second. These keep one alive on each device.
        let _keepers: Vec<_> = subjects
            .iter()
            .map(|subject| Renderer::new(&cases[0].model, &subject.engine))
            .collect();
        console::with_progress("Testing", false, |progress| -> Result<()> {
            for (done, case) in cases.iter().enumerate() {
                let expected = render(case, &reference.engine)?;
                subjects.iter_mut().for_each(|subject| subject.check(case, &expected));
                progress((done + 1) as f64 / cases.len() as f64);
            }
            Ok(())
        })?;

        for Subject { name, failures, .. } in &subjects {
            let (total, verdict) = (cases.len(), if failures.is_empty() { "ok" } else { "FAILED" });
            console::print(&format!(
                "{name:<13} {} of {total} cases match the reference: {verdict}",
                total - failures.len()
            ))?;
            failures.iter().try_for_each(|failure| {
                console::print(&format!("  {}", console::plain(failure)))
            })?;
        }
        if numbers.is_empty() {
            console::print("GPU           skipped, since there is none")?;
        }
        Ok(subjects.iter().all(|subject| subject.failures.is_empty()))
    }
}

/// A case's samples as bytes, on the back end that `engine` chooses.
fn render(case: &Case, engine: &RenderOptions) -> Result<Vec<u8>> {
    fn bytes<T: Sample>(renderer: &Renderer, case: &Case) -> Result<Vec<u8>> {
        Ok(bytemuck::cast_slice(&renderer.render::<T>(case.region)?).to_vec())
    }
    let mut options = case.options.clone();
    (options.backend, options.isa, options.devices) =
        (engine.backend, engine.isa, engine.devices.clone());
    let renderer = Renderer::new(&case.model, &options)?;
    match case.depth {
        Depth::U8 => bytes::<u8>(&renderer, case),
        Depth::U16 => bytes::<u16>(&renderer, case),
        _ => bytes::<f32>(&renderer, case),
    }
}
