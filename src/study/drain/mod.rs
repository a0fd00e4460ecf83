//! Capillary pressure against saturation by time stepping, for drainage and then imbibition.

mod curve;
mod protocol;
mod result;
mod settings;

pub(super) use curve::DRAIN;
pub use curve::drain;
pub use result::Drainage;
pub use settings::DrainSettings;
