//! The machine on which this process runs.

use std::sync::LazyLock;
use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

/// Left for the system, the threads' own heaps and the errors of the estimates.
const USABLE_SHARE: f64 = 0.85;
pub const MEGABYTE: u64 = 1 << 20;

/// The processor's model, or else its architecture.
pub fn cpu() -> &'static str {
    static NAME: LazyLock<String> = LazyLock::new(|| {
        let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let line = info.lines().find(|line| line.starts_with("model name"));
        let model = line.and_then(|line| line.split_once(':'));
        let name = model.map_or(std::env::consts::ARCH, |(_, name)| name.trim());
        name.to_owned()
    });
    &NAME
}

/// The bytes that jobs may take: the least of the machine's, a container's, Slurm's and `ulimit -v`.
pub fn memory_limit() -> u64 {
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
