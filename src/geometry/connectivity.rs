//! The connected pore spaces, without their labels, which would take four bytes a cell to keep.

use super::{Extent, Parts, Sample};
use crate::model::Edge;
use crate::parallel;
use crate::team::Domain;

#[derive(Clone)]
pub(super) struct Connectivity {
    /// Of each pore space. Only cells in the sample are counted.
    pub extents: Vec<Extent>,
    /// For each cell that is held, how many open faces its pore space touches. Empty if the grid has none.
    open_faces: Vec<u8>,
    /// Whether any pore space touches two, so that what enters can leave.
    pub has_way_through: bool,
}

impl Connectivity {
    pub(super) fn of(domain: &Domain, sample: &Sample, is_pore: impl Fn(usize) -> bool + Sync) -> Self {
        let (grid, (parts, extents)) = (&domain.grid, Parts::with_extents_in(domain, sample, is_pore));
        let count_open = |extent: &Extent| {
            let faces = extent.touches.as_flattened().iter().zip(grid.edges.as_flattened());
            faces.filter(|&(&touches, edge)| touches && matches!(edge, Edge::Open { .. })).count() as u8
        };
        let of_parts: Vec<u8> = extents.iter().map(count_open).collect();
        let cells = if grid.has_open_faces() { 0..grid.cells() } else { 0..0 };
        let open_faces = parallel::tabulate(cells, |index| parts.part_at(index).map_or(0, |part| of_parts[part]));
        Self { extents, open_faces, has_way_through: of_parts.iter().any(|&faces| faces > 1) }
    }

    pub(super) fn open_faces_at(&self, index: usize) -> u8 {
        self.open_faces.get(index).copied().unwrap_or(0)
    }

    /// Whether one pore space joins the two faces of an axis, or has no end along a periodic one.
    pub(super) fn spans(&self, axis: usize) -> bool {
        self.extents.iter().any(|extent| extent.spans(axis))
    }
}
