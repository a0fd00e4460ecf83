//! What the engines store for each cell. Each field is declared here and nowhere else.
//!
//! The shaders' constants, the layout on both engines, the halos, the checkpoints and the estimates of
//! memory and traffic all follow from the declaration.

use super::equations::{Equations, Solver, Task};
use super::problem::Kernel::{self, ChemicalPotential, Collide, GhostFill, GiveWay, Press, Push, Shift, Transport};
use super::problem::Problem;
use crate::model::{Grid, lattice};

/// One 32-bit word of every cell, by its number among those of all fields. A field's name is that of its first.
pub(crate) type Component = usize;

/// One unit of φ in fixed point, which leaves room for −4 ≤ φ < 4.
pub(crate) const FIXED_ONE: f32 = (1u32 << 29) as f32;

/// Gives each field a constant with its first component, and an entry in [`FIELDS`].
macro_rules! fields {
    ($($(#[$doc:meta])* $name:ident: $rank:ident in $buffer:ident, $usage:expr;)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Order {
            $($name),*
        }
        const RANKS: &[Rank] = &[$(Rank::$rank),*];
        $($(#[$doc])* pub(crate) const $name: Component = components_before(Order::$name as usize);)*
        pub(crate) static FIELDS: &[Field] = &[$(
            Field { name: stringify!($name), first: $name, rank: Rank::$rank, buffer: Buffer::$buffer, usage: $usage }
        ),*];
    };
}

// Each is given the problem and its equations. `None` means that it does not store the field.
fields! {
    /// The word of [`crate::model::cell`].
    CELL: Scalar in Walls, |p, _| Some(in_a_list(p, EVERY_PASS));
    /// Where a listed cell lies. Each engine fills it in its own way.
    NODE: Scalar in Walls, |p, _| p.is_listed().then(|| in_a_list(p, EVERY_PASS));
    /// The factor of φ(1 − φ) in −μ; at a ghost node, in its departure from the mean.
    WETTING: Scalar in Walls, |p, e| {
        e.solver.has_two_phases().then(|| in_a_list(p, &[ChemicalPotential, Push, Shift, Press, GiveWay]))
    };
    /// How far hysteresis can move that factor to either side.
    HYSTERESIS: Scalar in Walls, |p, e| {
        e.has_hysteresis.then(|| in_a_list(p, &[ChemicalPotential, Push, Shift, Press, GiveWay]))
    };
    /// What a unit of cos θ adds to it. Dry walls have none.
    WALL_ENERGY: Scalar in Walls, |p, e| e.has_line_friction.then(|| in_a_list(p, &[ChemicalPotential, Transport]));
    /// That times the ζ/σ of the surface's `line_friction`.
    SURFACE_FRICTION: Scalar in Walls, |_, e| e.has_surface_friction.then_some(Usage::NONE);
    /// The factor of φ(1 − φ)(φ − ½) in μ that a curved wall adds in a descent.
    BEND: Scalar in Walls, |p, e| e.tilts_levels.then(|| in_a_list(p, &[Push]));
    /// Signed distance to the solid, from which `CutCell` gets the open fraction of each link.
    DISTANCE: Scalar in Walls, |p, e| {
        e.solver.has_cut_cells().then(|| in_a_list(p, &[ChemicalPotential, Transport, Push, Press]).with_halo(true))
    };
    /// ε, the open part of a cut cell.
    VOLUME: Scalar in Walls, |p, e| {
        e.solver.has_cut_cells().then(|| in_a_list(p, &[ChemicalPotential, Transport, Push, Press]))
    };
    /// The second word of a cell at an open face.
    FACE: Scalar in Walls, |_, e| e.has_open_faces.then_some(Usage::NONE);

    PHI: Scalar in Fields, |p, e| Some(match p.task {
        Task::Flow if p.is_listed() && e.has_line_friction => {
            passes(&[Transport], &[ChemicalPotential, Collide, Transport]).with_halo(true).saved_as("phi")
        }
        Task::Flow => passes(&[GhostFill, Transport], &[ChemicalPotential, Collide]).with_halo(true).saved_as("phi"),
        Task::Descent => passes(&[GhostFill, Shift], &[Push, Shift]).with_halo(true).saved_as("phi"),
        Task::Invasion => passes(&[GiveWay], &[Press, GiveWay]).with_halo(true),
        Task::SinglePhase => Usage::NONE,
    });
    /// One word that is reused to save memory. It goes by the name of what it holds: see [`SCRATCH_USES`].
    SCRATCH: Scalar in Fields, |_, e| match e.solver {
        Solver::PaperFlow => Some(passes(&[Collide], &[Transport]).with_halo(!e.stores_phase_populations)),
        Solver::SinglePhaseFlow => Some(Usage::NONE),
        solver => solver.has_flow().then_some(passes(&[ChemicalPotential], &[Transport]).with_halo(true)),
    };
    /// εφ in fixed point. In f32 a slow drop's increments fall below the rounding step near φ = 1.
    MASS: Scalar in Fields, |_, e| match e.solver {
        Solver::SinglePhaseFlow => Some(Usage::NONE),
        solver => solver.has_flow().then_some(passes(&[Transport], &[Transport]).saved_as("amount")),
    };
    /// The chemical potential.
    MU: Scalar in Fields, |_, e| match e.solver {
        Solver::PaperFlow if e.stores_phase_populations => Some(Usage::NONE),
        Solver::PaperFlow => Some(passes(&[Collide], &[Transport]).with_halo(true)),
        Solver::LinkFluxFlow => Some(passes(&[ChemicalPotential], &[Collide, Transport]).with_halo(true)),
        solver => solver.uses_node_velocities().then_some(passes(&[ChemicalPotential], &[Collide]).with_halo(true)),
    };
    /// The advection terms of the last two steps.
    HISTORY: Alternating in Fields, |_, e| match e.solver {
        Solver::PaperFlow => Some(passes(&[Collide], &[Collide]).saved_as("history")),
        solver => solver.uses_node_velocities().then_some(passes(&[Transport], &[Transport]).saved_as("history")),
    };
    /// The velocity times the carried phase, in fixed point.
    PHASE_FLUX: Vector in Fields, |_, e| {
        e.solver.uses_node_velocities().then_some(passes(&[Collide], &[Transport]).with_halo(true))
    };
    /// Half the gradient that the equilibrium profile would have. Plain Cahn–Hilliard needs it only at open faces.
    PROFILE_GRADIENT: Vector in Fields, |_, e| e.solver.uses_link_fluxes().then(|| {
        passes(&[ChemicalPotential], if e.is_immiscible { &[Transport] } else { &[] }).with_halo(e.is_immiscible)
    });

    /// Of the flow. The rest population enters neither u nor p, so it is not stored.
    POPULATIONS: Links in Populations, |_, e| e.solver.has_flow().then(|| {
        let readers: &[Kernel] = if e.solver.uses_link_fluxes() { &[Collide, Transport] } else { &[Collide] };
        passes(&[Collide], readers).with_halo(true).saved_as("population")
    });
    /// Of the published scheme's phase equation.
    PHASE_POPULATIONS: PhaseLinks in Populations, |_, e| {
        let usage = passes(&[Collide], &[Collide, Transport]).with_halo(true).saved_as("population");
        e.stores_phase_populations.then_some(usage)
    };

    /// The part of the mass that the flow has pressed into the bulk of the liquid, and that φ leaves out.
    COMPRESSION: Scalar in Fields, |_, e| {
        e.is_immiscible.then_some(passes(&[Transport], &[Transport]).saved_as("compression"))
    };
    /// Not zero where a cell and all its neighbours hold one pure fluid.
    PURE_CELL: Scalar in Fields, |_, e| {
        e.is_immiscible.then_some(passes(&[ChemicalPotential], &[ChemicalPotential, Transport]))
    };
    /// The volume that leaves a cell through its open face in this step.
    OUTFLOW: Scalar in Fields, |_, e| (e.solver.is_two_phase_flow() && e.has_open_faces).then_some(Usage::NONE);
    /// The last change of φ in a descent.
    MOMENTUM: Scalar in Fields, |p, _| match p.task {
        Task::Descent => Some(passes(&[Push, Shift], &[Push, Shift]).saved_as("momentum")),
        Task::Invasion => Some(passes(&[Press, GiveWay], &[Press, GiveWay])),
        Task::Flow | Task::SinglePhase => None,
    };
    /// The drop that a cell belongs to in a descent.
    LABEL: Scalar in Fields, |p, _| (p.task == Task::Descent).then_some(passes(&[], &[Push, Shift]));
    /// The word of [`crate::model::body`].
    BODY: Scalar in Fields, |_, e| e.solver.is_invasion().then_some(passes(&[GiveWay], &[Press]).with_halo(true));
    /// The same after this sweep.
    NEXT_BODY: Scalar in Fields, |_, e| e.solver.is_invasion().then_some(passes(&[Press], &[GiveWay]));
    /// The φ at which hysteresis holds a cell of a wall.
    ANCHOR: Scalar in Fields, |p, e| e.has_hysteresis.then(|| {
        let kernels: &[Kernel] = if p.is_listed() { &[ChemicalPotential, Push, Press] } else { &[] };
        passes(kernels, kernels).saved_as("anchor")
    });
    /// How far friction has moved cos θ in a cell of a wall, in fixed point.
    COSINE_SHIFT: Scalar in Fields, |p, e| e.has_line_friction.then(|| {
        let usage = if p.is_listed() { passes(&[Transport], &[ChemicalPotential]) } else { Usage::NONE };
        usage.saved_as("cosine_shift")
    });
}

/// Within a step of `PaperFlow`: the phase equation's source, or with phase populations what the cell has sent out.
pub(crate) const PHASE_SOURCE: Component = SCRATCH;
/// Within a step of `NodeVelocityFlow`: the fixed-point potential whose differences are the diffusive fluxes.
pub(crate) const DIFFUSION_POTENTIAL: Component = SCRATCH;
/// Within a step of `LinkFluxFlow`: φ as it was at the start.
pub(crate) const OLD_PHI: Component = SCRATCH;
/// Between steps: the quantity that was observed last.
pub(crate) const OBSERVED: Component = SCRATCH;
/// Their names in the shaders.
pub(super) const SCRATCH_USES: [&str; 4] = ["PHASE_SOURCE", "DIFFUSION_POTENTIAL", "OLD_PHI", "OBSERVED"];

/// One more than the last component of any field.
pub(crate) const COMPONENTS: usize = components_before(RANKS.len());

const fn components_before(field: usize) -> usize {
    if field == 0 { 0 } else { components_before(field - 1) + RANKS[field - 1].capacity() }
}

/// A bit for each component that is a population.
pub(super) const fn population_bits() -> u128 {
    let (mut bits, mut field) = (0, 0);
    while field < RANKS.len() {
        if RANKS[field].is_streamed() {
            bits |= ((1 << MOST_LINKS) - 1) << components_before(field);
        }
        field += 1;
    }
    bits
}

pub(super) const MOST_LINKS: usize = lattice::links(3);

/// The components that a field has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rank {
    Scalar,
    /// Along x, y and z. In 2D the second lies idle.
    Vector,
    /// Two, of which a step reads both and replaces the older.
    Alternating,
    /// A population for each link of the flow's lattice.
    Links,
    /// The same for the phase field's lattice.
    PhaseLinks,
}

impl Rank {
    /// The most on any grid.
    const fn capacity(self) -> usize {
        match self {
            Self::Scalar => 1,
            Self::Alternating => 2,
            Self::Vector => 3,
            Self::Links | Self::PhaseLinks => MOST_LINKS,
        }
    }

    pub(crate) const fn is_streamed(self) -> bool {
        matches!(self, Self::Links | Self::PhaseLinks)
    }
}

/// The shaders' binding that holds a field. They only read `Walls`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Buffer {
    Walls,
    Fields,
    Populations,
}

/// What a problem does with a field.
#[derive(Clone, Copy)]
pub(crate) struct Usage {
    pub written_by: &'static [Kernel],
    /// In the bulk. A test holds both lists to what the shaders really do.
    pub read_by: &'static [Kernel],
    /// Whether neighbours read it, so that it must cross each cut after it is written.
    pub has_halo: bool,
    /// Its name in a checkpoint, if a step needs it from the step before.
    pub saved_as: Option<&'static str>,
}

const fn passes(written_by: &'static [Kernel], read_by: &'static [Kernel]) -> Usage {
    Usage { written_by, read_by, has_halo: false, saved_as: None }
}

const EVERY_PASS: &[Kernel] = &[ChemicalPotential, Collide, Transport, Push, Shift, Press, GiveWay];

/// Of the geometry, which the bulk of a box never loads. A list has no bulk.
fn in_a_list(problem: &Problem, read_by: &'static [Kernel]) -> Usage {
    if problem.is_listed() { passes(&[], read_by) } else { Usage::NONE }
}

impl Usage {
    /// No pass touches it in the bulk.
    const NONE: Self = passes(&[], &[]);

    const fn with_halo(self, has_halo: bool) -> Self {
        Self { has_halo, ..self }
    }

    const fn saved_as(self, name: &'static str) -> Self {
        Self { saved_as: Some(name), ..self }
    }
}

pub(crate) struct Field {
    /// Of its constant, here and in the shaders.
    pub name: &'static str,
    pub first: Component,
    pub rank: Rank,
    pub buffer: Buffer,
    usage: fn(&Problem, Equations) -> Option<Usage>,
}

impl Field {
    /// The one that a component is part of.
    pub(crate) fn of(component: Component) -> &'static Self {
        &FIELDS[FIELDS.partition_point(|field| field.first <= component) - 1]
    }

    /// `None` if the problem does not store it.
    pub(crate) fn usage(&self, problem: &Problem) -> Option<Usage> {
        (self.usage)(problem, problem.equations())
    }

    /// The components that it takes up.
    pub(crate) fn width(&self, grid: &Grid) -> usize {
        match self.rank {
            Rank::Links => lattice::links(grid.dimensions),
            Rank::PhaseLinks => lattice::phase_links(grid.dimensions),
            other => other.capacity(),
        }
    }

    /// Those that are in use.
    pub(crate) fn components(&self, grid: &Grid) -> Vec<Component> {
        match self.rank {
            Rank::Vector => grid.axes().iter().map(|axis| self.first + axis).collect(),
            _ => (self.first..self.first + self.width(grid)).collect(),
        }
    }
}

impl Problem {
    pub(crate) fn stored(&self) -> impl Iterator<Item = (&'static Field, Usage)> {
        FIELDS.iter().filter_map(|field| Some((field, field.usage(self)?)))
    }

    pub(crate) fn bytes_per_cell(&self) -> usize {
        self.stored().map(|(field, _)| 4 * field.width(&self.grid)).sum()
    }

    /// What a checkpoint holds, in its order and with its names. Components that share a name are numbered.
    pub(crate) fn saved_components(&self) -> Vec<(String, Component)> {
        let mut saved: Vec<(&str, Component)> = Vec::new();
        for (field, usage) in self.stored() {
            let components = field.components(&self.grid).into_iter();
            saved.extend(components.filter_map(|component| Some((usage.saved_as?, component))));
        }
        let numbered = |(place, &(name, component)): (usize, &(&str, Component))| {
            if Field::of(component).rank == Rank::Scalar {
                return (name.to_owned(), component);
            }
            let earlier = saved[..place].iter().filter(|(other, _)| *other == name).count();
            (format!("{name}{earlier}"), component)
        };
        saved.iter().enumerate().map(numbered).collect()
    }
}
