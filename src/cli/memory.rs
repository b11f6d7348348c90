//! Holds a run to its memory limit: the user's, or else one that comes before the system's own.

use std::fs;
use std::num::NonZeroU64;
use std::process::{self, Command};

use crate::scan::Control;

/// Work that has been told to stop may still take this much, or a quarter of the limit.
const LEAST_MARGIN_MIB: u64 = 256;

pub struct MemoryLimit {
    mib: u64,
    /// The greatest excess since the run was last within the limit.
    worst_excess: Option<u64>,
}

impl MemoryLimit {
    pub fn new(chosen_mib: Option<NonZeroU64>) -> Option<Self> {
        let mib = chosen_mib.map(NonZeroU64::get).or_else(|| Some(capacity_mib()? * 2 / 3))?;
        Some(Self { mib, worst_excess: None })
    }

    /// Only growth stops work, since the allocator may keep what was freed, and hand it out again.
    pub fn enforce(&mut self, control: &Control) {
        let excess = resident_mib().and_then(|used| used.checked_sub(self.mib));
        match excess {
            None => control.note_enough_memory(),
            Some(excess) if excess > LEAST_MARGIN_MIB.max(self.mib / 4) => control.end_for_lack_of_memory(),
            Some(_) if excess > self.worst_excess => control.free_memory(),
            Some(_) => return,
        }
        self.worst_excess = excess;
    }
}

/// The least of the machine's memory, a container's, and what `ulimit -v` leaves beside stacks and reserves. Only Linux
/// tells.
fn capacity_mib() -> Option<u64> {
    let machine = figure("/proc/meminfo", "MemTotal:").map(|kib| kib >> 10);
    let container = figure("/sys/fs/cgroup/memory.max", "").map(|bytes| bytes >> 20);
    let addresses = figure("/proc/self/limits", "Max address space").map(|bytes| (bytes >> 20) / 2);
    [machine, container, addresses].into_iter().flatten().min()
}

fn resident_mib() -> Option<u64> {
    let ask_ps = || {
        let ps = Command::new("/bin/ps").args(["-o", "rss=", "-p", &process::id().to_string()]).output().ok()?;
        String::from_utf8(ps.stdout).ok()?.trim().parse().ok()
    };
    figure("/proc/self/status", "VmRSS:").or_else(ask_ps).map(|kib| kib >> 10)
}

/// The number that follows `label` in a file.
fn figure(path: &str, label: &str) -> Option<u64> {
    fs::read_to_string(path).ok()?.split_once(label)?.1.split_whitespace().next()?.parse().ok()
}
