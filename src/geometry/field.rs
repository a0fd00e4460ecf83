//! A signed distance that is known only at the nodes, as images and meshes give it.

use glam::DVec3;

use super::REACH;
use super::facet::Facet;
use crate::model::{Grid, lattice};
use crate::parallel;

/// Negative inside, and limited to ±[`REACH`].
#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub grid: Grid,
    pub values: Vec<f32>,
}

impl Field {
    pub(super) fn at(&self, p: DVec3) -> f64 {
        self.grid.interpolate(&self.values, self.grid.fold(p)).into()
    }

    fn gradient(&self, p: DVec3, span: f64) -> DVec3 {
        DVec3::from_array(DVec3::AXES.map(|axis| self.at(p + span * axis) - self.at(p - span * axis))) / (2.0 * span)
    }

    /// The nearest point of the surface. Beyond the stored reach, rays look for it.
    pub(super) fn nearest(&self, p: DVec3, reach: f64) -> Option<Facet> {
        let known = 0.9 * f64::from(REACH);
        let (value, mut start) = (self.at(p), p);
        if value.abs() >= known {
            let rays = (0..lattice::neighbours(self.grid.dimensions)).map(|link| {
                glam::IVec3::from_array(lattice::direction(self.grid.dimensions, link)).as_dvec3().normalize()
            });
            let shell = |radius: f64| {
                rays.clone()
                    .map(move |ray| p + radius * ray)
                    .map(|q| (self.at(q).abs(), q))
                    .min_by(|a, b| a.0.total_cmp(&b.0))
            };
            let radii = (1..).map(|i| 2.0 * f64::from(i)).take_while(|radius| radius + known - 2.0 < reach);
            start = radii.filter_map(shell).find(|(gap, _)| *gap < known)?.1;
        }
        // A wide difference evens out the steps of a voxel surface.
        let normal = self.gradient(start, 1.5).try_normalize()?;
        let distance = self.at(start) + (p - start).dot(normal);
        (distance.abs() < reach).then_some(Facet { distance, normal, curvature: None })
    }

    /// Makes a wall of any periodic face that joins inside to outside.
    pub(super) fn mend_seams(&mut self) {
        let grid = self.grid;
        let layers = REACH as usize;
        let at_seam = |&index: &usize| {
            let node = grid.node(index);
            grid.axes()
                .iter()
                .any(|&axis| grid.is_periodic(axis) && (node[axis] < layers || node[axis] + layers >= grid.size[axis]))
        };
        let cells = parallel::flat_map(0..grid.cells(), |index| Some(index).filter(at_seam));
        for _ in 0..layers {
            let mended = parallel::flat_map(0..cells.len(), |number| {
                let (index, own) = (cells[number], self.values[cells[number]]);
                let limits = (0..lattice::links(grid.dimensions)).filter_map(|link| {
                    let other = self.values[grid.across(index, link)];
                    let length = if lattice::is_axial(grid.dimensions, link) { 1.0 } else { std::f32::consts::SQRT_2 };
                    let limit = if (other > 0.0) == (own > 0.0) { other.abs() + length } else { 0.5 * length };
                    ((own - other).abs() > length + 0.4).then_some(limit)
                });
                limits.reduce(f32::min).map(|limit| (index, limit.min(own.abs()).copysign(own)))
            });
            for (index, value) in mended {
                self.values[index] = value;
            }
        }
    }
}
