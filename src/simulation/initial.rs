//! The populations at the start: in equilibrium with the initial flow and the pressure that the state needs.

use bytemuck::cast_slice;
use glam::{DVec3, IVec3};

use crate::engine::Engine;
use crate::engine::storage::POPULATIONS;
use crate::model::{Grid, Scheme, free_energy, lattice};
use crate::scene::schema::Shape;
use crate::team::Domain;
use crate::{Result, Scene, parallel};

/// Sets the population that arrives through each link to its weight times `value(node, index, c)`.
fn set_populations(
    engine: &mut dyn Engine,
    domain: &Domain,
    value: impl Fn([usize; 3], usize, [i32; 3]) -> f64 + Sync,
) -> Result<()> {
    let (grid, own_cells) = (&domain.grid, domain.own());
    let mut populations = vec![0.0; own_cells.len()];
    for link in 0..lattice::links(grid.dimensions) {
        let (c, weight) =
            (lattice::direction(grid.dimensions, link), f64::from(lattice::weight(grid.dimensions, link)));
        parallel::rows(&mut populations, grid.size[0], |row, populations| {
            let start = own_cells.start + row * grid.size[0];
            let [_, y, z] = grid.node(start);
            for (x, population) in populations.iter_mut().enumerate() {
                *population = (weight * value([x, y, z], start + x, c)) as f32;
            }
        });
        engine.write(POPULATIONS + link, cast_slice(&populations))?;
    }
    engine.realign(0)
}

/// A single fluid at rest.
pub(crate) fn set_pressure(
    engine: &mut dyn Engine,
    domain: &Domain,
    pressure: impl Fn([usize; 3]) -> f64 + Sync,
) -> Result<()> {
    set_populations(engine, domain, |node, _, _| 3.0 * pressure(node))
}

/// A ball of liquid with its own velocity, in lattice units.
struct MovingDrop {
    center: DVec3,
    radius: f64,
    /// Against the uniform flow.
    velocity: DVec3,
}

impl MovingDrop {
    fn all(scene: &Scene) -> Vec<Self> {
        let (grid, units) = (&scene.grid, scene.units);
        let of_shape = |shape: &Shape| {
            let Shape::Ball { center, radius, velocity: Some(velocity) } = shape else { return None };
            Some(Self {
                center: grid.point(&center.iter().map(|x| x / units.length).collect::<Vec<_>>()),
                radius: radius / units.length,
                velocity: grid.vector(velocity) / units.speed() - scene.initial_velocity(),
            })
        };
        scene.spec.initial_liquid.iter().filter_map(of_shape).collect()
    }

    /// Its share of the mass at a point, and the potential flow with which the ambient fluid makes way for it there.
    fn at(&self, scene: &Scene, point: DVec3) -> (f64, DVec3) {
        let (physics, dimensions) = (&scene.physics, scene.grid.dimensions as f64);
        let (outwards, distance) = (point - self.center).normalize_and_length();
        let phi = free_energy::profile(self.radius - distance, physics.width);
        let strength = (self.radius / distance.max(self.radius)).powf(dimensions) / (dimensions - 1.0);
        let around = strength * (dimensions * self.velocity.dot(outwards) * outwards - self.velocity);
        (phi * physics.liquid.density / physics.density(phi), around)
    }
}

/// What the drops add to the uniform flow. Within one, only its own velocity counts.
fn flow_of_drops(scene: &Scene, drops: &[MovingDrop], point: DVec3, phi: f64) -> DVec3 {
    let (mut own, mut inside, mut around) = (DVec3::ZERO, 0.0, DVec3::ZERO);
    for drop in drops {
        let (fraction, more) = drop.at(scene, point);
        (own, inside, around) = (own + fraction * drop.velocity, inside + fraction, around + more);
    }
    own / inside.max(1.0) + (1.0 - phi) * scene.physics.ambient.density / scene.physics.density(phi) * around
}

/// `pressure` is the lattice's own.
pub(super) fn set_flow(
    engine: &mut dyn Engine,
    domain: &Domain,
    scene: &Scene,
    [phi, pressure]: [&[f32]; 2],
) -> Result<()> {
    let (physics, uniform, drops) = (&scene.physics, scene.initial_velocity(), MovingDrop::all(scene));
    if uniform == DVec3::ZERO && drops.is_empty() {
        return set_populations(engine, domain, |_, index, _| 3.0 * f64::from(pressure[index]));
    }
    let (grid, density) = (&domain.grid, |index: usize| physics.density(phi[index].into()));
    let of_drops = |index: usize| {
        flow_of_drops(scene, &drops, Grid::position(grid.node(index)), phi[index].clamp(0.0, 1.0).into()).as_vec3()
    };
    let added: Vec<_> = parallel::tabulate(0..if drops.is_empty() { 0 } else { grid.cells() }, of_drops);
    set_populations(engine, domain, |node, index, c| {
        let u = added.get(index).map_or(uniform, |added| uniform + added.as_dvec3());
        // What arrives through a link travels against it.
        let (speed, own) = (-IVec3::from_array(c).as_dvec3().dot(u), density(index));
        let of_link = match physics.scheme {
            Scheme::CutCell => 0.5 * (own + density(grid.index(grid.neighbour(node, c)))),
            Scheme::Paper => own,
        };
        3.0 * (f64::from(pressure[index]) + of_link * speed) + own * (4.5 * speed * speed - 1.5 * u.length_squared())
    })
}
