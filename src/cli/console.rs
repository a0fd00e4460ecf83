//! Standard output, standard error, the progress bar and signals.

use std::cell::Cell;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, OnceLock};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, MultiProgress, ProgressBar, ProgressDrawTarget, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::simulation::pace::{Status, Watcher};
use crate::team::Team;

/// How often progress is written to a log, which has no bar.
const LOG_INTERVAL: Duration = Duration::from_secs(15);

/// Set on every rank but the leader.
static MUTED: AtomicBool = AtomicBool::new(false);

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
static BAR: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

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
static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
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
static IS_WATCHED: AtomicBool = AtomicBool::new(false);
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

pub(super) fn was_interrupted(team: &Team) -> bool {
    team.any(INTERRUPTED.load(Ordering::Relaxed))
}

/// Runs a long job with a progress bar. It must stop by itself on a signal.
pub(super) fn watch<T>(job: impl FnOnce(&Watcher) -> T) -> T {
    let style = ProgressStyle::with_template("{bar:24} {msg}").unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = BAR.add(ProgressBar::no_length().with_style(style));
    if MUTED.load(Ordering::Relaxed) {
        bar.set_draw_target(ProgressDrawTarget::hidden());
    }
    let logged = Cell::new(Instant::now());
    let report = |Status { step, last_step, mlups, angle }: Status| {
        if bar.length() != Some(last_step) {
            bar.set_length(last_step);
            bar.set_position(step);
            bar.reset_eta();
        }
        bar.set_position(step);
        let angle = angle.map_or(String::new(), |angle| format!(", angle {angle:.2}°"));
        let line = format!("step {step}, {mlups:.1} MLUPS{angle}, at most {:#} left", HumanDuration(bar.eta()));
        if bar.is_hidden() && logged.get().elapsed() > LOG_INTERVAL {
            note(&line);
            logged.set(Instant::now());
        }
        bar.set_message(line);
    };
    IS_WATCHED.store(true, Ordering::SeqCst);
    let result = job(&Watcher { interrupted: &INTERRUPTED, report: &report });
    // A job that was interrupted has yet to say so.
    IS_WATCHED.store(INTERRUPTED.load(Ordering::SeqCst), Ordering::SeqCst);
    bar.finish_and_clear();
    BAR.remove(&bar);
    result
}
