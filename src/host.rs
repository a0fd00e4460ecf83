//! Facts about the machine.

/// Free memory in bytes, within the container's limit if there is one.
pub(crate) fn available_memory() -> u64 {
    let Ok(mut system) = sysinfo::System::new() else { return u64::MAX };
    system.refresh_memory();
    let limit = system.cgroup_limits().map_or(u64::MAX, |limits| limits.total_memory.saturating_sub(limits.rss));
    // Zero means that the platform does not say.
    if system.available_memory() == 0 { limit } else { system.available_memory().min(limit) }
}
