//! From fields to drops, volumes and contact angles. Nothing here sees a prescribed angle.

mod clusters;
mod contact;
pub(crate) mod displacement;
mod fit;
mod interfaces;
pub(crate) mod morphology;
pub(crate) mod scan;
#[cfg(test)]
mod tests;

use glam::DVec3;
use serde::{Deserialize, Serialize};

use crate::geometry::Geometry;
use crate::scene::Units;
pub(crate) use clusters::liquid_parts;
pub(crate) use contact::Contact;
pub(crate) use fit::Sphere;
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
    /// Kept for the [`DETAILED`] largest drops only.
    pub contacts: Vec<Contact>,
    /// If one sphere fits the whole interface.
    pub sphere: Option<Sphere>,
}

impl Measured {
    pub(crate) fn report(&self, geometry: &Geometry, units: &Units) -> Droplet {
        Droplet {
            contact_angle: self.contact_angle,
            volume: self.volume * units.volume(geometry.grid.dimensions),
            detached: self.detached,
            centroid: geometry.grid.coordinates(self.centroid * units.length),
        }
    }
}

/// The angle of the largest drop that has one.
pub(crate) fn leading_angle(drops: &[Measured]) -> Option<f64> {
    drops.iter().find_map(|drop| drop.contact_angle)
}

/// Every drop, largest first. `width` is that of the interface.
pub(crate) fn drops(geometry: &Geometry, phi: &[f32], width: f64) -> Vec<Measured> {
    let (team, clusters) = (geometry.domain.team(), clusters::clusters(geometry, phi, width));
    let method = Method { margin: width, span: 2.0 * width, roughness: 0.0, most_points: [64, 128] };
    let fitted = interfaces::fit(geometry, &clusters, &method);
    let measure = |(cluster, fitted): (&clusters::Cluster, &interfaces::Fitted)| Measured {
        volume: cluster.volume,
        centroid: geometry.grid.fold(cluster.centroid),
        spread: cluster.spread,
        part: cluster.part,
        detached: !cluster.touches_wall,
        contact_angle: None,
        contacts: Vec::new(),
        sphere: fitted.sphere,
    };
    let mut drops: Vec<_> = clusters.iter().zip(&fitted).map(measure).collect();
    let own = || interfaces::contacts(&fitted);
    let mut sums = vec![(0.0, 0.0); drops.len()];
    for (i, degrees) in team.join(own().map(|(i, contact)| (i, contact.degrees)).collect()) {
        sums[i] = (sums[i].0 + degrees, sums[i].1 + 1.0);
        drops[i].contact_angle = Some(sums[i].0 / sums[i].1);
    }
    for (i, contact) in team.join(own().take_while(|(i, _)| *i < DETAILED).collect()) {
        drops[i].contacts.push(contact);
    }
    drops
}

/// The angle at every point of every contact line of a simulated φ.
pub(crate) fn contact_lines(geometry: &Geometry, phi: &[f32], width: f64) -> Vec<Contact> {
    all_contacts(geometry, phi, width, 2.0 * width, 0.0)
}

fn all_contacts(geometry: &Geometry, phi: &[f32], margin: f64, span: f64, roughness: f64) -> Vec<Contact> {
    let mut attached = clusters::clusters(geometry, phi, margin);
    attached.retain(|cluster| cluster.touches_wall);
    let fitted = interfaces::fit(geometry, &attached, &Method { margin, span, roughness, most_points: [100_000; 2] });
    let mut contacts = geometry.domain.team().join(interfaces::contacts(&fitted).collect());
    contacts.sort_by_key(|(drop, _)| *drop);
    contacts.into_iter().map(|(_, contact)| contact).collect()
}
