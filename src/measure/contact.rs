//! Contact angles: fit the interface away from the wall, and extend the fit to the wall's true surface.

use std::collections::HashMap;

use glam::{DVec3, IVec3};
use rayon::prelude::*;

use super::clusters::{Cluster, Crossing};
use super::fit::{Quadric, Sphere};
use crate::geometry::{Facet, Geometry};
use crate::model::{Edge, Grid};

/// Crossings nearer to a wall than this mark the contact line.
const ON_LINE: f64 = 1.6;
/// An interface further than this from one sphere, in cells, is fitted piece by piece instead.
const SPHERICAL: f64 = 0.25;

/// A point of a contact line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Contact {
    pub point: DVec3,
    pub wall: Facet,
    pub degrees: f64,
}

/// The crossings of one drop, split by their distance from the wall.
pub(super) struct Interface<'a> {
    geometry: &'a Geometry,
    margin: f64,
    /// The misfit that is due to the points themselves.
    roughness: f64,
    line: Vec<DVec3>,
    /// Beyond the margin, where the wall no longer bends the profile. Mirror images are included.
    clear: Vec<Crossing>,
}

impl<'a> Interface<'a> {
    pub(super) fn new(geometry: &'a Geometry, cluster: &Cluster, margin: f64, roughness: f64) -> Self {
        let reach = (2.5 * margin).max(ON_LINE);
        let heights: Vec<f64> = cluster
            .crossings
            .par_iter()
            .map(|crossing| geometry.nearest_wall(crossing.point, reach).map_or(reach, |wall| wall.distance))
            .collect();
        // A low cap, or a meniscus in a narrow gap, has little or nothing beyond the full margin.
        let margin = margin.min(heights.iter().copied().fold(0.0, f64::max) / 2.5);
        let with_heights = || cluster.crossings.iter().zip(&heights);
        let mut clear: Vec<_> =
            with_heights().filter(|(_, height)| **height > margin).map(|(crossing, _)| *crossing).collect();
        add_mirror_images(&geometry.grid, cluster, &mut clear);
        let line =
            with_heights().filter(|(_, height)| **height < ON_LINE).map(|(crossing, _)| crossing.point).collect();
        Self { geometry, margin, roughness, line, clear }
    }

    /// At most `count` points spread over the contact line.
    fn line_points(&self, count: usize) -> impl ParallelIterator<Item = DVec3> {
        self.line.par_iter().copied().step_by(self.line.len().div_ceil(count).max(1))
    }

    /// The contacts of one fitted sphere, and that sphere if it is convex. `None` for any other shape.
    pub(super) fn as_sphere(&self, count: usize) -> Option<(Vec<Contact>, Option<Sphere>)> {
        let surface = Quadric::sphere(&self.clear, self.geometry.grid.dimensions)
            .filter(|fit| fit.misfit(&self.clear) < SPHERICAL + self.roughness)?;
        Some((
            self.line_points(count).filter_map(|start| meet(self.geometry, &surface, start, f64::INFINITY)).collect(),
            surface.as_sphere(),
        ))
    }

    /// Contacts from a fit to the `span` cells of interface beyond the margin at each point.
    pub(super) fn local_contacts(&self, span: f64, count: usize) -> Vec<Contact> {
        let radius = self.margin + span;
        let bucket = |p: DVec3| (p / radius).floor().as_ivec3();
        let mut buckets: HashMap<IVec3, Vec<Crossing>> = HashMap::new();
        for crossing in &self.clear {
            buckets.entry(bucket(crossing.point)).or_default().push(*crossing);
        }
        let around = |p: DVec3| {
            let near = (0..27).filter_map(|i| buckets.get(&(bucket(p) + IVec3::new(i % 3, i / 3 % 3, i / 9) - 1)));
            near.flatten().filter(|crossing| crossing.point.distance(p) < radius).copied().collect::<Vec<_>>()
        };
        let contact = |start: DVec3| {
            let wall = self.geometry.nearest_wall(start, 2.0 * ON_LINE)?;
            // At a shallow angle the interface leaves the margin far from the contact line.
            let foot = around(start)
                .iter()
                .map(|crossing| crossing.point)
                .min_by(|a, b| a.distance(start).total_cmp(&b.distance(start)))?;
            let points = same_sheet(around(foot), foot);
            let surface = Quadric::patch(&points, wall.normal, self.geometry.grid.dimensions)?;
            meet(self.geometry, &surface, start, radius)
        };
        self.line_points(count).filter_map(contact).collect()
    }
}

/// The points that are joined to `start` by short hops, which leaves out other interfaces nearby.
fn same_sheet(mut points: Vec<Crossing>, start: DVec3) -> Vec<Crossing> {
    const HOP_SQUARED: f64 = 2.5;
    let (mut joined, mut visited, mut from) = (0, 0, start);
    loop {
        let unjoined = joined..points.len();
        for i in unjoined {
            if points[i].point.distance_squared(from) < HOP_SQUARED {
                points.swap(i, joined);
                joined += 1;
            }
        }
        if visited == joined {
            points.truncate(joined);
            return points;
        }
        from = points[visited].point;
        visited += 1;
    }
}

fn add_mirror_images(grid: &Grid, cluster: &Cluster, points: &mut Vec<Crossing>) {
    for (axis, side) in (0..6).map(|face| (face / 2, face % 2)) {
        if cluster.touches_face[axis][side] && grid.edges[axis][side] == Edge::Mirror {
            for i in 0..points.len() {
                let mut image = points[i];
                image.point[axis] = 2.0 * (side * grid.size[axis]) as f64 - image.point[axis];
                image.outwards[axis] *= -1.0;
                points.push(image);
            }
        }
    }
}

/// Slides along the wall from `start`, by at most `range`, to where the surface meets it.
fn meet(geometry: &Geometry, surface: &Quadric, start: DVec3, range: f64) -> Option<Contact> {
    const STRIDE: f64 = 2.0;
    let mut point = start;
    let mut last = None;
    for _ in 0..60 {
        let wall = geometry.nearest_wall(point, 1.5 * STRIDE)?;
        point -= wall.distance * wall.normal;
        if point.distance(start) > range {
            return None;
        }
        let (value, gradient) = (surface.value(point), surface.gradient(point));
        let contact = Contact { point, wall, degrees: gradient.angle_between(wall.normal).to_degrees() };
        if value.abs() < 1e-6 {
            return Some(contact);
        }
        let slope = gradient.reject_from_normalized(wall.normal);
        point -= (value * slope / slope.length_squared().max(1e-12)).clamp_length_max(STRIDE);
        last = Some((contact, value));
    }
    // On a rough wall the search may hop about the answer. A sphere that hovers reads 180°.
    let (contact, value) = last?;
    match contact.degrees {
        _ if value.abs() < 0.01 => Some(contact),
        150.0.. if range.is_infinite() => Some(Contact { degrees: 180.0, ..contact }),
        _ => None,
    }
}
