//! Facts about the machine.

/// The threads that each of so many processes on this machine may use without crowding the others.
pub(crate) fn threads_for_one_of(processes: usize) -> usize {
    let allowed = std::thread::available_parallelism().map_or(1, usize::from);
    let Ok(mut system) = sysinfo::System::new() else { return allowed };
    system.refresh_cpu_list(sysinfo::CpuRefreshKind::nothing());
    allowed.min(system.cpus().len() / processes).max(1)
}

/// Free memory in bytes, within the container's limit if there is one.
pub(crate) fn available_memory() -> u64 {
    let Ok(mut system) = sysinfo::System::new() else { return u64::MAX };
    system.refresh_memory();
    let limit = system.cgroup_limits().map_or(u64::MAX, |limits| limits.total_memory.saturating_sub(limits.rss));
    // Zero means that the platform does not say.
    if system.available_memory() == 0 { limit } else { system.available_memory().min(limit) }
}
