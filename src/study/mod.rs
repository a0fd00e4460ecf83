//! Whole studies as functions: what the commands of the same names do.
//!
//! Each takes [`Options`], returns typed results, and writes files only if [`Options::out`] names a folder. The
//! files are those of the command, so `meniscus resume` goes on from them.
//!
//! ```
//! use meniscus::study::{self, Event, Options};
//! use meniscus::scene::{Shape, Solid};
//! use meniscus::{Device, Scene};
//!
//! let scene = Scene::builder([128, 64])
//!     .solid(Solid::new(Shape::cuboid([0.0, 0.0], [128.0, 8.0]), 60.0))
//!     .initial_liquid(Shape::ball([64.0, 8.0], 25.0))
//!     .build()?;
//! let options = Options::new().device(Device::Cpu).on_event(|event| {
//!     if let Event::Warning(text) = event {
//!         eprintln!("{text}");
//!     }
//! });
//! let outcome = study::relax(&scene, &options)?;
//! assert!((outcome.summary.drops[0].contact_angle.unwrap() - 60.0).abs() < 0.2);
//! # Ok::<(), meniscus::Error>(())
//! ```

pub(crate) mod arguments;
pub(crate) mod bench;
mod core_holder;
pub(crate) mod declaration;
mod drain;
pub(crate) mod driver;
pub(crate) mod invade;
pub(crate) mod job;
pub(crate) mod journal;
pub(crate) mod measure;
pub(crate) mod options;
mod permeability;
mod place;
mod relperm;
pub(crate) mod report;
mod scan;
pub(crate) mod single;
mod stage;
pub(crate) mod subject;
#[cfg(test)]
mod tests;

pub use drain::{DrainSettings, Drainage, drain};
pub use invade::{InvadeSettings, Invasion, Specimen, invade};
pub use measure::{Angles, ContactPoint, measure, measure_scan};
pub use options::{Event, Options};
pub use permeability::{Drive, Permeability, PermeabilitySettings, permeability};
pub use relperm::{BrooksCorey, Corey, Relperm, RelpermMethod, RelpermSettings, relperm};
pub use scan::Sides;
pub use single::{Ending, Method, Outcome, Summary, Sweep, SweepRun, relax, run, sweep};
pub use stage::{Branch, RelpermPoint, RestingState, Stage};

pub use crate::measure::Force;
pub use crate::measure::displacement::Occupancy;
pub use crate::output::Row;
pub use crate::simulation::displacement::{Displacement, Flows};
pub use crate::simulation::pace::Progress;

/// In the order of the help.
pub(crate) static STUDIES: &[&declaration::Declaration] = &[
    &single::RUN,
    &single::RELAX,
    &single::SWEEP,
    &measure::MEASURE,
    &permeability::PERMEABILITY,
    &invade::INVADE,
    &drain::DRAIN,
    &relperm::RELPERM,
];

pub(crate) fn named(name: &str) -> Option<&'static declaration::Declaration> {
    STUDIES.iter().copied().find(|study| study.name == name)
}
