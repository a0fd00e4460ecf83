//! Capillary pressure against saturation by time stepping, for drainage and then imbibition.

pub(crate) mod curve;
mod protocol;

pub(crate) use curve::resume;
pub use curve::{DrainSettings, Drainage, drain};
