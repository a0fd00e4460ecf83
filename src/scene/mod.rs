//! Scenes from typed values. A [`Scene`] can also be read from a file, and both pass the same checks.
//!
//! Values are those of the manual's page on scenes, in lattice units unless [`Builder::si_units`] is called. A point
//! or a vector has two or three numbers, as the scene's size has. Angles are in degrees, through the liquid.
//!
//! ```
//! use meniscus::Scene;
//! use meniscus::scene::{Axis, Face, Shape, Solid};
//!
//! let scene = Scene::builder([128, 64])
//!     .faces(Axis::X, Face::mirror(), Face::wall(90.0))
//!     .solid(Solid::new(Shape::cuboid([0.0, 0.0], [128.0, 8.0]), 60.0))
//!     .initial_liquid(Shape::ball([0.0, 8.0], 25.0))
//!     .build()?;
//! let wider = scene.to_builder().width(6.0).build()?;
//! # Ok::<(), meniscus::Error>(())
//! ```

mod builder;
mod check;
mod choice;
mod difference;
mod explanation;
mod outline;
mod parts;
mod risks;
mod scales;
pub(crate) mod schema;
mod source;
mod surface;
#[cfg(test)]
mod tests;
mod units;
mod valid;
mod warnings;

pub use builder::Builder;
pub use parts::{Face, Shape, Solid};
pub(crate) use risks::Risk;
#[cfg(feature = "cli")]
pub(crate) use scales::Imposed;
pub use schema::{Axis, Format, Inertia, Phase};
pub(crate) use units::Units;
#[doc(no_inline)]
pub use valid::Scene;

pub use crate::model::{Model, Scheme, WallGradient};
