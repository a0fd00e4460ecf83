//! Two-phase flow with wetting, by a phase-field lattice Boltzmann method on the GPU or the CPU.
//!
//! A [`Scene`] is read from a file or built from the values in [`scene`]. The functions in [`study`] take one, or an
//! [`Image`], to a result. A [`Simulation`] is for a loop of your own.
//!
//! ```
//! use meniscus::{Device, Scene, Simulation};
//!
//! let scene = Scene::parse(
//!     "Scene(
//!         size: [128, 64],
//!         solids: [(shape: Box(min: [0, 0], max: [128, 8]), contact_angle: 60)],
//!         initial_liquid: [Ball(center: [64, 8], radius: 25)],
//!     )",
//! )?;
//! let mut simulation = Simulation::relaxed(&scene, &Device::Cpu)?;
//! simulation.advance(100)?;
//! let angle = simulation.drops()?[0].contact_angle.unwrap();
//! assert!((angle - 60.0).abs() < 0.2);
//! # Ok::<(), meniscus::Error>(())
//! ```
//!
//! The default feature `cli` builds the `meniscus` program. A library user can turn it off.

// What only the program uses is checked for use when that is built.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod caller;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod engine;
mod error;
mod geometry;
mod host;
mod input;
mod measure;
mod model;
mod output;
mod parallel;
#[cfg(feature = "python")]
mod python;
pub mod scene;
mod simulation;
pub mod study;
mod team;
mod text;
#[cfg(any(feature = "cli", test))]
mod validate;
#[cfg(feature = "cli")]
mod viewer;

pub use engine::Device;
pub use error::{Error, Result};
pub use input::{Image, Voxel};
pub use measure::Droplet;
#[doc(inline)]
pub use scene::Scene;
pub use simulation::Simulation;
