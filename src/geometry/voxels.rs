//! A smooth surface through a voxel mask.
//!
//! Blurring a half space with a unit Gaussian gives Φ(d), so Φ⁻¹ of the blurred mask is a distance
//! without the voxels' stairs. Every voxel keeps its own side, or narrow throats would close.

use std::f64::consts::SQRT_2;
use std::sync::LazyLock;

use special::Error as _;

use super::REACH;
use super::field::Field;
use crate::model::{Grid, lattice};
use crate::parallel;

const RADIUS: usize = 4;
/// How near to the surface a voxel is put that the blur would have moved across it.
const LEAST_DISTANCE: f32 = 0.05;
const TABLE_STEPS: usize = 1 << 13;

/// A unit Gaussian blur. Beyond a face the values repeat or are mirrored, as the face says.
fn blur(grid: &Grid, mut values: Vec<f32>) -> Vec<f32> {
    // The Gaussian's integral over each voxel, so that a flat wall comes out exact.
    let below = |x: f64| 0.5 * (x / SQRT_2).error();
    let over_voxel = |x: f64| (below(x + 0.5) - below(x - 0.5)) as f32;
    let weights: Vec<f32> = (0..=2 * RADIUS).map(|i| over_voxel(i as f64 - RADIUS as f64)).collect();
    let (width, mut blurred) = (grid.size[0], vec![0.0; values.len()]);
    for &axis in grid.axes() {
        let along = |at: usize| {
            let mut point = Grid::position([0; 3]).to_array();
            point[axis] = at as f64 + 0.5 - RADIUS as f64;
            grid.node_at(grid.fold(point.into()))[axis]
        };
        let sources: Vec<usize> = (0..grid.size[axis] + 2 * RADIUS).map(along).collect();
        parallel::rows(&mut blurred, width, |row, sums| {
            let node = grid.node(row * width);
            let padded: Vec<_> =
                if axis == 0 { sources.iter().map(|x| values[row * width + x]).collect() } else { Vec::new() };
            sums.fill(0.0);
            for (i, weight) in weights.iter().enumerate() {
                let mut other = node;
                other[axis] = sources[node[axis] + i];
                let source = if axis == 0 { &padded[i..] } else { &values[grid.index(other)..] };
                sums.iter_mut().zip(source).for_each(|(sum, value)| *sum += weight * value);
            }
        });
        std::mem::swap(&mut values, &mut blurred);
    }
    values
}

/// Φ⁻¹ at even steps from 0 to 1, within the reach.
static DISTANCES: LazyLock<Vec<f32>> = LazyLock::new(|| {
    let reach = f64::from(REACH);
    // A checkpoint needs the same walls to the last bit, whatever the last digits of the library's function.
    let grain = 2.0 * reach / f64::from(1 << 30);
    let invert = |fraction: f64| {
        let exact = SQRT_2 * (2.0 * fraction - 1.0).inv_error();
        let next_below = ((exact / grain).ceil() - 1.0) * grain;
        next_below.clamp(-reach, reach) as f32
    };
    (0..=TABLE_STEPS).map(|i| invert(i as f64 / TABLE_STEPS as f64)).collect()
});

pub(super) fn smooth(grid: &Grid, inside: &[bool]) -> Field {
    let mut values = blur(grid, parallel::tabulate(0..inside.len(), |index| f32::from(!inside[index])));
    let table = &*DISTANCES;
    parallel::update(&mut values, |index, value| {
        let distance = table[(value.clamp(0.0, 1.0) * TABLE_STEPS as f32 + 0.5) as usize];
        *value = if inside[index] { distance.min(-LEAST_DISTANCE) } else { distance.max(LEAST_DISTANCE) };
    });
    Field { grid: *grid, values }
}

/// Deepens inside nodes that are nearer to a surface than any outside node allows. Such a surface
/// is a face between two parts that touch.
pub(super) fn bury_inner_faces(field: &mut Field) {
    let grid = field.grid;
    for depth in 1..=2 {
        let values = &field.values;
        let is_buried = |&index: &usize| {
            let near = |link| values[grid.across(index, link)];
            let least = -((depth - 1) as f32);
            values[index] <= 0.0
                && values[index] > -(depth as f32)
                && (0..lattice::neighbours(grid.dimensions)).all(|link| near(link) <= least)
        };
        let buried = parallel::flat_map(0..grid.cells(), |index| Some(index).filter(is_buried));
        buried.into_iter().for_each(|index| field.values[index] = -(depth as f32));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_distances_are_the_normal_quantiles_and_never_change() {
        let at = |fraction: f64| DISTANCES[(fraction * TABLE_STEPS as f64) as usize];
        assert!((at(0.75) - 0.674_489_75).abs() < 1e-7 && (at(0.125) + 1.150_349_4).abs() < 2e-7);
        assert_eq!([at(0.0), at(1.0)], [-REACH, REACH]);
        let bytes: Vec<u8> = DISTANCES.iter().flat_map(|distance| distance.to_le_bytes()).collect();
        assert_eq!(crc32fast::hash(&bytes), 0x3ebe_171d);
    }
}
