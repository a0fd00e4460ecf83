//! The viscosity at which a creeping flow settles soonest. The permeability does not depend on it.
//!
//! Two things take time. The pressure diffuses along the sample, in a time that grows as νL²/R², and each pore's flow
//! builds up, in one that grows as R²/ν. Here R is the pores' volume over their surface. Their sum is least at ν ∝ R²/L.

use std::ops::RangeInclusive;

use crate::geometry::Geometry;
use crate::model::Edge;

/// Over this range a wall stays in place.
pub(super) const RANGE: RangeInclusive<f64> = 0.005..=2.0;
/// Serves until the geometry is known.
pub(super) const PROVISIONAL: f64 = 0.05;
/// νL/R² at the shallow optimum, in sandstones.
const QUICKEST: f64 = 1.5;
/// Wide pores settle within the fewest samples at this already.
const HIGHEST_CHOSEN: f64 = 1.0;

pub(super) fn quickest(geometry: &Geometry, axis: usize) -> f64 {
    let grid = &geometry.grid;
    let closed_faces = |index: usize| {
        let node = grid.node(index);
        let is_closed = |&(axis, step): &(usize, i32)| {
            let c = std::array::from_fn(|other| if other == axis { step } else { 0 });
            matches!(grid.crossed(node, axis, step), Some(Edge::Wall(_)))
                || geometry.is_solid(grid.index(grid.neighbour(node, c)))
        };
        grid.axes().iter().flat_map(|&axis| [(axis, -1), (axis, 1)]).filter(is_closed).count() as f64
    };
    let surface = geometry.domain.sum(|index| if geometry.is_solid(index) { 0.0 } else { closed_faces(index) });
    let radius = geometry.fluid_cells as f64 / surface.max(1.0);
    (QUICKEST * radius.powi(2) / grid.size[axis] as f64).clamp(*RANGE.start(), HIGHEST_CHOSEN)
}
