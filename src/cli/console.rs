//! Standard output, standard error and signals.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, OnceLock};
use std::time::Duration;

use indicatif::MultiProgress;
use signal_hook::consts::{SIGINT, SIGTERM};

/// Set on every rank but the leader.
pub(super) static MUTED: AtomicBool = AtomicBool::new(false);

pub(super) fn mute() {
    MUTED.store(true, Ordering::Relaxed);
}

fn say(mut stream: impl Write, text: &str) {
    if !MUTED.load(Ordering::Relaxed) {
        // A closed pipe is the reader's choice and no reason to panic.
        drop(writeln!(stream, "{text}"));
    }
}

/// The bar of the job that is being watched.
pub(super) static BAR: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

pub(super) fn print(text: &str) {
    BAR.suspend(|| say(std::io::stdout(), text));
}

pub(super) fn note(text: &str) {
    say(std::io::stderr(), text);
}

pub(super) fn error(message: &str) {
    note(&format!("error: {message}"));
}

pub(super) fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| note(&format!("warning: {warning}")));
}

/// Set by the first Ctrl-C, SIGTERM or SIGUSR1. A second Ctrl-C ends the program at once.
pub(super) static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let flag = Arc::new(AtomicBool::new(false));
    // Without handlers a signal just ends the run, which can still be resumed.
    drop(signal_hook::flag::register_conditional_shutdown(SIGINT, 1, flag.clone()));
    for signal in [SIGINT, SIGTERM] {
        drop(signal_hook::flag::register(signal, flag.clone()));
    }
    // mpirun passes this one on, whereas it follows the other two with SIGKILL a second later.
    #[cfg(unix)]
    drop(signal_hook::flag::register(signal_hook::consts::SIGUSR1, flag.clone()));
    flag
});

/// Whether a job is at work that looks at signals itself, and saves its state first.
pub(super) static IS_WATCHED: AtomicBool = AtomicBool::new(false);
/// The folder that `resume` would go on with.
static RESUMABLE: OnceLock<PathBuf> = OnceLock::new();

/// The first folder counts, so that of a sweep and not those of its runs.
pub(super) fn offer_to_resume(folder: &Path) {
    RESUMABLE.get_or_init(|| folder.to_owned());
}

/// Adds how to go on, if there is a way.
pub(super) fn with_way_on(message: &str) -> String {
    let Some(folder) = RESUMABLE.get().map(|folder| folder.display().to_string()) else { return message.to_owned() };
    let quote = if folder.contains(' ') { "\"" } else { "" };
    format!("{message}; `meniscus resume {quote}{folder}{quote}` goes on")
}

/// Outside a watched job there is nothing to save, and every file is whole or absent. So a signal ends the program.
pub(super) fn obey_signals() {
    let interrupted = INTERRUPTED.clone();
    std::thread::spawn(move || {
        while !interrupted.load(Ordering::SeqCst) || IS_WATCHED.load(Ordering::SeqCst) {
            std::thread::sleep(Duration::from_millis(50));
        }
        note(&with_way_on("interrupted"));
        // Drivers' handlers for the exit may wait for threads that are still at work.
        signal_hook::low_level::exit(1)
    });
}

pub(super) fn is_interrupted() -> bool {
    INTERRUPTED.load(Ordering::SeqCst)
}

/// For when a signal is the proper end, from the moment that `announce` says so.
pub(super) fn hold_until_signal(announce: impl FnOnce()) {
    IS_WATCHED.store(true, Ordering::SeqCst);
    announce();
    while !is_interrupted() {
        std::thread::sleep(Duration::from_millis(50));
    }
}
