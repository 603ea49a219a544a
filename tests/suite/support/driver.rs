//! Runs the real binary against the stand-in driver of `tests/standin`.

use std::process::Command;

use standin::Counts;

/// A folder in which the stand-in is called `libcuda.so.1`.
pub struct StandIn(tempfile::TempDir);

/// A line of the stand-in's log.
#[allow(dead_code, reason = "the tests and the benchmark each read some of the fields")]
pub struct Logged {
    pub device: u64,
    pub kernel: String,
    pub blocks: u64,
    pub counts: Counts,
    pub device_bytes: u64,
}

impl StandIn {
    pub fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        // Cargo builds it, as a dependency, beside the test program.
        let library = std::env::current_exe().unwrap().with_file_name("libstandin.so");
        assert!(library.exists(), "{library:?} was not built");
        #[cfg(unix)]
        std::os::unix::fs::symlink(library, folder.path().join("libcuda.so.1")).unwrap();
        Self(folder)
    }

    #[allow(dead_code, reason = "only the tests put other libraries beside it")]
    pub fn folder(&self) -> &std::path::Path {
        self.0.path()
    }

    pub fn attach<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        command.env("LD_LIBRARY_PATH", self.0.path()).env("STANDIN_LOG", self.0.path().join("log"))
    }

    /// Every launch so far, in order.
    #[allow(dead_code, reason = "the benchmark of the host reads only the events")]
    pub fn launches(&self) -> Vec<Logged> {
        self.lines().into_iter().filter(|line| line.blocks > 0).collect()
    }

    /// The devices that were opened, or that went idle, each time that they did.
    #[allow(dead_code, reason = "the benchmarks of instructions read only the launches")]
    pub fn events(&self, what: &str) -> Vec<u64> {
        self.lines()
            .into_iter()
            .filter(|line| line.kernel == what)
            .map(|line| line.device)
            .collect()
    }

    fn lines(&self) -> Vec<Logged> {
        let parse = |line: &str| {
            let words: Vec<&str> = line.split(' ').collect();
            let number = |index: usize| words[index].parse().unwrap();
            let counts = Counts {
                warp_instructions: number(3),
                lane_instructions: number(4),
                shared_atomics: number(5),
                shared_accesses: number(6),
                bank_conflicts: number(7),
            };
            Logged {
                device: number(0),
                kernel: words[1].into(),
                blocks: number(2),
                counts,
                device_bytes: number(8),
            }
        };
        std::fs::read_to_string(self.0.path().join("log"))
            .unwrap_or_default()
            .lines()
            .map(parse)
            .collect()
    }
}
