//! Fills in defaults and converts a scene's numbers to lattice units.

use glam::DVec3;

use super::check::{Checked, positive, require};
use super::choice::{self, Choice, DAMPING_STEPS};
use super::scales::Scales;
use super::schema::{Face, Inertia, InletVelocity, Phase, Spec, UnitSystem};
use crate::model::{Drive, Edge, Fluid, Grid, Physics, slip};

/// Without a `stop`, a run that has not settled ends here.
pub(crate) const DEFAULT_STEP_CAP: u64 = 2_000_000;

/// One lattice unit of each base quantity, in the scene's units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Units {
    pub is_si: bool,
    pub length: f64,
    pub time: f64,
    /// With the scale of the inertia in it.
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

    pub(crate) fn dynamic_viscosity(&self) -> f64 {
        self.pressure() * self.time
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
            wall @ Face::Wall { .. } => {
                let wetting = wall.surface().map(|wall| wall.wetting(spec.interface.width, units.dynamic_viscosity()));
                Edge::Wall(wetting.unwrap_or_default())
            }
            Face::Inlet { velocity, phase } => {
                open(Drive::Velocity(inlet_velocity(&grid, axis, side, velocity) / units.speed()), phase)
            }
            Face::Pressure { value, phase } => open(Drive::Pressure(value / units.pressure()), phase),
        });
    }
    grid
}

/// Of a scene whose fluids are filled in.
pub(super) fn scales(spec: &Spec) -> Scales<'_> {
    let (grid, fluids) = (grid(spec, &Units::LATTICE), &spec.fluids);
    let [liquid, ambient] = [&fluids.liquid, &fluids.ambient].map(|fluid| Fluid {
        density: fluid.density.unwrap_or_default(),
        viscosity: fluid.kinematic_viscosity.unwrap_or_default(),
    });
    Scales {
        spec,
        grid,
        cell: if let UnitSystem::Si { cell_size, .. } = spec.units { cell_size } else { 1.0 },
        liquid,
        ambient,
        tension: fluids.surface_tension.unwrap_or_default(),
        gravity: grid.vector(spec.gravity.as_deref().unwrap_or_default()),
    }
}

/// The defaults that depend on no other value.
fn fill_in(spec: &mut Spec) -> Checked {
    let (is_si, fluids) = (spec.is_si(), &mut spec.fluids);
    for (value, default, path) in [
        (&mut fluids.liquid.density, 10.0, "fluids.liquid.density"),
        (&mut fluids.liquid.kinematic_viscosity, 0.1, "fluids.liquid.kinematic_viscosity"),
        (&mut fluids.ambient.density, 1.0, "fluids.ambient.density"),
        (&mut fluids.ambient.kinematic_viscosity, 0.1, "fluids.ambient.kinematic_viscosity"),
        (&mut fluids.surface_tension, 0.005, "fluids.surface_tension"),
    ] {
        require(!is_si || value.is_some(), path, || {
            "is required with SI units, which have no default fluids".to_owned()
        })?;
        positive(*value.get_or_insert(default), path)?;
    }
    spec.gravity.get_or_insert(vec![0.0; spec.size.len()]);
    spec.initial_velocity.get_or_insert(vec![0.0; spec.size.len()]);
    if spec.stop.steps.is_none() && spec.stop.time.is_none() {
        spec.stop.steps = Some(DEFAULT_STEP_CAP);
    }
    Ok(())
}

/// Writes every default and every chosen value into `spec`, so that it gives the same lattice in any later release.
/// Only an SI scene has a choice.
pub(super) fn resolve(spec: &mut Spec) -> Checked<(Units, Physics, Option<Choice>)> {
    fill_in(spec)?;
    let given = spec.clone();
    let scales = scales(&given);
    let (mut units, mut choice, mut damping_steps) = (Units::LATTICE, None, DAMPING_STEPS);
    if let UnitSystem::Si { cell_size, time_step, inertia, damping_time } = &mut spec.units {
        let chosen = choice.insert(choice::choose(&scales, *inertia));
        let density = scales.densities()[0] * chosen.inertia_scale;
        units = Units { is_si: true, length: *cell_size, time: *time_step.insert(chosen.time_step), density };
        *damping_time = damping_time.or(chosen.damping_time);
        damping_steps = damping_time.map_or(DAMPING_STEPS, |time| time / units.time);
        if chosen.inertia_scale != 1.0 {
            *inertia = Inertia::Scaled(chosen.inertia_scale);
        }
    }
    let (mobility, sharpening, inertia_scale) = choice
        .as_ref()
        .map_or((0.01, choice::SHARPENING, 1.0), |chosen| (chosen.mobility, chosen.sharpening, chosen.inertia_scale));
    let [liquid, ambient] = [scales.liquid, scales.ambient].map(|fluid| Fluid {
        density: fluid.density * inertia_scale / units.density,
        viscosity: fluid.viscosity / inertia_scale / (units.length * units.speed()),
    });
    spec.output.sample_every.get_or_insert(choice::steps_per_sample(&given, units.time));

    let (interface, surfaces) = (&mut spec.interface, given.surfaces());
    interface.slip_length = choice::slip_length(&given);
    let (model, mobility_unit) = (*interface.model.insert(choice::model(&scales)), units.time / units.density);
    let mut slip_length = interface.slip_length.map(|length| length / units.length);
    let mobility = match slip_length.take_if(|_| given.slip_sets_mobility()) {
        Some(length) => mobility_unit * mobility_for_slip(&scales, [liquid, ambient], length)?,
        None => *interface.mobility.get_or_insert(mobility),
    };
    positive(mobility, "interface.mobility")?;
    let physics = Physics {
        scheme: given.scheme,
        liquid,
        ambient,
        surface_tension: scales.tension / (units.pressure() * units.length),
        width: interface.width,
        mobility: mobility / mobility_unit,
        model,
        sharpening: *interface.sharpening.get_or_insert(sharpening),
        phase_relaxation_time: interface.relaxation_time,
        wall_gradient: interface.wall_gradient,
        gravity: scales.gravity / inertia_scale * units.time / units.speed(),
        blends_fluidity: false,
        has_hysteresis: surfaces.iter().any(|(_, surface)| surface.hysteresis.is_some()),
        slip_length,
        damping_steps,
        has_surface_friction: surfaces.iter().any(|(_, surface)| surface.line_friction > Some(0.0)),
    };
    representable(&physics, scales.initial_speed() / units.speed())?;
    Ok((units, physics, choice))
}

/// In lattice units.
fn mobility_for_slip(scales: &Scales, fluids: [Fluid; 2], length: f64) -> Checked<f64> {
    let (width, angle) = (scales.spec.interface.width, scales.spec.advancing_angle().unwrap_or_default());
    let mobility = (length / slip::length_per_root_of_mobility(choice::model(scales), width, fluids, angle)).powi(2);
    require((1e-12..=1e12).contains(&mobility), "interface.slip_length", || {
        format!("is {length:e} cells, which no mobility amounts to; state `mobility` too, and friction gives it")
    })?;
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
        (physics.slip_length.unwrap_or(1.0), 1e-30, "interface.slip_length"),
        (physics.gravity.length(), 0.0, "gravity"),
        (speed, 0.0, "initial_velocity"),
    ] {
        require((least..=1e12).contains(&value), path, || {
            format!("is {value:e} in lattice units, where it must be from {least:e} to 1e12")
        })?;
    }
    let slowness = physics.highest_viscosity() / physics.surface_tension;
    require(!physics.has_line_friction() || slowness <= 1e12, "fluids.surface_tension", || {
        format!("moves an interface by a cell in {slowness:e} steps, where line friction allows 1e12")
    })
}
