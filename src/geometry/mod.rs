//! Shapes become a signed distance, and that becomes what each scheme needs.

mod body;
mod extent;
mod field;
mod files;
mod flood;
mod leaks;
mod liquid;
pub(crate) mod mesh;
mod pack;
mod parts;
mod pores;
mod region;
mod sample;
mod sets;
mod shapes;
#[cfg(test)]
mod tests;
mod voxels;
mod walls;

use glam::DVec3;
use rayon::prelude::*;

use crate::model::{Edge, Grid};
use crate::scene::Scene;
use crate::team::{Domain, Share};
use crate::{Error, Result};
use body::Body;
pub(crate) use extent::Extent;
pub(crate) use flood::Flood;
pub(crate) use parts::Parts;
pub(crate) use pores::Pores;
pub(crate) use region::Facet;
use region::Region;
pub(crate) use sample::Sample;
use shapes::Shapes;
pub(crate) use walls::{LEAST_FLOW_VOLUME, Walls};

/// Distances are kept up to this many cells: a ghost node lies at most two diagonals deep.
pub(crate) const REACH: f32 = 3.0;

/// The planes that fields hold beyond a share. The search for a way round a thin solid goes furthest.
const MARGIN: usize = 9;
/// A search for the nearest wall looks up to nine cells beyond its reach, and smoothing and mending an
/// image spoil seven more at the edge of what is held.
const SAMPLING_ALLOWANCE: usize = 16;

/// How far from a share the walls are known. Contact angles are fitted within three interface widths.
fn sight(width: f64) -> f64 {
    3.0 * width.max(4.0)
}

/// The planes on which a share needs its images and meshes.
pub(crate) fn sampling_domain(grid: &Grid, share: &Share, width: f64) -> Domain {
    Domain::new(grid, share, sight(width).ceil() as usize + SAMPLING_ALLOWANCE)
}

/// A part of the solid with one contact angle, or with patches that have their own.
struct Material {
    region: Region,
    cos_angle: f64,
    patches: Vec<(Region, f64)>,
}

/// The solids as one share of the grid sees them.
pub(crate) struct Geometry {
    pub domain: Domain,
    /// The domain's.
    pub grid: Grid,
    /// In the whole grid.
    pub fluid_cells: usize,
    /// How far along z from a share the walls are known, if not everywhere.
    pub sight: f64,
    /// To the solid, positive in the fluid, limited to ±[`REACH`]. A node at or below zero is solid.
    pub distance: Vec<f32>,
    pub warnings: Vec<String>,
    solid: Body,
    materials: Vec<Material>,
    /// The wall faces of the box as seen from the origin, each with its cos θ.
    faces: Vec<(Facet, f64)>,
}

impl Geometry {
    pub(crate) fn new(scene: &Scene, share: &Share) -> Result<Self> {
        let mut shapes = Shapes::new(scene, share);
        let mut materials = Vec::new();
        for (i, solid) in scene.spec.solids.iter().enumerate() {
            let region = shapes.region(&solid.shape)?;
            if !covers_a_node(&region, &shapes.domain) {
                shapes.warnings.push(format!(
                    "solids[{i}] covers no node and is left out: it lies outside the grid or is thinner than a cell"
                ));
                continue;
            }
            let patches = solid
                .patches
                .iter()
                .map(|patch| Ok((shapes.region(&patch.shape)?, patch.contact_angle.to_radians().cos())));
            materials.push(Material {
                region,
                cos_angle: solid.contact_angle.to_radians().cos(),
                patches: patches.collect::<Result<_>>()?,
            });
        }
        let regions: Vec<_> = materials.iter().map(|material| material.region.clone()).collect();
        let geometry = Self::of_regions(&shapes.domain, &regions, scene.physics.width);
        if geometry.fluid_cells == 0 {
            return Err(Error::Input("solids: they fill the whole grid and leave no room for fluid".to_owned()));
        }
        Ok(Self { materials, warnings: shapes.warnings, ..geometry })
    }

    /// A solid of voxels with no prescribed angle, from a mask on the [`sampling_domain`] for this width.
    pub(crate) fn of_voxels(sampling: &Domain, solid: &[bool], width: f64) -> Self {
        Self::of_regions(sampling, &[Region::Voxels(voxels::smooth(&sampling.grid, solid).into())], width)
    }

    fn of_regions(sampling: &Domain, regions: &[Region], width: f64) -> Self {
        let domain = Domain::new(&sampling.grid, &sampling.share, MARGIN.max(width.ceil() as usize + 1));
        let solid = Body::new(regions, &sampling.grid);
        let distance = solid.distances(&domain.grid, REACH.into());
        Self {
            grid: domain.grid,
            fluid_cells: domain.count(|index| distance[index] > 0.0),
            sight: if regions.iter().any(Region::is_sampled) { sight(width) } else { f64::INFINITY },
            distance,
            warnings: Vec::new(),
            solid,
            materials: Vec::new(),
            faces: face_planes(&domain.grid),
            domain,
        }
    }

    /// For each plane of the whole grid: its fluid cells, with those at a wall counted twice on either side.
    pub(crate) fn loads(&self) -> Vec<usize> {
        let load = |&distance: &f32| if distance.abs() < 1.5 { 2 } else { usize::from(distance > 0.0) };
        self.domain.by_plane(|cells| self.distance[cells].iter().map(load).sum())
    }

    /// The sum of a field over the fluid nodes of the whole grid.
    pub(crate) fn sum_over_fluid(&self, field: &[f32]) -> f64 {
        self.domain.sum(|index| if self.is_solid(index) { 0.0 } else { field[index].into() })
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

fn covers_a_node(region: &Region, domain: &Domain) -> bool {
    let grid = &domain.grid;
    let covers_own = domain.own().into_par_iter().step_by(grid.size[0]).any(|start| {
        let mut p = Grid::position(grid.node(start));
        while p.x < grid.size[0] as f64 {
            match region.bound(p, REACH.into()) {
                ..=body::ON_SURFACE => return true,
                gap => p.x += gap.floor().max(1.0),
            }
        }
        false
    });
    domain.team().any(covers_own)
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
