//! Connected bodies of liquid, with their volume and the points of their surface.

use std::collections::HashMap;
use std::ops::Range;

use glam::{DVec3, I64Vec3, IVec3};
use serde::{Deserialize, Serialize};

use crate::geometry::{Extent, Geometry, Parts};
use crate::model::free_energy::profile_distance;
use crate::model::{Edge, Grid, lattice};

/// A whole cell, in the fixed point that keeps sums from depending on their order.
const CELL: f64 = (1 << 20) as f64;
/// The same for a unit of speed, which may be in any units.
const SPEED: f64 = (1_u64 << 60) as f64;

/// Where φ crosses ½ between two fluid nodes.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Crossing {
    /// Unwrapped, so that a drop lying across a periodic face is in one piece.
    pub point: DVec3,
    /// The step that leads out of the liquid. Summed over a patch, it gives the patch's normal.
    pub outwards: DVec3,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Sums {
    volume: i64,
    /// Of the volume times the unwrapped node, and times its square.
    first: [i128; 3],
    second: i128,
    /// Of its nodes: the velocity, and their number.
    velocity: [i128; 3],
    nodes: usize,
    wetted_area: i64,
    touches_solid: bool,
    extent: Extent,
}

impl Sums {
    fn add_cell(&mut self, volume: f64, node: I64Vec3) {
        let volume = (volume * CELL + 0.5) as i64;
        self.volume += volume;
        self.first.iter_mut().zip(node.to_array()).for_each(|(sum, at)| *sum += i128::from(volume * at));
        self.second += i128::from(volume) * i128::from(node.length_squared());
    }

    fn add(&mut self, more: Self) {
        self.volume += more.volume;
        self.first = [0, 1, 2].map(|axis| self.first[axis] + more.first[axis]);
        self.second += more.second;
        self.velocity = [0, 1, 2].map(|axis| self.velocity[axis] + more.velocity[axis]);
        self.nodes += more.nodes;
        self.wetted_area += more.wetted_area;
        self.touches_solid |= more.touches_solid;
        self.extent.add(more.extent);
    }
}

pub(super) struct Cluster {
    /// Its number among the [`liquid_parts`].
    pub part: usize,
    pub volume: f64,
    pub centroid: DVec3,
    /// The radius of gyration.
    pub spread: f64,
    /// In the units of the field.
    pub velocity: DVec3,
    pub wetted_area: f64,
    pub touches_wall: bool,
    /// Whether it touches the low and the high face of each axis.
    pub touches_face: [[bool; 2]; 3],
    /// Those of this share, in the order of its cells.
    pub crossings: Vec<Crossing>,
}

impl Cluster {
    fn new(grid: &Grid, part: usize, sums: Sums, crossings: Vec<Crossing>) -> Self {
        let weight = sums.volume.max(1) as f64;
        let mean = DVec3::from_array(sums.first.map(|sum| sum as f64 / weight));
        let faces = grid.edges.as_flattened().iter().zip(sums.extent.touches.as_flattened());
        Self {
            part,
            volume: sums.volume as f64 / CELL,
            centroid: mean + 0.5,
            spread: (sums.second as f64 / weight - mean.length_squared()).max(0.0).sqrt(),
            velocity: DVec3::from_array(sums.velocity.map(|sum| sum as f64 / SPEED / sums.nodes.max(1) as f64)),
            wetted_area: sums.wetted_area as f64 / CELL,
            touches_wall: sums.touches_solid
                || faces.into_iter().any(|(edge, &touches)| touches && matches!(edge, Edge::Wall(_))),
            touches_face: sums.extent.touches,
            crossings,
        }
    }

    /// The mirror faces that it touches: the axis, and the place along it.
    pub(super) fn mirrors(&self, grid: &Grid) -> impl Iterator<Item = (usize, f64)> {
        let faces = (0..6).map(|face| (face / 2, face % 2));
        let mirrors =
            faces.filter(|&(axis, side)| self.touches_face[axis][side] && grid.edges[axis][side] == Edge::Mirror);
        mirrors.map(|(axis, side)| (axis, (side * grid.size[axis]) as f64))
    }
}

pub(crate) fn liquid_parts(geometry: &Geometry, phi: &[f32]) -> Parts {
    // Along a diagonal wall the tip of a thin wedge hangs on by its corners only, but within one pore.
    let grid = &geometry.grid;
    let at_wall = |index: usize, link: usize| {
        geometry.distance[index] < 1.0
            && !lattice::is_pinched(grid.dimensions, link, |side| geometry.is_solid(grid.across(index, side)))
    };
    Parts::new(&geometry.domain, |index| phi[index] > 0.5 && !geometry.is_solid(index), Some(&at_wall))
}

/// Largest first. `velocity` has a field for each axis, or none.
pub(super) fn clusters(geometry: &Geometry, phi: &[f32], velocity: &[Vec<f32>], width: f64) -> Vec<Cluster> {
    let survey = Survey { geometry, phi, velocity, width, parts: liquid_parts(geometry, phi) };
    let (mut sums, mut crossings) = (vec![Sums::default(); survey.parts.count], vec![Vec::new(); survey.parts.count]);
    for (part, (more, found)) in geometry.domain.map_planes(|cells| survey.of_plane(cells)).into_iter().flatten() {
        sums[part].add(more);
        crossings[part].extend(found);
    }
    geometry.domain.team().pool(&mut sums, |sums| sums.extent.cells > 0, Sums::add);
    let found = sums.into_iter().zip(crossings).enumerate();
    let mut found: Vec<_> =
        found.map(|(part, (sums, crossings))| Cluster::new(&geometry.grid, part, sums, crossings)).collect();
    found.sort_by(|a, b| b.volume.total_cmp(&a.volume));
    found
}

fn is_wall_face(grid: &Grid, node: [usize; 3], link: usize) -> bool {
    let c = lattice::direction(grid.dimensions, link);
    (0..3).any(|axis| matches!(grid.crossed(node, axis, c[axis]), Some(Edge::Wall(_))))
}

struct Survey<'a> {
    geometry: &'a Geometry,
    phi: &'a [f32],
    velocity: &'a [Vec<f32>],
    width: f64,
    parts: Parts,
}

impl Survey<'_> {
    fn of_plane(&self, cells: Range<usize>) -> HashMap<usize, (Sums, Vec<Crossing>)> {
        let (grid, mut found) = (&self.geometry.grid, HashMap::<_, (Sums, Vec<_>)>::new());
        for (piece, first, length) in self.parts.runs(grid, cells) {
            let (part, periods) = self.parts.place(piece);
            let (sums, crossings) = found.entry(part).or_default();
            sums.extent.add(Extent::of_run(grid, first, length));
            let vector = |node: [usize; 3]| I64Vec3::from_array(node.map(|at| at as i64));
            let (moved, start) = (periods.as_i64vec3() * vector(grid.size), grid.index(first));
            let sides: Vec<_> = (2..2 * grid.dimensions).map(|link| grid.across(start, link)).collect();
            let is_on_face = (2..2 * grid.dimensions).any(|link| is_wall_face(grid, first, link));
            sums.nodes += length;
            for (field, &axis) in self.velocity.iter().zip(grid.axes()) {
                let sum: f64 = field[start..start + length].iter().copied().map(f64::from).sum();
                sums.velocity[axis] += (sum * SPEED) as i128;
            }
            for along in 0..length {
                let node = [first[0] + along, first[1], first[2]];
                sums.add_cell(self.volume(start + along), vector(node) + moved);
                let is_at_end = along == 0 || along + 1 == length;
                if is_at_end || is_on_face || sides.iter().any(|side| self.parts.pieces[side + along] == 0) {
                    self.add_surface(node, vector(node) + moved, sums, crossings);
                }
            }
        }
        found
    }

    fn depth(&self, index: usize) -> f64 {
        profile_distance(self.phi[index], self.width)
    }

    /// The share of a cell that is both open and inside the φ = ½ surface.
    fn volume(&self, index: usize) -> f64 {
        let filled = if self.phi[index] > 0.9 { 1.0 } else { (0.5 + self.depth(index)).clamp(0.0, 1.0) };
        filled * f64::from(0.5 + self.geometry.distance[index]).clamp(0.0, 1.0)
    }

    /// Of the walls that a node's axial links end at, in fixed point. Each link stands for the wall's share along it.
    fn wetted_area(&self, node: [usize; 3]) -> i64 {
        let (grid, distance) = (&self.geometry.grid, &self.geometry.distance);
        let (index, links) = (grid.index(node), 0..2 * grid.dimensions);
        if distance[index] <= 0.0 {
            return 0;
        }
        let near = |link: usize| grid.index(grid.neighbour(node, lattice::direction(grid.dimensions, link)));
        let slope = |link: usize| f64::from(distance[near(link ^ 1)] - distance[near(link)]);
        let of_link = |link: usize| {
            let (area, gap) = match distance[near(link)] {
                _ if is_wall_face(grid, node, link) => (1.0, 0.5),
                beyond @ ..=0.0 => {
                    let steepness = links.clone().step_by(2).map(|link| slope(link).powi(2)).sum::<f64>().sqrt();
                    (slope(link).abs() / steepness.max(1e-9), (distance[index] / (distance[index] - beyond)).into())
                }
                _ => return 0.0,
            };
            let behind = if distance[near(link ^ 1)] > 0.0 { near(link ^ 1) } else { index };
            let at_wall = self.depth(index) + gap * (self.depth(index) - self.depth(behind)).clamp(-1.0, 1.0);
            area * (0.5 + at_wall).clamp(0.0, 1.0)
        };
        (links.clone().map(of_link).sum::<f64>() * CELL + 0.5) as i64
    }

    /// Adds what lies between a liquid node and its neighbours outside the liquid.
    fn add_surface(&self, node: [usize; 3], unwrapped: I64Vec3, sums: &mut Sums, crossings: &mut Vec<Crossing>) {
        let grid = &self.geometry.grid;
        let step = |node, link| grid.neighbour(node, lattice::direction(grid.dimensions, link));
        let is_liquid = |node| self.parts.pieces[grid.index(node)] != 0;
        sums.wetted_area += self.wetted_area(node);
        for link in (0..2 * grid.dimensions).filter(|&link| !is_liquid(step(node, link))) {
            let (next, outwards) = (step(node, link), IVec3::from_array(lattice::direction(grid.dimensions, link)));
            let (index, other) = (grid.index(node), grid.index(next));
            if self.geometry.is_solid(other) {
                sums.touches_solid = true;
            } else {
                // Interpolating the depth, not φ, is exact for the equilibrium profile.
                let (fraction, outwards) =
                    (self.depth(index) / (self.depth(index) - self.depth(other)), outwards.as_dvec3());
                crossings.push(Crossing { point: unwrapped.as_dvec3() + 0.5 + fraction * outwards, outwards });
            }
            // A cell on the rim counts once: for the first of its own neighbours that is liquid.
            if !(0..link ^ 1).any(|earlier| is_liquid(step(next, earlier))) {
                sums.add_cell(self.volume(other), unwrapped + outwards.as_i64vec3());
                sums.wetted_area += self.wetted_area(next);
            }
        }
    }
}
