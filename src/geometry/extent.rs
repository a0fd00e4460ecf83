//! How large connected parts are, and which faces of the box they touch.

use super::{Parts, Sample};
use crate::model::Grid;
use crate::team::Domain;

#[derive(Clone, Copy, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Extent {
    pub cells: usize,
    /// Whether it touches the low and the high face of each axis.
    pub touches: [[bool; 2]; 3],
}

impl Extent {
    pub(crate) fn add(&mut self, other: Self) {
        self.cells += other.cells;
        self.touches
            .as_flattened_mut()
            .iter_mut()
            .zip(other.touches.as_flattened())
            .for_each(|(own, also)| *own |= also);
    }

    /// Of the cells from a node on along x.
    pub(crate) fn of_run(grid: &Grid, node: [usize; 3], cells: usize) -> Self {
        let ends = [node[0] + cells, node[1] + 1, node[2] + 1];
        let mut touches = [[false; 2]; 3];
        grid.axes().iter().for_each(|&axis| touches[axis] = [node[axis] == 0, ends[axis] == grid.size[axis]]);
        Self { cells, touches }
    }

    pub(crate) fn spans(&self, axis: usize) -> bool {
        self.touches[axis] == [true; 2]
    }
}

impl Parts {
    /// The parts that are joined by faces, each with its extent.
    pub(crate) fn with_extents(domain: &Domain, inside: impl Fn(usize) -> bool + Sync) -> (Self, Vec<Extent>) {
        Self::with_extents_in(domain, &Sample::whole(&domain.grid), inside)
    }

    /// Parts connect anywhere, but only their cells in the sample are counted. A periodic axis has no
    /// faces: a part "touches" both if it is endless along that axis, and else neither.
    pub(crate) fn with_extents_in(
        domain: &Domain,
        sample: &Sample,
        inside: impl Fn(usize) -> bool + Sync,
    ) -> (Self, Vec<Extent>) {
        let parts = Self::new(domain, inside, None);
        let mut extents = vec![Extent::default(); parts.count];
        for (piece, node, cells) in parts.runs(&domain.grid, domain.own()) {
            let run = Extent::of_run(&domain.grid, node, cells);
            extents[parts.place(piece).0].add(Extent { cells: sample.cells_of_run(node, cells), ..run });
        }
        domain.team().pool(&mut extents, |extent| *extent != Extent::default(), Extent::add);
        for axis in (0..3).filter(|&axis| domain.grid.is_periodic(axis)) {
            extents
                .iter_mut()
                .zip(&parts.endless)
                .for_each(|(extent, endless)| extent.touches[axis] = [endless[axis]; 2]);
        }
        (parts, extents)
    }

    /// The runs along x in some whole rows: the piece, the first node and the number of cells of each.
    pub(crate) fn runs(
        &self,
        grid: &Grid,
        cells: std::ops::Range<usize>,
    ) -> impl Iterator<Item = (u32, [usize; 3], usize)> {
        cells.step_by(grid.size[0]).flat_map(move |start| {
            let mut next = grid.node(start);
            self.pieces[start..][..grid.size[0]].chunk_by(|a, b| a == b).filter_map(move |run| {
                let node = next;
                next[0] += run.len();
                (run[0] != 0).then_some((run[0], node, run.len()))
            })
        })
    }
}
