//! Shows what a study says while it works: notes, warnings, stages and the progress bar.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::console::{self, BAR, INTERRUPTED, IS_WATCHED, MUTED};
use crate::output::plot;
use crate::study::options::Cue;
use crate::study::{Event, Options, Progress, Stage};

/// How often progress is written to a log, which has no bar.
const LOG_INTERVAL: Duration = Duration::from_secs(15);

/// Options that tell the console, and obey its signals. Parts of the result are printed early if `prints`.
pub(super) fn options(prints: bool) -> Options<'static> {
    let meter: Rc<RefCell<Option<Meter>>> = Rc::default();
    let print = move |text: &str| {
        if prints {
            console::print(text);
        }
    };
    let shown = meter.clone();
    let mut options = Options::new().cancel_on(&INTERRUPTED).on_event(move |event| match event {
        Event::Progress(progress) => shown.borrow_mut().iter_mut().for_each(|meter| meter.show(progress)),
        Event::Stage(stage) => print(&line(stage)),
        Event::Note(text) => console::note(text),
        Event::Warning(text) => console::warn(&[text.to_owned()]),
    });
    options.on_cue = Box::new(move |cue| match cue {
        Cue::Resumable(folder) => console::offer_to_resume(folder),
        Cue::Stepping(is_stepping) => *meter.borrow_mut() = is_stepping.then(Meter::start),
        Cue::Draining { liquid_wets, porosity } => {
            let fluid = if liquid_wets { "liquid" } else { "ambient" };
            print(&format!("wetting fluid: {fluid}; porosity of the sample: {porosity:.4}"));
            print("branch       capillary pressure  wetting saturation  trapped clusters");
        }
    });
    options
}

fn line(stage: &Stage) -> String {
    format!(
        "{:12} {:>18} {:19.4} {:17}{}{}",
        format!("{:?}", stage.branch).to_lowercase(),
        plot::tick(stage.capillary_pressure),
        stage.saturation,
        stage.trapped_clusters,
        if stage.breakthrough { "  connected" } else { "" },
        if stage.converged { "" } else { "  not settled" },
    )
}

/// The bar of a study that is stepping. While there is one, the study obeys signals itself.
struct Meter {
    bar: ProgressBar,
    logged: Instant,
}

impl Meter {
    fn start() -> Self {
        let style = ProgressStyle::with_template("{bar:24} {msg}").unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = BAR.add(ProgressBar::no_length().with_style(style));
        if MUTED.load(Ordering::Relaxed) {
            bar.set_draw_target(ProgressDrawTarget::hidden());
        }
        IS_WATCHED.store(true, Ordering::SeqCst);
        Self { bar, logged: Instant::now() }
    }

    fn show(&mut self, Progress { step, last_step, mlups, contact_angle }: Progress) {
        let bar = &self.bar;
        if bar.length() != Some(last_step) {
            bar.set_length(last_step);
            bar.set_position(step);
            bar.reset_eta();
        }
        bar.set_position(step);
        let angle = contact_angle.map_or(String::new(), |angle| format!(", angle {angle:.2}°"));
        let line = format!("step {step}, {mlups:.1} MLUPS{angle}, at most {:#} left", HumanDuration(bar.eta()));
        if bar.is_hidden() && self.logged.elapsed() > LOG_INTERVAL {
            console::note(&line);
            self.logged = Instant::now();
        }
        bar.set_message(line);
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        // A study that was interrupted has yet to say so.
        IS_WATCHED.store(INTERRUPTED.load(Ordering::SeqCst), Ordering::SeqCst);
        self.bar.finish_and_clear();
        BAR.remove(&self.bar);
    }
}
