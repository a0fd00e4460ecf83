//! The settings that can make a run diverge, each against its limit. docs/validation.md says where those lie.

use super::Scene;
use super::choice::{CAHN_HILLIARD_RATIO, CAPILLARY, CAPILLARY_SPEED, highest_product};
use crate::model::{Model, Scheme};

#[derive(Clone, Debug)]
pub(crate) struct Risk {
    /// The setting over its limit.
    pub load: f64,
    pub finding: String,
    pub remedy: String,
}

impl Risk {
    pub(crate) fn warning(&self) -> Option<String> {
        (self.load > 1.0).then(|| format!("{}; {}", self.finding, self.remedy))
    }
}

fn risks(scene: &Scene) -> Vec<Risk> {
    let (physics, mut found) = (&scene.physics, Vec::new());
    // In SI the fluids are given, and the user's levers are the time step and the cell size.
    let mut add = |load: f64, finding: String, [in_lattice_units, in_si]: [&str; 2]| {
        found.push(Risk { load, finding, remedy: if scene.units.is_si { in_si } else { in_lattice_units }.to_owned() });
    };
    let shorter_step = "shorten `time_step`";
    let (paper, has_solids) = (physics.scheme == Scheme::Paper, !scene.spec.solids.is_empty());
    let (light, heavy) =
        (physics.liquid.density.min(physics.ambient.density), physics.liquid.density.max(physics.ambient.density));
    let speed = scene.initial_speed().max(scene.grid.inlet_speed());

    let capillary = physics.surface_tension / physics.capillary_density();
    let viscous_speed =
        physics.surface_tension / physics.liquid.dynamic_viscosity().midpoint(physics.ambient.dynamic_viscosity());
    // It is the Reynolds number of a cell that counts, and SI may choose a step in which all is slow.
    let fastest = capillary.sqrt().max(2.5 * speed).max(scene.scales().head().sqrt() / scene.units.speed());
    let slowness = match &scene.choice {
        // The thicker fluid keeps a creeping flow from stirring the thinner one.
        Some(choice) if choice.highest_scale.value > 1.0 && !paper => 0.0,
        Some(_) => (fastest / CAPILLARY.sqrt()).min(1.0),
        None => 1.0,
    };
    for (name, fluid) in [("liquid", physics.liquid), ("ambient", physics.ambient)] {
        let (nu, least) = (fluid.viscosity, if paper { 0.005 } else { 0.0005 * slowness });
        add(
            least / nu,
            format!(
                "fluids.{name}.kinematic_viscosity is {nu:.2e} in lattice units; below {least:.1e} the flow is often unstable"
            ),
            ["raise it", "use smaller cells"],
        );
    }
    let immiscible = physics.model == Model::Immiscible;
    let most = if immiscible { 1500.0 } else { CAHN_HILLIARD_RATIO };
    add(
        heavy / light / most,
        format!("the density ratio is {:.0}; above {most} the flow is often unstable", heavy / light),
        [if immiscible { "make the light fluid denser" } else { "use `interface: (model: Immiscible)`" }; 2],
    );
    let most = highest_product(&scene.spec, physics.has_line_friction()) / physics.surface_tension;
    let unit = scene.units.time / scene.units.density;
    add(
        physics.mobility / most,
        format!(
            "interface.mobility is {:.2e}; at this surface tension it is likely to be unstable above {:.2e}",
            physics.mobility * unit,
            most * unit
        ),
        ["lower it"; 2],
    );
    // In a throat half a cell answers the flow's compression as keenly as a whole one does elsewhere.
    let is_damped = immiscible && viscous_speed < 1.01 * CAPILLARY_SPEED;
    let most = if has_solids && !paper && !is_damped { 0.015 } else { 0.025 } * physics.width / 4.0;
    add(
        capillary / most,
        format!(
            "fluids.surface_tension over the liquid's density is {capillary:.2e} in lattice units; it is likely to be unstable above {most:.2e}"
        ),
        ["lower it or raise the densities", shorter_step],
    );
    // A heavy drop throws a light fluid about at several times its own speed.
    let most = if heavy > 100.0 * light { 0.025 } else { 0.1 };
    add(
        speed / most,
        format!(
            "initial_velocity or an inlet is {speed:.2e} cells a step; above {most} these fluids are compressible and may be unstable"
        ),
        ["lower it", shorter_step],
    );
    // The density follows φ out of its range, where it can reach zero.
    if paper && heavy > 2.0 * light {
        add(
            speed / 0.004,
            format!(
                "initial_velocity is {speed:.2e} cells a step; above 0.004 `Paper` distorts an interface between unequal densities, and is often unstable"
            ),
            ["use `scheme: CutCell`"; 2],
        );
    }
    let drop = scene.grid.pressure_drop() / light;
    add(
        drop / 0.03,
        format!(
            "the pressure faces differ by {drop:.2e} times the lower density in lattice units; above 0.03 the fluid compresses"
        ),
        ["lower the difference or raise the densities", shorter_step],
    );
    let bearing_axes = (0..3).filter(|&axis| has_solids || !scene.grid.is_periodic(axis));
    let head: f64 = bearing_axes.map(|axis| physics.gravity[axis].abs() * scene.grid.size[axis] as f64).sum();
    add(
        head / 0.03,
        format!(
            "gravity times the height is {head:.2e} in lattice units; above 0.03 the fluid compresses under its weight"
        ),
        ["lower gravity", shorter_step],
    );
    found
}

impl Scene {
    pub(crate) fn risks(&self) -> Vec<Risk> {
        risks(self)
    }
}
