//! The sample: the grid without the open layers between an open face and the first solid.

use std::ops::Range;

use crate::model::{Edge, Grid};
use crate::team::Domain;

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
    pub(super) fn of(domain: &Domain, is_solid: impl Fn(usize) -> bool + Sync) -> Self {
        let (grid, mut sample) = (&domain.grid, Self::whole(&domain.grid));
        if !grid.has_open_faces() {
            return sample;
        }
        let hull = |[low, high]: [usize; 2], [start, end]: [usize; 2]| [low.min(start), high.max(end)];
        let join = |a: [[usize; 2]; 3], b: [[usize; 2]; 3]| [0, 1, 2].map(|axis| hull(a[axis], b[axis]));
        let bounds_in = |cells: Range<usize>| {
            let solid = cells.filter(|&index| is_solid(index));
            solid.map(|index| grid.node(index).map(|at| [at, at + 1])).reduce(join)
        };
        let Some(bounds) = domain.by_plane(bounds_in).into_iter().flatten().reduce(join) else {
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

    /// The sum of a term for each of its cells that has one.
    pub(super) fn sum(&self, domain: &Domain, term: impl Fn(usize) -> Option<f64> + Sync) -> f64 {
        let (grid, along) = (&domain.grid, &self.layers[0]);
        let of_plane = |cells: Range<usize>| {
            let rows = cells.step_by(grid.size[0]).filter(|&start| self.cells_of_run(grid.node(start), along.end) > 0);
            let cells = rows.flat_map(|start| start + along.start..start + along.end);
            cells.filter_map(&term).sum::<f64>()
        };
        domain.by_plane(of_plane).iter().sum()
    }
}
