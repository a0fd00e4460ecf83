//! Follows whether a flow is that of the real fluids, or owes itself to diffusion, to scaled inertia or to the grid's
//! own slip length.

use std::ops::Range;

use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

use super::Setup;
use crate::Scene;
use crate::measure::Measured;
use crate::model::{Edge, Model, cox, lattice};

/// The share of an interface's motion that may come from diffusion, or from inertia that the real fluids lack.
const NOTABLE_FRACTION: f64 = 0.1;
/// The degrees by which a moving line's angle may be off.
const NOTABLE_ANGLE: f64 = 3.0;

/// In lattice units.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Fidelity {
    samples: u64,
    /// The radius of the largest drop at the first sample that had one.
    radius: Option<f64>,
    /// The farthest that the flow could coast in any sample, over its own size.
    inertia: f64,
    /// Sums over the samples: the lines' speed, and that times the degrees by which they bent more than they should.
    line_speed: f64,
    excess_bending: f64,
}

/// In lattice units.
struct Flow<'a> {
    setup: &'a Setup,
    phi: &'a [f32],
    /// In the scene's.
    velocity: &'a [Vec<f32>],
}

impl Flow<'_> {
    fn velocity(&self, index: usize) -> DVec3 {
        self.setup.geometry.grid.vector_at(self.velocity, index) / self.setup.scene.units.speed()
    }

    fn viscosity(&self, index: usize) -> f64 {
        self.setup.scene.physics.dynamic_viscosity(self.phi[index].clamp(0.0, 1.0).into())
    }

    /// Twice the kinetic energy over the dissipation, times the speed of what has that energy.
    fn coasting_distance(&self) -> f64 {
        let (geometry, grid) = (&self.setup.geometry, &self.setup.geometry.grid);
        let of_cell = |index: usize| {
            let (node, u) = (grid.node(index), self.velocity(index));
            let of_link = |link: usize| {
                let c = lattice::direction(grid.dimensions, link);
                let near = grid.index(grid.neighbour(node, c));
                let is_face = (0..3).any(|axis| matches!(grid.crossed(node, axis, c[axis]), Some(Edge::Wall(_))));
                if is_face || geometry.is_solid(near) {
                    return 2.0 * self.viscosity(index) * u.length_squared();
                }
                0.5 * self.viscosity(index).min(self.viscosity(near)) * self.velocity(near).distance_squared(u)
            };
            let energy = self.setup.scene.physics.density(self.phi[index].clamp(0.0, 1.0).into()) * u.length_squared();
            DVec2::new(energy * u.length(), (0..2 * grid.dimensions).map(of_link).sum())
        };
        let of_plane = |cells: Range<usize>| cells.filter(|&at| !geometry.is_solid(at)).map(of_cell).sum::<DVec2>();
        let sums: DVec2 = geometry.domain.by_plane(of_plane).iter().sum();
        sums.x / sums.y.max(1e-300)
    }

    /// The top speed of the interfaces within a few cells of the walls.
    fn line_speed(&self) -> f64 {
        let (geometry, grid, width) = (&self.setup.geometry, &self.setup.geometry.grid, self.setup.scene.physics.width);
        let speed = |index: usize| {
            let node = grid.node(index);
            let walls = (0..6).filter(|face| matches!(grid.edges[face / 2][face % 2], Edge::Wall(_)));
            let mut gaps =
                walls.map(|face| (node[face / 2] as f64 + 0.5 - (face % 2 * grid.size[face / 2]) as f64).abs());
            let is_near = (0.0..2.5).contains(&geometry.distance[index]) || gaps.any(|gap| gap < 0.65 * width);
            if is_near { self.velocity(index).length() } else { 0.0 }
        };
        let of_plane =
            |cells: Range<usize>| cells.filter(|&at| (self.phi[at] - 0.5).abs() < 0.25).map(speed).fold(0.0, f64::max);
        geometry.domain.by_plane(of_plane).into_iter().fold(0.0, f64::max)
    }
}

impl Fidelity {
    /// `velocity` is in the scene's units.
    pub(crate) fn sample(&mut self, setup: &Setup, phi: &[f32], velocity: &[Vec<f32>], drops: &[Measured]) {
        let (flow, scene) = (Flow { setup, phi, velocity }, &setup.scene);
        self.samples += 1;
        self.radius = self.radius.or(drops.first().map(|drop| drop.radius(scene.grid.dimensions)));
        if scene.inertia_scale() > 1.0 {
            let added = 1.0 - scene.inertia_scale().recip();
            self.inertia = self.inertia.max(added * flow.coasting_distance() / self.size(scene));
        }
        let physics = &scene.physics;
        let per_speed = |degrees: f64| {
            let excess = physics.excess_logarithm(degrees, !scene.spec.solids.is_empty());
            let bending = excess * cox::bending(degrees.clamp(1.0, 179.0).to_radians(), physics.viscosity_ratio());
            (bending * physics.liquid.dynamic_viscosity() / physics.surface_tension).to_degrees()
        };
        let angles = drops.iter().filter_map(|drop| drop.contact_angle).filter(|_| physics.slip_length.is_some());
        if let Some(worst) = angles.map(per_speed).reduce(f64::max) {
            let speed = flow.line_speed();
            self.line_speed += speed;
            self.excess_bending += worst * speed * speed;
        }
    }

    /// In cells.
    fn size(&self, scene: &Scene) -> f64 {
        let room = scene.scales().size() / scene.units.length;
        self.radius.map_or(room, |radius| radius.min(room)).max(2.5 * scene.physics.width)
    }

    /// The rate at which diffusion rounds off a drop, over that at which the flow does.
    fn diffusion(&self, scene: &Scene) -> f64 {
        let (physics, radius) = (&scene.physics, self.size(scene));
        let (tension, viscosities) =
            (physics.surface_tension, physics.liquid.dynamic_viscosity() + physics.ambient.dynamic_viscosity());
        let inertial = (6.0 * tension / ((physics.liquid.density + physics.ambient.density) * radius.powi(3))).sqrt();
        let diffusive = match physics.model {
            Model::CahnHilliard => 12.0 * physics.mobility * tension / radius.powi(3),
            // The sharpening's part is from a spreading drop, which it moved 6 % faster at 20 times σ/η.
            Model::Immiscible => {
                8.0 * physics.width * physics.mobility * tension / radius.powi(4) + 0.003 * physics.sharpening / radius
            }
        };
        diffusive / inertial.min(tension / (viscosities * radius))
    }

    pub(crate) fn result_warnings(&self, scene: &Scene) -> impl Iterator<Item = String> {
        let (inertia, excess_bending) = (self.inertia, self.excess_bending / self.line_speed);
        let diffusion = if self.samples > 1 && self.radius.is_some() { self.diffusion(scene) } else { 0.0 };
        let remedy = if scene.units.is_si { "leave out" } else { "lower" };
        [
            (diffusion > NOTABLE_FRACTION).then(|| {
                format!(
                    "diffusion moves these interfaces about {diffusion:.1} times as fast as the flow does, so times and speeds are not those of the real fluids; {remedy} interface.mobility and interface.sharpening"
                )
            }),
            (inertia > NOTABLE_FRACTION).then(|| {
                format!(
                    "the scaled inertia mattered: with densities {:.1} times the true ones, the flow could coast for {inertia:.1} times its own size; use `inertia: Exact`",
                    scene.inertia_scale()
                )
            }),
            (excess_bending > NOTABLE_ANGLE).then(|| {
                format!(
                    "the slip length was not reached: at these angles the grid holds contact lines back more than it asks for, so moving angles may be off by about {:.0}°; a higher interface.mobility beside the slip length lessens that",
                    excess_bending.min(90.0)
                )
            }),
        ]
        .into_iter()
        .flatten()
    }
}
