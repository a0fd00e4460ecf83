//! What the engines store for each cell. Every component is one 32-bit word a cell.

use super::Task;
use crate::model::{Physics, Scheme, lattice};

/// An index into the list of all components.
pub(crate) type Component = usize;

/// The word of [`crate::model::cell`].
pub(crate) const CELL: Component = 0;
/// The factor of φ(1 − φ) in −μ; at a ghost node, in its departure from the mean.
pub(crate) const WETTING: Component = 1;
/// Signed distance to the solid, from which `CutCell` gets the open share of each link.
pub(crate) const DISTANCE: Component = 2;

pub(crate) const PHI: Component = 3;
/// Passes one value from the collision to the transport. Between steps it holds what was observed.
pub(crate) const SCRATCH: Component = 4;
/// εφ in fixed point. In f32 a slow drop's increments fall below the rounding step near φ = 1.
pub(crate) const AMOUNT: Component = 5;
pub(crate) const MU: Component = 6;
/// The advection term of earlier steps: one component under `Paper`, two under `CutCell`.
pub(crate) const HISTORY: Component = 7;
/// Three components of uφ, in fixed point.
pub(crate) const CARRIED: Component = 9;

/// The flow populations. The rest population enters neither u nor p, so it is not stored.
pub(crate) const POPULATIONS: Component = 12;
/// One more than the last component of any scheme.
pub(crate) const COMPONENTS: usize = POPULATIONS + 24;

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
    pub(crate) fn new(task: Task, physics: &Physics, dimensions: usize) -> Self {
        let (walls, last_field) = match physics.scheme {
            Scheme::Paper => (2, HISTORY),
            Scheme::CutCell => (3, CARRIED + 2),
        };
        let phase = if physics.stores_phase_populations() { lattice::phase_links(dimensions) } else { 0 };
        match task {
            Task::Flow => Self { walls, fields: last_field + 1 - PHI, populations: lattice::links(dimensions) + phase },
            Task::Descent => Self { walls, fields: LABEL + 1 - PHI, populations: 0 },
        }
    }

    pub(crate) fn bytes_per_cell(self) -> usize {
        4 * (self.walls + self.fields + self.populations)
    }
}
