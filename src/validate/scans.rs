//! Surfaces that are only sampled: a drop at rest on a ball given as voxels or as triangles, and
//! angles measured in segmented scans of exact spherical caps.

use std::f64::consts::PI;

use glam::DVec3;

use super::lab::{Lab, mirrors, scratch_folder};
use super::{Check, Outcome};
use crate::input::Mask;
use crate::model::Grid;
use crate::{Error, Result, measure, output};

const GRAIN_RADIUS: f64 = 30.0;

fn voxels(grid: &Grid, inside: impl Fn(DVec3) -> bool + Send + Sync + 'static) -> Mask {
    Mask::from_fn(grid.size, move |node| inside(Grid::position(node)))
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
    let folder = scratch_folder()?;
    let (image, mesh, grid) =
        (folder.path().join("ball.raw"), folder.path().join("ball.stl"), Grid::periodic(&[48, 48, 120]));
    let ball = voxels(&grid, move |p| p.distance(DVec3::new(0.0, 0.0, 36.0)) <= GRAIN_RADIUS);
    std::fs::write(&image, bytemuck::cast_slice(&ball.on(&grid)?)).map_err(|cause| Error::writing(&image, cause))?;
    output::write_text(&mesh, &sphere_stl())?;
    let mesh = lab.data_file("stl/binary_unit_sphere.STL").unwrap_or_else(|| format!("{:?}", mesh.to_string_lossy()));
    let mut checks = Vec::new();
    for (name, shape, tolerance) in [
        ("voxels", format!("Image(path: {:?})", image.to_string_lossy()), 0.8),
        ("mesh", format!("Mesh(path: {mesh}, scale: {GRAIN_RADIUS}, offset: [0, 0, 36])"), 1.5),
    ] {
        for &angle in lab.choose(&[30.0, 140.0], &[30.0, 45.0, 60.0, 90.0, 120.0, 140.0]) {
            let measured = lab.resting_angle(&format!(
                "size: [48, 48, 120], faces: ({}), solids: [(shape: {shape}, contact_angle: {angle})],
                 initial_liquid: [Ball(center: [0, 0, 66], radius: 28)]",
                mirrors("xyz")
            ))?;
            checks.push(Check::angle(name, angle, measured, tolerance));
        }
    }
    Ok(Outcome::default().with_angle_errors("A drop on a sampled sphere", checks))
}

pub(super) fn scanned_caps(lab: &Lab) -> Result<Outcome> {
    const RADIUS: f64 = 22.0;
    let (grid, foot, mut checks) = (Grid::periodic(&[80, 80, 96]), DVec3::new(40.3, 39.8, 44.0), Vec::new());
    // A plane is a very large grain.
    for (name, up, grain) in [
        ("plane", DVec3::Z, 1e6),
        ("tilted plane", DVec3::new(0.3, 0.2, 1.0).normalize(), 1e6),
        ("grain", DVec3::Z, 20.0),
    ] {
        for angle in [40.0, 60.0, 90.0, 110.0, 130.0] {
            let separation = (RADIUS * RADIUS + grain * (grain - 2.0 * RADIUS * f64::to_radians(angle).cos())).sqrt();
            let is_solid = move |p: DVec3| p.distance(foot - grain * up) <= grain;
            let liquid = voxels(&grid, move |p| !is_solid(p) && p.distance(foot + (separation - grain) * up) <= RADIUS);
            let (_, contacts) = measure::scan::contact_lines(&voxels(&grid, is_solid), &liquid, &lab.backend.team)?;
            checks.push(Check::new(name, angle, angle, measure::mean_angle(&contacts), 0.9));
        }
    }
    Ok(Outcome::default().with_angle_errors("Caps in a segmented scan", checks))
}
