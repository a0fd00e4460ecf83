//! Work on other threads, while the calling one passes on its events and looks for Ctrl-C.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;

use pyo3::prelude::*;
use serde_json::json;

use crate::study::{Event, Options, Progress};
use crate::{Error, Result, host};

pyo3::import_exception!(meniscus.errors, MeniscusError);
pyo3::import_exception!(meniscus.errors, InputError);
pyo3::import_exception!(meniscus.errors, DivergedError);
pyo3::import_exception!(meniscus.errors, DeviceError);
pyo3::import_exception!(meniscus.errors, OutputError);

/// Between looks at signals.
const PATIENCE: Duration = Duration::from_millis(50);

/// Not `From`, which would be public.
pub(super) fn exception(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::Input(_) => InputError::new_err(message),
        Error::Diverged { .. } => DivergedError::new_err(message),
        Error::Device(_) => DeviceError::new_err(message),
        Error::Output(_) => OutputError::new_err(message),
        Error::Cancelled => MeniscusError::new_err(message),
    }
}

/// Its kind, and its text.
fn message(event: Event) -> Option<(&'static str, String)> {
    match event {
        Event::Note(text) => Some(("note", text.to_owned())),
        Event::Warning(text) => Some(("warning", text.to_owned())),
        Event::Progress(Progress { step, last_step, mlups, contact_angle, share_done }) => {
            let progress = json!({
                "step": step, "last_step": last_step, "mlups": mlups, "contact_angle": contact_angle, "share_done": share_done,
            });
            Some(("progress", progress.to_string()))
        }
        Event::Stage(_) | Event::Rested(_) | Event::Flowed(_) => None,
    }
}

/// A job's way back to its caller.
pub(super) struct Line {
    cancelled: Arc<AtomicBool>,
    sender: Sender<(&'static str, String)>,
}

impl Line {
    pub(super) fn options(&self) -> Options<'_> {
        let pass_on = |event: Event| drop(message(event).map(|message| self.sender.send(message)));
        Options::new().cancel_on(&self.cancelled).on_event(pass_on)
    }
}

/// An exception from a signal or from the listener cancels the job, and is raised once that has saved its state.
/// After a second signal the job is left to stop by itself.
pub(super) fn work<T: Send + 'static>(
    py: Python<'_>,
    threads: Option<u16>,
    listener: Option<&Bound<'_, PyAny>>,
    job: impl FnOnce(&Line) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let (cancelled, (sender, mut events)) = (Arc::new(AtomicBool::new(false)), mpsc::channel());
    let line = Line { cancelled: cancelled.clone(), sender };
    // The global pool's threads would be missing in a process that `multiprocessing` forks later.
    let pool = host::pool(threads.map_or(0, usize::from)).map_err(exception)?;
    let thread = std::thread::Builder::new().spawn(move || pool.install(|| job(&line)))?;
    let mut raised = None;
    loop {
        let event;
        (event, events) = py.detach(move || (events.recv_timeout(PATIENCE), events));
        let heard = match (event, listener) {
            (Err(RecvTimeoutError::Disconnected), _) => break,
            (Ok(message), Some(listener)) if raised.is_none() => listener.call1(message).map(drop),
            _ => Ok(()),
        };
        if let Err(exception) = heard.and_then(|()| py.check_signals()) {
            if cancelled.swap(true, Ordering::Relaxed) {
                return Err(exception);
            }
            raised = Some(exception);
        }
    }
    let outcome = py.detach(|| thread.join()).map_err(|panic| {
        let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        MeniscusError::new_err(format!("internal error, which is a fault of Meniscus: {}", cause.unwrap_or("unknown")))
    })?;
    raised.map_or_else(|| outcome.map_err(exception), Err)
}
