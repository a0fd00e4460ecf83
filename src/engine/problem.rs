//! What an engine is asked to solve, and the passes that this takes.

use super::equations::{Equations, Solver, Task};
use crate::model::{Grid, Physics};

/// The cells of a workgroup along each axis. It is one plane thick, so no cut changes which code a cell gets.
pub(crate) type Workgroup = [usize; 3];

/// The most drops whose volumes a descent holds separately.
pub(crate) const MAX_DROPS: usize = 4096;

/// Which cells are stored, and how a cell finds its neighbours.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Layout {
    /// Every cell of the box
    Box,
    /// A list of the cells that have work
    Pores,
}

/// All that an engine must know before it allocates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Problem {
    pub grid: Grid,
    pub physics: Physics,
    pub task: Task,
    pub layout: Layout,
    /// The shaders' workgroup, if it is not to be chosen by trial. It affects the last bit of results.
    pub workgroup: Option<Workgroup>,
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
    Press,
    GiveWay,
}

impl Kernel {
    pub(crate) fn is_only_at_walls(self) -> bool {
        self == Self::GhostFill
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::ChemicalPotential => "chemical_potential",
            Self::Collide => "collide",
            Self::Transport => "transport",
            Self::GhostFill => "ghost_fill",
            Self::Observe => "observe",
            Self::Push => "push",
            Self::Shift => "shift",
            Self::Press => "press",
            Self::GiveWay => "give_way",
        }
    }
}

impl Problem {
    pub(crate) fn is_listed(&self) -> bool {
        self.layout == Layout::Pores
    }

    pub(crate) fn equations(&self) -> Equations {
        Equations::new(self.task, &self.physics, &self.grid)
    }

    pub(crate) fn solver(&self) -> Solver {
        self.equations().solver
    }

    /// The passes of one time step, of one sweep of an invasion, or of a descent's sweep up to each drop's multiplier.
    pub(crate) fn step_kernels(&self) -> &'static [Kernel] {
        match self.solver() {
            Solver::PaperFlow => &[Kernel::GhostFill, Kernel::Collide, Kernel::Transport],
            Solver::NodeVelocityFlow | Solver::LinkFluxFlow => {
                &[Kernel::ChemicalPotential, Kernel::Collide, Kernel::Transport]
            }
            Solver::SinglePhaseFlow => &[Kernel::Collide],
            Solver::PaperDescent => &[Kernel::GhostFill, Kernel::Push],
            Solver::CutCellDescent => &[Kernel::Push],
            Solver::Invasion => &[Kernel::Press, Kernel::GiveWay],
        }
    }

    pub(super) fn observe_kernels(&self) -> Vec<Kernel> {
        self.step_kernels()
            .iter()
            .copied()
            .take_while(|&kernel| kernel != Kernel::Collide)
            .chain([Kernel::Observe])
            .collect()
    }
}
