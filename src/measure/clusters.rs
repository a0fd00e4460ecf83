//! Connected bodies of liquid, with their volume and the points of their surface.

use std::collections::VecDeque;

use glam::{DVec3, IVec3};

use crate::geometry::Geometry;
use crate::model::free_energy::profile_distance;
use crate::model::{Edge, Grid, lattice};

/// Where φ crosses ½ between two fluid nodes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Crossing {
    /// Unwrapped, so that a drop lying across a periodic face is in one piece.
    pub point: DVec3,
    /// The step that leads out of the liquid. Summed over a patch, it gives the patch's normal.
    pub outwards: DVec3,
}

#[derive(Debug, Default)]
pub(super) struct Cluster {
    pub first_cell: usize,
    pub volume: f64,
    pub centroid: DVec3,
    /// The radius of gyration.
    pub spread: f64,
    pub touches_wall: bool,
    /// Whether it touches the low and the high face of each axis.
    pub touches_face: [[bool; 2]; 3],
    pub crossings: Vec<Crossing>,
}

/// Largest first.
pub(super) fn clusters(geometry: &Geometry, phi: &[f32], width: f64) -> Vec<Cluster> {
    let mut seen = vec![false; phi.len()];
    let mut found = Vec::new();
    for index in 0..phi.len() {
        if phi[index] > 0.5 && !seen[index] && !geometry.is_solid(index) {
            found.push(flood(geometry, phi, width, index, &mut seen));
        }
    }
    found.sort_by(|a, b| b.volume.total_cmp(&a.volume));
    found
}

fn flood(geometry: &Geometry, phi: &[f32], width: f64, start: usize, seen: &mut [bool]) -> Cluster {
    let grid = &geometry.grid;
    let depth = |index: usize| profile_distance(phi[index], width);
    let mut cluster = Cluster { first_cell: start, ..Cluster::default() };
    let mut second_moment = 0.0;
    let mut queue = VecDeque::from([(grid.node(start), Grid::position(grid.node(start)))]);
    seen[start] = true;
    while let Some((node, position)) = queue.pop_front() {
        let index = grid.index(node);
        // The share of the cell that is both open and inside the φ = ½ surface.
        let filled = if phi[index] > 0.9 { 1.0 } else { (0.5 + depth(index)).clamp(0.0, 1.0) };
        let volume = filled * f64::from(0.5 + geometry.distance[index]).clamp(0.0, 1.0);
        cluster.volume += volume;
        cluster.centroid += volume * position;
        second_moment += volume * position.length_squared();
        if phi[index] <= 0.5 || geometry.is_solid(index) {
            continue;
        }
        // Along a diagonal wall the tip of a thin wedge hangs on by its corners only.
        for link in
            (2 * grid.dimensions..lattice::links(grid.dimensions)).take_while(|_| geometry.distance[index] < 2.5)
        {
            let c = lattice::direction(grid.dimensions, link);
            let next = grid.neighbour(node, c);
            let other = grid.index(next);
            if !seen[other]
                && phi[other] > 0.5
                && !geometry.is_solid(other)
                && geometry.distance[other] < 1.0
                && grid.reflections(node, c) == 0
            {
                seen[other] = true;
                queue.push_back((next, position + IVec3::from_array(c).as_dvec3()));
            }
        }
        for link in 0..2 * grid.dimensions {
            let (c, axis) = (lattice::direction(grid.dimensions, link), grid.axes()[link / 2]);
            if let Some(edge) = grid.crossed(node, axis, c[axis]) {
                cluster.touches_face[axis][usize::from(c[axis] > 0)] = true;
                cluster.touches_wall |= matches!(edge, Edge::Wall { .. });
            }
            let (next, outwards) = (grid.neighbour(node, c), IVec3::from_array(c).as_dvec3());
            let other = grid.index(next);
            if geometry.is_solid(other) {
                cluster.touches_wall = true;
            } else if phi[other] <= 0.5 {
                // Interpolating the depth, not φ, is exact for the equilibrium profile.
                let share = depth(index) / (depth(index) - depth(other));
                cluster.crossings.push(Crossing { point: position + share * outwards, outwards });
            }
            if !std::mem::replace(&mut seen[other], true) {
                queue.push_back((next, position + outwards));
            }
        }
    }
    cluster.centroid /= cluster.volume;
    cluster.spread = (second_moment / cluster.volume - cluster.centroid.length_squared()).max(0.0).sqrt();
    cluster
}
