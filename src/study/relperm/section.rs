//! The layers of a sample that the flows go through, and the states that they start from.

use std::ops::Range;

use crate::simulation::Setup;
use crate::study::core_holder::CoreHolder;
use crate::study::{Branch, RestingState};

/// Of the sample's length, at each end. There a reservoir decides which fluid fills the pores.
const LEFT_OUT: f64 = 0.1;
/// In interface widths.
const LEAST_LEFT_OUT: f64 = 2.0;

pub(super) struct Section<'a> {
    pub sample: &'a Setup,
    /// As it is stored.
    pub axis: usize,
    pub layers: Range<usize>,
    pub liquid_wets: bool,
}

impl<'a> Section<'a> {
    pub(super) fn new(holder: &'a CoreHolder, was_invaded: bool) -> Self {
        let (sample, axis) = (&holder.setup, holder.passage.axis);
        let all = &sample.geometry.sample().layers[axis];
        let end = (LEFT_OUT * all.len() as f64).max(LEAST_LEFT_OUT * sample.scene.physics.width).ceil() as usize;
        let end = if was_invaded { end.min(all.len() / 3) } else { 0 };
        Self { sample, axis, layers: all.start + end..all.end - end, liquid_wets: holder.liquid_wets() }
    }

    /// With the mirror image, which has the same.
    pub(super) fn mirrored_layers(&self) -> Vec<usize> {
        self.layers.clone().chain(self.layers.clone().rev()).collect()
    }

    /// The sum of a term for each of its pores.
    pub(super) fn sum(&self, term: impl Fn(usize) -> f64 + Sync) -> f64 {
        let geometry = &self.sample.geometry;
        let counts =
            |index: usize| !geometry.is_solid(index) && self.layers.contains(&geometry.grid.node(index)[self.axis]);
        geometry.domain.sum(|index| if counts(index) { term(index) } else { 0.0 })
    }

    /// That of the wetting fluid.
    pub(super) fn saturation(&self, phi: &[f32]) -> f64 {
        let liquid = self.sum(|index| f64::from(phi[index]).clamp(0.0, 1.0)) / self.sum(|_| 1.0);
        if self.liquid_wets { liquid } else { 1.0 - liquid }
    }
}

/// The first stage, the last of each stretch of a branch, and enough between them for this spacing of the saturations.
pub(super) fn choose(stages: &[RestingState], spacing: f64) -> Vec<&RestingState> {
    let mut chosen: Vec<&RestingState> = Vec::new();
    for (i, stage) in stages.iter().enumerate() {
        let gap = |other: &RestingState| chosen.last().map_or(1.0, |last| (last.saturation - other.saturation).abs());
        let next = stages.get(i + 1).filter(|next| next.branch == stage.branch);
        // A jump gets a point on either side.
        let is_last = next.is_none_or(|next| gap(next) > 2.0 * spacing && gap(stage) > 0.5 * spacing);
        if is_last || gap(stage) >= spacing {
            chosen.push(stage);
        }
    }
    chosen
}

/// A state that the fluids flow in.
#[derive(Clone, Copy)]
pub(super) struct State {
    pub branch: Branch,
    /// Its number and its capillary pressure, unless the scene gave it.
    pub stage: Option<(usize, f64)>,
}
