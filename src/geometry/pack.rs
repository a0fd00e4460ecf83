//! A generated porous solid: equal balls at random places, free to overlap.

use glam::DVec3;

use super::region::Region;
use crate::model::Grid;

/// Adds balls until the porosity is reached. A ball across a periodic face comes back on the other side.
pub(super) fn sphere_pack(grid: &Grid, radius: f64, porosity: f64, seed: u64) -> Region {
    let mut random = SplitMix(seed);
    let (mut solid, mut pores) = (vec![false; grid.cells()], grid.cells());
    let mut centers: Vec<DVec3> = Vec::new();
    while pores as f64 > porosity * grid.cells() as f64 {
        let mut draw =
            || grid.point(&grid.extents().iter().map(|&extent| random.unit() * extent as f64).collect::<Vec<_>>());
        // Preferring places that are still open spreads the balls evenly, like grains.
        let is_open = |p: &DVec3| !solid[grid.index(grid.node_at(*p))];
        let mut images = vec![(0..50).map(|_| draw()).find(is_open).unwrap_or_else(draw)];
        for &axis in grid.axes().iter().filter(|&&axis| grid.is_periodic(axis)) {
            let extent = grid.size[axis] as f64;
            let shifted =
                images.iter().flat_map(|image| [-extent, extent].map(|shift| image + shift * DVec3::AXES[axis]));
            let reaching: Vec<_> = shifted.filter(|image| (-radius..extent + radius).contains(&image[axis])).collect();
            images.extend(reaching);
        }
        for center in &images {
            for node in
                grid.nodes_near(*center, radius).filter(|&node| Grid::position(node).distance(*center) <= radius)
            {
                pores -= usize::from(!std::mem::replace(&mut solid[grid.index(node)], true));
            }
        }
        centers.extend(images);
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
