//! Contact angles along the contact lines of a phase field or a segmented scan.

mod angles;
mod command;

#[cfg(feature = "python")]
pub(crate) use angles::open_result;
pub use angles::{Angles, ContactPoint, measure, measure_scan};
pub(super) use command::MEASURE;
