//! Where a running study leaves its state for a viewer, when one has asked.
//!
//! The study never waits for the viewer, and does nothing for one that does not ask.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::Setup;
use crate::Result;
use crate::output::plot::Plot;
use crate::output::{Fields, Still};

/// After a preview, the study works so many times as long as that took before it gives another.
const REST: u32 = 20;

#[derive(Clone)]
pub(crate) struct Preview {
    /// It counts up.
    pub number: u64,
    pub still: Arc<Still>,
    /// Of a study that keeps no table.
    pub curve: Option<Plot>,
}

#[derive(Default)]
struct Latest {
    preview: Option<Preview>,
    /// What that preview took.
    cost: Duration,
    rests_until: Option<Instant>,
}

#[derive(Default)]
pub(crate) struct Monitor {
    is_wanted: AtomicBool,
    latest: Mutex<Latest>,
}

impl Monitor {
    fn lock(&self) -> MutexGuard<'_, Latest> {
        self.latest.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn ask(&self) {
        self.is_wanted.store(true, Ordering::Relaxed);
    }

    pub(crate) fn latest(&self) -> Option<Preview> {
        self.lock().preview.clone()
    }

    /// Whether to [`Monitor::show`] the state now. The leader decides for all.
    pub(crate) fn is_due(&self, setup: &Setup) -> bool {
        let has_rested = self.lock().rests_until.is_none_or(|end| Instant::now() >= end);
        setup.team().broadcast(has_rested && self.is_wanted.swap(false, Ordering::Relaxed))
    }

    pub(crate) fn show(&self, setup: &Setup, curve: Option<Plot>, read: impl FnOnce() -> Result<Fields>) -> Result<()> {
        let start = Instant::now();
        let Fields { step, phi, flow, .. } = read()?;
        let still = Still::gathered(format!("step {step}"), (&setup.geometry, &setup.scene.units), phi, flow);
        let mut latest = self.lock();
        let number = latest.preview.as_ref().map_or(0, |preview| preview.number + 1);
        latest.preview = still.map(|still| Preview { number, still: Arc::new(still), curve });
        // A single slow one may only have waited for a frame to be written.
        let earlier_cost = std::mem::replace(&mut latest.cost, start.elapsed());
        latest.rests_until = Some(Instant::now() + REST * latest.cost.min(earlier_cost));
        Ok(())
    }
}
