//! The numbers that the stages use, derived once for both engines.

use bytemuck::{Pod, Zeroable};

use super::Problem;
use super::equations::Equations;
use super::storage::FIXED_ONE;
use crate::model::cox::Table;
use crate::model::wetting::{DEPTH_PER_PHASE, PLAY};
use crate::model::{Drive, Edge, Model};

/// The magic parameter of TRT, Λ = (τ⁺ − ½)(τ⁻ − ½).
/// At this value a wall lies half way between nodes, whatever the viscosity.
pub(crate) const MAGIC: f32 = 3.0 / 16.0;

/// How far a descent may take φ beyond 0 and 1 in the cut cells of a solid.
pub(crate) const OVERSHOOT: f32 = 0.1;

/// How far φ moves in a descent for a unit of μ, times the stiffness. Momentum keeps anything below 2 stable.
pub(crate) const DESCENT_STEP: f32 = 1.8;
/// What a unit of a wall's hysteresis adds to that stiffness.
pub(crate) const HYSTERESIS_STIFFNESS: f32 = 1.0 + 0.125 / PLAY;
/// What a body of an invasion yields to a unit of pressure even where none of its cells moves.
pub(crate) const LEAST_RESPONSE: f32 = 0.05;
/// What a moving cell of an invasion loses in each sweep, as a share of the least change. Without it some would never stop.
pub(crate) const DRY_FRICTION: f32 = 0.5;

/// The rate at which the trace of the stress relaxes away from walls. It is a bulk viscosity, which damps sound.
pub(crate) const TRACE_RATE: f32 = 1.0 / 6.5;

/// Under Cahn–Hilliard, what lies further than this outside [0, 1] diffuses away.
pub(crate) const RANGE_MARGIN: f32 = 0.02;
/// In cells² a step. With the largest mobility that gets no warning, the step is still stable.
pub(crate) const EXCESS_DIFFUSIVITY: f32 = 0.04;

/// Under `Immiscible`, φ this near to 0 or 1 counts as exactly that. The mass keeps the rest.
pub(crate) const TAIL: f32 = 1e-5;
/// From there it makes up the difference at this slope, so that rounding on one engine causes no jump.
pub(crate) const TAIL_SLOPE: f32 = 1.25;
/// It does jump by this much, or a cell would near the end of its tail for ever.
pub(crate) const TAIL_JUMP: f32 = 3e-7;
/// Under `Immiscible`, φ follows the flow's compression up to the first value, and not at all from the second.
pub(crate) const COMPRESSED_UP_TO: f32 = 0.88;
pub(crate) const COMPRESSED_NOT_FROM: f32 = 0.98;

/// A cell of a wall whose 4φ(1 − φ) is less than this has no contact line.
pub(crate) const LINE_FRINGE: f32 = 1e-3;
/// A floor under that product, by which a change of φ is divided to give the line's speed.
pub(crate) const LEAST_LINE_PRODUCT: f32 = 0.02;
/// φ falls along a wall sin θ times as steeply as across the interface, and at 0° still so many times.
pub(crate) const LEAST_SLOPE: f32 = 0.1;
/// It keeps this share of its steepness at rest. Else a cell that flattens would find itself ever faster, and run away.
pub(crate) const KEPT_SLOPE: f32 = 0.8;
/// No cell this far from the solids has any of their area.
pub(crate) const BEYOND_SOLIDS: f32 = 2.0;
/// A wedge of no angle would have endless friction.
pub(crate) const LEAST_WEDGE_SINE: f32 = 0.02;
/// The friction follows a line's speed over this many steps at the least, so that it does not answer sound.
pub(crate) const LEAST_LINE_MEMORY: f32 = 20.0;
/// The first of two on the unit interval.
pub(crate) const GAUSS_POINT: f32 = 0.211_324_87;

/// The `Face` of storage.wgsl.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub(crate) struct OpenFace {
    pub velocity: [f32; 3],
    pub pressure: f32,
    pub holds_pressure: u32,
    /// Of what enters.
    pub phi: f32,
    pub is_open: u32,
    padding: u32,
}

impl OpenFace {
    pub(crate) fn all(edges: &[[Edge; 2]; 3]) -> [Self; 6] {
        std::array::from_fn(|face| {
            let Edge::Open { drive, liquid } = edges[face / 2][face % 2] else { return Self::default() };
            let face = Self { phi: liquid.into(), is_open: 1, ..Self::default() };
            match drive {
                Drive::Velocity(velocity) => Self { velocity: velocity.as_vec3().to_array(), ..face },
                Drive::Pressure(pressure) => Self { pressure: pressure as f32, holds_pressure: 1, ..face },
            }
        })
    }
}

/// Declares each constant once, as a Rust field and as a name for the shaders.
macro_rules! constants {
    ($($(#[$doc:meta])* $name:ident),* $(,)?) => {
        #[derive(Clone, Copy, Debug)]
        pub(crate) struct Constants {
            $($(#[$doc])* pub $name: f32,)*
            pub gravity: [f32; 3],
            pub faces: [OpenFace; 6],
            pub missing_logarithms: Table,
            pub wedge_frictions: Table,
            pub equations: Equations,
        }

        impl Constants {
            pub(crate) fn scalars(&self) -> Vec<(&'static str, f32)> {
                vec![$((stringify!($name), self.$name)),*]
            }
        }
    };
}

constants! {
    beta,
    kappa,
    alpha,
    /// 1 / τ_g.
    phase_rate,
    ambient_density,
    density_contrast,
    least_density,
    /// Three times the dynamic viscosity η.
    ambient_viscosity,
    viscosity_contrast,
    /// The liquid's η over the ambient's if 1/η is linear in φ, and else 1.
    viscosity_bias,
    /// At very low viscosity the antisymmetric rate that keeps [`MAGIC`] would leave its modes undamped.
    /// A creeping flow hardly stirs them.
    least_antisymmetric_rate,
    mobility,
    sharpening,
    /// How much more it is restored for each unit of volume that a link carries.
    flow_sharpening,
    /// With m = φ(1 − φ), the flow carries φ + m (φ − ½)(this + m × the next) + μ × the one after.
    steepening,
    core_steepening,
    potential_steepening,
    width,
    /// In cells from an open face.
    fade_length,
    ambient_relaxation_time,
    relaxation_time_contrast,
    /// Turns μ into the fixed-point potential whose differences are the diffusive link fluxes.
    potential_scale,
    /// Half of an upper bound on the curvature of the free energy, away from wall energy.
    stiffness,
    highest_pressure,
    /// The depth in the liquid for each unit of φ − ½, times the curvature for each unit of pressure.
    level_tilt,
    /// The ζ/σ that a line on a solid has already.
    cut_cell_friction,
    /// At a wall face, whose energy sits half a cell from its place. Measured at rest, for W from 3 to 6.
    least_slope_at_face,
}

impl Constants {
    pub(crate) fn new(problem: &Problem) -> Self {
        let Problem { physics, grid, .. } = problem;
        let (liquid, ambient, immiscible) = (physics.liquid, physics.ambient, physics.model == Model::Immiscible);
        // −∇²φ/6 is (μ − ψ′)/6κ. `Immiscible` holds the profile, for which μ is nothing.
        let second_order = 16.0 / 3.0 / physics.width.powi(2);
        // ∇⁴φ/30 of the profile. The series does not converge for one that the lattice cannot resolve.
        let fourth_order = if immiscible { 0.0 } else { 256.0 / 15.0 / physics.width.max(3.0).powi(4) };
        Self {
            beta: physics.beta() as f32,
            kappa: physics.kappa() as f32,
            alpha: physics.alpha(grid.dimensions) as f32,
            phase_rate: physics.phase_relaxation_time.recip() as f32,
            ambient_density: ambient.density as f32,
            density_contrast: (liquid.density - ambient.density) as f32,
            least_density: liquid.density.min(ambient.density) as f32,
            ambient_viscosity: (3.0 * ambient.density * ambient.viscosity) as f32,
            viscosity_contrast: (3.0 * (liquid.density * liquid.viscosity - ambient.density * ambient.viscosity))
                as f32,
            viscosity_bias: if physics.blends_fluidity {
                (liquid.density * liquid.viscosity / (ambient.density * ambient.viscosity)) as f32
            } else {
                1.0
            },
            least_antisymmetric_rate: if !problem.solver().has_two_phases() {
                0.05
            } else {
                (0.5 + physics.damping_steps).recip() as f32
            },
            mobility: physics.mobility as f32,
            sharpening: if immiscible { physics.sharpening as f32 } else { 0.0 },
            steepening: (second_order - fourth_order) as f32,
            core_steepening: (12.0 * fourth_order) as f32,
            potential_steepening: if immiscible { 0.0 } else { (6.0 * physics.kappa()).recip() as f32 },
            flow_sharpening: if immiscible { 2.0 } else { 0.0 },
            fade_length: 1.5 * physics.width as f32,
            width: physics.width as f32,
            faces: OpenFace::all(&grid.edges),
            ambient_relaxation_time: (0.5 + 3.0 * ambient.viscosity) as f32,
            relaxation_time_contrast: (3.0 * (liquid.viscosity - ambient.viscosity)) as f32,
            potential_scale: physics.mobility as f32 / 6.0 * FIXED_ONE,
            stiffness: (2.0 * physics.beta() + 2.0 * grid.dimensions as f64 * physics.kappa()) as f32,
            highest_pressure: physics.highest_pressure() as f32,
            level_tilt: (DEPTH_PER_PHASE * physics.width / (2.0 * physics.surface_tension)) as f32,
            cut_cell_friction: (physics.cut_cell_friction() / physics.surface_tension) as f32,
            least_slope_at_face: (1.13 / physics.width).sqrt().min(1.0) as f32,
            gravity: physics.gravity.as_vec3().to_array(),
            equations: problem.equations(),
            missing_logarithms: physics.missing_logarithms(),
            wedge_frictions: physics.wedge_frictions(),
        }
    }
}

/// An offset in (0, 1) added before rounding down to fixed point. It sweeps the interval evenly, so
/// increments smaller than one unit are still right on average.
pub(crate) fn dither(step: u64) -> f32 {
    (f32::from((step as u8).reverse_bits()) + 0.5) / 256.0
}
