//! Capillary pressure against saturation from a chain of resting states, for drainage and imbibition.

mod curve;
mod experiment;
pub(crate) mod files;
mod mounting;
mod plan;
mod protocol;
mod result;
mod schedule;
mod settings;

pub use curve::invade;
pub(super) use curve::{INVADE, SAMPLE_INPUT};
pub(super) use experiment::Experiment;
pub(super) use mounting::Mounting;
pub(super) use plan::Plan;
pub(super) use protocol::Invade;
pub use result::Invasion;
pub(super) use settings::StateArguments;
pub use settings::{InvadeSettings, Specimen};
