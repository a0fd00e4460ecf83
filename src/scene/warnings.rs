//! Settings that are known to be unstable or under-resolved.

use super::Scene;
use super::schema::Shape;
use crate::model::{Model, Scheme};

pub(super) fn warnings(scene: &Scene) -> Vec<String> {
    let mut found = Vec::new();
    stability(scene, &mut |holds, text| found.extend(holds.then_some(text)));
    resolution(scene, &mut |holds, text| found.extend(holds.then_some(text)));
    found
}

fn stability(scene: &Scene, warn: &mut impl FnMut(bool, String)) {
    let physics = &scene.physics;
    for (name, fluid) in [("liquid", physics.liquid), ("ambient", physics.ambient)] {
        let (field, nu) = (format!("fluids.{name}.kinematic_viscosity"), fluid.viscosity);
        let least = if physics.scheme == Scheme::Paper { 0.005 } else { 0.001 };
        warn(nu < least, format!("{field} is {nu:.2e} in lattice units; below {least} the flow is often unstable"));
        warn(nu > 1.0, format!("{field} is {nu:.2e} in lattice units; above 1 the fluid slips along walls"));
    }
    let (light, heavy) =
        (physics.liquid.density.min(physics.ambient.density), physics.liquid.density.max(physics.ambient.density));
    let (most, remedy) = if physics.model == Model::Immiscible {
        (1500.0, "")
    } else {
        (100.0, " without `interface: (model: Immiscible)`")
    };
    warn(
        heavy > most * light,
        format!("the density ratio is {:.0}; above {most} the flow is often unstable{remedy}", heavy / light),
    );
    // The explicit step must damp the shortest wave, whose Laplacian is largest in cut cells.
    let shortest = if physics.scheme == Scheme::CutCell && !scene.spec.solids.is_empty() { 8.0 } else { 16.0 / 3.0 };
    let damping = physics.mobility * shortest * (2.0 * physics.beta() + shortest * physics.kappa());
    warn(
        damping > 1.6,
        format!(
            "interface.mobility is likely to be unstable at this surface tension; divide it by {:.1} or more",
            damping / 1.5
        ),
    );
    let capillary = physics.surface_tension / physics.capillary_density() * 4.0 / physics.width;
    warn(
        capillary > 0.025,
        format!(
            "fluids.surface_tension is likely to be unstable for so light a liquid; divide it by {:.1} or more",
            capillary / 0.02
        ),
    );
    let speed = scene.initial_velocity().length().max(scene.grid.inlet_speed());
    warn(
        speed > 0.1,
        format!(
            "initial_velocity or an inlet is {speed:.2e} cells a step; above 0.1 the flow is compressible and may be unstable"
        ),
    );
    warn(
        speed > 0.004 && speed <= 0.1 && physics.model == Model::CahnHilliard,
        format!(
            "at {speed:.2e} cells a step a Cahn–Hilliard interface distorts and drags on the grid; use `interface: (model: Immiscible)`"
        ),
    );
    let drop = scene.grid.pressure_drop() / light;
    warn(
        drop > 0.03,
        format!(
            "the pressure faces differ by {drop:.2e} times the lower density in lattice units; above 0.03 the fluid compresses"
        ),
    );
    let head = physics.gravity.abs().dot(scene.grid.far_corner());
    warn(
        head > 0.03,
        format!(
            "gravity times the height is {head:.2e} in lattice units; above 0.03 the fluid compresses under its weight"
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
