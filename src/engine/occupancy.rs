//! How much of the box has work, and which layout suits that.

use std::ops::Range;

use super::equations::Task;
use super::problem::{Layout, Problem};
use crate::model::cell::Kind;
use crate::model::{Grid, Scheme};
use crate::team::Domain;

/// Both engines take the box in runs of about this many cells along x.
const RUN: usize = 16;
/// Cut cells hold φ to about this depth in a solid, and feel a wall from about as far.
const CUT_DEPTH: f32 = 1.45;
/// The time for a cell in a run that meets a wall, and for a listed cell, over that for one in the bulk.
const WALL_COST: usize = 3;
const LIST_COST: usize = 4;
/// The CPU engine keeps x and y of a listed cell in 13 bits each.
pub(super) const LONGEST_LISTED_SIDE: usize = 1 << 13;

impl Problem {
    /// The published scheme needs ghost nodes, and in 2D the pores are long runs that leave little to gain.
    pub(crate) fn can_be_listed(&self) -> bool {
        let is_narrow = self.grid.size[..2].iter().all(|&extent| extent <= LONGEST_LISTED_SIDE);
        self.physics.scheme == Scheme::CutCell && self.grid.dimensions == 3 && is_narrow
    }
}

/// It is found from the distances, before the cells have their words, so its counts are a little off.
#[derive(Clone, Default)]
pub(crate) struct Occupancy {
    /// For each plane of the whole grid, the share of its cells that a list would hold. Empty if that is not known yet.
    fractions: Vec<f64>,
    list_is_quicker: bool,
}

impl Occupancy {
    pub(crate) fn new(problem: &Problem, domain: &Domain, distance: &[f32]) -> Self {
        if !problem.can_be_listed() {
            return Self::default();
        }
        let depth = if problem.task == Task::SinglePhase { 0.0 } else { CUT_DEPTH };
        let kind = |&distance: &f32| match distance {
            CUT_DEPTH.. => Kind::Bulk,
            _ if distance > -depth => Kind::Wall,
            _ => Kind::Inert,
        };
        let cost = |run: &[f32]| match run.iter().map(kind).reduce(Kind::join) {
            Some(Kind::Bulk) => run.len(),
            Some(Kind::Wall) => WALL_COST * RUN,
            _ => 0,
        };
        let planes: Vec<[usize; 2]> = domain.by_plane(|cells| {
            let plane = &distance[cells];
            let runs = plane.chunks(problem.grid.size[0]).flat_map(|row| row.chunks(RUN));
            [plane.iter().filter(|&distance| kind(distance) != Kind::Inert).count(), runs.map(cost).sum()]
        });
        let [listed, cost_of_box] = [0, 1].map(|i| planes.iter().map(|plane| plane[i]).sum::<usize>());
        Self {
            fractions: planes.iter().map(|[listed, _]| *listed as f64 / problem.grid.plane() as f64).collect(),
            list_is_quicker: LIST_COST * listed < cost_of_box,
        }
    }

    /// The quicker first.
    pub(super) fn layouts(&self) -> [Layout; 2] {
        if self.list_is_quicker { [Layout::Pores, Layout::Box] } else { [Layout::Box, Layout::Pores] }
    }

    /// The listed cells of each of some planes, in a grid that may be a smaller copy of the one that was counted.
    pub(crate) fn listed(&self, grid: &Grid, planes: Range<usize>) -> Vec<usize> {
        let fraction = |z: usize| self.fractions.get(z * self.fractions.len() / grid.size[2]).copied().unwrap_or(0.0);
        planes.map(|z| (fraction(z) * grid.plane() as f64) as usize).collect()
    }
}
