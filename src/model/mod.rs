//! Lattices, the grid, the free energy and derived constants. Nothing here does I/O.

pub(crate) mod body;
pub(crate) mod cell;
pub(crate) mod cox;
pub(crate) mod free_energy;
mod grid;
pub(crate) mod lattice;
mod physics;
pub(crate) mod slip;
pub(crate) mod wetting;

pub(crate) use grid::{Drive, Edge, Grid};
pub(crate) use physics::{Fluid, Physics};
pub use physics::{Model, Scheme, WallGradient};
pub(crate) use wetting::Wetting;
