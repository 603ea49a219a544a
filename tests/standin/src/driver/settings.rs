//! The environment variables that steer the stand-in.
//!
//! | Variable | Meaning |
//! | --- | --- |
//! | `STANDIN_DEVICES` | How many devices there are. Default 1. |
//! | `STANDIN_ORDER` | `forward`, `reverse`, or a number to shuffle by. Default 1. |
//! | `STANDIN_KILOHERTZ` | The clock to report. A slow one makes a careful host launch less at a time. |
//! | `STANDIN_FAULTS` | A list with spaces between: `old-driver`, `old-card:D`, `out-of-memory:D`, `wrong-bits:D`, `lost:D:N` (device `D` fails in its launch number `N`), `bad-memory:D:N` (some bits are flipped from its download number `N` on), and `block-0:KERNEL` (every block takes itself for the first). |
//! | `STANDIN_EDIT` | `OLD=>NEW` changes the PTX everywhere, and `OLD=>NEW=>N` only at its Nth `OLD`. |
//! | `STANDIN_PTX` | A file of PTX to run in place of the program's, to try a kernel without building the program again. |
//! | `STANDIN_INIT_STATUS` | What `cuInit` returns. |
//! | `STANDIN_SKIP` | After a device's first download, kernels and copies do nothing, and each wait takes this many milliseconds. Only a black texture comes out right. |
//! | `STANDIN_LOG` | A file that gets a line for each launch, and for each time that a device is opened or runs out of work: see `Device::log`. |

use std::env::var;
use std::time::Duration;

use crate::{Order, Result};

pub fn number(name: &str, default: u32) -> u32 {
    var(name).ok().and_then(|value| value.parse().ok()).unwrap_or(default)
}

pub fn order() -> Order {
    match var("STANDIN_ORDER").as_deref() {
        Ok("forward") => Order::Forward,
        Ok("reverse") => Order::Reverse,
        _ => Order::Shuffled(number("STANDIN_ORDER", 1).into()),
    }
}

pub fn has_fault(fault: &str) -> bool {
    var("STANDIN_FAULTS").is_ok_and(|faults| faults.split_whitespace().any(|word| word == fault))
}

/// The number that follows a fault's name and a colon.
pub fn fault_number(fault: &str) -> Option<usize> {
    var("STANDIN_FAULTS")
        .ok()?
        .split_whitespace()
        .find_map(|word| word.strip_prefix(fault)?.strip_prefix(':')?.parse().ok())
}

pub fn skip() -> Option<Duration> {
    var("STANDIN_SKIP").ok()?.parse().ok().map(Duration::from_millis)
}

pub fn edited(mut ptx: String) -> Result<String> {
    if let Ok(path) = var("STANDIN_PTX") {
        ptx = std::fs::read_to_string(path).map_err(|error| error.to_string())?;
    }
    let Ok(edit) = var("STANDIN_EDIT") else { return Ok(ptx) };
    let parts: Vec<&str> = edit.split("=>").collect();
    let only: Option<usize> = parts.get(2).and_then(|nth| nth.parse().ok());
    let found = ptx.match_indices(parts[0]).map(|(at, _)| at).enumerate();
    let places: Vec<usize> =
        found.filter(|(nth, _)| only.is_none_or(|only| only == *nth)).map(|(_, at)| at).collect();
    places.iter().rev().for_each(|&at| ptx.replace_range(at..at + parts[0].len(), parts[1]));
    if places.is_empty() { Err("the edit matches nothing".into()) } else { Ok(ptx) }
}
