//! From fields to drops, volumes and contact angles. Nothing here sees a prescribed angle.

mod clusters;
mod contact;
pub(crate) mod displacement;
mod fit;
pub(crate) mod scan;
#[cfg(test)]
mod tests;

use glam::DVec3;
use serde::Serialize;

use crate::geometry::Geometry;
use crate::scene::Units;
pub(crate) use contact::Contact;
use contact::Interface;
pub(crate) use fit::Sphere;

/// A connected body of liquid, in the scene's units.
#[derive(Clone, Debug, PartialEq, Serialize)]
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
    pub first_cell: usize,
    pub contacts: Vec<Contact>,
    /// If one sphere fits the whole interface.
    pub sphere: Option<Sphere>,
}

impl Measured {
    pub(crate) fn contact_angle(&self) -> Option<f64> {
        mean_angle(&self.contacts)
    }

    pub(crate) fn report(&self, geometry: &Geometry, units: &Units) -> Droplet {
        Droplet {
            contact_angle: self.contact_angle(),
            volume: self.volume * units.volume(geometry.grid.dimensions),
            detached: self.detached,
            centroid: geometry.grid.coordinates(self.centroid * units.length),
        }
    }
}

pub(crate) fn mean_angle(contacts: &[Contact]) -> Option<f64> {
    (!contacts.is_empty()).then(|| contacts.iter().map(|contact| contact.degrees).sum::<f64>() / contacts.len() as f64)
}

/// The angle of the largest drop that has one.
pub(crate) fn leading_angle(drops: &[Measured]) -> Option<f64> {
    drops.iter().find_map(Measured::contact_angle)
}

/// Every drop, largest first. `width` is that of the interface.
pub(crate) fn drops(geometry: &Geometry, phi: &[f32], width: f64) -> Vec<Measured> {
    let measure = |cluster: clusters::Cluster| {
        let interface = Interface::new(geometry, &cluster, width, 0.0);
        let (contacts, sphere) =
            interface.as_sphere(64).unwrap_or_else(|| (interface.local_contacts(2.0 * width, 128), None));
        Measured {
            volume: cluster.volume,
            centroid: geometry.grid.fold(cluster.centroid),
            spread: cluster.spread,
            first_cell: cluster.first_cell,
            detached: !cluster.touches_wall,
            contacts: if cluster.touches_wall { contacts } else { Vec::new() },
            sphere,
        }
    };
    clusters::clusters(geometry, phi, width).into_iter().map(measure).collect()
}

/// The angle at every point of every contact line of a simulated φ.
pub(crate) fn contact_lines(geometry: &Geometry, phi: &[f32], width: f64) -> Vec<Contact> {
    all_contacts(geometry, phi, width, 2.0 * width, 0.0)
}

/// Leaves out the interface within `margin` of a wall, and fits the `span` beyond it.
fn all_contacts(geometry: &Geometry, phi: &[f32], margin: f64, span: f64, roughness: f64) -> Vec<Contact> {
    const MOST_POINTS: usize = 100_000;
    let attached = clusters::clusters(geometry, phi, margin).into_iter().filter(|cluster| cluster.touches_wall);
    let contacts = attached.map(|cluster| {
        let interface = Interface::new(geometry, &cluster, margin, roughness);
        interface
            .as_sphere(MOST_POINTS)
            .map_or_else(|| interface.local_contacts(span, MOST_POINTS), |(contacts, _)| contacts)
    });
    contacts.flatten().collect()
}
