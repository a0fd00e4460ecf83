//! The reference circle: where a drop of the measured size would lie at the prescribed angle.

use std::f64::consts::PI;

use crate::geometry::Geometry;
use crate::measure::{Measured, Sphere};

/// A plane is taken as a ball this large.
const FLAT_RADIUS: f64 = 1e6;

pub(crate) struct Reference {
    pub cos_angle: f64,
    pub drop: Sphere,
    /// Hides the rest of the drop's sphere.
    pub wall: Sphere,
    /// The top of the drop.
    pub apex: glam::DVec3,
}

/// For a spherical drop on a plane or a ball.
pub(crate) fn resting_sphere(geometry: &Geometry, drop: &Measured) -> Option<Reference> {
    let (fitted, contact, dimensions) = (drop.sphere?, drop.contacts.first()?, geometry.grid.dimensions);
    // A plane seen from behind has a curvature of −0.
    let wall_radius = contact.wall.curvature.filter(|&curvature| curvature >= 0.0)?.max(FLAT_RADIUS.recip()).recip();
    let wall_center = contact.point - wall_radius * contact.wall.normal;
    if drop.contacts.iter().any(|other| (other.point.distance(wall_center) - wall_radius).abs() > 0.5) {
        return None;
    }
    let (domain, node) = (&geometry.domain, geometry.grid.node_at(geometry.grid.fold(contact.point)));
    // A surface with hysteresis prescribes no one angle.
    let prescribed =
        domain.owns(node).then(|| geometry.prescribed(contact.point)).filter(|wetting| wetting.hysteresis == 0.0);
    let cos_angle = domain.team().first(prescribed.map(|wetting| wetting.cosine()))?;
    let separation = |radius: f64| (radius * radius + wall_radius * (wall_radius - 2.0 * radius * cos_angle)).sqrt();
    let volume = volume_outside(fitted.radius, wall_radius, fitted.center.distance(wall_center), dimensions);
    let (mut low, mut high) = (0.0, 1e4);
    for _ in 0..50 {
        let radius = 0.5 * (low + high);
        if volume_outside(radius, wall_radius, separation(radius), dimensions) < volume {
            low = radius
        } else {
            high = radius
        }
    }
    let up = (fitted.center - wall_center).try_normalize()?;
    let center = wall_center + separation(low) * up;
    Some(Reference {
        cos_angle,
        drop: Sphere { center, radius: low },
        wall: Sphere { center: wall_center, radius: wall_radius },
        apex: center + low * up,
    })
}

/// The part of a ball that lies outside the wall's ball, with their centres `separation` apart.
fn volume_outside(radius: f64, wall_radius: f64, separation: f64, dimensions: usize) -> f64 {
    // Both caps stand on the plane in which the surfaces meet.
    let plane = (separation * separation + wall_radius * wall_radius - radius * radius) / (2.0 * separation);
    let cap = |radius: f64, base: f64| {
        let height = (radius - base).max(0.0).min(2.0 * radius);
        let angle = 2.0 * (0.5 * height / radius).sqrt().asin();
        if dimensions == 2 {
            0.5 * radius * radius * (2.0 * angle - (2.0 * angle).sin())
        } else {
            PI * height * height * (radius - height / 3.0)
        }
    };
    cap(radius, plane - separation) - cap(wall_radius, plane)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::team::Partition;

    #[test]
    fn a_half_disc_on_a_neutral_wall_is_its_own_reference_however_the_wall_is_made() {
        for wall in ["HalfSpace(point: [0, 8], normal: [0, 1])", "Not(HalfSpace(point: [0, 8], normal: [0, -1]))"] {
            let text = format!(
                "Scene(size: [64, 48], solids: [(shape: {wall})], initial_liquid: [Ball(center: [32, 8], radius: 20)])"
            );
            let scene = crate::Scene::parse(&text).unwrap();
            let geometry = Geometry::new(&scene, &Partition::whole(&scene.grid)).unwrap();
            let drops = crate::measure::drops(&geometry, &geometry.initial_phi(&scene).unwrap(), 4.0);
            let Sphere { center, radius } = resting_sphere(&geometry, &drops[0]).unwrap().drop;
            assert!((radius - 20.0).abs() < 0.05 && (center.z - 8.0).abs() < 0.05, "{wall}: {center}, {radius}");
        }
    }
}
