//! From fields to drops, volumes and contact angles. Nothing here sees a prescribed angle.

mod clusters;
mod contact;
pub(crate) mod displacement;
mod fit;
mod forces;
mod interfaces;
pub(crate) mod morphology;
mod outline;
pub(crate) mod scan;
pub(crate) mod sketch;
#[cfg(test)]
mod tests;
mod widths;

use glam::DVec3;
use serde::{Deserialize, Serialize};

use crate::geometry::Geometry;
use crate::scene::Units;
pub(crate) use clusters::liquid_parts;
pub(crate) use contact::Contact;
pub(crate) use fit::Sphere;
pub use forces::Force;
pub(crate) use forces::Gauge;
use interfaces::Method;

/// How many drops pictures give a reference circle.
const DETAILED: usize = 16;

/// A connected body of liquid, in the scene's units.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Droplet {
    /// In degrees, through the liquid. `None` if there is no contact line to measure.
    pub contact_angle: Option<f64>,
    /// Inside the grid, without mirror images. An area in 2D.
    pub volume: f64,
    /// Whether it touches no wall.
    pub detached: bool,
    /// The centre of its volume.
    pub centroid: Vec<f64>,
    /// The mean over its volume. Empty where there is no flow to take it from.
    #[serde(default)]
    pub velocity: Vec<f64>,
    /// Its extent along the mean normal of the wall that it sits on, or else along the last axis.
    /// `None` if it has no free surface.
    pub height: Option<f64>,
    /// Its widest extent across that direction. Both count its mirror images.
    pub width: Option<f64>,
    /// Of the walls, inside the grid. A length in 2D. `None` only in the stored results of an earlier release.
    pub wetted_area: Option<f64>,
    /// Along its contact line.
    pub smallest_angle: Option<f64>,
    /// Likewise.
    pub largest_angle: Option<f64>,
}

/// A drop in lattice units, with what pictures and the stopping rule need.
#[derive(Clone, Debug)]
pub(crate) struct Measured {
    pub volume: f64,
    /// Inside the grid.
    pub centroid: DVec3,
    pub spread: f64,
    pub detached: bool,
    /// Its number among the [`liquid_parts`].
    pub part: usize,
    pub contact_angle: Option<f64>,
    /// The smallest and the largest.
    pub angles: Option<[f64; 2]>,
    /// In the units of the field that it was taken from.
    pub velocity: Option<DVec3>,
    /// Its height and its width.
    pub size: Option<[f64; 2]>,
    pub wetted_area: f64,
    /// Kept for the [`DETAILED`] largest drops only.
    pub contacts: Vec<Contact>,
    /// If one sphere fits the whole interface.
    pub sphere: Option<Sphere>,
}

impl Measured {
    /// Of the ball with its radius of gyration.
    pub(crate) fn radius(&self, dimensions: usize) -> f64 {
        self.spread / (dimensions as f64 / (dimensions as f64 + 2.0)).sqrt()
    }

    pub(crate) fn report(&self, geometry: &Geometry, units: &Units) -> Droplet {
        Droplet {
            contact_angle: self.contact_angle,
            volume: self.volume * units.volume(geometry.grid.dimensions),
            detached: self.detached,
            centroid: geometry.grid.coordinates(self.centroid * units.length),
            velocity: self.velocity.map_or(Vec::new(), |velocity| geometry.grid.coordinates(velocity)),
            height: self.size.map(|[height, _]| height * units.length),
            width: self.size.map(|[_, width]| width * units.length),
            wetted_area: Some(self.wetted_area * units.volume(geometry.grid.dimensions - 1)),
            smallest_angle: self.angles.map(|[smallest, _]| smallest),
            largest_angle: self.angles.map(|[_, largest]| largest),
        }
    }
}

/// The angle of the largest drop that has one.
pub(crate) fn leading_angle(drops: &[Measured]) -> Option<f64> {
    drops.iter().find_map(|drop| drop.contact_angle)
}

/// Every drop, largest first. `width` is that of the interface.
pub(crate) fn drops(geometry: &Geometry, phi: &[f32], width: f64) -> Vec<Measured> {
    moving_drops(geometry, phi, &[], width)
}

/// The same in a flow, which has a field for each axis.
pub(crate) fn moving_drops(geometry: &Geometry, phi: &[f32], velocity: &[Vec<f32>], width: f64) -> Vec<Measured> {
    let (team, clusters) = (geometry.domain.team(), clusters::clusters(geometry, phi, velocity, width));
    let method = Method { margin: width, span: 2.0 * width, roughness: 0.0, most_points: [64, 128], least_width: None };
    let fitted = interfaces::fit(geometry, &clusters, &method);
    let own = || interfaces::contacts(&fitted);
    // The angles, the walls' normals, and how many there are.
    let mut sums = vec![(0.0, DVec3::ZERO, 0.0); clusters.len()];
    for (i, degrees, normal) in team.join(own().map(|(i, contact)| (i, contact.degrees, contact.wall.normal)).collect())
    {
        sums[i] = (sums[i].0 + degrees, sums[i].1 + normal, sums[i].2 + 1.0);
    }
    let normals: Vec<_> = sums.iter().map(|&(_, normal, count)| normal / f64::max(count, 1.0)).collect();
    let (sizes, angles) = (outline::sizes(geometry, &clusters, &fitted, &normals), extreme_angles(geometry, &fitted));
    let measure = |(i, cluster): (usize, &clusters::Cluster)| Measured {
        volume: cluster.volume,
        centroid: geometry.grid.fold(cluster.centroid),
        spread: cluster.spread,
        part: cluster.part,
        detached: !cluster.touches_wall,
        contact_angle: (sums[i].2 > 0.0).then(|| sums[i].0 / sums[i].2),
        angles: angles[i],
        velocity: (!velocity.is_empty()).then(|| {
            let axes = cluster.mirrors(&geometry.grid).map(|(axis, _)| DVec3::AXES[axis]);
            axes.fold(cluster.velocity, DVec3::reject_from_normalized)
        }),
        size: sizes[i],
        wetted_area: cluster.wetted_area,
        contacts: Vec::new(),
        sphere: fitted[i].sphere,
    };
    let mut drops: Vec<_> = clusters.iter().enumerate().map(measure).collect();
    for (i, contact) in team.join(own().take_while(|(i, _)| *i < DETAILED).collect()) {
        drops[i].contacts.push(contact);
    }
    drops
}

fn extreme_angles(geometry: &Geometry, fitted: &[interfaces::Fitted]) -> Vec<Option<[f64; 2]>> {
    let own = |fitted: &interfaces::Fitted| {
        let contacts = fitted.local_contacts.as_ref().unwrap_or(&fitted.contacts).iter();
        contacts.map(|contact| [contact.degrees; 2]).reduce(outline::widened)
    };
    let mut ranges: Vec<_> = fitted.iter().map(own).collect();
    let widen =
        |range: &mut Option<_>, more: Option<_>| *range = range.take().into_iter().chain(more).reduce(outline::widened);
    geometry.domain.team().pool(&mut ranges, Option::is_some, widen);
    ranges
}

/// The points of all contact lines that have an angle.
pub(crate) struct Lines {
    pub contacts: Vec<Contact>,
    /// How many others have a meniscus that is too narrow for one.
    pub too_narrow: usize,
}

/// Of a simulated φ.
pub(crate) fn contact_lines(geometry: &Geometry, phi: &[f32], width: f64) -> Lines {
    all_contacts(geometry, phi, [width, 2.0 * width], 0.0, 0.0)
}

fn all_contacts(geometry: &Geometry, phi: &[f32], [margin, span]: [f64; 2], roughness: f64, least_width: f64) -> Lines {
    let (team, mut attached) = (geometry.domain.team(), clusters::clusters(geometry, phi, &[], margin));
    attached.retain(|cluster| cluster.touches_wall);
    let method = Method { margin, span, roughness, most_points: [100_000; 2], least_width: Some(least_width) };
    let fitted = interfaces::fit(geometry, &attached, &method);
    let mut contacts = team.join(interfaces::contacts(&fitted).collect());
    contacts.sort_by_key(|(drop, _)| *drop);
    Lines {
        contacts: contacts.into_iter().map(|(_, contact)| contact).collect(),
        too_narrow: team.all_sum(vec![fitted.iter().map(|fitted| fitted.too_narrow).sum()])[0],
    }
}
