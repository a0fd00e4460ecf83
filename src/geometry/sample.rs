//! The sample: the grid without the open layers between an open face and the first solid.

use std::ops::Range;

use super::Geometry;
use crate::model::{Edge, Grid};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sample {
    /// Its layers along each axis.
    pub layers: [Range<usize>; 3],
}

impl Sample {
    pub(crate) fn whole(grid: &Grid) -> Self {
        Self { layers: grid.size.map(|extent| 0..extent) }
    }

    /// Without any solid it is the whole grid.
    pub(crate) fn of(geometry: &Geometry) -> Self {
        let (grid, mut sample) = (&geometry.grid, Self::whole(&geometry.grid));
        if !grid.has_open_faces() {
            return sample;
        }
        let join =
            |a: [[usize; 2]; 3], b: [[usize; 2]; 3]| [0, 1, 2].map(|i| [a[i][0].min(b[i][0]), a[i][1].max(b[i][1])]);
        let bounds_in = |cells: Range<usize>| {
            let solid = cells.filter(|&index| geometry.is_solid(index));
            solid.map(|index| grid.node(index).map(|at| [at, at + 1])).reduce(join)
        };
        let Some(bounds) = geometry.domain.by_plane(bounds_in).into_iter().flatten().reduce(join) else {
            return sample;
        };
        for (axis, layers) in sample.layers.iter_mut().enumerate() {
            let [low, high] = grid.edges[axis].map(|edge| matches!(edge, Edge::Open { .. }));
            *layers = if low { bounds[axis][0] } else { 0 }..if high { bounds[axis][1] } else { layers.end };
        }
        sample
    }

    pub(crate) fn cells(&self) -> usize {
        self.layers.iter().map(Range::len).product()
    }

    /// How many of the cells from a node on along x lie in it.
    pub(super) fn cells_of_run(&self, [x, y, z]: [usize; 3], cells: usize) -> usize {
        let [along, rows, planes] = &self.layers;
        if rows.contains(&y) && planes.contains(&z) { (x.max(along.start)..along.end.min(x + cells)).len() } else { 0 }
    }

    /// The sum of a term for each of its fluid cells.
    pub(crate) fn sum_over_pores(&self, geometry: &Geometry, term: impl Fn(usize) -> f64 + Sync) -> f64 {
        let (grid, along) = (&geometry.grid, &self.layers[0]);
        let of_plane = |cells: Range<usize>| {
            let rows = cells.step_by(grid.size[0]).filter(|&start| self.cells_of_run(grid.node(start), along.end) > 0);
            let cells = rows.flat_map(|start| start + along.start..start + along.end);
            cells.filter(|&index| !geometry.is_solid(index)).map(&term).sum::<f64>()
        };
        geometry.domain.by_plane(of_plane).iter().sum()
    }

    pub(crate) fn pores(&self, geometry: &Geometry) -> f64 {
        self.sum_over_pores(geometry, |_| 1.0)
    }
}
