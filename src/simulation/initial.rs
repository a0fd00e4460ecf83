//! The populations at the start: in equilibrium with a uniform flow and the pressure that the state needs.

use bytemuck::cast_slice;
use glam::{DVec3, IVec3};
use rayon::prelude::*;

use crate::Result;
use crate::engine::Engine;
use crate::engine::storage::POPULATIONS;
use crate::model::{Physics, Scheme, lattice};
use crate::team::Domain;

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
        populations.par_chunks_mut(grid.size[0]).enumerate().for_each(|(row, populations)| {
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

/// `pressure` is the lattice's own.
pub(super) fn set_flow(
    engine: &mut dyn Engine,
    domain: &Domain,
    physics: &Physics,
    [phi, pressure]: [&[f32]; 2],
    u: DVec3,
) -> Result<()> {
    if u == DVec3::ZERO {
        return set_populations(engine, domain, |_, index, _| 3.0 * f64::from(pressure[index]));
    }
    let (grid, density) = (&domain.grid, |index: usize| physics.density(phi[index].into()));
    set_populations(engine, domain, |node, index, c| {
        // What arrives through a link travels against it.
        let (speed, own) = (-IVec3::from_array(c).as_dvec3().dot(u), density(index));
        let of_link = match physics.scheme {
            Scheme::CutCell => 0.5 * (own + density(grid.index(grid.neighbour(node, c)))),
            Scheme::Paper => own,
        };
        3.0 * (f64::from(pressure[index]) + of_link * speed) + own * (4.5 * speed * speed - 1.5 * u.length_squared())
    })
}
