//! What each pass loads and stores in the bulk, counting each value once, and what it sends across a cut.

use super::problem::{Kernel, Problem};
use super::storage::{Component, Field, Rank};
use crate::model::lattice;

/// One plane of a component, which the slab or partition beyond a cut needs.
#[derive(Clone, Copy)]
pub(super) struct HaloPlane {
    pub component: Component,
    /// Of a population.
    pub link: Option<usize>,
    /// Along z: 0 for both ways.
    way: i32,
}

impl HaloPlane {
    pub(super) fn both_ways(component: Component) -> Self {
        Self { component, link: None, way: 0 }
    }

    /// Whether it goes to the side below, which is 0, or above.
    pub(super) fn travels(&self, side: usize) -> bool {
        self.way == 0 || (self.way > 0) == (side == 1)
    }
}

/// Of populations, only those whose links cross a cut.
fn planes_of(field: &Field, problem: &Problem) -> Vec<HaloPlane> {
    let components = field.components(&problem.grid).into_iter();
    if !field.rank.is_streamed() {
        return components.map(HaloPlane::both_ways).collect();
    }
    let of_link = |(link, component): (usize, Component)| {
        let way = lattice::direction(problem.grid.dimensions, link)[2];
        HaloPlane { component, link: Some(link), way }
    };
    components.enumerate().map(of_link).filter(|plane| plane.way != 0).collect()
}

/// The populations that cross a cut.
pub(super) fn streamed(problem: &Problem) -> Vec<HaloPlane> {
    let sets = problem.stored().filter(|(field, _)| field.rank.is_streamed());
    sets.flat_map(|(field, _)| planes_of(field, problem)).collect()
}

/// What must cross each cut after a pass.
pub(super) fn halo_planes(problem: &Problem, kernel: Kernel) -> Vec<HaloPlane> {
    let changed = problem.stored().filter(|(_, usage)| usage.has_halo && usage.written_by.contains(&kernel));
    changed.flat_map(|(field, _)| planes_of(field, problem)).collect()
}

/// The bytes that a step sends one way across a cut, for each cell of a plane.
pub(crate) fn halo_bytes(problem: &Problem) -> usize {
    let all = problem.step_kernels().iter().flat_map(|&kernel| halo_planes(problem, kernel));
    4 * all.filter(|plane| plane.travels(0)).count()
}

/// The components that a pass reads in the bulk on an even step, and those that it writes.
pub(super) fn accesses(problem: &Problem, kernel: Kernel) -> [Vec<Component>; 2] {
    let (mut read, mut written) = (Vec::new(), Vec::new());
    for (field, usage) in problem.stored().filter(|_| !kernel.is_only_at_walls()) {
        let mut components = field.components(&problem.grid);
        if usage.read_by.contains(&kernel) {
            read.extend(&components);
        }
        if field.rank == Rank::Alternating {
            components.truncate(1);
        }
        if usage.written_by.contains(&kernel) {
            written.extend(components);
        }
    }
    [read, written]
}

/// Bytes that a pass moves for one cell of the bulk.
pub(crate) fn bytes_moved(problem: &Problem, kernel: Kernel) -> usize {
    accesses(problem, kernel).iter().map(|components| 4 * components.len()).sum()
}
