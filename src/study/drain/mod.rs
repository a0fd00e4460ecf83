//! Capillary pressure against saturation by time stepping, for drainage and then imbibition.

mod curve;
mod protocol;

pub(crate) use curve::resume;
pub use curve::{DrainSettings, Drainage, drain};
