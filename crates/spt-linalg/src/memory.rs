use std::fmt::Display;

use crate::error::Error;

/// Below this many bytes, asking the system costs more than it is worth.
const ALWAYS_GRANTED: f64 = 256e6;

/// Refuses a job that would hold `numbers` more `f64` values than the machine has room for.
///
/// The room is the system's available memory, or what the process's control group leaves if that is
/// less. The error names `what`, both sizes and the `remedy`.
#[doc(hidden)]
pub fn ensure_memory(numbers: f64, what: impl Display, remedy: &'static str) -> Result<(), Error> {
    let needed = 8.0 * numbers;
    if needed <= ALWAYS_GRANTED {
        return Ok(());
    }
    let available = available_bytes() as f64;
    if needed <= available {
        return Ok(());
    }
    Err(Error::OutOfMemory { what: what.to_string(), needed, available, remedy })
}

fn available_bytes() -> u64 {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    // A group's page cache is reclaimable, so only its resident set counts as used.
    let group = system.cgroup_limits().map(|limits| limits.total_memory.saturating_sub(limits.rss));
    match system.available_memory() {
        0 => isize::MAX as u64, // The platform does not say.
        free => group.map_or(free, |room| room.min(free)),
    }
}
