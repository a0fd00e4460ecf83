//! Capillary pressure against saturation from a chain of resting states, for drainage and imbibition.

mod curve;
pub(crate) mod files;
mod plan;
mod protocol;
mod result;
mod schedule;
mod settings;

pub use curve::invade;
pub(crate) use curve::resume;
pub(super) use curve::{Experiment, begin, reopen};
pub(super) use plan::Plan;
pub use result::Invasion;
pub use settings::{InvadeSettings, Specimen};
