use super::*;
use crate::Scene;
use crate::model::{Grid, free_energy};
use crate::team::Partition;

/// Measures φ with the equilibrium profile round a surface. The solids are all neutral.
fn measure(fields: &str, depth: impl Fn(DVec3) -> f64) -> Vec<Measured> {
    let scene = Scene::parse(&format!("Scene({fields})")).unwrap();
    let geometry = Geometry::new(&scene, &Partition::whole(&scene.grid)).unwrap();
    let grid = geometry.grid;
    drops(
        &geometry,
        &(0..grid.cells())
            .map(|i| free_energy::profile(depth(Grid::position(grid.node(i))), 4.0) as f32)
            .collect::<Vec<_>>(),
        4.0,
    )
}

fn assert_angle(drops: &[Measured], expected: f64, tolerance: f64) {
    let angle = drops[0].contact_angle.unwrap();
    assert!(
        drops.len() == 1 && (angle - expected).abs() < tolerance,
        "{angle} against {expected} in {} drops",
        drops.len()
    );
}

#[test]
fn exact_caps_on_planes_and_balls_give_their_angle() {
    let mut random = fastrand::Rng::with_seed(3);
    for case in 0..24 {
        let (degrees, radius, slope) = (30.0 + 130.0 * random.f64(), 22.0, 0.6 * random.f64());
        let grid = Grid::periodic(if case % 2 == 0 { &[96, 128][..] } else { &[96, 64, 128] });
        let foot = DVec3::new(48.0 + random.f64(), 0.5 * grid.size[1] as f64, 64.0 + random.f64());
        let (up, wall_radius) = (DVec3::new(-slope, 0.0, 1.0).normalize(), if case % 4 < 2 { 1e6 } else { 25.0 });
        let shape = if case % 4 < 2 {
            format!("HalfSpace(point: {:?}, normal: {:?})", grid.coordinates(foot), grid.coordinates(up))
        } else {
            format!("Ball(center: {:?}, radius: 25)", grid.coordinates(foot - 25.0 * up))
        };
        let separation =
            (radius * radius + wall_radius * (wall_radius - 2.0 * radius * degrees.to_radians().cos())).sqrt();
        let center = foot + (separation - wall_radius) * up;
        assert_angle(
            &measure(&format!("size: {:?}, solids: [(shape: {shape})]", grid.extents()), |p| {
                radius - p.distance(center)
            }),
            degrees,
            0.03,
        );
    }
}

#[test]
fn a_drop_across_a_periodic_face_is_one_drop() {
    let depth = |p: DVec3| 20.0 - ((p.x + 29.0) % 64.0 - 32.0).hypot(p.z);
    let drops = measure("size: [64, 40], faces: (y_min: Wall(), y_max: Mirror)", depth);
    assert_angle(&drops, 90.0, 0.02);
    assert!(
        (drops[0].volume / (200.0 * std::f64::consts::PI) - 1.0).abs() < 2e-3
            && (drops[0].centroid.x - 3.0).abs() < 0.01
    );
}

#[test]
fn a_meniscus_in_a_tube_and_a_ridge_have_their_angles() {
    let tube = "size: [40, 40, 40], faces: (z_min: Mirror, z_max: Mirror), solids: [(shape: Not(Cylinder(from: [20, 20, 0], to: [20, 20, 40], radius: 15)))]";
    let radius = 15.0 / 50_f64.to_radians().cos();
    assert_angle(
        &measure(tube, |p| if p.z > 35.0 { -9.0 } else { p.distance(DVec3::new(20.0, 20.0, 35.0)) - radius }),
        50.0,
        0.1,
    );
    // No sphere fits a ridge, so this takes the local fits.
    assert_angle(
        &measure("size: [64, 40, 48], faces: (z_min: Wall(), z_max: Mirror)", |p| {
            20.0 - (p.x - 32.0).hypot(p.z - 10.0)
        }),
        120.0,
        0.2,
    );
}

#[test]
fn each_drop_is_reported_and_a_free_one_is_detached() {
    let depth = |p: DVec3| (18.0 - (p.x - 25.0).hypot(p.z - 9.0)).max(10.0 - (p.x - 70.0).hypot(p.z - 25.0));
    let drops = measure("size: [96, 48], faces: (y_min: Wall(), y_max: Mirror)", depth);
    assert_eq!(
        drops.iter().map(|drop| (drop.detached, drop.contact_angle.map(f64::round))).collect::<Vec<_>>(),
        [(false, Some(120.0)), (true, None)]
    );
}
