//! Which pressure comes next. All are in σ over a cell.
//!
//! The pressure goes from goal to goal in steps. A step in which the curve jumps is taken back and halved. A list of
//! pressures is followed in such steps too, since what is trapped depends on the order in which the pores fill.

use serde::{Deserialize, Serialize};

/// The longest steps up and down, as shares of the pressure.
const RISE: f64 = 0.25;
const FALL: f64 = 0.125;
/// Steps shorter than these are not halved, for a jump and for the breakthrough.
const FINEST_JUMP: f64 = 0.02;
const FINEST_ENTRY: f64 = 0.01;
/// Crevices are wetted whenever the pressure has fallen by this factor.
const MARK_RATIO: f64 = 1.15;
/// A change of the saturation that counts as a jump.
const JUMP: f64 = 0.08;
/// The share of the pressure within which a meniscus counts as at rest.
const TOLERANCE: f64 = 0.004;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Schedule {
    goals: Vec<f64>,
    /// How many of them are done.
    reached: usize,
    /// Whether the goals were chosen here, and every step is a stage.
    is_free: bool,
    /// Below this, steps are as long as they are here.
    floor: f64,
    /// That of the last rest. `None` before the first.
    pressure: Option<f64>,
    /// The next step, as a share of the pressure.
    share: f64,
    /// Where the last step that was taken back would have ended, until that is passed.
    refused: Option<f64>,
}

impl Schedule {
    /// Without `given` pressures it goes up to the `highest` and as far down, but turns once nothing more can happen.
    pub(super) fn new(given: &[f64], typical: f64, highest: f64) -> Self {
        let goals = if given.is_empty() { vec![0.0, highest, 0.0, -highest] } else { given.to_vec() };
        let floor = 0.5 * typical.min(0.5 * highest);
        Self { goals, reached: 0, is_free: given.is_empty(), floor, pressure: None, share: RISE, refused: None }
    }

    pub(super) fn is_done(&self) -> bool {
        self.reached == self.goals.len()
    }

    pub(super) fn last_pressure(&self) -> Option<f64> {
        self.pressure
    }

    pub(super) fn is_falling(&self) -> bool {
        self.pressure.is_some_and(|pressure| self.goals[self.reached] < pressure)
    }

    fn scale(&self, pressure: f64) -> f64 {
        pressure.abs().max(self.floor)
    }

    fn share(&self) -> f64 {
        self.share.min(if self.is_falling() { FALL } else { RISE })
    }

    pub(super) fn next_pressure(&self) -> f64 {
        let goal = self.goals[self.reached];
        let Some(pressure) = self.pressure else { return goal.min(0.0) };
        let step = self.share() * self.scale(pressure);
        // No sliver of a step is left before a goal.
        if (goal - pressure).abs() <= 1.2 * step { goal } else { pressure + step.copysign(goal - pressure) }
    }

    /// Whether the next step falls past one of the marks that lie [`MARK_RATIO`] apart, down to half the floor.
    pub(super) fn passes_a_mark(&self) -> bool {
        let mark = |pressure: f64| pressure.max(0.5 * self.floor).log(MARK_RATIO).floor();
        self.pressure.is_some_and(|pressure| mark(self.next_pressure()) < mark(pressure))
    }

    pub(super) fn tolerance(&self) -> f64 {
        TOLERANCE * self.scale(self.next_pressure())
    }

    /// Whether the step under way is to be taken back, after so much change and with a first breakthrough or none.
    pub(super) fn is_too_long(&self, change: f64, breaks_through: bool, path_matters: bool) -> bool {
        let jumps = change.abs() > JUMP && (self.is_free || path_matters);
        self.pressure.is_some()
            && (jumps && self.share() > FINEST_JUMP || breaks_through && self.share() > FINEST_ENTRY)
    }

    pub(super) fn take_back(&mut self) {
        (self.refused, self.share) = (Some(self.next_pressure()), 0.5 * self.share());
    }

    /// Returns the number of the goal that this has reached, if it has. `is_spent` says that the fluid which
    /// retreats has nothing more to give.
    pub(super) fn accept(&mut self, change: f64, is_spent: bool) -> Option<usize> {
        let (pressure, goal, is_falling) = (self.next_pressure(), self.reached, self.is_falling());
        let gap = self.refused.map_or(0.0, |refused| if is_falling { pressure - refused } else { refused - pressure });
        let is_ahead = gap > 0.5 * FINEST_ENTRY * self.scale(pressure);
        self.share = match () {
            () if change.abs() > 0.4 * JUMP => self.share(),
            () if !is_ahead => 2.0 * self.share(),
            // The jump is still to come, within a step like this one.
            () if self.share() > FINEST_JUMP => 0.5 * self.share(),
            () => self.share(),
        };
        (self.pressure, self.refused) = (Some(pressure), self.refused.filter(|_| is_ahead));
        let has_arrived = pressure == self.goals[goal];
        if self.is_free && is_spent && is_falling {
            self.reached = self.goals.len();
        } else if has_arrived || self.is_free && is_spent {
            (self.reached, self.share, self.refused) = (goal + 1, RISE, None);
        }
        has_arrived.then_some(goal)
    }

    /// A guess from 0 to 1. `displaced` is the share of the pores that the advancing fluid holds.
    pub(super) fn share_done(&self, displaced: f64) -> f64 {
        if !self.is_free {
            return self.reached as f64 / self.goals.len() as f64;
        }
        let height = |pressure: f64| (pressure / self.floor).asinh();
        let risen = (height(self.pressure.unwrap_or(0.0)) / height(self.goals[1])).clamp(0.0, 1.0);
        if self.reached < 2 {
            0.1 * risen + 0.25 * displaced
        } else {
            0.35 + 0.3 * (1.0 - risen) + 0.35 * (displaced / 0.7).min(0.95)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The pressures that are accepted, for a sample that drains all at once and fills again at half that pressure.
    fn follow(mut schedule: Schedule, entry: f64) -> Vec<(f64, Option<usize>)> {
        let (mut accepted, mut is_drained) = (Vec::new(), false);
        while !schedule.is_done() {
            let (pressure, is_falling) = (schedule.next_pressure(), schedule.is_falling());
            let drains = pressure > if is_drained { 0.5 * entry } else { entry };
            let change = f64::from(drains != is_drained);
            if schedule.is_too_long(change, drains && !is_drained, is_falling) {
                schedule.take_back();
            } else {
                is_drained = drains;
                accepted.push((pressure, schedule.accept(change, drains != is_falling)));
            }
            assert!(accepted.len() < 200);
        }
        accepted
    }

    #[test]
    fn a_jump_is_bracketed_closely_in_few_stages() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let entry = 0.25 + 0.8 * random.f64();
            let pressures: Vec<_> = follow(Schedule::new(&[], 0.4, 1.15), entry).iter().map(|stage| stage.0).collect();
            let turn = pressures.iter().position(|&pressure| pressure > entry).unwrap();
            assert!(pressures[turn] < 1.01 * pressures[turn - 1] && pressures.len() < 40, "{pressures:?}");
            let [.., before, last] = pressures[..] else { panic!() };
            assert!(last <= 0.5 * entry && before - last < 0.02 * before.max(0.2), "{pressures:?}");
        }
    }

    #[test]
    fn given_pressures_are_each_reached_in_their_order() {
        let given = [0.3, 0.9, 0.9, -0.2, 0.5, 0.0];
        let reached = follow(Schedule::new(&given, 0.4, 1.15), 0.6);
        let reached: Vec<_> = reached.iter().filter_map(|&(pressure, goal)| Some((goal?, pressure))).collect();
        assert_eq!(reached, Vec::from_iter(given.into_iter().enumerate()));
    }
}
