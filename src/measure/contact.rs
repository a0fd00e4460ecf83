//! Contact angles: fit the interface away from the wall, and extend the fit to the wall's true surface.

use std::collections::HashMap;

use glam::{DVec3, IVec3};

use super::clusters::Crossing;
use super::fit::Quadric;
use crate::geometry::{Facet, Geometry};
use crate::parallel;

/// Crossings nearer to a wall than this mark the contact line.
pub(super) const ON_LINE: f64 = 1.6;

/// A point of a contact line.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Contact {
    pub point: DVec3,
    pub wall: Facet,
    pub degrees: f64,
    /// Of the meniscus, if that was asked for.
    pub width: Option<f64>,
}

/// A crossing near the contact line, with the meniscus's width.
pub(super) type Start = (DVec3, Option<f64>);

/// Where one fitted surface meets the wall near each of `starts`.
pub(super) fn of_one_surface(geometry: &Geometry, surface: &Quadric, starts: &[Start]) -> Vec<Contact> {
    parallel::map(starts, |&start| meet(geometry, surface, start, f64::INFINITY)).into_iter().flatten().collect()
}

/// Where a fit to the crossings within `radius` meets the wall, near each of `starts`.
pub(super) fn of_local_fits(
    geometry: &Geometry,
    crossings: &[Crossing],
    radius: f64,
    starts: &[Start],
) -> Vec<Contact> {
    let bucket = |p: DVec3| (p / radius).floor().as_ivec3();
    let mut buckets: HashMap<IVec3, Vec<Crossing>> = HashMap::new();
    for crossing in crossings {
        buckets.entry(bucket(crossing.point)).or_default().push(*crossing);
    }
    let around = |p: DVec3| {
        let near = (0..27).filter_map(|i| buckets.get(&(bucket(p) + IVec3::new(i % 3, i / 3 % 3, i / 9) - 1)));
        near.flatten().filter(|crossing| crossing.point.distance(p) < radius).copied().collect::<Vec<_>>()
    };
    let contact = |(start, width): Start| {
        let wall = geometry.nearest_wall(start, 2.0 * ON_LINE)?;
        // At a shallow angle the interface leaves the margin far from the contact line.
        let foot = around(start)
            .iter()
            .map(|crossing| crossing.point)
            .min_by(|a, b| a.distance(start).total_cmp(&b.distance(start)))?;
        let points = same_sheet(around(foot), foot);
        let surface = Quadric::patch(&points, wall.normal, geometry.grid.dimensions)?;
        meet(geometry, &surface, (start, width), radius)
    };
    parallel::map(starts.iter().copied(), contact).into_iter().flatten().collect()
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

/// Slides along the wall from `start`, by at most `range`, to where the surface meets it.
fn meet(geometry: &Geometry, surface: &Quadric, (start, width): Start, range: f64) -> Option<Contact> {
    const STRIDE: f64 = 2.0;
    let mut point = start;
    let mut last = None;
    for _ in 0..60 {
        let wall = geometry.nearest_wall(point, 1.5 * STRIDE)?;
        point -= wall.distance * wall.normal;
        if point.distance(start) > range || (point.z - start.z).abs() > geometry.sight {
            return None;
        }
        let (value, gradient) = (surface.value(point), surface.gradient(point));
        let contact = Contact { point, wall, degrees: gradient.angle_between(wall.normal).to_degrees(), width };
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
