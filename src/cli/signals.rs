//! On SIGINT and SIGTERM, removes unfinished outputs and then dies by that signal.

#[cfg(unix)]
pub(super) fn install() {
    use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
    // Without a handler nothing is lost: the next run in the folder sweeps the files away.
    let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ]) else {
        return;
    };
    let _ = std::thread::Builder::new().spawn(move || {
        // Catching SIGXFSZ turns a limit on file size into a write error like any other.
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            crate::disk::discard_all(|| {
                _ = signal_hook::low_level::emulate_default_handler(signal)
            });
        }
    });
}

#[cfg(not(unix))]
pub(super) fn install() {}
