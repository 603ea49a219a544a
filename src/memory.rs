//! Large buffers: checks that they can be had, and fills them on all threads.
//!
//! Rust aborts when an allocation fails, and Linux kills a process that outgrows its control group.
//! Neither names the input that was too large, so work that needs much memory asks here first.

use std::io;
use std::path::Path;

use indicatif::HumanBytes;
use rayon::prelude::*;

/// Less than this is not worth the look.
const SMALL: u64 = 32 << 20;

/// Fails if the process cannot have `bytes` more. The error's text says how much was needed.
pub(crate) fn check(bytes: u64) -> io::Result<()> {
    // Reserving touches no page, so it finds limits on address space, and no others.
    let can_reserve = || {
        let mut probe = Vec::<u8>::new();
        let reserved = usize::try_from(bytes).is_ok_and(|n| probe.try_reserve_exact(n).is_ok());
        std::hint::black_box(&probe);
        reserved
    };
    if bytes < SMALL || room().is_none_or(|room| bytes <= room) && probing(can_reserve) {
        return Ok(());
    }
    let cause = format!("it needs {} of memory, which is more than is free", HumanBytes(bytes));
    Err(io::Error::new(io::ErrorKind::OutOfMemory, cause))
}

thread_local! {
    static IS_PROBING: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

/// Runs `work`, which deals with the failure of its own allocations.
pub(crate) fn probing<R>(work: impl FnOnce() -> R) -> R {
    IS_PROBING.set(true);
    let result = work();
    IS_PROBING.set(false);
    result
}

/// Whether an allocation that fails on this thread will be dealt with.
pub(crate) fn is_probing() -> bool {
    IS_PROBING.get()
}

/// The most that Linux would still give, by the machine's memory and the control groups' limits.
fn room() -> Option<u64> {
    let field = |file: &str, name: &str| -> Option<u64> {
        let text = std::fs::read_to_string(file).ok()?;
        let line = text.lines().find_map(|line| line.strip_prefix(name))?;
        Some(line.split_whitespace().next()?.parse::<u64>().ok()? << 10)
    };
    let (free, swap) =
        (field("/proc/meminfo", "MemAvailable:")?, field("/proc/meminfo", "SwapFree:")?);
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let own = field("/proc/self/status", "RssAnon:").unwrap_or(0);
    let limit = group_limit(&groups, Path::new("/sys/fs/cgroup")).unwrap_or(u64::MAX);
    Some(free.min(limit.saturating_sub(own)) + swap)
}

/// The least limit of the groups that `/proc/self/cgroup` lists, and of those above them.
fn group_limit(groups: &str, root: &Path) -> Option<u64> {
    let files =
        groups.lines().filter_map(|line| match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => Some((root.to_owned(), group, "memory.max")),
            [_, "memory", group] => Some((root.join("memory"), group, "memory.limit_in_bytes")),
            _ => None,
        });
    let limits = files.flat_map(|(root, group, name)| {
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(move |group| {
            std::fs::read_to_string(root.join(group).join(name)).ok()?.trim().parse().ok()
        })
    });
    limits.min()
}

/// Gives a buffer a length, with any content. New memory comes zeroed from the system, so its pages
/// are first touched by the threads that fill it, and not all by this one.
pub(crate) fn resize<T: bytemuck::Zeroable>(buffer: &mut Vec<T>, length: usize) {
    if length > buffer.len() {
        buffer.clear();
        buffer.shrink_to_fit();
        *buffer = bytemuck::zeroed_vec(length);
    }
    buffer.truncate(length);
}

/// Appends bytes to a buffer. All threads share the copying if there are many.
pub(crate) fn extend(buffer: &mut Vec<u8>, bytes: &[u8]) {
    buffer.par_extend(bytes.par_iter().copied().with_min_len(1 << 18));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_limit_on_the_way_to_the_root_counts() {
        let root = tempfile::tempdir().unwrap();
        for (group, file, limit) in [
            ("job/step", "memory.max", "max"),
            ("job", "memory.max", "2000"),
            ("memory/old", "memory.limit_in_bytes", "700"),
        ] {
            std::fs::create_dir_all(root.path().join(group)).unwrap();
            std::fs::write(root.path().join(group).join(file), format!("{limit}\n")).unwrap();
        }
        assert_eq!(group_limit("0::/job/step", root.path()), Some(2000));
        assert_eq!(group_limit("3:cpu:/job\n2:memory:/old", root.path()), Some(700));
        assert_eq!(group_limit("0::/", root.path()), None);
    }
}
