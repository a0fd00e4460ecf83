//! The machine: its cores and its memory.

/// The threads that each of so many processes on this machine may use without crowding the others.
pub(crate) fn threads_for_one_of(processes: usize) -> usize {
    let allowed = std::thread::available_parallelism().map_or(1, usize::from);
    let Ok(mut system) = sysinfo::System::new() else { return allowed };
    system.refresh_cpu_list(sysinfo::CpuRefreshKind::nothing());
    allowed.min(system.cpus().len() / processes).max(1)
}

/// With 0 it has a thread for each core. Their stacks are as large as a main thread's, since whole studies run on them.
pub(crate) fn pool(threads: usize) -> crate::Result<rayon::ThreadPool> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(8 << 20).build();
    pool.map_err(|cause| crate::Error::Device(format!("cannot start threads: {cause}")))
}

/// Has large blocks go back to the system when they are freed. glibc would keep those of up to 32 MiB,
/// which is just the size of a rank's fields, and add a tenth to its memory.
pub(crate) fn return_large_blocks() {
    // SAFETY: these calls only set two numbers in the allocator, under its own lock.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    #[allow(unsafe_code)]
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 2 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 8 << 20);
    }
}

/// Free memory in bytes, within the container's limit if there is one.
pub(crate) fn available_memory() -> u64 {
    let Ok(mut system) = sysinfo::System::new() else { return u64::MAX };
    system.refresh_memory();
    let limit = system.cgroup_limits().map_or(u64::MAX, |limits| limits.total_memory.saturating_sub(limits.rss));
    // Zero means that the platform does not say.
    if system.available_memory() == 0 { limit } else { system.available_memory().min(limit) }
}

/// For work on the host alone, which no engine's estimate covers.
pub(crate) fn ensure_room(work: &str, bytes: u64) -> crate::Result<()> {
    match [bytes, available_memory()].map(|bytes| bytes as f64 / f64::from(1 << 30)) {
        [needed, free] if needed > free => Err(crate::Error::Input(format!(
            "{work} takes about {needed:.1} GiB of memory, but only {free:.1} GiB are free"
        ))),
        _ => Ok(()),
    }
}

/// The operating system and the architecture, for a bug report.
pub(crate) fn description() -> String {
    let system = sysinfo::System::long_os_version().unwrap_or_else(|_| std::env::consts::OS.to_owned());
    format!("{system}, {}", std::env::consts::ARCH)
}
