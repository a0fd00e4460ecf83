//! What each pass loads and stores in the bulk, counting each value once.

use super::storage::{AMOUNT, CARRIED, Component, HISTORY, LABEL, MOMENTUM, MU, PHI, POPULATIONS, SCRATCH};
use super::{Kernel, Problem};
use crate::model::Scheme;

fn carried(problem: &Problem) -> Vec<Component> {
    problem.grid.axes().iter().map(|axis| CARRIED + axis).collect()
}

/// The fields that a pass writes and that neighbours then read. Populations are not listed.
pub(super) fn shared_outputs(problem: &Problem, kernel: Kernel) -> Vec<Component> {
    match (kernel, problem.physics.scheme) {
        (Kernel::Collide, Scheme::CutCell) if problem.uses_link_fluxes() => vec![],
        (Kernel::ChemicalPotential, _) if problem.uses_link_fluxes() => [vec![MU, SCRATCH], carried(problem)].concat(),
        (Kernel::Collide, Scheme::CutCell) => carried(problem),
        (Kernel::Collide, Scheme::Paper) | (Kernel::ChemicalPotential, _) => vec![MU, SCRATCH],
        (Kernel::Transport | Kernel::GhostFill | Kernel::Shift, _) => vec![PHI],
        (Kernel::Observe | Kernel::Push, _) => vec![],
    }
}

/// The components that a pass reads, and those that it writes.
fn accesses(problem: &Problem, kernel: Kernel) -> [Vec<Component>; 2] {
    let populations: Vec<_> = (POPULATIONS..POPULATIONS + problem.storage().populations).collect();
    let (flow, phase) =
        populations.split_at(crate::model::lattice::links(problem.grid.dimensions).min(populations.len()));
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
            [[flow, &carried(problem), &[SCRATCH, MU, AMOUNT]].concat(), vec![AMOUNT, PHI]]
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
