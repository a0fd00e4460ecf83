//! Tells a round core in a square image from a sample that fills its box.

use std::f64::consts::TAU;

use glam::DVec2;

use crate::input::Mask;
use crate::{Result, parallel};

/// So many voxels along each axis are looked at.
const MOST_SAMPLES: usize = 96;
/// In radii: how far a core may stand out of its circle, and how near its rim must come to that.
const RIM: [f64; 2] = [1.18, 0.75];
const SECTORS: usize = 16;
/// A row across a tube or a single grain changes its phase twice.
const LEAST_CHANGES: f64 = 3.0;

/// The axis along which all corners are of one phase, and the other phase fills a circle as pores or grains do.
pub(super) fn axis_of_core(mask: &Mask) -> Result<Option<usize>> {
    if mask.size[2] == 1 {
        return Ok(None);
    }
    let stride = mask.size.map(|extent| extent.div_ceil(MOST_SAMPLES));
    let [columns, rows, layers] = [0, 1, 2].map(|axis| Vec::from_iter((0..mask.size[axis]).step_by(stride[axis])));
    let sampled = |&z: &usize| {
        let layer = mask.layer(z)?;
        Ok(Vec::from_iter(
            rows.iter().flat_map(|y| columns.iter().map(move |x| y * mask.size[0] + x)).map(|index| layer[index]),
        ))
    };
    let voxels = parallel::map(&layers, sampled).into_iter().collect::<Result<Vec<_>>>()?;
    let size = [columns.len(), rows.len(), layers.len()];
    Ok((0..3).find(|&axis| {
        let order = [(axis + 1) % 3, (axis + 2) % 3, axis];
        let is_solid = |turned: [usize; 3]| {
            let mut node = [0; 3];
            order.into_iter().zip(turned).for_each(|(axis, at)| node[axis] = at);
            voxels[node[2]][node[1] * size[0] + node[0]]
        };
        is_core(order.map(|axis| size[axis]), DVec2::new(stride[order[0]] as f64, stride[order[1]] as f64), &is_solid)
    }))
}

/// Along the last axis. `spacing` is that of the samples across it.
fn is_core([width, height, length]: [usize; 3], spacing: DVec2, is_solid: &dyn Fn([usize; 3]) -> bool) -> bool {
    let (surrounding, mut shadow, mut changes) = (is_solid([0; 3]), Vec::new(), 0);
    for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
        if (0..length).any(|z| is_solid([x, y, z]) != surrounding) {
            shadow.push(DVec2::new(x as f64, y as f64) * spacing);
        }
        changes += (0..length).filter(|&z| x > 0 && is_solid([x, y, z]) != is_solid([x - 1, y, z])).count();
    }
    let (low, high) = shadow.iter().fold((DVec2::MAX, DVec2::MIN), |(low, high), &at| (low.min(at), high.max(at)));
    let (center, radii) = (low.midpoint(high), 0.5 * (high - low + spacing));
    let mut reaches_rim = [false; SECTORS];
    for offset in shadow.iter().map(|&at| (at - center) / radii) {
        if offset.length() > RIM[0] {
            return false;
        }
        let sector = (offset.to_angle().rem_euclid(TAU) / TAU * SECTORS as f64) as usize;
        reaches_rim[sector % SECTORS] |= offset.length() > RIM[1];
    }
    let rows = 2.0 * radii.y / spacing.y * length as f64;
    reaches_rim.iter().filter(|&&reaches| !reaches).count() <= 2
        && radii.min_element() > 0.8 * radii.max_element()
        && changes as f64 > LEAST_CHANGES * rows
}
