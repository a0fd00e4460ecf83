//! Turns a scene's shapes into regions in lattice units.

use std::path::Path;
use std::sync::Arc;

use glam::{DAffine3, DQuat, DVec3, EulerRot};

use super::files::Sampler;
use super::region::Region;
use crate::Result;
use crate::scene::Scene;
use crate::scene::schema::Shape;
use crate::team::{Domain, Partition};

/// Where a face goes that lies outside the box of cells, and so is no surface.
const FAR: f64 = 1e8;

pub(super) struct Shapes<'a> {
    pub scene: &'a Scene,
    /// Where images and meshes are sampled.
    pub domain: Domain,
    pub warnings: Vec<String>,
}

impl<'a> Shapes<'a> {
    pub(super) fn new(scene: &'a Scene, partition: &Partition) -> Self {
        Self {
            scene,
            domain: super::sampling_domain(&scene.grid, partition, scene.physics.width),
            warnings: Vec::new(),
        }
    }

    fn sampler(&mut self) -> Sampler<'_> {
        Sampler { scene: self.scene, domain: &self.domain, warnings: &mut self.warnings }
    }

    pub(super) fn region(&mut self, shape: &Shape) -> Result<Region> {
        let (grid, cell) = (&self.scene.grid, self.scene.units.length);
        let point = |coordinates: &[f64]| grid.point(&coordinates.iter().map(|x| x / cell).collect::<Vec<_>>());
        Ok(match shape {
            Shape::Ball { center, radius, .. } => Region::Ball { center: point(center), radius: radius / cell },
            Shape::Box { min, max } => {
                let (min, max, size) = (point(min), point(max), grid.far_corner());
                let flat = DVec3::from_array(grid.size.map(|n| if n == 1 { 1.0 } else { 0.0 }));
                let open_below = (min - flat).cmple(DVec3::splat(1e-9));
                let open_above = (max + flat).cmpge(size - 1e-9);
                Region::Box {
                    min: DVec3::select(open_below, DVec3::splat(-FAR), min),
                    max: DVec3::select(open_above, DVec3::splat(FAR), max),
                }
            }
            Shape::HalfSpace { point: on, normal } => {
                Region::HalfSpace { point: point(on), normal: grid.vector(normal).normalize() }
            }
            Shape::Cylinder { from, to, radius } => {
                let (from, to) = (point(from), point(to));
                Region::Cylinder {
                    middle: from.midpoint(to),
                    axis: (to - from).normalize(),
                    half_length: 0.5 * from.distance(to),
                    radius: radius / cell,
                }
            }
            Shape::SpherePack { radius, porosity, seed } => {
                super::pack::sphere_pack(&self.domain, radius / cell, *porosity, *seed)
            }
            Shape::Image { path, offset, .. } => {
                let image = self.scene.image(path, shape);
                Region::Voxels(Arc::new(self.sampler().image(image, offset.as_deref())?))
            }
            Shape::Mesh { path, scale, rotation, offset } => {
                let [x, y, z] = grid.vector(rotation).to_array().map(f64::to_radians);
                let turn = DQuat::from_euler(EulerRot::ZYX, z, y, x);
                let place = DAffine3::from_scale_rotation_translation(DVec3::splat(scale / cell), turn, point(offset));
                Region::Mesh(Arc::new(self.sampler().mesh(Path::new(path), place)?))
            }
            Shape::Union(parts) => Region::union(self.regions(parts)?),
            Shape::Intersection(parts) => Region::Intersection(self.regions(parts)?),
            Shape::Not(inner) => Region::Not(Box::new(self.region(inner)?)),
        })
    }

    pub(super) fn regions(&mut self, shapes: &[Shape]) -> Result<Vec<Region>> {
        shapes.iter().map(|shape| self.region(shape)).collect()
    }
}
