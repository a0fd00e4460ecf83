//! Shapes become a signed distance, and that becomes what each scheme needs.

mod body;
mod field;
mod files;
mod leaks;
mod liquid;
mod mesh;
mod pack;
pub(crate) mod pores;
mod region;
mod shapes;
#[cfg(test)]
mod tests;
mod voxels;
mod walls;

use glam::DVec3;
use rayon::prelude::*;

use crate::model::{Edge, Grid};
use crate::scene::Scene;
use crate::{Error, Result};
use body::Body;
pub(crate) use pores::Pores;
pub(crate) use region::Facet;
use region::Region;
pub(crate) use walls::Walls;

/// Distances are kept up to this many cells: a ghost node lies at most two diagonals deep.
pub(crate) const REACH: f32 = 3.0;

/// A part of the solid with one contact angle, or with patches that have their own.
struct Material {
    region: Region,
    cos_angle: f64,
    patches: Vec<(Region, f64)>,
}

pub(crate) struct Geometry {
    pub grid: Grid,
    /// To the solid, positive in the fluid, limited to ±[`REACH`]. A node at or below zero is solid.
    pub distance: Vec<f32>,
    pub warnings: Vec<String>,
    solid: Body,
    materials: Vec<Material>,
    /// The wall faces of the box as seen from the origin, each with its cos θ.
    faces: Vec<(Facet, f64)>,
}

impl Geometry {
    pub(crate) fn new(scene: &Scene) -> Result<Self> {
        let grid = scene.grid;
        let (mut materials, mut warnings) = (Vec::new(), Vec::new());
        for (i, solid) in scene.spec.solids.iter().enumerate() {
            let region = shapes::region(scene, &solid.shape, &mut warnings)?;
            if !covers_a_node(&region, &grid) {
                warnings.push(format!(
                    "solids[{i}] covers no node and is left out: it lies outside the grid or is thinner than a cell"
                ));
                continue;
            }
            let patches = solid.patches.iter().map(|patch| {
                Ok((shapes::region(scene, &patch.shape, &mut warnings)?, patch.contact_angle.to_radians().cos()))
            });
            materials.push(Material {
                region,
                cos_angle: solid.contact_angle.to_radians().cos(),
                patches: patches.collect::<Result<_>>()?,
            });
        }
        let solid = Body::new(&materials.iter().map(|material| material.region.clone()).collect::<Vec<_>>(), &grid);
        let distance = solid.distances(REACH.into());
        if !distance.iter().any(|&distance| distance > 0.0) {
            return Err(Error::Input("solids: they fill the whole grid and leave no room for fluid".to_owned()));
        }
        Ok(Self { grid, distance, warnings, solid, materials, faces: face_planes(&grid) })
    }

    /// A solid of voxels with no prescribed angle.
    pub(crate) fn of_voxels(grid: &Grid, solid: &[bool]) -> Self {
        let solid = Body::new(&[Region::Voxels(voxels::smooth(grid, solid).into())], grid);
        Self {
            grid: *grid,
            distance: solid.distances(REACH.into()),
            warnings: Vec::new(),
            solid,
            materials: Vec::new(),
            faces: face_planes(grid),
        }
    }

    pub(crate) fn is_solid(&self, index: usize) -> bool {
        self.distance[index] <= 0.0
    }

    /// The nearest wall within `reach` of any point, be it a solid or a face of the box.
    pub(crate) fn nearest_wall(&self, p: DVec3, reach: f64) -> Option<Facet> {
        let p = self.grid.wrap(p);
        let faces = self.wall_faces(p).map(|(face, _)| face).filter(|face| face.distance.abs() < reach);
        faces.chain(self.solid.nearest(p, reach)).min_by(|a, b| a.distance.abs().total_cmp(&b.distance.abs()))
    }

    fn wall_faces(&self, p: DVec3) -> impl Iterator<Item = (Facet, f64)> {
        self.faces.iter().map(move |&(plane, cos_angle)| {
            (Facet { distance: plane.distance + p.dot(plane.normal), ..plane }, cos_angle)
        })
    }

    /// The prescribed angle, in radians, at a point of a wall. No measurement may use it.
    pub(crate) fn prescribed_angle(&self, on_wall: DVec3) -> f64 {
        let face = self.wall_faces(on_wall).find(|(face, _)| face.distance.abs() < 1e-3);
        face.map_or_else(|| self.cos_angle_near(self.grid.fold(on_wall)), |(_, cos_angle)| cos_angle).acos()
    }

    /// cos θ of the nearest solid surface. Where solids or patches overlap, the later one counts.
    fn cos_angle_near(&self, p: DVec3) -> f64 {
        match &self.materials[..] {
            [] => 0.0,
            [first, others @ ..]
                if self.materials.iter().all(|m| m.patches.is_empty())
                    && others.iter().all(|m| m.cos_angle == first.cos_angle) =>
            {
                first.cos_angle
            }
            materials => {
                let facet = self.solid.nearest(p, 2.0 * f64::from(REACH));
                let beneath = self.grid.fold(facet.map_or(p, |facet| p - (facet.distance + 0.01) * facet.normal));
                let gap = |region: &Region| region.bound(beneath, REACH.into()).max(0.0);
                let nearest = materials.iter().rev().min_by(|a, b| gap(&a.region).total_cmp(&gap(&b.region)));
                nearest.map_or(0.0, |material| {
                    let patch = material.patches.iter().rfind(|(region, _)| gap(region) == 0.0);
                    patch.map_or(material.cos_angle, |&(_, cos_angle)| cos_angle)
                })
            }
        }
    }

    /// A node's wall area times cos θ.
    fn wetted(&self, node: [usize; 3], area: f64) -> f64 {
        if area == 0.0 { 0.0 } else { area * self.cos_angle_near(Grid::position(node)) }
    }
}

fn covers_a_node(region: &Region, grid: &Grid) -> bool {
    (0..grid.size[1] * grid.size[2]).into_par_iter().any(|row| {
        let mut p = Grid::position(grid.node(row * grid.size[0]));
        while p.x < grid.size[0] as f64 {
            match region.bound(p, REACH.into()) {
                ..=body::ON_SURFACE => return true,
                gap => p.x += gap.floor().max(1.0),
            }
        }
        false
    })
}

fn face_planes(grid: &Grid) -> Vec<(Facet, f64)> {
    let mut planes = Vec::new();
    for &axis in grid.axes() {
        for (edge, (distance, sign)) in grid.edges[axis].into_iter().zip([(0.0, 1.0), (grid.size[axis] as f64, -1.0)]) {
            if let Edge::Wall { cos_angle } = edge {
                planes.push((Facet { distance, normal: sign * DVec3::AXES[axis], curvature: Some(0.0) }, cos_angle));
            }
        }
    }
    planes
}
