//! Simulations: their start, the time loop, the descent to a resting state, and checkpoints.

mod balance;
pub(crate) mod checkpoint;
pub(crate) mod compression;
pub(crate) mod displacement;
pub(crate) mod extension;
pub(crate) mod fidelity;
mod flow;
mod hydrostatics;
pub(crate) mod initial;
pub(crate) mod invasion;
pub(crate) mod monitor;
pub(crate) mod pace;
pub(crate) mod relax;
mod restart;
pub(crate) mod settling;
mod setup;
mod stability;
pub(crate) mod time_loop;

pub use flow::Simulation;
pub(crate) use flow::Snapshot;
pub(crate) use relax::Relaxation;
pub(crate) use restart::Start;
pub(crate) use setup::{Setup, ensure_might_fit, problem};
