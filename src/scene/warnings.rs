//! Settings that are known to be unstable, inaccurate or under-resolved.

use super::choice::{LEAST_OHNESORGE, SLIP_LENGTH};
use super::schema::{Hysteresis, Shape, neutral_angle};
use super::{Risk, Scene};
use crate::model::Scheme;
use crate::model::slip::LEAST_DIFFUSION_LENGTH;

fn surfaces(scene: &Scene, warn: &mut impl FnMut(bool, String)) {
    for (path, surface) in scene.spec.surfaces() {
        let (angle, is_stated) = (surface.contact_angle, surface.contact_angle != neutral_angle());
        warn(surface.dry && is_stated, format!("{path} is dry, so its contact_angle of {angle} has no effect"));
        warn(
            angle > 130.0 && !surface.dry && scene.grid.dimensions == 3 && path.starts_with("faces"),
            format!(
                "{path}.contact_angle is {angle}; on a face a small 3D drop comes out a degree or two too steep, so use a solid"
            ),
        );
        if let Some(Hysteresis { advancing, receding }) = surface.hysteresis {
            warn(
                is_stated && !(receding..=advancing).contains(&angle),
                format!(
                    "{path}.contact_angle is {angle}, outside its hysteresis of {receding} to {advancing}; the surface starts at the nearer of the two"
                ),
            );
        }
    }
}

fn slip(scene: &Scene, warn: &mut impl FnMut(bool, String)) {
    let (Some(asked), Some(reached)) = (scene.given.interface.slip_length, scene.slip_length()) else { return };
    if scene.physics.slip_length.is_some() {
        // The grid's own is known to about that factor. Whether the default's shortfall matters, the result says.
        return warn(
            reached < 0.5 * asked && asked != SLIP_LENGTH,
            format!(
                "interface.slip_length is {asked:.1e}, but at this contact angle and mobility the grid's own is {reached:.1e}, and friction can only shorten it; contact lines will move more slowly than it asks for"
            ),
        );
    }
    let shortest = reached * LEAST_DIFFUSION_LENGTH / scene.physics.diffusion_length();
    warn(
        asked < shortest,
        format!(
            "interface.slip_length is below {shortest:.2e}, the shortest that these cells can give without friction; contact lines will move more freely than it asks for, unless `mobility` is stated too"
        ),
    );
}

fn inertia(scene: &Scene, warn: &mut impl FnMut(bool, String)) {
    let Some(choice) = &scene.choice else { return };
    let (scale, highest, reason) = (choice.inertia_scale, choice.highest_scale.value, &choice.highest_scale.reason);
    warn(
        scale > highest * (LEAST_OHNESORGE / 2.0).powi(2),
        format!(
            "units.inertia scales the densities by {scale:.1}, but {reason} allows only {highest:.1}; the flow will have inertia that the real one lacks"
        ),
    );
}

fn motion(scene: &Scene, warn: &mut impl FnMut(bool, String)) {
    let physics = &scene.physics;
    for (name, fluid) in [("liquid", physics.liquid), ("ambient", physics.ambient)] {
        let nu = fluid.viscosity;
        warn(
            nu > 1.0,
            format!(
                "fluids.{name}.kinematic_viscosity is {nu:.2e} in lattice units; above 1 the fluid slips along walls"
            ),
        );
    }
    if physics.scheme == Scheme::Paper {
        lattice_friction(scene, warn);
    }
}

/// Under `Paper` a moving interface is distorted, and the diffusion that mends it takes ∫(u φ″/6)²/M from the flow.
fn lattice_friction(scene: &Scene, warn: &mut impl FnMut(bool, String)) {
    let (physics, grid) = (&scene.physics, &scene.grid);
    let Some(shape) = scene.spec.initial_liquid.first() else { return };
    let size = match shape {
        Shape::Ball { radius, .. } => radius / scene.units.length,
        _ => 0.25 * grid.extents().into_iter().min().unwrap_or(0) as f64,
    };
    // For each unit of area and of normal speed.
    let friction = 8.0 / (135.0 * physics.width.powi(3) * physics.mobility);
    let remedy = "use `scheme: CutCell`, which has next to none";

    let frontal_area = if grid.dimensions == 2 { size } else { 4.0 / 3.0 * size * size } * std::f64::consts::PI;
    let drop_volume = frontal_area * size;
    let mass = physics.ambient.density * grid.all_cells() as f64
        + (physics.liquid.density - physics.ambient.density).max(0.0) * drop_volume;
    let stopping_time = mass / (friction * frontal_area);
    warn(
        scene.initial_speed() > 0.0 && scene.last_step() as f64 > 0.05 * stopping_time,
        format!(
            "under `Paper` an interface has friction against the lattice, which stops this motion in about {stopping_time:.0} steps; {remedy}"
        ),
    );
    let viscosities =
        physics.liquid.density * physics.liquid.viscosity + physics.ambient.density * physics.ambient.viscosity;
    let fraction = friction * size / viscosities;
    warn(
        physics.gravity.length() > 0.0 && fraction > 0.1,
        format!(
            "under `Paper` an interface that gravity moves has friction against the lattice, here about {fraction:.1} times the viscous drag; {remedy}"
        ),
    );
}

fn resolution(scene: &Scene, warn: &mut impl FnMut(bool, String)) {
    let (width, paper) = (scene.physics.width, scene.physics.scheme == Scheme::Paper);
    warn(
        width < 3.0,
        format!("interface.width is {width}; below 3 cells the interface is under-resolved and sticks to the grid"),
    );
    for (i, shape) in scene.spec.initial_liquid.iter().enumerate() {
        if let Shape::Ball { radius, .. } = shape {
            let radius = radius / scene.units.length;
            warn(
                radius < 2.5 * width,
                format!(
                    "initial_liquid[{i}] has a radius of {radius:.1} cells; below 2.5 interface widths a drop is under-resolved and dissolves"
                ),
            );
        }
    }
    let steepest = if paper && scene.grid.dimensions == 3 { 140.0 } else { 160.0 };
    for (i, solid) in scene.spec.solids.iter().enumerate() {
        let angle = solid.contact_angle;
        warn(
            angle > steepest,
            format!(
                "solids[{i}].contact_angle is {angle}; above {steepest} a drop needs a large radius or it detaches"
            ),
        );
        warn(
            angle < 10.0,
            format!(
                "solids[{i}].contact_angle is {angle}; below 10 a drop is thinner than its interface unless it is very large"
            ),
        );
        let up = scene.grid.dimensions - 1;
        let level = match &solid.shape {
            Shape::Box { max, .. } => Some(max[up]),
            Shape::HalfSpace { point, normal } if normal[..up].iter().all(|&x| x == 0.0) => Some(point[up]),
            _ => None,
        };
        if let Some(level) =
            level.map(|level| level / scene.units.length).filter(|&level| paper && level < scene.grid.size[2] as f64)
        {
            let layer = level.floor() + 0.5;
            warn(
                (level - layer).abs() > 0.05,
                format!(
                    "solids[{i}] has a flat surface at {level:.2} cells; `Paper` needs it on a layer of nodes, such as {layer}, or the angle is off"
                ),
            );
        }
    }
}

impl Scene {
    /// Settings that are likely to be unstable or under-resolved.
    pub fn warnings(&self) -> Vec<String> {
        let mut found: Vec<_> = self.risks().iter().filter_map(Risk::warning).collect();
        motion(self, &mut |holds, text| found.extend(holds.then_some(text)));
        found.extend(self.warnings_at_rest());
        slip(self, &mut |holds, text| found.extend(holds.then_some(text)));
        inertia(self, &mut |holds, text| found.extend(holds.then_some(text)));
        found
    }

    /// Those that matter without a flow too.
    pub(crate) fn warnings_at_rest(&self) -> Vec<String> {
        let mut found = Vec::new();
        resolution(self, &mut |holds, text| found.extend(holds.then_some(text)));
        surfaces(self, &mut |holds, text| found.extend(holds.then_some(text)));
        found
    }
}
