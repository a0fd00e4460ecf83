//! Surfaces that are only sampled: a drop at rest on a ball given as voxels or as triangles, and
//! angles measured in segmented scans of exact spherical caps.

use std::f64::consts::PI;

use glam::DVec3;

use super::lab::{Lab, mirrored, voxels};
use super::{Check, Outcome};
use crate::Image;
use crate::model::Grid;
use crate::scene::{Axis, Shape, Solid};
use crate::{Error, Result, output, study};

const GRAIN_RADIUS: f64 = 30.0;

fn sampled(size: [usize; 3], inside: impl Fn(DVec3) -> bool) -> Result<Image> {
    voxels(&size, |node| inside(Grid::position(node)))
}

/// A unit sphere of 64 meridians and 32 parallels, as ASCII STL.
fn sphere_stl() -> String {
    let corner = |i: u32, j: u32| {
        let (around, down) = (f64::from(i % 64) * PI / 32.0, f64::from(j) * PI / 32.0);
        let ring = if j == 32 { 0.0 } else { down.sin() };
        format!("vertex {} {} {}\n", ring * around.cos(), ring * around.sin(), down.cos())
    };
    let facets = (0..64 * 32)
        .map(|n| (n % 64, n / 64))
        .flat_map(|(i, j)| [[(i, j), (i, j + 1), (i + 1, j + 1)], [(i, j), (i + 1, j + 1), (i + 1, j)]]);
    let facet = |corners: [(u32, u32); 3]| {
        format!("facet normal 0 0 0\nouter loop\n{}endloop\nendfacet\n", corners.map(|(i, j)| corner(i, j)).concat())
    };
    format!("solid\n{}endsolid\n", facets.map(facet).collect::<String>())
}

pub(super) fn sampled_sphere(lab: &Lab) -> Result<Outcome> {
    const SIZE: [usize; 3] = [48, 48, 120];
    const CENTER: [f64; 3] = [0.0, 0.0, 36.0];
    let folder =
        tempfile::tempdir().map_err(|cause| Error::Output(format!("cannot make a temporary folder: {cause}")))?;
    let mesh = folder.path().join("ball.stl");
    output::write_text(&mesh, &sphere_stl())?;
    let mesh = lab.data_file("stl/binary_unit_sphere.STL").unwrap_or(mesh);
    let ball = sampled(SIZE, |p| p.distance(CENTER.into()) <= GRAIN_RADIUS)?;
    let mut checks = Vec::new();
    for (name, shape, tolerance) in
        [("voxels", Shape::image(ball), 0.8), ("mesh", Shape::mesh(mesh, GRAIN_RADIUS, [0.0; 3], CENTER), 1.0)]
    {
        for &angle in lab.choose(&[30.0, 140.0], &[30.0, 45.0, 60.0, 90.0, 120.0, 140.0]) {
            let scene = mirrored(SIZE, &Axis::ALL).solid(Solid::new(shape.clone(), angle));
            let measured = lab.resting_angle(scene.initial_liquid(Shape::ball([0.0, 0.0, 66.0], 28.0)))?;
            checks.push(Check::angle(name, angle, measured, tolerance));
        }
    }
    Ok(Outcome::default().with_angle_errors("A drop on a sampled sphere", checks))
}

pub(super) fn scanned_caps(lab: &Lab) -> Result<Outcome> {
    const RADIUS: f64 = 22.0;
    let (size, foot, mut checks) = ([80, 80, 96], DVec3::new(40.3, 39.8, 44.0), Vec::new());
    // A plane is a very large grain.
    for (name, up, grain) in [
        ("plane", DVec3::Z, 1e6),
        ("tilted plane", DVec3::new(0.3, 0.2, 1.0).normalize(), 1e6),
        ("grain", DVec3::Z, 20.0),
    ] {
        for angle in [40.0, 60.0, 90.0, 110.0, 130.0] {
            let separation = (RADIUS * RADIUS + grain * (grain - 2.0 * RADIUS * f64::to_radians(angle).cos())).sqrt();
            let is_solid = move |p: DVec3| p.distance(foot - grain * up) <= grain;
            let liquid = sampled(size, |p| !is_solid(p) && p.distance(foot + (separation - grain) * up) <= RADIUS)?;
            let measured = study::measure_scan(&sampled(size, is_solid)?, &liquid, &lab.options())?;
            checks.push(Check::new(name, angle, angle, measured.mean, 0.9));
        }
    }
    Ok(Outcome::default().with_angle_errors("Caps in a segmented scan", checks))
}
