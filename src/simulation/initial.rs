//! The flow at the start: uniform, and with a pressure that spares the run its loudest sound waves.

use bytemuck::cast_slice;
use glam::IVec3;
use rayon::prelude::*;

use crate::Result;
use crate::engine::Engine;
use crate::engine::storage::{FIXED_ONE, POPULATIONS};
use crate::geometry::Geometry;
use crate::model::{Drive, Edge, Physics, Scheme, lattice};

/// A sum of one profile along each axis: hydrostatic in the fluid that fills most of each layer, and
/// meeting what the pressure faces hold.
struct Pressure {
    profiles: [Vec<f64>; 3],
    /// For a closed box, the density that each layer's profile is for. Zero elsewhere.
    densities: [Vec<f64>; 3],
}

impl Pressure {
    fn new(geometry: &Geometry, physics: &Physics, phi: &[f32]) -> Self {
        let grid = &geometry.grid;
        let zeros = || grid.size.map(|extent| vec![0.0; extent]);
        let mut pressure = Self { profiles: zeros(), densities: zeros() };
        let is_driven = |axis: usize| !grid.is_periodic(axis) && physics.gravity.to_array()[axis] != 0.0;
        let domain = &geometry.domain;
        for axis in (0..3).filter(|&axis| is_driven(axis)) {
            let mut votes = vec![0; grid.size[axis]];
            for index in domain.own().filter(|&index| !geometry.is_solid(index)) {
                votes[grid.node(index)[axis]] += ((phi[index] - 0.5) * FIXED_ONE) as i64;
            }
            let votes = domain.team().add(votes);
            pressure.densities[axis] = votes.into_iter().map(|vote| physics.density(f64::from(vote > 0))).collect();
            let mut below = 0.0;
            for (value, density) in pressure.profiles[axis].iter_mut().zip(&pressure.densities[axis]) {
                let rise = density * physics.gravity.to_array()[axis];
                (*value, below) = (below + 0.5 * rise, below + rise);
            }
        }
        let held = |axis: usize| {
            grid.edges[axis].map(|edge| {
                if let Edge::Open { drive: Drive::Pressure(value), .. } = edge { Some(value) } else { None }
            })
        };
        if let Some(axis) = (0..3).find(|&axis| held(axis) != [None; 2]) {
            let (profile, count) = (&mut pressure.profiles[axis], grid.size[axis] as f64);
            let [low, high] = [
                held(axis)[0].map(|value| value - profile[0]),
                held(axis)[1].map(|value| value - profile[profile.len() - 1]),
            ];
            let (low, high) = (low.or(high).unwrap_or(0.0), high.or(low).unwrap_or(0.0));
            profile
                .iter_mut()
                .enumerate()
                .for_each(|(i, value)| *value += low + (high - low) * (i as f64 + 0.5) / count);
            pressure.densities = zeros();
        } else if (0..3).any(is_driven) {
            // The level at which the fluid as a whole is not compressed. A light fluid counts most.
            let softness = |index: usize| {
                f64::from(!geometry.is_solid(index)) / physics.density(phi[index].clamp(0.0, 1.0).into())
            };
            let level = domain.sum(|index| pressure.at(grid.node(index), f64::INFINITY) * softness(index))
                / domain.sum(softness);
            pressure.profiles[0].iter_mut().for_each(|value| *value -= level);
        }
        pressure
    }

    /// A bubble does not share the gradient of the heavy fluid around it, which would blow it apart.
    fn at(&self, node: [usize; 3], density: f64) -> f64 {
        let around = (0..3).map(|axis| self.densities[axis][node[axis]]).fold(0.0, f64::max);
        (0..3).map(|axis| self.profiles[axis][node[axis]]).sum::<f64>()
            * if density < around { density / around } else { 1.0 }
    }
}

/// Sets the populations to their equilibrium. They start at zero, which is that of a fluid at rest.
pub(super) fn set_flow(
    engine: &mut dyn Engine,
    geometry: &Geometry,
    physics: &Physics,
    phi: &[f32],
    u: glam::DVec3,
) -> Result<()> {
    let (grid, pressure) = (&geometry.grid, Pressure::new(geometry, physics, phi));
    if u.length() == 0.0 && pressure.profiles.iter().flatten().all(|&value| value == 0.0) {
        return Ok(());
    }
    let own_cells = geometry.domain.own();
    let mut populations = vec![0.0; own_cells.len()];
    for link in 0..lattice::links(grid.dimensions) {
        let (c, weight) =
            (lattice::direction(grid.dimensions, link), f64::from(lattice::weight(grid.dimensions, link)));
        // What arrives through a link travels against it.
        let speed = -IVec3::from_array(c).as_dvec3().dot(u);
        populations.par_chunks_mut(grid.size[0]).enumerate().for_each(|(row, populations)| {
            let [_, y, z] = grid.node(own_cells.start + row * grid.size[0]);
            for (x, population) in populations.iter_mut().enumerate() {
                let density = |node| physics.density(phi[grid.index(node)].into());
                let own = density([x, y, z]);
                let of_link = if physics.scheme == Scheme::CutCell && speed != 0.0 {
                    0.5 * (own + density(grid.neighbour([x, y, z], c)))
                } else {
                    own
                };
                let motion = 3.0 * of_link * speed + own * (4.5 * speed * speed - 1.5 * u.length_squared());
                *population = (weight * (3.0 * pressure.at([x, y, z], own) + motion)) as f32;
            }
        });
        engine.write(POPULATIONS + link, cast_slice(&populations))?;
    }
    engine.realign(0)
}
