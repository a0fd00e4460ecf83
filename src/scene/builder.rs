//! A scene put together from typed values.

use super::Scene;
use super::parts::{Face, Shape, Solid};
use super::schema::{self, Axis, Fluid, Format, Inertia, Slice, Spec, Stop, UnitSystem};
use super::source::{self, Source};
use crate::Result;
use crate::model::{Model, Scheme, WallGradient};

/// The values of a [`Scene`], before they are checked. Each method sets the scene file's field of the like name.
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder {
    pub(crate) spec: Spec,
    source: Source,
}

impl Scene {
    /// Begins a scene of so many cells: two numbers for 2D, three for 3D.
    pub fn builder(size: impl Into<Vec<usize>>) -> Builder {
        Builder { spec: Spec { size: size.into(), ..Spec::default() }, source: Source::default() }
    }

    /// Begins a scene with this one's values. What was left to be chosen, such as a time step, is chosen anew.
    pub fn to_builder(&self) -> Builder {
        Builder { spec: self.given.clone(), source: self.source.clone() }
    }

    /// The same with what was chosen kept as it is, and with contact lines that have no friction.
    pub(crate) fn to_fixed_builder(&self) -> Builder {
        let mut builder = Builder { spec: self.spec.clone(), source: self.source.clone() };
        builder.spec.free_lines();
        builder.mobility(
            self.spec.interface.mobility.unwrap_or(self.physics.mobility * self.units.time / self.units.density),
        )
    }

    /// This scene with a run that ends at exactly this step.
    pub(crate) fn ending_at(&self, step: u64) -> Result<Self> {
        let mut builder = self.to_builder();
        builder.spec.stop = Stop { steps: Some(step), angle_tolerance: 0.0, ..Stop::default() };
        builder.build()
    }
}

impl Builder {
    /// Makes all values and results SI, but for the size and the interface's width and sharpening.
    /// Both fluids and the surface tension are then required. The time step is chosen unless it is given.
    pub fn si_units(mut self, cell_size: f64, time_step: Option<f64>) -> Self {
        self.spec.units = UnitSystem::Si { cell_size, time_step, inertia: Inertia::Auto, damping_time: None };
        self
    }

    /// Follows [`Builder::si_units`]. In lattice units the densities are always those that are given.
    pub fn inertia(mut self, choice: Inertia) -> Self {
        if let UnitSystem::Si { inertia, .. } = &mut self.spec.units {
            *inertia = choice;
        }
        self
    }

    /// The default is `CutCell`.
    pub fn scheme(mut self, scheme: Scheme) -> Self {
        self.spec.scheme = scheme;
        self
    }

    /// The fluid with φ = 1. The defaults are 10 and 0.1.
    pub fn liquid(mut self, density: f64, kinematic_viscosity: f64) -> Self {
        self.spec.fluids.liquid = Fluid { density: Some(density), kinematic_viscosity: Some(kinematic_viscosity) };
        self
    }

    /// The fluid with φ = 0. The defaults are 1 and 0.1.
    pub fn ambient(mut self, density: f64, kinematic_viscosity: f64) -> Self {
        self.spec.fluids.ambient = Fluid { density: Some(density), kinematic_viscosity: Some(kinematic_viscosity) };
        self
    }

    /// The default is 0.005.
    pub fn surface_tension(mut self, tension: f64) -> Self {
        self.spec.fluids.surface_tension = Some(tension);
        self
    }

    /// Of the interface, in cells. The default is 4.
    pub fn width(mut self, cells: f64) -> Self {
        self.spec.interface.width = cells;
        self
    }

    /// In place of a slip length: a higher one lets contact lines move more freely. The default is 0.01, and under SI
    /// it is chosen.
    pub fn mobility(mut self, mobility: f64) -> Self {
        (self.spec.interface.mobility, self.spec.interface.slip_length) = (Some(mobility), None);
        self
    }

    /// In place of the mobility: the length in Cox's law. Under SI the default is a nanometre.
    pub fn slip_length(mut self, length: f64) -> Self {
        (self.spec.interface.mobility, self.spec.interface.slip_length) = (None, Some(length));
        self
    }

    /// The default is `CahnHilliard`, and under SI `Immiscible` above a density ratio of 100.
    pub fn model(mut self, model: Model) -> Self {
        self.spec.interface.model = Some(model);
        self
    }

    /// How fast `Immiscible` restores the profile, in cells² a step. The default is 0.001, and under SI it is chosen.
    pub fn sharpening(mut self, rate: f64) -> Self {
        self.spec.interface.sharpening = Some(rate);
        self
    }

    /// τ_g, for `Paper` only. The default is 1.
    pub fn relaxation_time(mut self, time: f64) -> Self {
        self.spec.interface.relaxation_time = time;
        self
    }

    /// For `Paper` only. The default is `Zero`.
    pub fn wall_gradient(mut self, gradient: WallGradient) -> Self {
        self.spec.interface.wall_gradient = gradient;
        self
    }

    /// The two faces of an axis.
    pub fn faces(mut self, axis: Axis, low: Face, high: Face) -> Self {
        let faces = self.spec.faces.all_mut();
        *faces[2 * axis as usize] = low.0;
        *faces[2 * axis as usize + 1] = high.0;
        self
    }

    /// An acceleration.
    pub fn gravity(mut self, acceleration: impl Into<Vec<f64>>) -> Self {
        self.spec.gravity = Some(acceleration.into());
        self
    }

    /// Of both fluids, everywhere.
    pub fn initial_velocity(mut self, velocity: impl Into<Vec<f64>>) -> Self {
        self.spec.initial_velocity = Some(velocity.into());
        self
    }

    /// Adds a solid. Where solids overlap, the later counts.
    pub fn solid(mut self, solid: Solid) -> Self {
        self.spec.solids.push(solid.spec);
        self.source.arrays.extend(solid.arrays);
        self
    }

    /// Adds a shape to where the liquid starts.
    pub fn initial_liquid(mut self, shape: Shape) -> Self {
        self.spec.initial_liquid.push(shape.spec);
        self.source.arrays.extend(shape.arrays);
        self
    }

    /// Adds a ball of liquid that starts with its own velocity.
    pub fn moving_drop(mut self, center: impl Into<Vec<f64>>, radius: f64, velocity: impl Into<Vec<f64>>) -> Self {
        let ball = schema::Shape::Ball { center: center.into(), radius, velocity: Some(velocity.into()) };
        self.spec.initial_liquid.push(ball);
        self
    }

    /// A run ends at this step at the latest. The default is 2,000,000.
    pub fn stop_steps(mut self, steps: u64) -> Self {
        self.spec.stop.steps = Some(steps);
        self
    }

    /// A run ends at this time at the latest.
    pub fn stop_time(mut self, time: f64) -> Self {
        self.spec.stop.time = Some(time);
        self
    }

    /// A run ends sooner when less than this change is still to come. 0 turns that off; the default is 0.05.
    pub fn angle_tolerance(mut self, degrees: f64) -> Self {
        self.spec.stop.angle_tolerance = degrees;
        self
    }

    /// Whether a displacement ends once the invading fluid joins inlet and outlet.
    pub fn stop_at_breakthrough(mut self, stops: bool) -> Self {
        self.spec.stop.at_breakthrough = stops;
        self
    }

    /// Steps between rows of the series. The default is 1000, or fewer in a short SI run.
    pub fn sample_every(mut self, steps: u64) -> Self {
        self.spec.output.sample_every = Some(steps);
        self
    }

    /// Steps between frames, and their formats. With 0 only the last is written. The default is PNG every 50,000.
    pub fn frames(mut self, every: u64, formats: impl Into<Vec<Format>>) -> Self {
        self.spec.output.every = every;
        self.spec.output.formats = formats.into();
        self
    }

    /// Adds a slice that the frames of a 3D scene show, by default through the middle.
    pub fn slice(mut self, axis: Axis, at: Option<f64>) -> Self {
        self.spec.output.slices.push(Slice { axis, at });
        self
    }

    /// Steps between checkpoints. With 0 only an interruption writes one. The default is ten minutes.
    pub fn checkpoint_every(mut self, steps: u64) -> Self {
        self.spec.output.checkpoint_every = Some(steps);
        self
    }

    /// Checks the values as those of a file are checked. An error names the field as a file would have it.
    pub fn build(self) -> Result<Scene> {
        source::ensure_shallow(&self.spec)?;
        Scene::from_values(self.spec, self.source)
    }
}
