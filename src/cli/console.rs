//! What the commands print. Results go to standard output, and the rest to standard error.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use crate::{Error, Result};
use indicatif::{ProgressBar, ProgressStyle};

/// Work that ends sooner than this shows no bar.
const PATIENCE: Duration = Duration::from_millis(300);
const BAR_STEPS: u64 = 10_000;

/// Prints a result. A reader that has gone away is no error.
pub(super) fn print(text: &str) -> Result<()> {
    match writeln!(io::stdout(), "{text}") {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::Io { action: "write", path: "standard output".into(), cause })
        }
        _ => Ok(()),
    }
}

/// Prints an error or a warning.
pub(super) fn tell(message: &str) {
    // There is nowhere left to report a failure to.
    let _ = writeln!(io::stderr(), "{}", plain(message));
}

pub(super) fn warn(warnings: impl IntoIterator<Item = String>) {
    warnings.into_iter().for_each(|warning| tell(&format!("warning: {warning}")));
}

/// As in `1 task` and `2 tasks`.
pub(super) fn counted(count: impl Into<u64>, noun: &str) -> String {
    let count = count.into();
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Whether a person is likely to be reading standard error.
pub(super) fn is_watched() -> bool {
    io::stderr().is_terminal()
}

/// Spells out control characters, so that a name or a credit cannot drive the terminal.
pub(super) fn plain(text: &str) -> String {
    let spell =
        |c: char| if c.is_control() { c.escape_default().collect() } else { String::from(c) };
    text.chars().map(spell).collect()
}

/// Runs `work`, which reports the share that is done. On a terminal, long work shows a bar.
pub(super) fn with_progress<R>(
    label: &'static str,
    quiet: bool,
    work: impl FnOnce(&(dyn Fn(f64) + Sync)) -> R,
) -> R {
    let style = ProgressStyle::with_template("{prefix} {wide_bar} {percent:>3}%  {eta} left");
    let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
    let (bar, start) =
        (ProgressBar::new(BAR_STEPS).with_style(style).with_prefix(label), Instant::now());
    let result = work(&|share| {
        if !quiet && start.elapsed() > PATIENCE {
            bar.set_position((share * BAR_STEPS as f64) as u64);
        }
    });
    bar.finish_and_clear();
    result
}
