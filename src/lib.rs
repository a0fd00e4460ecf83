//! Two-phase flow with wetting, by a phase-field lattice Boltzmann method on the GPU or the CPU.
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
mod scene;
mod simulation;
mod team;
mod text;
mod validate;

pub use engine::Device;
pub use error::{Error, Result};
pub use measure::Droplet;
pub use scene::Scene;
pub use simulation::Simulation;
