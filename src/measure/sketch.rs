//! A few numbers that tell how far the interfaces have moved between two states, whichever fluid they enclose.
//!
//! It is a count sketch of the liquid in each block of cells: the blocks are dealt out to a few sums at random, with
//! random signs. The distance between two sketches is then about that between the two lists of all blocks.

use std::ops::Range;

use crate::geometry::Geometry;
use crate::model::free_energy::liquid_fraction;

const BLOCK: usize = 8;
const SUMS: usize = 24;
/// A cell, in the fixed point that keeps sums from depending on their order.
const CELL: f64 = (1 << 24) as f64;

/// The sums in cells of travel, and then how far liquid that has dissolved could have moved them.
pub(crate) fn of(geometry: &Geometry, phi: &[f32], width: f64) -> Vec<f64> {
    let grid = &geometry.grid;
    // Behind the sums come the liquid that has dissolved, and the interfaces' area.
    let of_plane = |cells: Range<usize>| {
        let mut sums = vec![0_i128; SUMS + 2];
        for row in cells.step_by(grid.size[0]) {
            let [_, y, z] = grid.node(row).map(|at| (at / BLOCK) as u64);
            for (x, first) in (0..).zip((row..row + grid.size[0]).step_by(BLOCK)) {
                let [mut liquid, mut all, mut area] = [0.0; 3];
                for index in (first..(first + BLOCK).min(row + grid.size[0])).filter(|&at| !geometry.is_solid(at)) {
                    let (whole, within) = (f64::from(phi[index]), f64::from(phi[index].clamp(0.0, 1.0)));
                    (liquid, all) = (liquid + liquid_fraction(within), all + whole);
                    area += 1.5 / width * (4.0 * within * (1.0 - within)).powi(2);
                }
                let lot = fastrand::Rng::with_seed(x | y << 20 | z << 40).u64(..);
                let signed = if lot >> 63 == 0 { liquid } else { -liquid };
                for (slot, value) in [((lot % SUMS as u64) as usize, signed), (SUMS, all - liquid), (SUMS + 1, area)] {
                    sums[slot] += i128::from((value * CELL) as i64);
                }
            }
        }
        sums
    };
    let add = |sums: Vec<i128>, more: Vec<i128>| sums.into_iter().zip(more).map(|(sum, more)| sum + more).collect();
    let own = geometry.domain.map_planes(of_plane).into_iter().fold(vec![0; SUMS + 2], add);
    let sums: Vec<_> = geometry.domain.team().all_sum(own).into_iter().map(|sum| sum as f64 / CELL).collect();

    let face = BLOCK.pow(grid.dimensions as u32 - 1) as f64;
    // The interface of a small drop crosses about the square of this many blocks.
    let unit = face * f64::from(1 << grid.dimensions);
    let blocks = (sums[SUMS + 1] / face).max(1.0);
    let dissolved = 1.5 * sums[SUMS] / blocks.sqrt();
    // More digits would only lengthen a checkpoint.
    sums[..SUMS].iter().chain([&dissolved]).map(|sum| (sum / unit * 1e6).round() / 1e6).collect()
}

/// In cells. Under `CahnHilliard` every drop dissolves a little for millions of steps, which is no motion.
pub(crate) fn distance(from: &[f64], to: &[f64]) -> f64 {
    let mut changes = from.iter().zip(to).map(|(from, to)| to - from);
    let dissolved = changes.next_back().unwrap_or(0.0).abs();
    (changes.map(|change| change * change).sum::<f64>().sqrt() - dissolved).max(0.0)
}
