//! The one loop of every study that steps: it keeps the checkpoints, and stops at the end or when interrupted.
//!
//! All members of a team go through it together.

use std::time::{Duration, Instant};

use super::pace::Pace;
use crate::Result;

/// Between checkpoints, where no number of steps is given.
const INTERVAL: Duration = Duration::from_secs(600);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Standing {
    Underway,
    /// It goes on, but has just done something that a checkpoint should keep.
    AtMilestone,
    /// It stops here, and could be taken further from a checkpoint.
    AtEnd,
    /// Nothing could come of going on.
    Finished,
}

/// What a study does between one look at the clock and the next.
pub(crate) trait Protocol {
    fn step(&self) -> u64;

    fn standing(&self) -> Standing;

    /// Writes a checkpoint, if files are asked for. It comes before its step's sample, which a resumed study takes.
    fn save(&mut self) -> Result<()>;

    /// Takes the sample that is due, and steps on to the next. It should stop at `next_checkpoint` if it can.
    fn proceed(&mut self, next_checkpoint: u64, pace: &mut Pace) -> Result<()>;
}

/// Returns whether it was interrupted. With `checkpoint_every` at zero, only an interruption writes a checkpoint.
pub(crate) fn drive(protocol: &mut impl Protocol, checkpoint_every: Option<u64>, pace: &mut Pace) -> Result<bool> {
    let (mut saved_step, mut saved_time) = (protocol.step(), Instant::now());
    let checkpoint_after = |step: u64| {
        let next = checkpoint_every.and_then(|every| (step.checked_div(every)? + 1).checked_mul(every));
        next.unwrap_or(u64::MAX)
    };
    loop {
        let (step, standing) = (protocol.step(), protocol.standing());
        if standing == Standing::Finished {
            return Ok(false);
        }
        let is_interrupted = standing != Standing::AtEnd && pace.watcher.is_interrupted(&pace.setup);
        let is_due = match checkpoint_every {
            Some(0) => false,
            _ if standing != Standing::Underway => true,
            Some(_) => step >= checkpoint_after(saved_step),
            None => pace.setup.team().broadcast(saved_time.elapsed() > INTERVAL),
        };
        if (is_due || is_interrupted) && step > saved_step {
            protocol.save()?;
            (saved_step, saved_time) = (step, Instant::now());
        }
        if standing == Standing::AtEnd || is_interrupted {
            return Ok(is_interrupted);
        }
        protocol.proceed(checkpoint_after(step), pace)?;
    }
}
