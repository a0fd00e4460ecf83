//! What pictures and files are made from.

use crate::measure::Measured;

/// The state of a run at one step.
pub(crate) struct Fields {
    pub step: u64,
    pub phi: Vec<f32>,
    /// Pressure and the components of the velocity, in the scene's units.
    pub flow: Option<(Vec<f32>, Vec<Vec<f32>>)>,
    pub drops: Vec<Measured>,
}
