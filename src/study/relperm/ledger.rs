//! The flows of a study that are done. They come in a fixed order, so a resumed study goes through them again and
//! finds each result here, up to the flow that has the checkpoint.

use serde::{Deserialize, Serialize};

use super::settings::FlowSettings;
use crate::output::Folder;
use crate::simulation::checkpoint::Checkpoint;
use crate::simulation::pace::{Progress, Watcher};
use crate::study::invade::Plan;
use crate::study::journal::Journal;
use crate::{Error, Result};

/// What came of one flow.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Entry {
    /// Their meaning depends on the flow.
    pub values: Vec<f64>,
    pub converged: bool,
    pub steps: u64,
}

/// The settings of the job.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct RelpermRecord {
    pub plan: Plan,
    #[serde(rename = "choices")]
    pub settings: FlowSettings,
    /// Whether the scene's initial liquid is the only state.
    pub has_state: bool,
    pub done: Vec<Entry>,
}

/// What a flow is given.
pub(super) struct Turn<'a> {
    pub checkpoint: Option<Checkpoint>,
    pub folder: Option<&'a Folder>,
    pub watcher: Watcher<'a>,
}

pub(super) struct Ledger<'a, 'j, 'o> {
    record: RelpermRecord,
    pub journal: &'a mut Journal<'j, 'o>,
    /// That of the first flow that is not done.
    checkpoint: Option<Checkpoint>,
    watcher: Watcher<'a>,
    taken: usize,
    /// What all flows are expected to cost, and those that have been taken.
    whole_cost: f64,
    cost: f64,
    pub steps: u64,
}

impl<'a, 'j, 'o> Ledger<'a, 'j, 'o> {
    pub(super) fn new(
        (record, checkpoint): (RelpermRecord, Option<Checkpoint>),
        journal: &'a mut Journal<'j, 'o>,
        watcher: Watcher<'a>,
        whole_cost: f64,
    ) -> Self {
        Self { record, journal, checkpoint, watcher, taken: 0, whole_cost, cost: 0.0, steps: 0 }
    }

    /// The result of the next flow. `flow` returns `None` if it is interrupted, which here is [`Error::Cancelled`].
    pub(super) fn next(&mut self, cost: f64, flow: impl FnOnce(Turn) -> Result<Option<Entry>>) -> Result<Entry> {
        if self.taken == self.record.done.len() {
            if self.journal.options.is_cancelled() {
                return Err(Error::Cancelled);
            }
            let (checkpoint, folder) = (self.checkpoint.take(), self.journal.folder.as_ref());
            let mut reached = std::cell::Cell::new(0);
            let report = |progress: Progress| {
                reached.set(progress.step);
                let within = progress.step as f64 / progress.last_step.max(1) as f64;
                let share_done = Some((self.cost + cost * within) / self.whole_cost);
                (self.watcher.report)(Progress { step: self.steps + progress.step, share_done, ..progress });
            };
            let watcher = Watcher { report: &report, ..self.watcher };
            let Some(entry) = flow(Turn { checkpoint, folder, watcher })? else {
                self.steps += *reached.get_mut();
                return Err(Error::Cancelled);
            };
            self.record.done.push(entry);
            self.journal.move_on(&self.record)?;
        }
        let entry = self.record.done[self.taken].clone();
        (self.taken, self.cost, self.steps) = (self.taken + 1, self.cost + cost, self.steps + entry.steps);
        Ok(entry)
    }
}
