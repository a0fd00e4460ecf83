//! Follows a displacement through a run: flow rates, breakthrough and the balance of each fluid.

use serde::{Deserialize, Serialize};

use super::Setup;
use crate::engine::storage::FIXED_ONE;
use crate::measure::displacement::{Occupancy, Passage};

/// A fluid's volume is flagged if it is off by more than this share of the pore space.
const IMBALANCE: f64 = 1e-3;

/// For each face, the liquid and all fluid that has left, in fixed point.
pub(crate) type Outflow = [[i128; 2]; 6];

/// What is kept from one sample to the next.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Tracker {
    step: u64,
    outflow: Outflow,
    was_blocked: bool,
    pub breakthrough_step: Option<u64>,
}

/// What flows in a displacement, in the scene's units. Rates are volumes in a unit of time, as means since the
/// sample before.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Flows {
    /// Between the first and the last layer.
    pub pressure_drop: f64,
    /// Through the inlet.
    pub liquid_inflow: f64,
    /// Through the outlet.
    pub liquid_outflow: f64,
    /// Through the inlet.
    pub ambient_inflow: f64,
    /// Through the outlet.
    pub ambient_outflow: f64,
    /// The ambient fluid's gain less its net inflow, over the pore volume. That of the liquid is `mass_drift`.
    pub ambient_imbalance: f64,
}

/// The state of a flow between open faces at both ends of an axis.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Displacement {
    /// Where the fluids are.
    #[serde(flatten)]
    pub occupancy: Occupancy,
    /// How they move.
    #[serde(flatten)]
    pub flows: Flows,
    /// The first sample at which the entering fluid joined the two faces.
    pub breakthrough_step: Option<u64>,
}

impl Tracker {
    pub(crate) fn sample(
        &mut self,
        setup: &Setup,
        passage: Passage,
        step: u64,
        outflow: Outflow,
        [phi, pressure]: [&[f32]; 2],
    ) -> Displacement {
        let (geometry, units) = (&setup.geometry, setup.scene.units);
        let occupancy = passage.occupancy(geometry, phi);
        // A passage that starts out filled with the invader has nothing to break through.
        self.was_blocked |= !occupancy.breakthrough;
        if occupancy.breakthrough && self.was_blocked {
            self.breakthrough_step.get_or_insert(step);
        }
        let unit = units.volume(geometry.grid.dimensions)
            / units.time
            / f64::from(FIXED_ONE)
            / (step - self.step).max(1) as f64;
        let rates = |face: usize, sign: i128| {
            let [liquid, all] = [0, 1].map(|sum| sign * (outflow[face][sum] - self.outflow[face][sum]));
            [liquid, all - liquid].map(|volume| volume as f64 * unit)
        };
        let ([liquid_inflow, ambient_inflow], [liquid_outflow, ambient_outflow]) =
            (rates(passage.inlet_face(), -1), rates(passage.outlet_face(), 1));
        // The ambient fluid fills what the liquid leaves, so its error is the net flow of both.
        let pores = geometry.fluid_cells as f64;
        let ambient_imbalance = outflow.iter().map(|[_, all]| all).sum::<i128>() as f64 / f64::from(FIXED_ONE) / pores;
        (self.step, self.outflow) = (step, outflow);
        let pressure_drop = passage.pressure_drop(geometry, pressure);
        let flows =
            Flows { pressure_drop, liquid_inflow, liquid_outflow, ambient_inflow, ambient_outflow, ambient_imbalance };
        Displacement { occupancy, flows, breakthrough_step: self.breakthrough_step }
    }
}

impl Displacement {
    /// What must come to rest, scaled so that a twentieth stands for about a thousandth.
    pub(crate) fn signals(&self, speed: f64) -> Vec<f64> {
        vec![50.0 * self.occupancy.overall_saturation, super::settling::speed_signal(speed)]
    }
}

pub(crate) fn compression_warning(imbalance: f64) -> Option<String> {
    (imbalance > IMBALANCE).then(|| {
        format!(
            "the fluids are compressed by {:.2} % of the pore volume; lower the pressures or raise the densities",
            100.0 * imbalance
        )
    })
}
