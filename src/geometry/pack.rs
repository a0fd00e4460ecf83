//! A generated porous solid: equal balls at random places, free to overlap.

use std::collections::HashMap;

use glam::{DVec3, IVec3};

use super::region::Region;
use crate::model::Grid;
use crate::team::Domain;

/// Balls that are placed before the team adds up how much they have filled.
const BATCH: usize = 32;

/// The balls so far, sorted into cubes as wide as one.
struct Pack {
    radius: f64,
    cubes: HashMap<IVec3, Vec<DVec3>>,
}

impl Pack {
    fn cube(&self, p: DVec3) -> IVec3 {
        (0.5 * p / self.radius).floor().as_ivec3()
    }

    fn covers(&self, p: DVec3) -> bool {
        let first = self.cube(p - self.radius);
        let near = (0..8).filter_map(|i| self.cubes.get(&(first + IVec3::new(i & 1, i >> 1 & 1, i >> 2))));
        near.flatten().any(|center| p.distance(*center) <= self.radius)
    }

    /// Adds a ball, and returns its centre with those of its images across periodic faces.
    fn add(&mut self, grid: &Grid, random: &mut SplitMix) -> Vec<DVec3> {
        let mut draw =
            || grid.point(&grid.extents().iter().map(|&extent| random.unit() * extent as f64).collect::<Vec<_>>());
        // Preferring places that are still open spreads the balls evenly, like grains.
        let is_open = |p: &DVec3| !self.covers(Grid::position(grid.node_at(*p)));
        let mut images = vec![(0..50).map(|_| draw()).find(is_open).unwrap_or_else(draw)];
        for &axis in grid.axes().iter().filter(|&&axis| grid.is_periodic(axis)) {
            let (extent, radius) = (grid.size[axis] as f64, self.radius);
            let shifted =
                images.iter().flat_map(|image| [-extent, extent].map(|shift| image + shift * DVec3::AXES[axis]));
            let reaching: Vec<_> = shifted.filter(|image| (-radius..extent + radius).contains(&image[axis])).collect();
            images.extend(reaching);
        }
        images.iter().for_each(|&center| self.cubes.entry(self.cube(center)).or_default().push(center));
        images
    }
}

/// Adds balls until the porosity is reached. A ball across a periodic face comes back on the other side.
pub(super) fn sphere_pack(domain: &Domain, radius: f64, porosity: f64, seed: u64) -> Region {
    let (grid, planes) = (&domain.grid, domain.partition.planes());
    let (mut random, mut pack) = (SplitMix(seed), Pack { radius, cubes: HashMap::new() });
    let (mut solid, mut centers) = (vec![false; grid.cells()], Vec::new());
    let mut excess = grid.all_cells() as i64 - (porosity * grid.all_cells() as f64) as i64;
    let mut fill = |center: &DVec3| {
        if center.z + radius < planes.start as f64 || center.z - radius > planes.end as f64 {
            return 0;
        }
        let inside = |&node: &[usize; 3]| domain.owns(node) && Grid::position(node).distance(*center) <= radius;
        let nodes = grid.nodes_near(*center, radius).filter(inside);
        nodes.filter(|&node| !std::mem::replace(&mut solid[grid.index(node)], true)).count() as i64
    };
    while excess > 0 {
        // Large balls come in smaller batches, or most of the work would be on ones that are not needed.
        let count = (excess as f64 / (2.0 * radius).powi(grid.dimensions as i32)) as usize;
        let balls: Vec<_> = (0..count.clamp(1, BATCH)).map(|_| pack.add(grid, &mut random)).collect();
        let filled =
            domain.team().all_sum(balls.iter().map(|images| images.iter().map(&mut fill).sum::<i64>()).collect());
        for (images, filled) in balls.into_iter().zip(filled) {
            if excess > 0 {
                centers.extend(images);
                excess -= filled;
            }
        }
    }
    Region::union(centers.into_iter().map(|center| Region::Ball { center, radius }).collect())
}

/// The SplitMix64 generator, spelled out because a scene's seed must give the same pack for ever.
struct SplitMix(u64);

impl SplitMix {
    fn unit(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((z ^ z >> 31) >> 11) as f64 / (1u64 << 53) as f64
    }
}
