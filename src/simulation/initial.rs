//! The flow at the start: uniform, and with a pressure that spares the run its loudest sound waves.

use bytemuck::cast_slice;
use glam::IVec3;
use rayon::prelude::*;

use crate::Result;
use crate::engine::Engine;
use crate::engine::storage::POPULATIONS;
use crate::geometry::Geometry;
use crate::model::{Drive, Edge, Physics, Scheme, lattice};

/// The pressure as a sum of one profile along each axis: hydrostatic in the fluid that fills most of
/// each layer, and meeting what the pressure faces hold.
fn pressure_profiles(geometry: &Geometry, physics: &Physics, phi: &[f32]) -> [Vec<f64>; 3] {
    let grid = &geometry.grid;
    let mut profiles = grid.size.map(|extent| vec![0.0; extent]);
    let is_driven = |axis: usize| !grid.is_periodic(axis) && physics.gravity.to_array()[axis] != 0.0;
    let fluid = || (0..grid.cells()).filter(|&index| !geometry.is_solid(index));
    for axis in (0..3).filter(|&axis| is_driven(axis)) {
        let mut votes = vec![0.0; grid.size[axis]];
        fluid().for_each(|index| votes[grid.node(index)[axis]] += phi[index] - 0.5);
        let mut below = 0.0;
        for (pressure, vote) in profiles[axis].iter_mut().zip(votes) {
            let rise = physics.density(f64::from(vote > 0.0)) * physics.gravity.to_array()[axis];
            (*pressure, below) = (below + 0.5 * rise, below + rise);
        }
    }
    let held = |axis: usize| grid.edges[axis].map(|edge| if let Edge::Open { drive: Drive::Pressure(value), .. } = edge { Some(value) } else { None });
    if let Some(axis) = (0..3).find(|&axis| held(axis) != [None; 2]) {
        let (profile, count) = (&mut profiles[axis], grid.size[axis] as f64);
        let [low, high] = [held(axis)[0].map(|value| value - profile[0]), held(axis)[1].map(|value| value - profile[profile.len() - 1])];
        let (low, high) = (low.or(high).unwrap_or(0.0), high.or(low).unwrap_or(0.0));
        profile.iter_mut().enumerate().for_each(|(i, pressure)| *pressure += low + (high - low) * (i as f64 + 0.5) / count);
    } else if (0..3).any(is_driven) {
        // The level at which the fluid as a whole is not compressed. A light fluid counts most.
        let terms = fluid().map(|index| (at(&profiles, grid.node(index)), physics.density(phi[index].clamp(0.0, 1.0).into()).recip()));
        let (sum, total) = terms.fold((0.0, 0.0), |(sum, total), (pressure, softness)| (sum + pressure * softness, total + softness));
        profiles[0].iter_mut().for_each(|pressure| *pressure -= sum / total);
    }
    profiles
}

fn at(profiles: &[Vec<f64>; 3], [x, y, z]: [usize; 3]) -> f64 {
    profiles[0][x] + profiles[1][y] + profiles[2][z]
}

/// Sets the populations to their equilibrium. They start at zero, which is that of a fluid at rest.
pub(super) fn set_flow(engine: &mut dyn Engine, geometry: &Geometry, physics: &Physics, phi: &[f32], u: glam::DVec3) -> Result<()> {
    let (grid, profiles) = (&geometry.grid, pressure_profiles(geometry, physics, phi));
    if u.length() == 0.0 && profiles.iter().flatten().all(|&pressure| pressure == 0.0) {
        return Ok(());
    }
    let mut populations = vec![0.0; grid.cells()];
    for link in 0..lattice::links(grid.dimensions) {
        let (c, weight) = (lattice::direction(grid.dimensions, link), f64::from(lattice::weight(grid.dimensions, link)));
        // What arrives through a link travels against it.
        let speed = -IVec3::from_array(c).as_dvec3().dot(u);
        populations.par_chunks_mut(grid.size[0]).enumerate().for_each(|(row, populations)| {
            let [_, y, z] = grid.node(row * grid.size[0]);
            for (x, population) in populations.iter_mut().enumerate() {
                let density = |node| physics.density(phi[grid.index(node)].into());
                let own = density([x, y, z]);
                let of_link = if physics.scheme == Scheme::CutCell && speed != 0.0 { 0.5 * (own + density(grid.neighbour([x, y, z], c))) } else { own };
                let motion = 3.0 * of_link * speed + own * (4.5 * speed * speed - 1.5 * u.length_squared());
                *population = (weight * (3.0 * at(&profiles, [x, y, z]) + motion)) as f32;
            }
        });
        engine.write(POPULATIONS + link, cast_slice(&populations))?;
    }
    engine.realign(0)
}
