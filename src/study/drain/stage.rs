//! A point of a capillary pressure curve.

use serde::{Deserialize, Serialize};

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
