//! How far the geometry looks, and so how many planes a partition must hold beyond its own.

use crate::model::Grid;
use crate::team::{Domain, Partition};

/// A node that lies on a surface counts as inside, whatever the rounding.
pub(super) const ON_SURFACE: f64 = 1e-7;

/// Distances are kept up to this many cells: a ghost node lies at most two diagonals deep.
pub(crate) const REACH: f32 = 3.0;

/// The planes that fields hold beyond a partition. The search for a way round a thin solid goes furthest.
pub(super) const MARGIN: usize = 9;

/// A search for the nearest wall looks up to nine cells beyond its reach, and smoothing and mending an
/// image spoil seven more at the edge of what is held.
const SAMPLING_ALLOWANCE: usize = 16;

/// How far from a partition the walls are known. Contact angles are fitted within three interface widths.
pub(super) fn sight(width: f64) -> f64 {
    3.0 * width.max(4.0)
}

/// The planes on which a partition needs its images and meshes.
pub(crate) fn sampling_domain(grid: &Grid, partition: &Partition, width: f64) -> Domain {
    Domain::new(grid, partition, sight(width).ceil() as usize + SAMPLING_ALLOWANCE)
}
