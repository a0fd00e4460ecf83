//! Decides when a run has settled.
//!
//! A small change from one sample to the next proves nothing, for a drop spreads ever more slowly.
//! So the last two fifths of the run are compared, and what is still to come is extrapolated.

use serde::{Deserialize, Serialize};

use crate::Scene;
use crate::measure::{Measured, sketch};

/// Only the largest drops are followed.
const FOLLOWED: usize = 16;
/// In cells. Specks come and go with single nodes.
const SPECK: f64 = 8.0;
const LEAST_SAMPLES: usize = 10;
const MOST_SAMPLES: usize = 400;
/// A drop that moves or grows by its own size counts as this many degrees.
const DEGREES_PER_SIZE: f64 = 5.0;
/// An interface that moves by a cell counts as this many.
const DEGREES_PER_CELL: f64 = 2.0;
/// An inlet must have had the time to move one by so many cells.
const NOTICED: f64 = 0.1;
/// With no angle to follow, the top speed changing by a factor of e counts as this many degrees.
const DEGREES_PER_SPEED: f64 = 50.0;
/// Below this, speed is noise.
const STILL: f64 = 1e-5;

pub(crate) fn speed_signal(speed: f64) -> f64 {
    DEGREES_PER_SPEED * speed.max(STILL).ln()
}

/// Steps, each with the values that must all come to rest.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(transparent)]
struct History(Vec<(u64, Vec<f64>)>);

impl History {
    fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn push(&mut self, step: u64, signals: Vec<f64>) {
        let samples = &mut self.0;
        if samples.len() == MOST_SAMPLES {
            // Drops the sample that is missed least, which keeps the rest evenly spread.
            let densest = (1..MOST_SAMPLES - 1).min_by_key(|i| samples[i + 1].0 - samples[i - 1].0).unwrap_or(1);
            samples.remove(densest);
        }
        samples.push((step, signals));
    }

    /// Whether less than `tolerance` is still to come, by this measure of the change between two samples.
    fn comes_to_rest(&self, tolerance: f64, change: impl Fn(&[f64], &[f64]) -> f64) -> bool {
        let samples = &self.0;
        let Some((now, latest)) = samples.last().filter(|_| samples.len() >= LEAST_SAMPLES) else { return false };
        let before = |step: u64| samples.partition_point(|(earlier, _)| *earlier <= step).saturating_sub(1);
        let middle = before(now - now / 5);
        let first = before(samples[middle].0.saturating_sub(now - samples[middle].0));
        if first == middle || samples[first..].iter().any(|(_, signals)| signals.len() != latest.len()) {
            return false;
        }
        let over_span = |from: usize, to: usize| {
            let (span, from, to) = (now - samples[middle].0, &samples[from], &samples[to]);
            span as f64 * (change(&from.1, &to.1) / (to.0 - from.0) as f64)
        };
        let (earlier, later) = (over_span(first, middle), over_span(middle, samples.len() - 1));
        // The rest of a geometric series is later² / (earlier − later).
        let little_remains = later < 0.02 * tolerance || later * later < tolerance * (earlier - later);
        little_remains && samples[middle..].iter().all(|(_, signals)| change(signals, latest) < tolerance)
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Settling {
    samples: History,
    /// Of all interfaces in a flow. Earlier releases kept none.
    #[serde(default, skip_serializing_if = "History::is_empty")]
    sketches: History,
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

    /// For a flow, in which no interface may move, whichever fluid it encloses.
    pub(crate) fn follow_interfaces(&mut self, step: u64, sketch: Vec<f64>, drops: &[Measured], scene: &Scene) {
        self.sketches.push(step, sketch);
        self.earliest = Some(time_to_set_off(drops, scene) as u64);
    }

    pub(crate) fn push(&mut self, step: u64, signals: Vec<f64>) {
        self.samples.push(step, signals);
    }

    /// Whether every signal has less than `tolerance` degrees still to go. Never, if that is zero.
    pub(crate) fn has_settled(&self, tolerance: f64) -> bool {
        let Some((now, latest)) = self.samples.0.last() else { return false };
        let is_at_rest = |signal: usize| self.samples.comes_to_rest(tolerance, |a, b| (a[signal] - b[signal]).abs());
        tolerance > 0.0
            && Some(*now) >= self.earliest
            // Specks alone give no signal, and must still have been watched for long enough.
            && self.samples.comes_to_rest(tolerance, |_, _| 0.0)
            && (0..latest.len()).all(is_at_rest)
            && (self.sketches.is_empty() || self.sketches.comes_to_rest(tolerance / DEGREES_PER_CELL, sketch::distance))
    }
}

/// The steps before which a flow may look like rest although it has yet to get going.
fn time_to_set_off(drops: &[Measured], scene: &Scene) -> f64 {
    let (physics, scales) = (&scene.physics, scene.scales());
    let viscosity = physics.highest_viscosity();
    let capillary = match drops.iter().find(|drop| drop.contact_angle.is_some()) {
        // While a contact line sets off, its drop's angle may stand still or turn round.
        Some(drop) => {
            physics.width.powi(3) / (100.0 * physics.mobility) + (viscosity + scene.line_friction()) * drop.spread
        }
        None => viscosity * scales.size() / scales.cell,
    };
    let inlet = scene.grid.inlet_speed();
    (capillary / physics.surface_tension).max(if inlet > 0.0 { NOTICED / inlet } else { 0.0 })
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
