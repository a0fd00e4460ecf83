//! The solids of a scene, as one share of the grid sees them.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use glam::DVec3;

use super::body::Body;
use super::connectivity::Connectivity;
use super::facet::Facet;
use super::field::Field;
use super::reach::{self, MARGIN, REACH, sight};
use super::region::Region;
use super::sample::Sample;
use super::shapes::Shapes;
use super::voxels;
use crate::model::{Edge, Grid, Wetting};
use crate::scene::Scene;
use crate::team::{Domain, Partition};
use crate::{Error, Result, parallel};

/// A part of the solid with one contact angle, or with patches that have their own.
#[derive(Clone)]
struct Material {
    /// Its place among the scene's solids.
    solid: usize,
    region: Region,
    wetting: Wetting,
    patches: Vec<(Region, Wetting)>,
}

/// Layers of pores too fine to resolve, which only one fluid can enter.
#[derive(Clone)]
pub(crate) struct Plate {
    pub axis: usize,
    pub layers: Range<usize>,
    /// That which keeps the ambient fluid out, or if negative the liquid.
    pub entry_pressure: f64,
}

/// The solids as one share of the grid sees them.
#[derive(Clone)]
pub(crate) struct Geometry {
    pub domain: Domain,
    /// The domain's.
    pub grid: Grid,
    /// In the whole grid.
    pub fluid_cells: usize,
    /// How far along z from a partition the walls are known, if not everywhere.
    pub sight: f64,
    /// To the solid, positive in the fluid, limited to ±[`REACH`]. A node at or below zero is solid.
    pub distance: Vec<f32>,
    pub warnings: Vec<String>,
    pub plate: Option<Plate>,
    solid: Body,
    /// For a geometry that has no shapes: the parts of the wetting at each node, or without hysteresis the first.
    wettings: Vec<Vec<f32>>,
    materials: Vec<Material>,
    /// The wall faces of the box as seen from the origin.
    faces: Vec<(Facet, Wetting)>,
    /// Where its images and meshes are sampled.
    sampling: Domain,
    sample: OnceLock<Sample>,
    connectivity: OnceLock<Connectivity>,
}

impl Geometry {
    pub(crate) fn new(scene: &Scene, partition: &Partition) -> Result<Self> {
        let mut shapes = Shapes::new(scene, partition);
        let (mut materials, width) = (Vec::new(), scene.physics.width);
        for (i, solid) in scene.spec.solids.iter().enumerate() {
            let region = shapes.region(&solid.shape)?;
            if !covers_a_node(&region, &shapes.domain) {
                shapes.warnings.push(format!(
                    "solids[{i}] covers no node and is left out: it lies outside the grid or is thinner than a cell"
                ));
                continue;
            }
            let patches =
                solid.patches.iter().map(|patch| Ok((shapes.region(&patch.shape)?, scene.wetting(patch.surface()))));
            materials.push(Material {
                solid: i,
                region,
                wetting: scene.wetting(solid.surface()),
                patches: patches.collect::<Result<_>>()?,
            });
        }
        let regions: Vec<_> = materials.iter().map(|material| material.region.clone()).collect();
        let geometry = Self::of_regions(&shapes.domain, &regions, width);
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
        let domain = Domain::new(&sampling.grid, &sampling.partition, MARGIN.max(width.ceil() as usize + 1));
        let solid = Body::new(regions, &sampling.grid);
        let distance = solid.distances(&domain.grid, REACH.into());
        Self {
            grid: domain.grid,
            fluid_cells: domain.count(|index| distance[index] > 0.0),
            sight: if regions.iter().any(Region::is_sampled) { sight(width) } else { f64::INFINITY },
            distance,
            warnings: Vec::new(),
            plate: None,
            solid,
            wettings: Vec::new(),
            materials: Vec::new(),
            faces: face_planes(&domain.grid),
            domain,
            sampling: sampling.clone(),
            sample: OnceLock::new(),
            connectivity: OnceLock::new(),
        }
    }

    /// The walls on another grid, whose layers along an axis are these layers of this one. If it `is_turned`, they are
    /// as the other fluid sees them.
    pub(crate) fn rearranged(
        &self,
        scene: &Scene,
        partition: &Partition,
        (axis, layers): (usize, &[usize]),
        is_turned: bool,
    ) -> Self {
        let width = scene.physics.width;
        let empty = Self::of_regions(&reach::sampling_domain(&scene.grid, partition, width), &[], width);
        let ends = [layers[0], layers[layers.len() - 1]];
        let wetting = |index: usize| {
            let (distance, node) = (self.distance[index], self.grid.node(index));
            // The end layers may come to face open fluid.
            let matters =
                distance < REACH && (distance > -REACH || ends.iter().any(|end| end.abs_diff(node[axis]) < 3));
            let wetting = if matters { self.wetting_near(Grid::position(node)) } else { Wetting::default() };
            if is_turned && matters { wetting.turned() } else { wetting }
        };
        let moved = |field: &[f32]| self.domain.rearrange(field, &empty.domain, axis, layers);
        let part = |part: usize| {
            let own = parallel::tabulate(self.domain.own(), |index| wetting(index).parts()[part] as f32);
            moved(&self.domain.surround(own))
        };
        let wettings = (0..if scene.physics.has_hysteresis { 3 } else { 1 }).map(part).collect();
        let distance = moved(&self.distance);
        Self { wettings, ..empty }.with_distance(distance)
    }

    /// For a geometry that has no shapes.
    pub(crate) fn with_distance(self, distance: Vec<f32>) -> Self {
        Self { fluid_cells: self.domain.count(|index| distance[index] > 0.0), distance, ..self }
    }

    pub(crate) fn with_sample(self, sample: Sample) -> Self {
        Self { sample: sample.into(), ..self }
    }

    /// Hands its planes to the members who own them in another cut of the grid.
    pub(crate) fn move_to(&mut self, partition: &Partition) {
        let (domain, sampling) = (self.domain.around(partition), self.sampling.around(partition));
        self.distance = self.domain.redistribute(&self.distance, &domain);
        self.wettings.iter_mut().for_each(|part| *part = self.domain.redistribute(part, &domain));
        // The body shares its field with a material, and goes on doing so.
        let mut moved: Vec<[Arc<Field>; 2]> = Vec::new();
        let mut move_field = |field: &mut Arc<Field>| {
            let earlier = moved.iter().find(|[old, _]| Arc::ptr_eq(old, field)).map(|[_, new]| new.clone());
            let new = earlier.unwrap_or_else(|| {
                Arc::new(Field { grid: sampling.grid, values: self.sampling.redistribute(&field.values, &sampling) })
            });
            moved.push([std::mem::replace(field, new.clone()), new]);
        };
        self.solid.move_to(&sampling.grid, &mut move_field);
        for material in &mut self.materials {
            material.region.for_each_field(&mut move_field);
            material.patches.iter_mut().for_each(|(patch, _)| patch.for_each_field(&mut move_field));
        }
        (self.grid, self.domain, self.sampling) = (domain.grid, domain, sampling);
        self.connectivity.take();
    }

    /// Takes the contact angles, and what the open faces hold, from a scene with the same shapes and kinds of faces.
    pub(crate) fn set_boundaries(&mut self, scene: &Scene) {
        for grid in [&mut self.grid, &mut self.domain.grid, &mut self.sampling.grid] {
            grid.edges = scene.grid.edges;
        }
        self.faces = face_planes(&self.grid);
        for material in &mut self.materials {
            let solid = &scene.spec.solids[material.solid];
            material.wetting = scene.wetting(solid.surface());
            for ((_, wetting), patch) in material.patches.iter_mut().zip(&solid.patches) {
                *wetting = scene.wetting(patch.surface());
            }
        }
    }

    pub(crate) fn sample(&self) -> &Sample {
        self.sample.get_or_init(|| Sample::of(&self.domain, |index| self.is_solid(index)))
    }

    /// The pores are labelled when this is first asked for, and never again.
    pub(super) fn connectivity(&self) -> &Connectivity {
        self.connectivity.get_or_init(|| Connectivity::of(&self.domain, self.sample(), |index| !self.is_solid(index)))
    }

    /// The sum of a term for each fluid cell of the sample.
    pub(crate) fn sum_over_sample(&self, term: impl Fn(usize) -> f64 + Sync) -> f64 {
        self.sample().sum(&self.domain, |index| (!self.is_solid(index)).then(|| term(index)))
    }

    pub(crate) fn sample_pores(&self) -> f64 {
        self.sum_over_sample(|_| 1.0)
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

    pub(crate) fn is_in_last_solid(&self, index: usize) -> bool {
        self.materials.last().is_some_and(|last| last.region.contains(Grid::position(self.grid.node(index))))
    }

    /// The nearest wall within `reach` of any point, be it a solid or a face of the box.
    pub(crate) fn nearest_wall(&self, p: DVec3, reach: f64) -> Option<Facet> {
        let p = self.grid.wrap(p);
        let faces = self.wall_faces(p).map(|(face, _)| face).filter(|face| face.distance.abs() < reach);
        faces.chain(self.solid.nearest(p, reach)).min_by(|a, b| a.distance.abs().total_cmp(&b.distance.abs()))
    }

    fn wall_faces(&self, p: DVec3) -> impl Iterator<Item = (Facet, Wetting)> {
        self.faces
            .iter()
            .map(move |&(plane, wetting)| (Facet { distance: plane.distance + p.dot(plane.normal), ..plane }, wetting))
    }

    /// What is prescribed at a point of a wall. No measurement may use it.
    pub(crate) fn prescribed(&self, on_wall: DVec3) -> Wetting {
        let face = self.wall_faces(on_wall).find(|(face, _)| face.distance.abs() < 1e-3);
        face.map_or_else(|| self.wetting_near(self.grid.fold(on_wall)), |(_, wetting)| wetting)
    }

    /// The places among the scene's solids of those that cover a node.
    pub(crate) fn solids(&self) -> Vec<usize> {
        self.materials.iter().map(|material| material.solid).collect()
    }

    /// The nearest of the [`Geometry::solids`], and a point just beneath its surface. Where they overlap, the later counts.
    pub(crate) fn solid_near(&self, p: DVec3) -> (usize, DVec3) {
        let facet = self.solid.nearest(p, 2.0 * f64::from(REACH));
        let beneath = self.grid.fold(facet.map_or(p, |facet| p - (facet.distance + 0.01) * facet.normal));
        let gaps = self.materials.iter().map(|material| gap(&material.region, beneath)).enumerate();
        (gaps.rev().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(nearest, _)| nearest), beneath)
    }

    /// Of the nearest solid surface. Where patches overlap, the later one counts.
    pub(super) fn wetting_near(&self, p: DVec3) -> Wetting {
        match &self.materials[..] {
            [] => {
                let index = self.grid.index(self.grid.node_at(p));
                let part = |part: usize| self.wettings.get(part).map_or(0.0, |values| values[index].into());
                Wetting { middle: part(0), hysteresis: part(1), offset: part(2), friction: 0.0 }
            }
            [first, ..] if self.materials.iter().all(|m| m.patches.is_empty() && m.wetting == first.wetting) => {
                first.wetting
            }
            materials => {
                let (nearest, beneath) = self.solid_near(p);
                let patch = materials[nearest].patches.iter().rfind(|(region, _)| gap(region, beneath) == 0.0);
                patch.map_or(materials[nearest].wetting, |&(_, wetting)| wetting)
            }
        }
    }

    /// A node's wall area times the parts of its wetting.
    pub(super) fn wetted(&self, node: [usize; 3], area: f64) -> [f64; 5] {
        if area == 0.0 { [0.0; 5] } else { self.wetting_near(Grid::position(node)).parts().map(|part| area * part) }
    }
}

fn gap(region: &Region, p: DVec3) -> f64 {
    region.bound(p, REACH.into()).max(0.0)
}

fn covers_a_node(region: &Region, domain: &Domain) -> bool {
    let grid = &domain.grid;
    let covers_row = |start: usize| {
        let mut p = Grid::position(grid.node(start));
        while p.x < grid.size[0] as f64 {
            match region.bound(p, REACH.into()) {
                ..=reach::ON_SURFACE => return true,
                gap => p.x += gap.floor().max(1.0),
            }
        }
        false
    };
    domain.team().any(domain.map_planes(|cells| cells.step_by(grid.size[0]).any(covers_row)).contains(&true))
}

fn face_planes(grid: &Grid) -> Vec<(Facet, Wetting)> {
    let mut planes = Vec::new();
    for &axis in grid.axes() {
        for (edge, (distance, sign)) in grid.edges[axis].into_iter().zip([(0.0, 1.0), (grid.size[axis] as f64, -1.0)]) {
            if let Edge::Wall(wetting) = edge {
                planes.push((Facet { distance, normal: sign * DVec3::AXES[axis], curvature: Some(0.0) }, wetting));
            }
        }
    }
    planes
}
