//! Shows what a study says while it works: notes, warnings, stages and the progress bar.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::console::{self, BAR, INTERRUPTED, IS_WATCHED, MUTED};
use crate::output::plot;
use crate::study::options::Notice;
use crate::study::{Branch, Event, Options, Progress, RelpermPoint};
use crate::viewer::Live;

/// How often progress is written to a log, which has no bar.
const LOG_INTERVAL: Duration = Duration::from_secs(15);

/// Options that tell the console and any viewer, and obey signals. Parts of the result are printed early if `prints`.
pub(super) fn options(prints: bool, live: Option<Arc<Live>>) -> Options<'static> {
    let meter: Rc<RefCell<Option<Meter>>> = Rc::default();
    let print = move |text: &str| {
        if prints {
            console::print(text);
        }
    };
    let (shown, viewer) = (meter.clone(), live.clone());
    let say = move |message: String| {
        console::note(&message);
        viewer.iter().for_each(|viewer| viewer.say(message.clone()));
    };
    let mut options = Options::new().cancel_on(&INTERRUPTED).on_event(move |event| match event {
        Event::Progress(progress) => shown.borrow_mut().iter_mut().for_each(|meter| meter.show(progress)),
        Event::Stage(stage) => {
            let flags = [(stage.breakthrough, "connected"), (!stage.converged, "not settled")];
            print(&line(stage.branch, [stage.capillary_pressure, stage.saturation], stage.trapped_clusters, &flags));
        }
        Event::Rested(stage) => {
            let flags =
                [(stage.breakthrough, "connected"), (!stage.converged, "not settled"), (!stage.resolved, "coarse")];
            print(&line(stage.branch, [stage.capillary_pressure, stage.saturation], stage.trapped_clusters, &flags));
        }
        Event::Flowed(point) => print(&flow_line(point)),
        Event::Note(text) => say(text.to_owned()),
        Event::Warning(text) => say(format!("warning: {text}")),
    });
    options.monitor = live.as_ref().map(|live| live.monitor.clone());
    options.on_notice = Box::new(move |notice| match notice {
        Notice::Resumable(folder) => {
            console::offer_to_resume(folder);
            live.iter().for_each(|live| live.set_folder(folder));
        }
        Notice::Stepping(is_stepping) => *meter.borrow_mut() = is_stepping.then(|| Meter::start(live.clone())),
        Notice::Text(text) => print(text),
    });
    options
}

fn remarks(flags: &[(bool, &str)]) -> String {
    flags.iter().filter(|(holds, _)| *holds).flat_map(|(_, remark)| ["  ", remark]).collect()
}

fn line(branch: Branch, [pressure, saturation]: [f64; 2], trapped: usize, flags: &[(bool, &str)]) -> String {
    format!("{:12} {:>18} {saturation:19.4} {trapped:17}{}", branch.name(), plot::tick(pressure), remarks(flags))
}

fn flow_line(point: &RelpermPoint) -> String {
    let value = |kr: f64, error: Option<f64>| error.map_or(format!("{kr:.4}"), |error| format!("{kr:.4} ± {error:.4}"));
    format!(
        "{:12} {:18.4} {:>19} {:>19}{}",
        point.branch.name(),
        point.saturation,
        value(point.kr_wetting, point.error_wetting),
        value(point.kr_nonwetting, point.error_nonwetting),
        remarks(&[(!point.converged, "not settled"), (!point.physical, "unphysical")]),
    )
}

/// The bar of a study that is stepping. While there is one, the study obeys signals itself.
struct Meter {
    bar: ProgressBar,
    live: Option<Arc<Live>>,
    logged: Instant,
    /// When it first heard of a share done, and that share.
    first_fraction: Option<(Instant, f64)>,
}

impl Meter {
    fn start(live: Option<Arc<Live>>) -> Self {
        let style = ProgressStyle::with_template("{bar:24} {msg}").unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = BAR.add(ProgressBar::no_length().with_style(style));
        if MUTED.load(Ordering::Relaxed) {
            bar.set_draw_target(ProgressDrawTarget::hidden());
        }
        IS_WATCHED.store(true, Ordering::SeqCst);
        Self { bar, live, logged: Instant::now(), first_fraction: None }
    }

    /// For a study that knows its last step.
    fn count_steps(&self, Progress { step, last_step, mlups, contact_angle, .. }: Progress) -> String {
        let bar = &self.bar;
        if bar.length() != Some(last_step) {
            bar.set_length(last_step);
            bar.set_position(step);
            bar.reset_eta();
        }
        bar.set_position(step);
        let angle = contact_angle.map_or(String::new(), |angle| format!(", angle {angle:.2}°"));
        format!("step {step}, {mlups:.1} MLUPS{angle}, at most {:#} left", HumanDuration(bar.eta()))
    }

    fn guess(&mut self, Progress { step, mlups, .. }: Progress, fraction: f64) -> String {
        let (start, first) = *self.first_fraction.get_or_insert((Instant::now(), fraction));
        self.bar.set_length(1000);
        self.bar.set_position((1000.0 * fraction) as u64);
        let left =
            (fraction > first + 0.02).then(|| start.elapsed().mul_f64((1.0 - fraction).max(0.0) / (fraction - first)));
        let left = left.map_or(String::new(), |left| format!(", about {:#} left", HumanDuration(left)));
        format!("step {step}, {mlups:.1} MLUPS, {:.0} % done{left}", 100.0 * fraction)
    }

    fn show(&mut self, progress: Progress) {
        let line = match progress.share_done {
            Some(fraction) => self.guess(progress, fraction),
            None => self.count_steps(progress),
        };
        let bar = &self.bar;
        if bar.is_hidden() && self.logged.elapsed() > LOG_INTERVAL {
            console::note(&line);
            self.logged = Instant::now();
        }
        self.live.iter().for_each(|live| live.set_status(&line));
        bar.set_message(line);
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        // A study that was interrupted has yet to say so.
        IS_WATCHED.store(console::is_interrupted(), Ordering::SeqCst);
        self.bar.finish_and_clear();
        BAR.remove(&self.bar);
    }
}
