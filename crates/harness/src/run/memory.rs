//! Keeping the jobs that run together within the memory that there is.

use std::sync::{Condvar, Mutex, PoisonError};
use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

/// Left for the system, the threads' own heaps and the errors of the estimates.
const USABLE_SHARE: f64 = 0.85;
/// A job under this size is not worth a look at the budget.
const NEGLIGIBLE: u64 = 1 << 20;
const MEGABYTE: u64 = 1 << 20;

/// The bytes that jobs may take: the least of the machine's, a container's, Slurm's and `ulimit -v`.
pub fn limit() -> u64 {
    let mut system = System::new();
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let own = sysinfo::get_current_pid().ok();
    system.refresh_processes_specifics(
        ProcessesToUpdate::Some(own.as_slice()),
        false,
        ProcessRefreshKind::nothing().with_memory(),
    );
    let process = own.and_then(|own| system.process(own));
    let resident = process.map_or(0, |process| process.memory());
    let mapped = process.map_or(0, |process| process.virtual_memory());

    let variable = |name| {
        std::env::var(name)
            .ok()?
            .parse::<u64>()
            .ok()
            .filter(|&value| value > 0)
    };
    let per_cpu = || Some(variable("SLURM_MEM_PER_CPU")? * variable("SLURM_CPUS_ON_NODE")?);
    let slurm = variable("SLURM_MEM_PER_NODE")
        .or_else(per_cpu)
        .map(|megabytes| megabytes * MEGABYTE);
    let container = system.cgroup_limits().map(|limits| limits.total_memory);
    let physical = [
        Some(system.total_memory()).filter(|&total| total > 0),
        container,
        slurm,
    ];
    let left = physical
        .into_iter()
        .flatten()
        .map(|total| total.saturating_sub(resident));
    let least = left
        .chain(address_space().map(|total| total.saturating_sub(mapped)))
        .min();
    least.map_or(u64::MAX, |bytes| (bytes as f64 * USABLE_SHARE) as u64)
}

#[cfg(unix)]
fn address_space() -> Option<u64> {
    use rustix::process::{Resource, getrlimit};
    [Resource::As, Resource::Data]
        .into_iter()
        .filter_map(|resource| getrlimit(resource).current)
        .min()
}

#[cfg(not(unix))]
fn address_space() -> Option<u64> {
    None
}

/// Such as "12 MB" or "3.5 GB".
pub fn describe(bytes: u64) -> String {
    match bytes.div_ceil(MEGABYTE) {
        megabytes @ ..1024 => format!("{megabytes} MB"),
        megabytes => format!("{:.1} GB", megabytes as f64 / 1024.0),
    }
}

/// "cause; fix" for a job that needs more than the limit.
pub fn refusal(bytes: u64, limit: u64) -> Option<String> {
    (bytes > limit.max(NEGLIGIBLE)).then(|| {
        format!(
            "the job does not fit in memory; it needs about {}, and {} can be had here, so make it smaller or use a larger machine",
            describe(bytes),
            describe(limit)
        )
    })
}

/// The memory that running jobs have not reserved.
pub struct Budget {
    pub limit: u64,
    free: Mutex<u64>,
    released: Condvar,
}

pub struct Reservation<'a> {
    budget: &'a Budget,
    bytes: u64,
}

impl Budget {
    pub fn new(limit: u64) -> Self {
        Self {
            limit,
            free: Mutex::new(limit),
            released: Condvar::new(),
        }
    }

    /// Waits until so much is free.
    pub fn reserve(&self, bytes: u64) -> Option<Reservation<'_>> {
        if bytes <= NEGLIGIBLE || bytes > self.limit {
            return None;
        }
        let free = self.free.lock().unwrap_or_else(PoisonError::into_inner);
        let mut free = self
            .released
            .wait_while(free, |free| *free < bytes)
            .unwrap_or_else(PoisonError::into_inner);
        *free -= bytes;
        Some(Reservation {
            budget: self,
            bytes,
        })
    }
}

impl Drop for Reservation<'_> {
    fn drop(&mut self) {
        *self
            .budget
            .free
            .lock()
            .unwrap_or_else(PoisonError::into_inner) += self.bytes;
        self.budget.released.notify_all();
    }
}
