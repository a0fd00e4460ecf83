//! What every study is told beside its subject: where to run, where to write and whom to tell.

use std::cell::{OnceCell, RefCell};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{RelpermPoint, RestingState, Stage};
use crate::caller::argument;
use crate::engine::Backend;
use crate::output::{Folder, Owner};
use crate::simulation::monitor::Monitor;
use crate::simulation::pace::{Progress, Watcher};
use crate::team::Team;
use crate::{Device, Result};

/// What a study tells its caller while it works.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// It comes several times a second, and after each round of a descent.
    Progress(Progress),
    /// [`drain`](super::drain()) has found a point of its curve.
    Stage(&'a Stage),
    /// [`invade`](super::invade()) has.
    Rested(&'a RestingState),
    /// [`relperm`](super::relperm()) has.
    Flowed(&'a RelpermPoint),
    /// What it has chosen or found out, such as the device.
    Note(&'a str),
    /// Something may make the result wrong.
    Warning(&'a str),
}

/// What only the command line needs to hear.
pub(crate) enum Notice<'a> {
    /// From now on `resume` could go on with this folder.
    Resumable(&'a Path),
    /// Whether the time loop is running, which saves its state before it obeys a signal.
    Stepping(bool),
    /// A part of the result, for the terminal.
    Text(&'a str),
}

/// A φ to start from, in place of the scene's.
#[derive(Clone)]
pub(crate) enum Initial<'a> {
    Values(&'a [f32]),
    File(PathBuf),
}

type Listener<'a> = Box<dyn FnMut(Event) + 'a>;

/// How a study is carried out. By default it takes [`Device::Auto`], writes nothing and tells nobody.
///
/// One value can serve several studies in turn, and opens its device only once.
#[must_use]
pub struct Options<'a> {
    device: Device,
    pub(crate) out: Option<PathBuf>,
    pub(crate) force: bool,
    pub(crate) initial: Option<Initial<'a>>,
    cancelled: &'a AtomicBool,
    listener: RefCell<Listener<'a>>,
    backend: OnceCell<Backend>,
    pub(crate) team: Team,
    pub(crate) on_notice: Box<dyn Fn(Notice) + 'a>,
    /// The command line has no use for arrays beside the files.
    pub(crate) returns_fields: bool,
    /// Without `out`, a study may make a folder of about this name once it has a checkpoint to keep.
    pub(crate) spare_out: Option<PathBuf>,
    /// All members of a team have one, or none.
    pub(crate) monitor: Option<Arc<Monitor>>,
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl std::fmt::Debug for Options<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = formatter.debug_struct("Options");
        fields.field("device", &self.device).field("out", &self.out).field("force", &self.force).finish_non_exhaustive()
    }
}

impl<'a> Options<'a> {
    /// The defaults.
    pub fn new() -> Self {
        Self {
            device: Device::Auto,
            out: None,
            force: false,
            initial: None,
            cancelled: Watcher::NONE.interrupted,
            listener: RefCell::new(Box::new(|_| ())),
            backend: OnceCell::new(),
            team: Team::alone(),
            on_notice: Box::new(|_| ()),
            returns_fields: true,
            spare_out: None,
            monitor: None,
        }
    }

    /// What to run on.
    pub fn device(self, device: Device) -> Self {
        Self { device, backend: OnceCell::new(), ..self }
    }

    /// Writes results, frames and checkpoints to this folder.
    pub fn out(self, folder: impl AsRef<Path>) -> Self {
        Self { out: Some(folder.as_ref().to_owned()), ..self }
    }

    /// Whether earlier results in the folder are replaced. Other files never are.
    pub fn force(self, force: bool) -> Self {
        Self { force, ..self }
    }

    /// Starts a run, a descent or a sweep from this φ, x fastest, in place of the scene's initial liquid.
    /// Other studies refuse it.
    pub fn start_from(self, phi: &'a [f32]) -> Self {
        Self { initial: Some(Initial::Values(phi)), ..self }
    }

    /// Calls `listener` with each event, on the thread that called the study.
    pub fn on_event(self, listener: impl FnMut(Event) + 'a) -> Self {
        Self { listener: RefCell::new(Box::new(listener)), ..self }
    }

    /// Stops a study soon after any thread sets this flag, which must then stay set until the study returns.
    ///
    /// A study that steps returns what it has, marked as interrupted. A measurement returns
    /// [`Error::Cancelled`](crate::Error::Cancelled).
    pub fn cancel_on(self, cancelled: &'a AtomicBool) -> Self {
        Self { cancelled, ..self }
    }

    /// On devices that are open already.
    pub(crate) fn on(backend: &Backend) -> Self {
        Self { team: backend.team.clone(), backend: backend.clone().into(), ..Self::new() }
    }

    /// Opens the device and says which it is.
    pub(crate) fn backend(&self) -> Result<&Backend> {
        if let Some(backend) = self.backend.get() {
            return Ok(backend);
        }
        let backend = Backend::open(&self.device, &self.team)?;
        self.note(&format!("device: {}", backend.name));
        Ok(self.backend.get_or_init(|| backend))
    }

    pub(crate) fn folder(&self, owner: Owner) -> Option<Folder> {
        self.out.as_ref().map(|out| Folder::at(out, &self.team).of(owner))
    }

    pub(super) fn tell(&self, event: Event) {
        self.listener.borrow_mut()(event);
    }

    pub(crate) fn note(&self, text: &str) {
        self.tell(Event::Note(text));
    }

    pub(crate) fn warn(&self, warnings: &[String]) {
        warnings.iter().for_each(|warning| self.tell(Event::Warning(warning)));
    }

    pub(crate) fn notify(&self, notice: Notice) {
        (self.on_notice)(notice);
    }

    pub(super) fn is_cancelled(&self) -> bool {
        self.team.any(self.cancelled.load(Ordering::Relaxed))
    }

    pub(super) fn ensure_no_start(&self, study: &str) -> Result<()> {
        match self.initial {
            Some(_) => Err(argument("start")
                .in_rust("start_from")
                .is_wrong(format!("`{study}` does not start from a given φ"))),
            None => Ok(()),
        }
    }

    /// Runs a job that reports its progress, and stops by itself when it is cancelled.
    pub(crate) fn watch<T>(&self, job: impl FnOnce(Watcher) -> T) -> T {
        self.notify(Notice::Stepping(true));
        let report = |progress| self.tell(Event::Progress(progress));
        let result = job(Watcher { interrupted: self.cancelled, report: &report, monitor: self.monitor.as_deref() });
        self.notify(Notice::Stepping(false));
        result
    }
}
