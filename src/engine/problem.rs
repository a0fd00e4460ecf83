//! What an engine is asked to solve, and the passes that this takes.

use crate::model::{Grid, Model, Physics, Scheme};

/// The cells of a workgroup along each axis. It is one plane thick, so no cut changes which code a cell gets.
pub(crate) type Workgroup = [usize; 3];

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
    /// Minimise it at a held capillary pressure.
    Invasion,
}

/// Which cells are stored, and how a cell finds its neighbours.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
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

    pub(crate) fn has_flow(&self) -> bool {
        matches!(self.task, Task::Flow | Task::SinglePhase)
    }

    pub(crate) fn has_hysteresis(&self) -> bool {
        self.physics.has_hysteresis && self.task != Task::SinglePhase
    }

    /// Resting states have no use for it.
    pub(crate) fn has_line_friction(&self) -> bool {
        self.task == Task::Flow && self.physics.has_line_friction()
    }

    pub(crate) fn has_surface_friction(&self) -> bool {
        self.task == Task::Flow && self.physics.has_surface_friction
    }

    /// Whether each level of φ meets a wall at its own angle. In 2D that changes nothing, and a flow has no pressure for it.
    pub(crate) fn tilts_levels(&self) -> bool {
        self.task == Task::Descent && self.physics.scheme == Scheme::CutCell && self.grid.dimensions == 3
    }

    /// Whether phase work is left out where φ is flat.
    pub(crate) fn skips_calm_cells(&self) -> bool {
        self.task == Task::Flow && self.physics.model == Model::Immiscible
    }

    /// Whether φ is carried by the flow's link fluxes, which costs more than by its node velocities.
    pub(crate) fn uses_link_fluxes(&self) -> bool {
        self.physics.model == Model::Immiscible || self.grid.has_open_faces()
    }

    /// The passes of one time step, or of one sweep of an invasion.
    pub(crate) fn step_kernels(&self) -> &'static [Kernel] {
        match self.physics.scheme {
            _ if self.task == Task::SinglePhase => &[Kernel::Collide],
            _ if self.task == Task::Invasion => &[Kernel::Press, Kernel::GiveWay],
            Scheme::Paper => &[Kernel::GhostFill, Kernel::Collide, Kernel::Transport],
            Scheme::CutCell => &[Kernel::ChemicalPotential, Kernel::Collide, Kernel::Transport],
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

    /// The passes of a descent sweep that come before each drop's multiplier is known.
    pub(super) fn push_kernels(&self) -> &'static [Kernel] {
        match self.physics.scheme {
            Scheme::Paper => &[Kernel::GhostFill, Kernel::Push],
            Scheme::CutCell => &[Kernel::Push],
        }
    }
}
