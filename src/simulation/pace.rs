//! Stepping in short batches, so that a long job shows its progress and obeys a signal.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use super::Setup;
use super::monitor::Monitor;
use crate::Result;

/// How long the engine works between looks at the clock and at signals.
const SECONDS_PER_BATCH: f64 = 0.25;

/// How far a study has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The steps so far. A descent counts sweeps, and a measurement its parts.
    pub step: u64,
    /// Where the study, or its stage, ends at the latest.
    pub last_step: u64,
    /// Million lattice updates a second, solid cells included.
    pub mlups: f64,
    /// Of the largest drop that has one, at the last sample.
    pub contact_angle: Option<f64>,
    /// An estimate from 0 to 1, where a study cannot tell its last step.
    pub share_done: Option<f64>,
}

/// The caller's side of a long job.
#[derive(Clone, Copy)]
pub(crate) struct Watcher<'a> {
    pub interrupted: &'a AtomicBool,
    pub report: &'a dyn Fn(Progress),
    pub monitor: Option<&'a Monitor>,
}

impl<'a> Watcher<'a> {
    /// For a job that nobody watches.
    pub(crate) const NONE: Watcher<'static> = {
        static NEVER: AtomicBool = AtomicBool::new(false);
        Watcher { interrupted: &NEVER, report: &|_| (), monitor: None }
    };

    /// A signal to any member stops all, at the same step.
    pub(crate) fn is_interrupted(&self, setup: &Setup) -> bool {
        setup.team().any(self.interrupted.load(Ordering::Relaxed))
    }

    /// The monitor, if a viewer is waiting there for the state.
    pub(crate) fn waiting(&self, setup: &Setup) -> Option<&'a Monitor> {
        self.monitor.filter(|monitor| monitor.is_due(setup))
    }
}

/// Counts the steps of a job and the time that the engine took for them.
pub(crate) struct Pace<'a> {
    pub watcher: Watcher<'a>,
    pub setup: Setup,
    cells: f64,
    steps: u64,
    seconds: f64,
    /// For reports: the step at which the job or its stage ends at the latest, and the contact angle.
    pub last_step: u64,
    pub angle: Option<f64>,
    pub share_done: Option<f64>,
}

impl<'a> Pace<'a> {
    pub(crate) fn new(setup: &Setup, watcher: Watcher<'a>, last_step: u64) -> Self {
        let cells = setup.scene.grid.all_cells() as f64;
        Self { watcher, setup: setup.clone(), cells, steps: 0, seconds: 0.0, last_step, angle: None, share_done: None }
    }

    pub(crate) fn mlups(&self) -> f64 {
        if self.steps == 0 { 0.0 } else { self.cells * self.steps as f64 / self.seconds / 1e6 }
    }

    /// Times the work of taking these steps, and reports it.
    pub(crate) fn time<T>(&mut self, steps: Range<u64>, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let start = Instant::now();
        let result = work();
        self.steps += steps.end - steps.start;
        self.seconds += start.elapsed().as_secs_f64();
        let progress = Progress {
            step: steps.end,
            last_step: self.last_step,
            mlups: self.mlups(),
            contact_angle: self.angle,
            share_done: self.share_done,
        };
        (self.watcher.report)(progress);
        result
    }

    /// Has `take` take the steps, or fewer if interrupted, but at least one. Returns the step that was reached.
    pub(crate) fn advance(
        &mut self,
        mut steps: Range<u64>,
        mut take: impl FnMut(Range<u64>) -> Result<()>,
    ) -> Result<u64> {
        while !steps.is_empty() {
            let steps_per_second = self.mlups() * 1e6 / self.cells;
            let count = ((SECONDS_PER_BATCH * steps_per_second) as u64).max(2).next_multiple_of(2);
            let batch = steps.start..steps.end.min(steps.start.saturating_add(self.setup.team().broadcast(count)));
            steps.start = batch.end;
            self.time(batch.clone(), || take(batch))?;
            if self.watcher.is_interrupted(&self.setup) {
                break;
            }
        }
        Ok(steps.start)
    }
}
