//! The two engines, behind one trait, and the order of the stages that both run.

mod backend;
mod capacity;
mod constants;
pub(crate) mod cpu;
mod device;
pub(crate) mod gpu;
mod several;
pub(crate) mod storage;
#[cfg(test)]
mod tests;
pub(crate) mod traffic;
mod transposed;

use std::sync::atomic::{AtomicBool, Ordering};

pub(crate) use backend::Backend;
pub use device::Device;

use crate::model::{Edge, Grid, Model, Physics, Scheme};
use crate::team::Team;
use crate::{Error, Result};
use storage::{Component, Storage};

/// The most drops whose volumes a descent holds separately.
pub(crate) const MAX_DROPS: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Task {
    /// Step the flow in time.
    Flow,
    /// Step the ambient fluid alone, at unit density, with no phase field.
    SinglePhase,
    /// Minimise the free energy.
    Descent,
}

/// All that an engine must know before it allocates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Problem {
    pub grid: Grid,
    pub physics: Physics,
    pub task: Task,
    /// The shaders' workgroup, if it is not to be chosen by trial. It affects the last bit of results.
    pub workgroup: Option<gpu::Shape>,
}

/// One pass over the grid. Each reads its neighbours only in what earlier passes wrote.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kernel {
    ChemicalPotential,
    Collide,
    Transport,
    GhostFill,
    Observe,
    Push,
    Shift,
}

impl Kernel {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::ChemicalPotential => "chemical_potential",
            Self::Collide => "collide",
            Self::Transport => "transport",
            Self::GhostFill => "ghost_fill",
            Self::Observe => "observe",
            Self::Push => "push",
            Self::Shift => "shift",
        }
    }
}

impl Problem {
    pub(crate) fn storage(&self) -> Storage {
        Storage::new(self.task, &self.physics, &self.grid)
    }

    /// Whether φ is carried by the flow's link fluxes, which costs more than by its node velocities.
    pub(crate) fn uses_link_fluxes(&self) -> bool {
        self.physics.model == Model::Immiscible || self.grid.has_open_faces()
    }

    /// The passes of one time step.
    pub(crate) fn step_kernels(&self) -> &'static [Kernel] {
        match self.physics.scheme {
            _ if self.task == Task::SinglePhase => &[Kernel::Collide],
            Scheme::Paper => &[Kernel::GhostFill, Kernel::Collide, Kernel::Transport],
            Scheme::CutCell => &[Kernel::ChemicalPotential, Kernel::Collide, Kernel::Transport],
        }
    }

    fn observe_kernels(&self) -> Vec<Kernel> {
        self.step_kernels()
            .iter()
            .copied()
            .take_while(|&kernel| kernel != Kernel::Collide)
            .chain([Kernel::Observe])
            .collect()
    }

    /// The passes of a descent sweep that come before each drop's multiplier is known.
    fn push_kernels(&self) -> &'static [Kernel] {
        match self.physics.scheme {
            Scheme::Paper => &[Kernel::GhostFill, Kernel::Push],
            Scheme::CutCell => &[Kernel::Push],
        }
    }

    /// Fails with the earliest step and node that any member found out of range.
    pub(crate) fn ensure_stable(&self, team: &Team, found: Option<(u64, [usize; 3])>) -> Result<()> {
        match team.all(found).into_iter().flatten().min() {
            Some((step, node)) => {
                let position = self.grid.coordinates(Grid::position(node));
                Err(Error::Diverged { step, position, cause: "Try a wider interface or less gravity".to_owned() })
            }
            None => Ok(()),
        }
    }
}

/// What an observation leaves in [`storage::SCRATCH`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantity {
    Velocity {
        axis: usize,
    },
    Pressure,
    /// μ, for the start of a run. The totals that come with it mean nothing.
    Potential,
}

/// Reductions over the whole grid.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Totals {
    /// Σ εφ, in fixed point.
    pub amount: i128,
    pub max_speed: f32,
    /// For each face, the liquid and all fluid that left since the last observation, in fixed point.
    pub outflow: [[i128; 2]; 6],
}

impl Totals {
    /// From those of one share.
    fn of_team(self, team: &Team) -> Self {
        team.all(self).into_iter().fold(Self::default(), |sum, more| Self {
            amount: sum.amount + more.amount,
            max_speed: sum.max_speed.max(more.max_speed),
            outflow: std::array::from_fn(|face| [0, 1].map(|kind| sum.outflow[face][kind] + more.outflow[face][kind])),
        })
    }
}

/// A round of heavy-ball descent.
pub(crate) struct Descent<'a> {
    pub sweeps: u32,
    /// The share of its last change that φ keeps.
    pub inertia: f32,
    /// The volume that each drop is to gain in each sweep.
    pub growth: &'a [f32],
    /// Once this is set the round may end early, and leaves a state of no use.
    pub called_off: &'a AtomicBool,
}

impl Descent<'_> {
    fn is_called_off(&self, team: &Team) -> bool {
        team.any(self.called_off.load(Ordering::Relaxed))
    }
}

/// A component on its way to the host. Any thread may wait for it while the engine steps on.
pub(crate) type Readback = Box<dyn FnOnce() -> Result<Vec<u32>> + Send>;

/// Works on one share of the grid, and keeps step with the engines that work on the others.
pub(crate) trait Engine: Send + Sync {
    /// Sets a component for the whole share. Populations must be [`Engine::realign`]ed afterwards.
    fn write(&mut self, component: Component, words: &[u32]) -> Result<()>;

    fn read(&mut self, component: Component) -> Result<Readback>;

    /// Switches between the streaming layout before `step` and the layout that is the same on
    /// every engine, in which slot `i` of a cell holds the population arriving along link `i`.
    fn realign(&mut self, step: u64) -> Result<()>;

    fn advance(&mut self, steps: std::ops::Range<u64>) -> Result<()>;

    /// Computes a quantity and the totals in the state before `step`.
    fn observe(&mut self, step: u64, quantity: Quantity) -> Result<Totals>;

    /// Changes what the open faces hold. Which faces are open must stay the same.
    fn set_faces(&mut self, edges: &[[Edge; 2]; 3]);

    fn descend(&mut self, round: &Descent) -> Result<()>;

    /// Takes two steps from `step` and returns the seconds in each kernel. An engine that cannot
    /// tell takes none.
    fn kernel_times(&mut self, _step: u64) -> Result<Option<Vec<(Kernel, f64)>>> {
        Ok(None)
    }

    fn workgroup(&self) -> Option<gpu::Shape> {
        None
    }
}
