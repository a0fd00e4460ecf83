//! What a problem computes. The stored fields, the passes, the CPU's kernels and the shaders' switches all follow from
//! this one description, and use its names.

use crate::model::{Grid, Model, Physics, Scheme};

/// What the caller wants of a scene.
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

/// The algorithm that does a task. Each has its own passes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Solver {
    /// The published scheme in time.
    PaperFlow,
    /// `CutCell` in time, with φ carried by the velocities at the nodes.
    NodeVelocityFlow,
    /// The same with φ carried by the flow's link fluxes. That costs more, but `Immiscible` and open faces need a
    /// velocity that is free of divergence.
    LinkFluxFlow,
    SinglePhaseFlow,
    PaperDescent,
    CutCellDescent,
    Invasion,
}

impl Solver {
    pub(crate) const fn is_paper(self) -> bool {
        matches!(self, Self::PaperFlow | Self::PaperDescent)
    }

    pub(crate) const fn is_invasion(self) -> bool {
        matches!(self, Self::Invasion)
    }

    pub(crate) const fn has_two_phases(self) -> bool {
        !matches!(self, Self::SinglePhaseFlow)
    }

    pub(crate) const fn uses_node_velocities(self) -> bool {
        matches!(self, Self::NodeVelocityFlow)
    }

    pub(crate) const fn uses_link_fluxes(self) -> bool {
        matches!(self, Self::LinkFluxFlow)
    }

    pub(crate) const fn is_two_phase_flow(self) -> bool {
        matches!(self, Self::PaperFlow | Self::NodeVelocityFlow | Self::LinkFluxFlow)
    }

    pub(crate) const fn has_flow(self) -> bool {
        self.is_two_phase_flow() || !self.has_two_phases()
    }

    pub(crate) const fn has_cut_cells(self) -> bool {
        self.has_two_phases() && !self.is_paper()
    }
}

/// A solver, and the terms that it adds. A term is set only where it acts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Equations {
    pub solver: Solver,
    /// φ follows the model `Immiscible`, and its work is left out in pure cells.
    pub is_immiscible: bool,
    /// The published phase equation needs them unless its relaxation time is 1.
    pub stores_phase_populations: bool,
    pub has_open_faces: bool,
    pub has_hysteresis: bool,
    pub has_line_friction: bool,
    pub has_surface_friction: bool,
    /// Each level of φ meets a wall at its own angle. In 2D that changes nothing, and a flow has no pressure for it.
    pub tilts_levels: bool,
}

impl Equations {
    pub(super) fn new(task: Task, physics: &Physics, grid: &Grid) -> Self {
        let (is_immiscible, has_open_faces) = (physics.model == Model::Immiscible, grid.has_open_faces());
        let solver = match (task, physics.scheme) {
            (Task::Flow, Scheme::Paper) => Solver::PaperFlow,
            (Task::Flow, Scheme::CutCell) if is_immiscible || has_open_faces => Solver::LinkFluxFlow,
            (Task::Flow, Scheme::CutCell) => Solver::NodeVelocityFlow,
            (Task::SinglePhase, _) => Solver::SinglePhaseFlow,
            (Task::Descent, Scheme::Paper) => Solver::PaperDescent,
            (Task::Descent, Scheme::CutCell) => Solver::CutCellDescent,
            (Task::Invasion, _) => Solver::Invasion,
        };
        Self {
            solver,
            is_immiscible: solver.uses_link_fluxes() && is_immiscible,
            stores_phase_populations: solver == Solver::PaperFlow && physics.stores_phase_populations(),
            has_open_faces,
            has_hysteresis: solver.has_two_phases() && physics.has_hysteresis,
            has_line_friction: solver.is_two_phase_flow() && physics.has_line_friction(),
            has_surface_friction: solver.is_two_phase_flow() && physics.has_surface_friction,
            tilts_levels: solver == Solver::CutCellDescent && grid.dimensions == 3,
        }
    }

    /// What the shaders ask of it, by the names of their constants.
    pub(super) fn switches(&self) -> [(&'static str, bool); 12] {
        [
            ("IS_PAPER", self.solver.is_paper()),
            ("IS_INVASION", self.solver.is_invasion()),
            ("HAS_TWO_PHASES", self.solver.has_two_phases()),
            ("USES_NODE_VELOCITIES", self.solver.uses_node_velocities()),
            ("USES_LINK_FLUXES", self.solver.uses_link_fluxes()),
            ("IS_IMMISCIBLE", self.is_immiscible),
            ("STORES_PHASE_POPULATIONS", self.stores_phase_populations),
            ("HAS_OPEN_FACES", self.has_open_faces),
            ("HAS_HYSTERESIS", self.has_hysteresis),
            ("HAS_LINE_FRICTION", self.has_line_friction),
            ("HAS_SURFACE_FRICTION", self.has_surface_friction),
            ("TILTS_LEVELS", self.tilts_levels),
        ]
    }
}
