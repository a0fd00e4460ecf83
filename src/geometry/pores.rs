//! The pore space as a whole: how much there is, whether it connects, and what is too thin.

use rayon::prelude::*;

use super::Geometry;
use crate::model::{Edge, Grid, lattice};
use crate::{Error, Result, Scene};

/// φ reaches about a cell into each side of a solid, which has no room for that if thinner than this.
const LEAST_THICKNESS: usize = 3;
/// Sharp corners are thin at their tips, so a smaller share of thin places is not reported.
const NOTABLE_SHARE: f64 = 0.05;

pub(crate) struct Pores {
    pub porosity: f64,
    /// The largest connected pore space, as a share of the grid.
    pub largest: f64,
    /// Whether one pore space joins the two faces of each axis.
    pub spans: [bool; 3],
    /// The volume of the pores over the area of their walls: half the radius of a tube.
    pub hydraulic_radius: f64,
    /// The shares of straight paths through pores, and through solids, that are too short.
    narrow: f64,
    thin: f64,
}

/// A connected part of a mask: its cells, and whether it touches each face.
pub(crate) struct Part {
    pub cells: usize,
    pub touches: [[bool; 2]; 3],
}

/// Labels the parts of a mask that are joined by faces within the box. Label 0 is outside the mask.
pub(crate) fn parts(grid: &Grid, inside: impl Fn(usize) -> bool) -> (Vec<u32>, Vec<Part>) {
    let (mut labels, mut parts, mut stack) = (vec![0; grid.cells()], Vec::new(), Vec::new());
    for start in 0..grid.cells() {
        if labels[start] != 0 || !inside(start) {
            continue;
        }
        let (label, mut part) = (parts.len() as u32 + 1, Part { cells: 0, touches: [[false; 2]; 3] });
        labels[start] = label;
        stack.push(start);
        while let Some(index) = stack.pop() {
            part.cells += 1;
            let node = grid.node(index);
            // The x links come last, so that the stack follows rows and stays in the cache.
            for link in (0..2 * grid.dimensions).rev() {
                let (c, axis) = (lattice::direction(grid.dimensions, link), grid.axes()[link / 2]);
                if grid.crossed(node, axis, c[axis]).is_some() {
                    part.touches[axis][usize::from(c[axis] > 0)] = true;
                    continue;
                }
                let next = index.wrapping_add_signed(c[axis] as isize * [1, grid.size[0], grid.plane()][axis] as isize);
                if labels[next] == 0 && inside(next) {
                    labels[next] = label;
                    stack.push(next);
                }
            }
        }
        parts.push(part);
    }
    (labels, parts)
}

impl Pores {
    pub(crate) fn of(geometry: &Geometry, width: f64) -> Self {
        let grid = &geometry.grid;
        let (_, parts) = parts(grid, |index| !geometry.is_solid(index));
        let share = |cells: usize| cells as f64 / grid.cells() as f64;
        let chords = chords(geometry, [width.ceil() as usize, LEAST_THICKNESS]);
        let [narrow, thin] = chords.map(|[long, short]| short as f64 / (long + short).max(1) as f64);
        let pores: usize = parts.iter().map(|part| part.cells).sum();
        Self {
            porosity: share(pores),
            hydraulic_radius: pores as f64 / wall_area(geometry).max(1.0),
            largest: share(parts.iter().map(|part| part.cells).max().unwrap_or(0)),
            spans: [0, 1, 2].map(|axis| parts.iter().any(|part| part.touches[axis] == [true; 2])),
            narrow,
            thin,
        }
    }

    pub(crate) fn warnings(&self, scene: &Scene) -> Vec<String> {
        let mut found = Vec::new();
        if self.narrow > NOTABLE_SHARE {
            found.push(format!(
                "{:.0} % of the straight paths across pores are shorter than the interface width of {} cells; menisci in such throats are under-resolved. Use more cells, such as `upscale: 2` for an image",
                100.0 * self.narrow,
                scene.physics.width
            ));
        }
        if self.thin > NOTABLE_SHARE {
            found.push(format!(
                "{:.0} % of the straight paths through solids are thinner than {LEAST_THICKNESS} cells; such thin solids have the wrong contact angle, and under `Paper` liquid diffuses through them",
                100.0 * self.thin
            ));
        }
        found
    }
}

/// Counts the nodes within a cell of a wall, and the wall faces.
fn wall_area(geometry: &Geometry) -> f64 {
    let grid = &geometry.grid;
    let faces: usize = (0..6)
        .filter(|face| matches!(grid.edges[face / 2][face % 2], Edge::Wall { .. }))
        .map(|face| grid.cells() / grid.size[face / 2])
        .sum();
    let count = |test: fn(f32) -> bool| geometry.distance.par_iter().filter(|&&distance| test(distance)).count() as f64;
    0.5 * count(|distance| distance > -1.0 && distance <= 1.0)
        + faces as f64 * count(|distance| distance > 0.0) / grid.cells() as f64
}

/// For pores and for solids: how many runs along the axes between two walls reach the limit, and
/// how many are shorter.
fn chords(geometry: &Geometry, limits: [usize; 2]) -> [[usize; 2]; 2] {
    let grid = &geometry.grid;
    let mut counts = [[0usize; 2]; 2];
    for &axis in grid.axes() {
        let (stride, length) = ([1, grid.size[0], grid.plane()][axis], grid.size[axis]);
        let lines = (0..grid.cells() / length).into_par_iter().map(|line| {
            let start = line / stride * stride * length + line % stride;
            let (mut counts, mut last_wall) = ([[0; 2]; 2], None);
            for at in 1..length {
                let before = geometry.is_solid(start + (at - 1) * stride);
                if before != geometry.is_solid(start + at * stride)
                    && let Some(from) = last_wall.replace(at)
                {
                    counts[usize::from(before)][usize::from(at - from < limits[usize::from(before)])] += 1;
                }
            }
            counts
        });
        let found = lines
            .reduce(Default::default, |a, b| [0, 1].map(|kind| [a[kind][0] + b[kind][0], a[kind][1] + b[kind][1]]));
        counts.as_flattened_mut().iter_mut().zip(found.as_flattened()).for_each(|(count, more)| *count += more);
    }
    counts
}

impl Geometry {
    /// For each cell, whether its pore space touches two open faces, so that what enters can leave.
    pub(super) fn has_way_out(&self) -> Vec<bool> {
        let grid = &self.grid;
        let is_open = |face: usize| matches!(grid.edges[face / 2][face % 2], Edge::Open { .. });
        let (labels, parts) = parts(grid, |index| !self.is_solid(index));
        let through: Vec<bool> = parts
            .iter()
            .map(|part| (0..6).filter(|&face| part.touches[face / 2][face % 2] && is_open(face)).count() > 1)
            .collect();
        labels.into_iter().map(|label| label > 0 && through[label as usize - 1]).collect()
    }

    /// Fails if an inlet could only pump into closed spaces.
    pub(crate) fn ensure_a_way_out(&self) -> Result<()> {
        if self.grid.inlet_speed() == 0.0 || self.has_way_out().contains(&true) {
            return Ok(());
        }
        Err(Error::Input("faces: the pores do not connect the inlet to another open face, so what enters has no way out; add a Pressure face".to_owned()))
    }
}
