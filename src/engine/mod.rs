//! The two engines, behind one trait, and the order of the stages that both run.

mod backend;
mod capacity;
mod constants;
pub(crate) mod cpu;
mod device;
mod equations;
pub(crate) mod gpu;
mod interface;
mod occupancy;
mod pore_list;
mod problem;
mod processor;
mod several;
pub(crate) mod storage;
#[cfg(test)]
mod tests;
pub(crate) mod traffic;
mod transposed;

pub(crate) use backend::Backend;
pub use device::Device;
pub(crate) use equations::{Solver, Task};
pub(crate) use interface::{Descent, Engine, Motion, Pressed, Pressing, Quantity, Readback, Totals};
pub(crate) use occupancy::Occupancy;
pub(crate) use problem::{Kernel, Layout, MAX_DROPS, Problem, Workgroup};
