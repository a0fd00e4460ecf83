//! A region as the simulation sees it: cut to the box, then repeated or mirrored beyond its faces.
//!
//! Only places where inside meets outside are surfaces. So two abutting boxes have no seam, a plate
//! that spans a periodic box has no ends, and a periodic face that joins solid to fluid is a wall.

use std::sync::Arc;

use glam::DVec3;

use super::facet::Facet;
use super::field::Field;
use super::reach::ON_SURFACE;
use super::region::Region;
use super::{REACH, voxels};
use crate::model::{Grid, lattice};
use crate::parallel;

/// How far to look to each side of a facet to tell whether it is covered.
const PROBE: f64 = 1e-4;

#[derive(Clone, Debug)]
pub(crate) struct Body {
    /// The parts with exact surfaces.
    region: Region,
    /// The parts that come from files.
    sampled: Option<Arc<Field>>,
    grid: Grid,
}

/// One field for the union of regions.
fn sample(mut parts: Vec<Region>, grid: &Grid) -> Option<Arc<Field>> {
    let is_image = |part: &Region| matches!(part, Region::Voxels(_));
    let images: Vec<_> = parts
        .iter()
        .filter_map(|part| if let Region::Voxels(field) = part { Some(field.clone()) } else { None })
        .collect();
    if images.len() > 1 {
        // Smoothed one by one, grains of different labels would have a crack between them.
        let inside = parallel::tabulate(0..grid.cells(), |index| images.iter().any(|field| field.values[index] <= 0.0));
        parts.retain(|part| !is_image(part));
        parts.push(Region::Voxels(Arc::new(voxels::smooth(grid, &inside))));
    }
    match &parts[..] {
        [] => None,
        [Region::Voxels(field)] => Some(field.clone()),
        _ => {
            let union = Region::Union(parts);
            let at_node = |index: usize| {
                (union.bound(Grid::position(grid.node(index)), REACH.into()) as f32).clamp(-REACH, REACH)
            };
            let mut field = Field { grid: *grid, values: parallel::tabulate(0..grid.cells(), at_node) };
            field.mend_seams();
            Some(Arc::new(field))
        }
    }
}

impl Body {
    /// The union of these parts. `grid` is the one that their fields are on.
    pub(super) fn new(parts: &[Region], grid: &Grid) -> Self {
        let (sampled, exact) = parts.iter().cloned().partition(Region::is_sampled);
        Self { region: Region::union(exact), sampled: sample(sampled, grid), grid: *grid }
    }

    /// `move_field` takes a field to the planes that `grid` holds.
    pub(super) fn move_to(&mut self, grid: &Grid, move_field: impl FnMut(&mut Arc<Field>)) {
        self.sampled.iter_mut().for_each(move_field);
        self.grid = *grid;
    }

    fn contains(&self, p: DVec3) -> bool {
        self.region.contains(self.grid.fold(p))
    }

    /// The periodic faces within `reach` of `p`: the axis, and the shift that leads across.
    fn seams(&self, p: DVec3, reach: f64) -> impl Iterator<Item = (usize, f64)> {
        let periodic = self.grid.axes().iter().filter(|&&axis| self.grid.is_periodic(axis));
        periodic.flat_map(move |&axis| {
            let extent = self.grid.size[axis] as f64;
            [(p[axis] < reach).then_some((axis, extent)), (p[axis] > extent - reach).then_some((axis, -extent))]
                .into_iter()
                .flatten()
        })
    }

    /// For a point far from the surface on its own side of the periodic faces.
    fn is_near_across_seam(&self, p: DVec3, bound: f64, reach: f64) -> bool {
        let mut seams = self.seams(p, reach);
        match (seams.next(), seams.next()) {
            (None, _) => false,
            (Some((axis, shift)), None) => {
                self.region.bound(p + shift * DVec3::AXES[axis], reach) * bound.signum() < reach
            }
            _ => true,
        }
    }

    /// The facet with its normal pointing outwards, unless it is covered.
    fn exposed(&self, p: DVec3, facet: Facet) -> Option<Facet> {
        let on = p - facet.distance * facet.normal;
        match (self.contains(on - PROBE * facet.normal), self.contains(on + PROBE * facet.normal)) {
            (true, false) => Some(facet),
            (false, true) => {
                Some(Facet { distance: -facet.distance, normal: -facet.normal, curvature: facet.curvature.map(|k| -k) })
            }
            _ => None,
        }
    }

    /// The nearest point of the surface within `reach` of a point in the box.
    pub(crate) fn nearest(&self, p: DVec3, reach: f64) -> Option<Facet> {
        let sampled = self.sampled.as_ref().and_then(|field| field.nearest(p, reach));
        sampled
            .into_iter()
            .chain(self.nearest_with(p, reach, &mut Default::default()))
            .min_by(|a, b| a.distance.total_cmp(&b.distance))
    }

    fn nearest_with(&self, p: DVec3, reach: f64, (images, facets): &mut (Vec<DVec3>, Vec<Facet>)) -> Option<Facet> {
        let mut best: Option<Facet> = None;
        let limit = |best: &Option<Facet>| best.map_or(reach, |facet| facet.distance.abs());
        images.clear();
        images.push(p);
        for (axis, shift) in self.seams(p, reach) {
            for i in 0..images.len() {
                images.push(images[i] + shift * DVec3::AXES[axis]);
            }
            let face = Facet { distance: p[axis] + shift.min(0.0), normal: DVec3::AXES[axis], curvature: Some(0.0) };
            best = self.exposed(p, face).filter(|face| face.distance.abs() < limit(&best)).or(best);
        }
        facets.clear();
        images.iter().for_each(|&image| self.region.facets(image, reach, facets));
        facets.sort_by(|a, b| a.distance.abs().total_cmp(&b.distance.abs()));
        let mut covered = false;
        for &facet in facets.iter() {
            if facet.distance.abs() >= limit(&best) {
                break;
            }
            match self.exposed(p, facet) {
                Some(facet) => best = Some(facet),
                None => covered = true,
            }
        }
        // Behind a covered facet the nearest point may be on an edge, which no facet offers.
        // The bound is never above the true distance, so a facet that meets it is the nearest.
        let is_exact = || limit(&best) <= self.region.bound(p, reach).abs() + ON_SURFACE && images.len() == 1;
        if covered && !is_exact() { self.search(p, limit(&best) - PROBE).or(best) } else { best }
    }

    /// The nearest crossing along the lattice directions.
    fn search(&self, p: DVec3, mut limit: f64) -> Option<Facet> {
        let (inside, dimensions) = (self.contains(p), self.grid.dimensions);
        let sign = if inside { -1.0 } else { 1.0 };
        let mut best = None;
        for link in 0..lattice::neighbours(dimensions) {
            let ray = glam::IVec3::from_array(lattice::direction(dimensions, link)).as_dvec3().normalize();
            let crossed = |length: f64| self.contains(p + length * ray) != inside;
            let Some(mut far) = (1..=4).map(|i| limit * f64::from(i) / 4.0).find(|&length| crossed(length)) else {
                continue;
            };
            let mut near = far - limit / 4.0;
            for _ in 0..12 {
                let middle = 0.5 * (near + far);
                if crossed(middle) { far = middle } else { near = middle }
            }
            limit = far;
            best = Some(Facet { distance: sign * far, normal: -sign * ray, curvature: None });
        }
        best
    }

    /// The signed distance at every node that `grid` holds, limited to ±`reach`. It is above zero exactly outside.
    pub(super) fn distances(&self, grid: &Grid, reach: f64) -> Vec<f32> {
        let mut distances = self.exact_distances(grid, reach);
        if let Some(field) = &self.sampled {
            parallel::for_each(distances.chunks_mut(grid.plane()).zip(grid.planes()), |(distances, z)| {
                for (distance, &sampled) in distances.iter_mut().zip(&field.values[field.grid.cells_of_plane(z)]) {
                    *distance = distance.min(if sampled <= 0.0 { -sampled.abs() } else { sampled });
                }
            });
        }
        distances
    }

    fn exact_distances(&self, grid: &Grid, reach: f64) -> Vec<f32> {
        let mut distances = vec![reach as f32; grid.cells()];
        if matches!(&self.region, Region::Union(parts) if parts.is_empty()) {
            return distances;
        }
        let width = grid.size[0];
        parallel::rows(&mut distances, width, |row, distances| {
            let (start, scratch) = (Grid::position(grid.node(row * width)), &mut Default::default());
            // The bound holds as far as it says, so distant nodes need no look of their own.
            let (mut bound, mut valid_to) = (0.0, 0.0);
            for (x, distance) in distances.iter_mut().enumerate() {
                let p = start + x as f64 * DVec3::X;
                if p.x >= valid_to {
                    bound = self.region.bound(p, reach);
                    valid_to = p.x + bound.abs() - reach;
                }
                let near = bound.abs() < reach || self.is_near_across_seam(p, bound, reach);
                let facet = if near { self.nearest_with(p, reach, scratch) } else { None };
                let length = facet.map_or(reach, |facet| facet.distance.abs()) as f32;
                *distance = if bound <= ON_SURFACE { -length } else { length.max(f32::MIN_POSITIVE) };
            }
        });
        distances
    }
}
