//! The fields at the resolution that a 3D view can show, in one place.

use std::borrow::Cow;

use glam::Vec2;
use rayon::prelude::*;

use crate::geometry::Geometry;
use crate::model::Grid;

/// A picture has too few pixels to show more, and the leader's memory is not to grow with the grid.
const MOST_CELLS: usize = 1 << 24;
/// A block is averaged over no more planes than a share holds beyond its own.
const DEEPEST: usize = 8;

pub(super) struct Miniature<'a> {
    pub grid: Grid,
    /// Cells to one of its own, along each axis.
    pub factor: usize,
    /// Still in the cells of the run.
    pub distance: Cow<'a, [f32]>,
    pub phi: Cow<'a, [f32]>,
}

impl<'a> Miniature<'a> {
    /// Only the leader gets one.
    pub(super) fn new(geometry: &'a Geometry, phi: &'a [f32]) -> Option<Self> {
        let (fine, domain) = (&geometry.grid, &geometry.domain);
        let coarsened = |factor: usize| fine.resized(fine.size.map(|extent| extent.div_ceil(factor)));
        let factor = (1..).find(|&factor| coarsened(factor).all_cells() <= MOST_CELLS)?;
        let grid = coarsened(factor);
        if factor == 1 && domain.team().size == 1 {
            return Some(Self { grid, factor, distance: Cow::Borrowed(&geometry.distance), phi: Cow::Borrowed(phi) });
        }
        let mean = |index: usize| {
            let [xs, ys, zs] = [0, 1, 2].map(|axis| {
                let first = factor * grid.node(index)[axis];
                first..fine.size[axis].min(first + factor.min(DEEPEST))
            });
            let count = (xs.len() * ys.len() * zs.len()) as f32;
            let rows = zs.flat_map(|z| ys.clone().map(move |y| fine.index([0, y, z])));
            let cells = rows.flat_map(|row| row + xs.start..row + xs.end);
            cells.map(|cell| Vec2::new(geometry.distance[cell], phi[cell])).sum::<Vec2>() / count
        };
        let planes = domain.share.planes();
        let own = planes.start.div_ceil(factor) * grid.plane()..planes.end.div_ceil(factor) * grid.plane();
        let (distance, phi): (Vec<f32>, Vec<f32>) = own.into_par_iter().map(|index| mean(index).into()).unzip();
        let [distance, phi] = [distance, phi].map(|own| domain.team().gather(own).map(|parts| parts.concat()));
        Some(Self { grid, factor, distance: distance?.into(), phi: phi?.into() })
    }

    pub(super) fn is_solid(&self, index: usize) -> bool {
        self.distance[index] <= 0.0
    }
}
