//! Stepping in short batches, so that a long job shows its progress and obeys a signal.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use super::Setup;
use crate::Result;
use crate::team::Team;

/// How long the engine works between looks at the clock and at signals.
const SECONDS_PER_BATCH: f64 = 0.25;

pub(crate) struct Status {
    pub step: u64,
    pub last_step: u64,
    pub mlups: f64,
    pub angle: Option<f64>,
}

/// The caller's side of a long job.
pub(crate) struct Watcher<'a> {
    pub interrupted: &'a AtomicBool,
    pub report: &'a dyn Fn(Status),
}

impl Watcher<'_> {
    /// For a job that nobody watches.
    pub(crate) const NONE: Watcher<'static> = {
        static NEVER: AtomicBool = AtomicBool::new(false);
        Watcher { interrupted: &NEVER, report: &|_| () }
    };

    /// A signal to any member stops all, at the same step.
    pub(super) fn is_interrupted(&self, team: &Team) -> bool {
        team.any(self.interrupted.load(Ordering::Relaxed))
    }
}

/// Counts the steps of a job and the time that the engine took for them.
pub(super) struct Pace {
    team: Team,
    cells: f64,
    steps: u64,
    seconds: f64,
    /// For reports: the step at which the job or its stage ends at the latest, and the contact angle.
    pub last_step: u64,
    pub angle: Option<f64>,
}

impl Pace {
    pub(super) fn new(setup: &Setup, last_step: u64) -> Self {
        let cells = setup.scene.grid.all_cells() as f64;
        Self { team: setup.team().clone(), cells, steps: 0, seconds: 0.0, last_step, angle: None }
    }

    pub(super) fn mlups(&self) -> f64 {
        if self.steps == 0 { 0.0 } else { self.cells * self.steps as f64 / self.seconds / 1e6 }
    }

    /// Times the work of taking these steps, and reports it.
    pub(super) fn time<T>(
        &mut self,
        steps: Range<u64>,
        watcher: &Watcher,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let start = Instant::now();
        let result = work();
        self.steps += steps.end - steps.start;
        self.seconds += start.elapsed().as_secs_f64();
        (watcher.report)(Status { step: steps.end, last_step: self.last_step, mlups: self.mlups(), angle: self.angle });
        result
    }

    /// Has `take` take the steps, or fewer if interrupted, but at least one. Returns the step that was reached.
    pub(super) fn advance(
        &mut self,
        mut steps: Range<u64>,
        watcher: &Watcher,
        mut take: impl FnMut(Range<u64>) -> Result<()>,
    ) -> Result<u64> {
        while !steps.is_empty() {
            let count = ((SECONDS_PER_BATCH * self.mlups() * 1e6 / self.cells) as u64).max(2).next_multiple_of(2);
            let batch = steps.start..steps.end.min(steps.start.saturating_add(self.team.follow(count)));
            steps.start = batch.end;
            self.time(batch.clone(), watcher, || take(batch))?;
            if watcher.is_interrupted(&self.team) {
                break;
            }
        }
        Ok(steps.start)
    }
}
