//! What a report says of the node that it was made on, and when.

use std::process::{Command, Stdio};
use std::time::SystemTime;

use serde_json::{Value, json};

use crate::CudaInfo;
use crate::cli::{console, devices};

/// What `nvidia-smi` is asked for after a card's UUID, and the key of each. CUDA itself tells none of them.
const QUERIES: [(&str, &str); 3] = [
    ("driver_version", "driver"),
    ("clocks.sm", "clock_mhz"),
    ("enforced.power.limit", "power_limit_watts"),
];

/// The keys that tell a card from its equals, and say how it is set up.
pub(super) const CARD_KEYS: [&str; 6] =
    ["uuid", "driver", "clock_mhz", "max_clock_mhz", "max_memory_clock_mhz", "power_limit_watts"];

fn processor() -> Option<String> {
    let lines = std::fs::read_to_string("/proc/cpuinfo").ok();
    let linux = lines.and_then(|lines| {
        Some(lines.lines().find(|line| line.starts_with("model name"))?.split_once(": ")?.1.into())
    });
    linux.or_else(|| std::env::var("PROCESSOR_IDENTIFIER").ok())
}

/// A line for each card, or none if the program is missing or fails.
fn ask_nvidia_smi() -> String {
    let query = format!("--query-gpu=uuid,{}", QUERIES.map(|own| own.0).join(","));
    let output = Command::new("nvidia-smi")
        .args([&query, "--format=csv,noheader,nounits"])
        .stdin(Stdio::null())
        .output();
    output.map(|own| String::from_utf8_lossy(&own.stdout).into()).unwrap_or_default()
}

/// The keys of `devices --json`, and more. What cannot be found out is null.
pub(super) fn describe(cuda: &CudaInfo) -> Value {
    let mut node = devices::as_json(cuda);
    let answers = if cuda.devices.is_empty() { String::new() } else { ask_nvidia_smi() };
    for card in node["cuda"]["devices"].as_array_mut().into_iter().flatten() {
        let mut lines = answers.lines().map(|line| Vec::from_iter(line.split(',').map(str::trim)));
        let own = lines.find(|words| card["uuid"] == words[0]).unwrap_or_default();
        for (at, (_, key)) in QUERIES.into_iter().enumerate() {
            // It says `[N/A]` for what a card does not have.
            let word = own.get(at + 1).filter(|word| !word.starts_with('['));
            card[key] = if at == 0 {
                json!(word)
            } else {
                json!(word.and_then(|word| word.parse::<f64>().ok()))
            };
        }
    }
    node["version"] = json!(env!("CARGO_PKG_VERSION"));
    node["host"] = json!(gethostname::gethostname().to_string_lossy());
    node["date"] = json!(
        humantime::format_rfc3339_seconds(SystemTime::now().max(SystemTime::UNIX_EPOCH))
            .to_string()
    );
    node["system"] = json!(format!("{} {}", std::env::consts::OS, std::env::consts::ARCH));
    node["processor"] = json!(processor());
    node
}

/// The head of a report for people.
pub(super) fn as_text(cuda: &CudaInfo) -> String {
    let node = describe(cuda);
    let text = |value: &Value| {
        value
            .as_str()
            .map(console::plain)
            .or(value.as_f64().map(|own| own.to_string()))
            .unwrap_or("?".into())
    };
    let [version, system, processor, host, date] =
        ["version", "system", "processor", "host", "date"].map(|key| text(&node[key]));
    let mut lines = vec![
        format!("Graincast {version}, {system}, {processor}\nHost     {host}, at {date}"),
        devices::as_text(cuda),
    ];
    for card in node["cuda"]["devices"].as_array().into_iter().flatten() {
        let number = text(&card["number"]);
        let [uuid, driver, clock, most, memory, watts] = CARD_KEYS.map(|key| text(&card[key]));
        lines.push(format!("GPU {number:<4} {uuid}; driver {driver}; {clock} of {most} MHz, memory {memory} MHz; up to {watts} W"));
    }
    lines.join("\n")
}
