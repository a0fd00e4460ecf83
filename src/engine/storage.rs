//! What the engines store for each cell. Every component is one 32-bit word a cell.

use super::Task;
use crate::model::{Grid, Physics, Scheme, lattice};

/// An index into the list of all components.
pub(crate) type Component = usize;

/// The word of [`crate::model::cell`].
pub(crate) const CELL: Component = 0;
/// The factor of φ(1 − φ) in −μ; at a ghost node, in its departure from the mean.
pub(crate) const WETTING: Component = 1;
/// Signed distance to the solid, from which `CutCell` gets the open share of each link.
pub(crate) const DISTANCE: Component = 2;
/// ε, the open part of a cut cell.
pub(crate) const VOLUME: Component = 3;
/// The second word of a cell at an open face.
pub(crate) const FACE: Component = 4;

pub(crate) const PHI: Component = 5;
/// Passes one value on to the transport. Between steps it holds what was observed.
pub(crate) const SCRATCH: Component = PHI + 1;
/// εφ in fixed point. In f32 a slow drop's increments fall below the rounding step near φ = 1.
pub(crate) const AMOUNT: Component = PHI + 2;
pub(crate) const MU: Component = PHI + 3;
/// Two components: the advection terms of the last two steps.
pub(crate) const HISTORY: Component = PHI + 4;
/// A vector for the transport: uφ in fixed point, or with link fluxes the profile's gradient.
pub(crate) const CARRIED: Component = PHI + 6;

/// The flow populations. The rest population enters neither u nor p, so it is not stored.
pub(crate) const POPULATIONS: Component = PHI + 9;
/// One more than the last component of any scheme.
pub(crate) const COMPONENTS: usize = POPULATIONS + 24;

/// With link fluxes, the volume that leaves a cell through its open face in this step.
pub(crate) const OUTFLOW: Component = HISTORY;
/// The last change of φ in a descent.
pub(crate) const MOMENTUM: Component = SCRATCH;
/// The drop that a cell belongs to in a descent.
pub(crate) const LABEL: Component = AMOUNT;

/// One unit of φ in fixed point, which leaves room for −4 ≤ φ < 4.
pub(crate) const FIXED_ONE: f32 = (1u32 << 29) as f32;

/// The phase populations follow the flow populations.
pub(crate) const fn phase_populations(dimensions: usize) -> Component {
    POPULATIONS + lattice::links(dimensions)
}

/// How many components of each group a task uses. Each group is one GPU buffer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Storage {
    pub walls: usize,
    pub fields: usize,
    pub populations: usize,
}

impl Storage {
    pub(crate) fn new(task: Task, physics: &Physics, grid: &Grid) -> Self {
        let (last_wall, last_field) = match physics.scheme {
            Scheme::Paper => (WETTING, HISTORY + 1),
            Scheme::CutCell => (if grid.has_open_faces() { FACE } else { VOLUME }, CARRIED + 2),
        };
        let phase = if physics.stores_phase_populations() { lattice::phase_links(grid.dimensions) } else { 0 };
        let (last_field, populations) = match task {
            Task::Flow => (last_field, lattice::links(grid.dimensions) + phase),
            Task::SinglePhase => (MU, lattice::links(grid.dimensions)),
            Task::Descent => (LABEL, 0),
        };
        Self { walls: last_wall + 1, fields: last_field + 1 - PHI, populations }
    }

    pub(crate) fn bytes_per_cell(self) -> usize {
        4 * (self.walls + self.fields + self.populations)
    }
}
