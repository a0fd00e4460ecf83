//! What each pass loads and stores in the bulk, counting each value once, and what it sends across a cut.

use super::storage::{
    AMOUNT, CARRIED, Component, HISTORY, LABEL, MOMENTUM, MU, PHI, POPULATIONS, SCRATCH, phase_populations,
};
use super::{Kernel, Problem};
use crate::model::{Model, Scheme, lattice};

/// One plane of a component, which the slab or share beyond a cut needs.
#[derive(Clone, Copy)]
pub(super) struct Parcel {
    pub component: Component,
    /// Of a population.
    pub link: Option<usize>,
    /// Along z: 0 for both ways.
    way: i32,
}

impl Parcel {
    pub(super) fn field(component: Component) -> Self {
        Self { component, link: None, way: 0 }
    }

    /// Whether it goes to the side below, which is 0, or above.
    pub(super) fn travels(&self, side: usize) -> bool {
        self.way == 0 || (self.way > 0) == (side == 1)
    }
}

/// The populations whose links cross a cut.
pub(super) fn streamed(problem: &Problem) -> Vec<Parcel> {
    let d = problem.grid.dimensions;
    let parcels = (POPULATIONS..POPULATIONS + problem.storage().populations).map(|component| {
        let link = component - if component < phase_populations(d) { POPULATIONS } else { phase_populations(d) };
        Parcel { component, link: Some(link), way: lattice::direction(d, link)[2] }
    });
    parcels.filter(|parcel| parcel.way != 0).collect()
}

/// What must cross each cut after a pass.
pub(super) fn parcels(problem: &Problem, kernel: Kernel) -> Vec<Parcel> {
    let populations = if kernel == Kernel::Collide { streamed(problem) } else { Vec::new() };
    shared_outputs(problem, kernel).into_iter().map(Parcel::field).chain(populations).collect()
}

/// The bytes that a step sends one way across a cut, for each cell of a plane.
pub(crate) fn halo_bytes(problem: &Problem) -> usize {
    let all = problem.step_kernels().iter().flat_map(|&kernel| parcels(problem, kernel));
    4 * all.filter(|parcel| parcel.travels(0)).count()
}

fn carried(problem: &Problem) -> Vec<Component> {
    problem.grid.axes().iter().map(|axis| CARRIED + axis).collect()
}

/// The fields that a pass writes and that neighbours then read. Populations are not listed.
fn shared_outputs(problem: &Problem, kernel: Kernel) -> Vec<Component> {
    match (kernel, problem.physics.scheme) {
        (Kernel::Collide, Scheme::CutCell) if problem.uses_link_fluxes() => vec![],
        (Kernel::ChemicalPotential, _) if problem.uses_link_fluxes() => [vec![MU, SCRATCH], carried(problem)].concat(),
        (Kernel::Collide, Scheme::CutCell) => carried(problem),
        (Kernel::Collide, Scheme::Paper) | (Kernel::ChemicalPotential, _) => vec![MU, SCRATCH],
        (Kernel::Transport | Kernel::GhostFill | Kernel::Shift, _) => vec![PHI],
        (Kernel::Observe | Kernel::Push, _) => vec![],
    }
}

/// The components that a pass reads, and those that it writes. A test holds those of a step to the shaders' own.
pub(super) fn accesses(problem: &Problem, kernel: Kernel) -> [Vec<Component>; 2] {
    let populations: Vec<_> = (POPULATIONS..POPULATIONS + problem.storage().populations).collect();
    let (flow, phase) = populations.split_at(lattice::links(problem.grid.dimensions).min(populations.len()));
    let emitted: &[Component] = if phase.is_empty() { &[MU] } else { phase };
    match (kernel, problem.physics.scheme) {
        (Kernel::ChemicalPotential, _) => [vec![PHI], shared_outputs(problem, kernel)],
        (Kernel::Collide, Scheme::Paper) => {
            [[flow, phase, &[PHI, HISTORY, HISTORY + 1]].concat(), [flow, emitted, &[HISTORY, SCRATCH]].concat()]
        }
        (Kernel::Collide, Scheme::CutCell) => {
            [[flow, &[PHI, MU]].concat(), [flow, &shared_outputs(problem, kernel)].concat()]
        }
        (Kernel::Transport, _) if problem.uses_link_fluxes() => {
            let profile = if problem.physics.model == Model::Immiscible { carried(problem) } else { Vec::new() };
            [[flow, &profile, &[SCRATCH, MU, AMOUNT]].concat(), vec![AMOUNT, PHI]]
        }
        (Kernel::Transport, Scheme::Paper) => [[emitted, &[SCRATCH, AMOUNT]].concat(), vec![AMOUNT, PHI]],
        (Kernel::Transport, Scheme::CutCell) => {
            [[&carried(problem)[..], &[SCRATCH, HISTORY, HISTORY + 1, AMOUNT]].concat(), vec![HISTORY, AMOUNT, PHI]]
        }
        (Kernel::Push, _) => [vec![PHI, MOMENTUM, LABEL], vec![MOMENTUM]],
        (Kernel::Shift, _) => [vec![PHI, MOMENTUM, LABEL], vec![MOMENTUM, PHI]],
        (Kernel::Observe, _) => [[flow, &[PHI, MU, AMOUNT]].concat(), vec![SCRATCH]],
        (Kernel::GhostFill, _) => [vec![], vec![]],
    }
}

/// Bytes that a pass moves for one cell of the bulk.
pub(crate) fn bytes_moved(problem: &Problem, kernel: Kernel) -> usize {
    accesses(problem, kernel).iter().map(|components| 4 * components.len()).sum()
}
