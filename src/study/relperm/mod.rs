//! Relative permeabilities, from the resting states of an invasion.

mod connected;
mod curves;
pub(crate) mod files;
mod ledger;
mod result;
mod section;
mod series;
mod settings;
mod steady;

pub use curves::relperm;
pub(crate) use curves::resume;
pub use result::Relperm;
pub use settings::{RelpermMethod, RelpermSettings};
