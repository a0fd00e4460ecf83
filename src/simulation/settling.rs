//! Decides when a run has settled.
//!
//! A small change from one sample to the next proves nothing, for a drop spreads ever more slowly.
//! So the last two fifths of the run are compared, and what is still to come is extrapolated.

use serde::{Deserialize, Serialize};

use crate::measure::Measured;
use crate::model::Physics;

/// Only the largest drops are followed.
const FOLLOWED: usize = 16;
/// In cells. Specks come and go with single nodes.
const SPECK: f64 = 8.0;
const LEAST_SAMPLES: usize = 10;
const MOST_SAMPLES: usize = 400;
/// A drop that moves or grows by its own size counts as this many degrees.
const DEGREES_PER_SIZE: f64 = 5.0;
/// With no angle to follow, the top speed changing by a factor of e counts as this many degrees.
const DEGREES_PER_SPEED: f64 = 50.0;
/// Below this, speed is noise.
const STILL: f64 = 1e-5;

pub(crate) fn speed_signal(speed: f64) -> f64 {
    DEGREES_PER_SPEED * speed.max(STILL).ln()
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Settling {
    /// Steps, each with the values that must all come to rest.
    samples: Vec<(u64, Vec<f64>)>,
    /// Before this step nothing counts as rest.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    earliest: Option<u64>,
}

impl Settling {
    pub(crate) fn add(&mut self, step: u64, drops: &[Measured], max_speed: f64, follows_free_drops: bool) {
        let mut signals = Vec::new();
        for drop in drops.iter().take(FOLLOWED).filter(|drop| drop.volume >= SPECK) {
            let size = drop.spread.max(1.0);
            signals.extend([drop.contact_angle.unwrap_or(0.0), DEGREES_PER_SIZE * size.ln()]);
            // In cells of a drop 25 cells large, so that the value does not depend on the drop's size.
            // In a descent without gravity, a free drop may drift for ever without changing its shape.
            let weight = if drop.detached && !follows_free_drops { 0.0 } else { 1.0 };
            signals.extend((weight * drop.centroid * DEGREES_PER_SIZE / 25.0).to_array());
        }
        if crate::measure::leading_angle(drops).is_none() {
            signals.push(speed_signal(max_speed));
        }
        self.push(step, signals);
    }

    /// For a flow. While a contact line sets off, its drop's angle may stand still or turn round, which looks like rest.
    pub(crate) fn wait_for_contact_lines(&mut self, drops: &[Measured], physics: &Physics) {
        let viscosity = physics.liquid.dynamic_viscosity().max(physics.ambient.dynamic_viscosity());
        let diffusion = physics.width.powi(3) / (100.0 * physics.mobility);
        let attached = drops.iter().find(|drop| drop.contact_angle.is_some());
        self.earliest = attached.map(|drop| ((diffusion + viscosity * drop.spread) / physics.surface_tension) as u64);
    }

    pub(crate) fn push(&mut self, step: u64, signals: Vec<f64>) {
        if self.samples.len() == MOST_SAMPLES {
            // Drops the sample that is missed least, which keeps the rest evenly spread.
            let gap = |i: &usize| self.samples[i + 1].0 - self.samples[i - 1].0;
            let densest = (1..MOST_SAMPLES - 1).min_by_key(gap).unwrap_or(1);
            self.samples.remove(densest);
        }
        self.samples.push((step, signals));
    }

    /// Whether every signal has less than `tolerance` degrees still to go. Never, if that is zero.
    pub(crate) fn has_settled(&self, tolerance: f64) -> bool {
        let Some((now, latest)) = self.samples.last().filter(|_| self.samples.len() >= LEAST_SAMPLES) else {
            return false;
        };
        let before = |step: u64| self.samples.partition_point(|(earlier, _)| *earlier <= step).saturating_sub(1);
        let middle = before(now - now / 5);
        let first = before(self.samples[middle].0.saturating_sub(now - self.samples[middle].0));
        let has_same_signals = self.samples[first..].iter().all(|(_, signals)| signals.len() == latest.len());
        if tolerance == 0.0 || Some(*now) < self.earliest || first == middle || !has_same_signals {
            return false;
        }
        let rate = |from: usize, to: usize, signal: usize| {
            let (from, to) = (&self.samples[from], &self.samples[to]);
            (to.1[signal] - from.1[signal]).abs() / (to.0 - from.0) as f64
        };
        let span = (now - self.samples[middle].0) as f64;
        (0..latest.len()).all(|signal| {
            let steady =
                self.samples[middle..].iter().all(|(_, signals)| (signals[signal] - latest[signal]).abs() < tolerance);
            let earlier = span * rate(first, middle, signal);
            let later = span * rate(middle, self.samples.len() - 1, signal);
            // The rest of a geometric series is later² / (earlier − later).
            let little_remains = later < 0.02 * tolerance || later * later < tolerance * (earlier - later);
            steady && little_remains
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settles_at(angle: impl Fn(f64) -> f64) -> Option<f64> {
        let mut settling = Settling::default();
        (0..3000).map(|sample| sample * 1000).find_map(|step| {
            settling.push(step, vec![angle(step as f64)]);
            settling.has_settled(0.05).then_some(step as f64)
        })
    }

    #[test]
    fn an_exponential_approach_stops_within_the_tolerance() {
        for time in [3e3, 4e4, 2e5] {
            let step = settles_at(|t| 60.0 + 30.0 * (-t / time).exp()).unwrap();
            assert!(30.0 * (-step / time).exp() < 0.05 && step < 12.0 * time, "{step} at a time constant of {time}");
        }
    }

    #[test]
    fn a_slow_creep_is_not_settled() {
        // A thousandth of a degree from sample to sample.
        assert_eq!(settles_at(|t| 90.0 - 1e-6 * t), None);
        assert_eq!(settles_at(|t| 60.0 + 30.0 * (-t / 1e7).exp()), None);
    }

    #[test]
    fn an_oscillation_is_not_settled() {
        assert_eq!(settles_at(|t| 60.0 + 0.5 * (t / 700.0).sin()), None);
    }
}
