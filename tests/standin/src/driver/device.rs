//! A device and its one context. Queued work runs only when a wait needs it, so a host that reads
//! a result early, or reuses a buffer early, gets the wrong bytes.

use std::collections::{HashMap, VecDeque};
use std::io::Write;
use std::sync::Arc;

use super::{Failure, Outcome, pinned, settings, status};
use crate::{Counts, Kernel, Launch, Memory};

/// With kernels skipped, only copies of up to this many bytes are made, as zeros.
const SMALL_COPY: usize = 1 << 16;

pub enum Work {
    Launch(Arc<Kernel>, Launch),
    Upload { to: u64, from: usize, length: usize },
    Download { to: usize, from: u64, length: usize },
    Event(usize),
}

#[derive(Default)]
pub struct Device {
    pub number: usize,
    pub retained: usize,
    /// Once set, every call in the context returns it.
    pub sticky: Option<u32>,
    pub launches: usize,
    pub memory: Memory,
    pub downloads: usize,
    pub modules: HashMap<usize, Vec<Arc<Kernel>>>,
    pub streams: HashMap<usize, VecDeque<Work>>,
    /// The stream that each was last recorded on.
    pub events: HashMap<usize, Option<usize>>,
    /// The events that note the time.
    pub timers: Vec<usize>,
}

impl Device {
    pub fn has_fault(&self, name: &str) -> bool {
        settings::has_fault(&format!("{name}:{}", self.number))
    }

    pub fn queue(&mut self, stream: usize, work: Work) -> Outcome {
        self.streams
            .get_mut(&stream)
            .ok_or("a stream that is not of this context")?
            .push_back(work);
        Ok(())
    }

    /// Runs a stream's work, as far as `event` if one is given.
    pub fn wait(&mut self, stream: usize, event: Option<usize>) -> Outcome {
        let downloads = self.downloads;
        let is_due =
            |work: &Work| event.is_none_or(|event| matches!(work, Work::Event(e) if *e == event));
        let queue = self.streams.get_mut(&stream).ok_or("a stream that is not of this context")?;
        let due = queue.iter().rposition(is_due).map_or(0, |last| last + 1);
        let result =
            queue.drain(..due).collect::<Vec<_>>().into_iter().try_for_each(|work| self.run(work));
        self.sticky = result.as_ref().err().map(Failure::status);
        if self.downloads > downloads && self.streams.values().all(VecDeque::is_empty) {
            self.log("idle", 0, Counts::default())?;
        }
        result
    }

    /// A line has the device, the kernel or the event, its blocks, its counts, and the device's bytes in use.
    pub fn log(&self, what: &str, blocks: u32, counts: Counts) -> Outcome {
        let Some(path) = std::env::var_os("STANDIN_LOG") else { return Ok(()) };
        let Counts {
            warp_instructions,
            lane_instructions,
            shared_atomics,
            shared_accesses,
            bank_conflicts,
        } = counts;
        let (number, bytes) = (self.number, self.memory.live_bytes());
        let line = format!(
            "{number} {what} {blocks} {warp_instructions} {lane_instructions} {shared_atomics} {shared_accesses} {bank_conflicts} {bytes}\n"
        );
        let log = std::fs::File::options().create(true).append(true).open(path);
        Ok(log
            .and_then(|mut log| log.write_all(line.as_bytes()))
            .map_err(|error| error.to_string())?)
    }

    fn run(&mut self, work: Work) -> Outcome {
        let skips = self.downloads > 0 && settings::skip().is_some();
        match work {
            Work::Event(_) => Ok(()),
            Work::Upload { .. } if skips => Ok(()),
            Work::Upload { to, from, length } => {
                pinned::with_bytes(self.number, from, length, |bytes| {
                    Ok(self.memory.write(to, bytes)?)
                })
            }
            Work::Download { to, from, length } => {
                self.downloads += 1;
                let first_bad = settings::fault_number(&format!("bad-memory:{}", self.number));
                let is_bad = first_bad.is_some_and(|first| self.downloads >= first);
                pinned::with_bytes(self.number, to, length, |bytes| {
                    match skips {
                        true if length <= SMALL_COPY => bytes.fill(0),
                        true => {}
                        false => bytes.copy_from_slice(self.memory.read(from, length)?),
                    }
                    bytes[length / 2] ^= u8::from(self.has_fault("wrong-bits"));
                    bytes
                        .iter_mut()
                        .step_by(509)
                        .take_while(|_| is_bad)
                        .for_each(|byte| *byte ^= 0x41);
                    Ok(())
                })
            }
            Work::Launch(kernel, launch) => {
                self.launches += 1;
                if settings::has_fault(&format!("lost:{}:{}", self.number, self.launches)) {
                    return Err(Failure::Status(status::LAUNCH_FAILED));
                }
                let sees_block_0 = settings::has_fault(&format!("block-0:{}", kernel.name));
                if sees_block_0 {
                    // A real card reads whatever the other blocks' memory held before.
                    self.memory.allow_stale_reads();
                }
                let counts = match skips {
                    true => Counts::default(),
                    false => {
                        launch.run_as(&kernel, &mut self.memory, settings::order(), sees_block_0)?
                    }
                };
                self.log(&kernel.name, launch.grid.iter().product(), counts)
            }
        }
    }
}
