//! The fields at the resolution that a 3D view can show, in one place.

use std::borrow::Cow;

use crate::geometry::Geometry;
use crate::model::Grid;
use crate::parallel;
use crate::team::Domain;

/// A picture has too few pixels to show more, and the leader's memory is not to grow with the grid.
const MOST_CELLS: usize = 1 << 24;
/// A block is averaged over no more planes than a partition holds beyond its own.
const DEEPEST: usize = 8;

pub(super) struct Miniature<'a> {
    pub grid: Grid,
    /// Cells to one of its own, along each axis.
    pub factor: usize,
    /// Still in the cells of the run.
    pub distance: Cow<'a, [f32]>,
    pub phi: Cow<'a, [f32]>,
}

/// The factor and the grid of a miniature.
fn coarsening(fine: &Grid) -> (usize, Grid) {
    let coarsened = |factor: usize| fine.resized(fine.size.map(|extent| extent.div_ceil(factor)));
    let factor = (1..).find(|&factor| coarsened(factor).all_cells() <= MOST_CELLS).unwrap_or(1);
    (factor, coarsened(factor))
}

/// Any field as a miniature holds it. Only the leader gets it.
pub(super) fn shrunk<'a>(domain: &Domain, field: Cow<'a, [f32]>) -> Option<Cow<'a, [f32]>> {
    let (fine, (factor, grid)) = (&domain.grid, coarsening(&domain.grid));
    if factor == 1 && domain.team().size == 1 {
        return Some(field);
    }
    let mean = |index: usize| {
        let [xs, ys, zs] = [0, 1, 2].map(|axis| {
            let first = factor * grid.node(index)[axis];
            first..fine.size[axis].min(first + factor.min(DEEPEST))
        });
        let count = (xs.len() * ys.len() * zs.len()) as f32;
        let rows = zs.flat_map(|z| ys.clone().map(move |y| fine.index([0, y, z])));
        rows.flat_map(|row| &field[row + xs.start..row + xs.end]).sum::<f32>() / count
    };
    let planes = domain.partition.planes();
    let own = planes.start.div_ceil(factor) * grid.plane()..planes.end.div_ceil(factor) * grid.plane();
    Some(domain.team().gather(parallel::tabulate(own, mean))?.concat().into())
}

impl<'a> Miniature<'a> {
    /// Only the leader gets one.
    pub(super) fn new(geometry: &'a Geometry, phi: Cow<'a, [f32]>) -> Option<Self> {
        let (factor, grid) = coarsening(&geometry.grid);
        let [distance, phi] = [Cow::from(&geometry.distance), phi].map(|field| shrunk(&geometry.domain, field));
        Some(Self { grid, factor, distance: distance?, phi: phi? })
    }

    pub(super) fn is_solid(&self, index: usize) -> bool {
        self.distance[index] <= 0.0
    }
}
