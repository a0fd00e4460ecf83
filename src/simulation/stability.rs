//! Why a run may diverge where the geometry has a say, and why one did.

use crate::geometry::Geometry;
use crate::model::{Edge, lattice};
use crate::scene::Risk;
use crate::{Error, Scene};

/// Along a periodic axis only friction at the walls holds back what gravity pulls.
pub(super) fn driven_flow(scene: &Scene, geometry: &Geometry) -> Option<Risk> {
    let physics = &scene.physics;
    let pull = geometry.unopposed(physics.gravity).length();
    if pull == 0.0 {
        return None;
    }
    // The top speed in a slit.
    let steady =
        0.5 * pull * geometry.hydraulic_radius().powi(2) / physics.liquid.viscosity.min(physics.ambient.viscosity);
    let speed = steady.min(pull * scene.last_step() as f64);
    Some(Risk {
        load: speed / 0.1,
        finding: format!(
            "gravity along a periodic axis drives the flow towards {speed:.2e} cells a step; above 0.1 it is compressible and may be unstable"
        ),
        remedy: "lower gravity, close that axis with walls, or stop sooner".to_owned(),
    })
}

fn describe_place(geometry: &Geometry, node: [usize; 3]) -> &'static str {
    let grid = &geometry.grid;
    let is_solid = |link: usize| geometry.is_solid(grid.across(grid.index(node), link));
    let at_open_face = (0..2 * grid.dimensions).any(|link| {
        let c = lattice::direction(grid.dimensions, link);
        (0..3).any(|axis| matches!(grid.crossed(node, axis, c[axis]), Some(Edge::Open { .. })))
    });
    match () {
        () if at_open_face => "at an open face",
        () if (0..grid.dimensions).any(|axis| is_solid(2 * axis) && is_solid(2 * axis + 1)) => {
            "in a pore one cell wide"
        }
        () if geometry.distance[grid.index(node)] < 1.5 => "beside a solid",
        () => "in open fluid",
    }
}

/// Adds to a divergence what is at its place, and the setting that is furthest beyond its limit or nearest to it.
pub(super) fn explain(scene: &Scene, geometry: &Geometry, driven_flow: Option<&Risk>, mut error: Error) -> Error {
    let Error::Diverged { position, cause, .. } = &mut error else { return error };
    let grid = &scene.grid;
    let node = grid.node_at(grid.point(position));
    let place = geometry.domain.owns(node).then(|| describe_place(geometry, node).to_owned());
    let risks = scene.risks().into_iter().chain(driven_flow.cloned());
    let diagnosis = match risks.max_by(|a, b| a.load.total_cmp(&b.load)) {
        Some(Risk { load, finding, remedy }) if load > 1.0 => format!("The likely cause: {finding}; {remedy}"),
        Some(Risk { load, finding, remedy }) if load > 0.5 => {
            format!("No setting is beyond its usual limit, but this is near it: {finding}; {remedy}")
        }
        _ => format!(
            "No setting is near its usual limit, so the flow has probably grown too fast for its viscosity; {}",
            if scene.units.is_si { "shorten `time_step` or use smaller cells" } else { "raise that or drive it less" }
        ),
    };
    *cause = format!("That is {}. {diagnosis}", geometry.domain.team().first(place).unwrap_or_default());
    error
}
