//! Relative permeabilities, from the resting states of an invasion.

mod connected;
mod curves;
mod files;
mod fits;
mod flows;
mod ledger;
mod result;
mod section;
mod series;
mod settings;
mod steady;
mod swof;
mod tables;

pub(super) use curves::RELPERM;
pub use curves::relperm;
pub use fits::{BrooksCorey, Corey};
pub use result::Relperm;
pub use settings::{RelpermMethod, RelpermSettings};
