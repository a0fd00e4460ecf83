//! Fills in defaults and converts a scene's numbers to lattice units.

use glam::DVec3;

use super::check::{Checked, Mistake, positive, require};
use super::schema::{Face, InletVelocity, Phase, Shape, Spec, UnitSystem};
use super::surface::Surface;
use crate::model::{Drive, Edge, Fluid, Grid, Model, Physics, slip};

/// Without a `stop`, a run that has not settled ends here.
pub(crate) const DEFAULT_STEP_CAP: u64 = 2_000_000;

/// One lattice unit of each base quantity, in the scene's units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Units {
    pub is_si: bool,
    pub length: f64,
    pub time: f64,
    pub density: f64,
}

impl Units {
    pub(crate) const LATTICE: Self = Self { is_si: false, length: 1.0, time: 1.0, density: 1.0 };

    pub(crate) fn speed(&self) -> f64 {
        self.length / self.time
    }

    pub(crate) fn pressure(&self) -> f64 {
        self.density * self.speed().powi(2)
    }

    /// An area in 2D.
    pub(crate) fn volume(&self, dimensions: usize) -> f64 {
        self.length.powi(dimensions as i32)
    }
}

/// The velocity of an inlet on a stored axis, in the scene's units.
fn inlet_velocity(grid: &Grid, axis: usize, side: usize, velocity: &InletVelocity) -> DVec3 {
    match velocity {
        InletVelocity::Inwards(speed) => DVec3::AXES[axis] * if side == 0 { *speed } else { -speed },
        InletVelocity::Vector(components) => grid.vector(components),
    }
}

pub(super) fn grid(spec: &Spec, units: &Units) -> Grid {
    let mut grid = Grid::periodic(&spec.size);
    for (&axis, faces) in grid.axes().iter().zip(spec.faces.by_axis()) {
        let open = |drive, phase: &Phase| Edge::Open { drive, liquid: *phase == Phase::Liquid };
        grid.edges[axis] = [0, 1].map(|side| match faces[side] {
            Face::Periodic => Edge::Periodic,
            Face::Mirror => Edge::Mirror,
            &Face::Wall { contact_angle, hysteresis, dry } => {
                Edge::Wall(Surface { contact_angle, hysteresis, dry }.wetting(spec.interface.width))
            }
            Face::Inlet { velocity, phase } => {
                open(Drive::Velocity(inlet_velocity(&grid, axis, side, velocity) / units.speed()), phase)
            }
            Face::Pressure { value, phase } => open(Drive::Pressure(value / units.pressure()), phase),
        });
    }
    grid
}

/// Of the uniform flow or of the fastest drop, in the scene's units.
pub(super) fn initial_speed(spec: &Spec, grid: &Grid) -> f64 {
    let of_drops = spec.initial_liquid.iter().filter_map(|shape| match shape {
        Shape::Ball { velocity, .. } => velocity.as_ref(),
        _ => None,
    });
    of_drops.chain(&spec.initial_velocity).map(|velocity| grid.vector(velocity).length()).fold(0.0, f64::max)
}

/// Writes every default and every chosen value into `spec`.
pub(super) fn resolve(spec: &mut Spec) -> Checked<(Units, Physics)> {
    // Still in the scene's units.
    let grid = grid(spec, &Units::LATTICE);
    let is_si = matches!(spec.units, UnitSystem::Si { .. });
    let given = |value: &mut Option<f64>, default: f64, path: &str| {
        let path = format!("fluids.{path}");
        if is_si && value.is_none() {
            return Err(Mistake { path, cause: "is required with SI units, which have no default fluids".to_owned() });
        }
        let value = *value.get_or_insert(default);
        positive(value, &path).map(|()| value)
    };
    let fluids = &mut spec.fluids;
    let liquid = Fluid {
        density: given(&mut fluids.liquid.density, 10.0, "liquid.density")?,
        viscosity: given(&mut fluids.liquid.kinematic_viscosity, 0.1, "liquid.kinematic_viscosity")?,
    };
    let ambient = Fluid {
        density: given(&mut fluids.ambient.density, 1.0, "ambient.density")?,
        viscosity: given(&mut fluids.ambient.kinematic_viscosity, 0.1, "ambient.kinematic_viscosity")?,
    };
    let tension = given(&mut fluids.surface_tension, 0.005, "surface_tension")?;
    let gravity = grid.vector(spec.gravity.get_or_insert(vec![0.0; grid.dimensions]));
    spec.initial_velocity.get_or_insert(vec![0.0; grid.dimensions]);
    let speed = initial_speed(spec, &grid);

    let mut units = Units::LATTICE;
    if let UnitSystem::Si { cell_size: length, time_step } = &mut spec.units {
        let length = *length;
        let height = gravity.abs().dot(grid.far_corner()) * length;
        // The longest step that keeps viscosity, capillary waves, free fall and the flow resolved.
        let limits = [
            0.1 * length.powi(2) / liquid.viscosity.max(ambient.viscosity),
            (0.002 * liquid.density.min(0.5 * (liquid.density + ambient.density)) * length.powi(3) / tension).sqrt(),
            0.05 * length / height.sqrt(),
            0.02 * length / speed,
            0.005 * length / grid.inlet_speed(),
            (0.002 * liquid.density.min(ambient.density) / grid.pressure_drop()).sqrt() * length,
        ];
        let time = *time_step.get_or_insert(limits.into_iter().fold(f64::INFINITY, f64::min));
        units = Units { is_si, length, time, density: liquid.density.min(ambient.density) };
    }
    let lattice_fluid = |fluid: Fluid| Fluid {
        density: fluid.density / units.density,
        viscosity: fluid.viscosity / (units.length * units.speed()),
    };
    let surface_tension = tension / (units.pressure() * units.length);
    // Only the product Mσ matters. SI takes the paper's; but where nothing can dissolve, nearly the
    // largest that is stable, so that contact lines move freely.
    let product = if spec.interface.model == Model::Immiscible { 5e-4 * spec.interface.width.min(4.0) } else { 5e-5 };
    let mobility_unit = units.time / units.density;
    let (liquid, ambient) = (lattice_fluid(liquid), lattice_fluid(ambient));
    let mobility = match spec.interface.slip_length {
        Some(length) => mobility_unit * mobility_for_slip(spec, [liquid, ambient], length / units.length)?,
        None => {
            *spec.interface.mobility.get_or_insert(if is_si { product / surface_tension * mobility_unit } else { 0.01 })
        }
    };
    positive(mobility, "interface.mobility")?;
    let physics = Physics {
        scheme: spec.scheme,
        liquid,
        ambient,
        surface_tension,
        width: spec.interface.width,
        mobility: mobility / mobility_unit,
        model: spec.interface.model,
        sharpening: spec.interface.sharpening,
        phase_relaxation_time: spec.interface.relaxation_time,
        wall_gradient: spec.interface.wall_gradient,
        gravity: gravity * units.time / units.speed(),
        blends_fluidity: false,
        has_hysteresis: spec.surfaces().iter().any(|(_, surface)| surface.hysteresis.is_some()),
    };
    representable(&physics, speed / units.speed())?;
    if spec.stop.steps.is_none() && spec.stop.time.is_none() {
        spec.stop.steps = Some(DEFAULT_STEP_CAP);
    }
    Ok((units, physics))
}

/// In lattice units.
fn mobility_for_slip(spec: &Spec, fluids: [Fluid; 2], length: f64) -> Checked<f64> {
    let (interface, path) = (&spec.interface, "interface.slip_length");
    let angle = spec.advancing_angle();
    require(angle.is_some(), path, || "needs a solid or a wall that the liquid can wet".to_owned())?;
    let factor = slip::length_per_root_of_mobility(interface.model, interface.width, fluids, angle.unwrap_or_default());
    let mobility = (length / factor).powi(2);
    require((1e-12..=1e12).contains(&mobility), path, || format!("is {length:e} cells, which no mobility amounts to"))?;
    Ok(mobility)
}

/// The engines work in single precision.
fn representable(physics: &Physics, speed: f64) -> Checked {
    for (value, least, path) in [
        (physics.liquid.density, 1e-12, "fluids.liquid.density"),
        (physics.ambient.density, 1e-12, "fluids.ambient.density"),
        (physics.liquid.viscosity, 1e-12, "fluids.liquid.kinematic_viscosity"),
        (physics.ambient.viscosity, 1e-12, "fluids.ambient.kinematic_viscosity"),
        (physics.surface_tension, 1e-12, "fluids.surface_tension"),
        (physics.mobility, 1e-12, "interface.mobility"),
        (physics.gravity.length(), 0.0, "gravity"),
        (speed, 0.0, "initial_velocity"),
    ] {
        require((least..=1e12).contains(&value), path, || {
            format!("is {value:e} in lattice units, where it must be from {least:e} to 1e12")
        })?;
    }
    Ok(())
}
