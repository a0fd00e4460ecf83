//! The points of the curves of rock.

use serde::{Deserialize, Serialize};

use crate::output::plot::tick;

/// Which fluid advances.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Branch {
    /// The non-wetting one.
    Drainage,
    /// The wetting one.
    Imbibition,
}

impl Branch {
    pub(crate) fn name(self) -> &'static str {
        if self == Self::Drainage { "drainage" } else { "imbibition" }
    }

    /// Each stretch of one branch, which starts where the one before it ended.
    pub(crate) fn stretches<T>(points: &[T], branch: fn(&T) -> Self) -> Vec<(Self, &[T])> {
        let mut end = 0_usize;
        let with_start = |stretch: &[T]| {
            let start = end.saturating_sub(1);
            end += stretch.len();
            (branch(&stretch[0]), &points[start..end])
        };
        points.chunk_by(|a, b| branch(a) == branch(b)).map(with_start).collect()
    }
}

/// A point of the curve, in the scene's units: a row of `drainage.csv`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stage {
    /// Which fluid advances.
    pub branch: Branch,
    /// That which the faces hold.
    pub capillary_pressure: f64,
    /// The wetting fluid's share of the sample's pores.
    pub saturation: f64,
    /// Whether the saturation had settled.
    pub converged: bool,
    /// At which it ended.
    pub step: u64,
    /// Whether the fluid that advances on this branch joins the two faces.
    pub breakthrough: bool,
    /// Bodies of the other fluid with no way out.
    pub trapped_clusters: usize,
    /// Their share of the sample's pores.
    pub trapped_saturation: f64,
    /// As measured between the first and the last layer.
    pub pressure_drop: f64,
    /// The volume that leaves in a unit of time.
    pub liquid_outflow: f64,
    /// The same for the ambient fluid.
    pub ambient_outflow: f64,
    /// The relative change of the liquid, less what has crossed the faces.
    pub mass_drift: f64,
    /// The ambient fluid's gain less its net inflow, over the pore volume.
    pub ambient_imbalance: f64,
}

/// A stage of [`invade`](super::invade()), in the units of its [`Invasion`](super::Invasion): a row of `drainage.csv`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RestingState {
    /// Which fluid advances.
    pub branch: Branch,
    /// That of the non-wetting fluid at the inlet, less that of the wetting fluid at the plate.
    pub capillary_pressure: f64,
    /// The wetting fluid's share of the sample's pores.
    pub saturation: f64,
    /// Whether every meniscus had come to rest, here and on the way from the stage before.
    pub converged: bool,
    /// Whether the fluid that advances on this branch joins the two ends of the sample.
    pub breakthrough: bool,
    /// The share of the pores in which the other fluid is trapped.
    pub trapped_saturation: f64,
    /// The bodies that it forms there.
    pub trapped_clusters: usize,
    /// All bodies of the non-wetting fluid.
    pub clusters: usize,
    /// Of the non-wetting fluid: its bodies, less its loops, plus its cavities.
    pub euler_characteristic: i64,
    /// Between the two fluids. A length in 2D.
    pub interfacial_area: f64,
    /// Whether the throats that this pressure fills are wider than the interface.
    pub resolved: bool,
    /// Its place among the stages, from 0, as in the names of its files.
    pub stage: usize,
    /// All that had been done by then.
    pub sweeps: u64,
}

impl RestingState {
    pub(crate) fn caption(&self) -> String {
        format!("{} at {},  saturation {:.3}", self.branch.name(), tick(self.capillary_pressure), self.saturation)
    }
}

/// A row of `relperm.csv`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RelpermPoint {
    /// That of the resting state which it comes from.
    pub branch: Branch,
    /// The wetting fluid's share of the pores that the flow went through.
    pub saturation: f64,
    /// The wetting fluid's permeability over that of a single fluid.
    pub kr_wetting: f64,
    /// The same for the other fluid.
    pub kr_nonwetting: f64,
    /// Whether both had settled.
    pub converged: bool,
    /// Whether both lie in the range that is possible.
    pub physical: bool,
    /// The standard error of the mean, in a steady flow.
    pub error_wetting: Option<f64>,
    /// The same for the other fluid.
    pub error_nonwetting: Option<f64>,
    /// That which a steady flow had.
    pub capillary_number: Option<f64>,
    /// Of the resting state, unless the scene gave the state.
    pub capillary_pressure: Option<f64>,
    /// The number of that state.
    pub stage: Option<usize>,
    /// How many it took.
    pub steps: u64,
    /// Whether the throats that its pressure fills are wider than the interface.
    #[serde(default = "is_true")]
    pub resolved: bool,
}

fn is_true() -> bool {
    true
}

impl RelpermPoint {
    pub(crate) fn is_sound(&self) -> bool {
        self.converged && self.physical
    }
}

/// A fluid as summaries name it.
pub(super) mod in_lower_case {
    use serde::{Deserialize, Deserializer, Serializer};

    use crate::scene::Phase;

    pub(crate) fn serialize<S: Serializer>(phase: &Phase, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&format!("{phase:?}").to_lowercase())
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Phase, D::Error> {
        Ok(if String::deserialize(deserializer)? == "liquid" { Phase::Liquid } else { Phase::Ambient })
    }
}
