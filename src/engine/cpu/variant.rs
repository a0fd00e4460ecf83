//! The variants that kernels are compiled for.

pub(super) const PAPER: u8 = 0;
pub(super) const CUT_CELL: u8 = 1;
/// `CutCell` with φ carried by link fluxes.
pub(super) const LINKED: u8 = 2;
pub(super) const SINGLE_PHASE: u8 = 3;
/// The flow of `LINKED` in cells that hold the same pure fluid as their neighbours.
pub(super) const UNIFORM: u8 = 4;
