//! Runs commands on a GPU: the stand-in, or a real one.

use std::process::Command;

use graincast::CudaInfo;

use super::driver::{Logged, StandIn};
use super::{Folder, skip, succeed};

/// A folder to work in, and the driver that commands get there.
pub struct Rig {
    pub folder: Folder,
    pub standin: Option<StandIn>,
}

impl Rig {
    pub fn new() -> Option<Self> {
        let has_kernels = !env!("GRAINCAST_BUILT_CUDA").is_empty();
        if !has_kernels {
            skip("this build has no kernels; run scripts/install-nvcc.sh");
        }
        has_kernels.then(|| Self { folder: Folder::new(), standin: Some(StandIn::new()) })
    }

    pub fn with_a_real_gpu() -> Self {
        assert!(!CudaInfo::detect().unwrap().devices.is_empty(), "there is no GPU");
        Self { folder: Folder::new(), standin: None }
    }

    /// `settings` are the stand-in's variables, without their prefix.
    pub fn command(&self, line: &str, settings: &[(&str, &str)]) -> Command {
        let mut command = self.folder.command(line);
        self.standin.iter().for_each(|standin| _ = standin.attach(&mut command));
        // Otherwise `auto` would leave these small jobs to the CPU.
        command.env("GRAINCAST_GPU_STARTUP", "0");
        command.envs(settings.iter().map(|(name, value)| (format!("STANDIN_{name}"), value)));
        command
    }

    /// Checks a render against the reference, and returns its messages.
    pub fn matches(&self, job: &str, backend: &str, settings: &[(&str, &str)]) -> String {
        self.folder.run(&format!("render {job} -o expected.npy --backend reference"));
        let said =
            succeed(&mut self.command(&format!("render {job} -o found.npy {backend}"), settings)).1;
        assert!(!said.contains("stand-in refuses"), "{said}");
        assert!(
            self.folder.read("found.npy") == self.folder.read("expected.npy"),
            "{job} {settings:?}"
        );
        said
    }

    pub fn launches(&self) -> Vec<Logged> {
        self.standin.as_ref().unwrap().launches()
    }

    pub fn events(&self, what: &str) -> Vec<u64> {
        self.standin.as_ref().unwrap().events(what)
    }
}
