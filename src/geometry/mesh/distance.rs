//! The signed distance to a closed triangle mesh.

use std::collections::HashMap;

use glam::{DVec2, DVec3, Vec3Swizzles as _};

use super::shells::{Mesh, Shell, bounds, crossing};
use crate::geometry::field::Field;
use crate::geometry::reach::ON_SURFACE;
use crate::geometry::{REACH, voxels};
use crate::input::mesh::Triangle;
use crate::model::Grid;
use crate::parallel;
use crate::team::Domain;

/// Rays pass this far beside the nodes, so that none meets an edge of a mesh drawn on the grid.
const ASIDE: DVec2 = DVec2::new(1.234_567e-8, 2.718_293e-8);

fn distance_to_triangle(p: DVec3, [a, b, c]: Triangle, normal: DVec3) -> f64 {
    let sides = [(a, b), (b, c), (c, a)];
    if normal != DVec3::ZERO && sides.iter().all(|(from, to)| (to - from).cross(p - from).dot(normal) >= 0.0) {
        return (p - a).dot(normal).abs();
    }
    let to_side = |(from, to): (DVec3, DVec3)| {
        let fraction = ((p - from).dot(to - from) / from.distance_squared(to).max(1e-300)).clamp(0.0, 1.0);
        p.distance_squared(from.lerp(to, fraction))
    };
    sides.map(to_side).into_iter().fold(f64::INFINITY, f64::min).sqrt()
}

/// The nodes along an axis that lie within the reach of a range of coordinates.
fn nodes_near(low: f64, high: f64, count: usize) -> std::ops::Range<usize> {
    (low - f64::from(REACH)) as usize..((high + f64::from(REACH) + 0.5) as usize).min(count)
}

#[derive(Clone)]
struct Crossing {
    x: f64,
    way: i32,
    shell: usize,
}

/// The mesh is in cells.
pub(crate) fn distances(grid: &Grid, mesh: &Mesh) -> Field {
    let mut by_plane: Vec<_> = grid.planes().map(|z| (z, Vec::new())).collect();
    for (triangle, &shell) in mesh.triangles.iter().zip(&mesh.shell_of) {
        let (min, max) = bounds(*triangle);
        for z in nodes_near(min.z, max.z, grid.size[2]) {
            let (held, triangles) = &mut by_plane[grid.cells_of_plane(z).start / grid.plane()];
            triangles.extend((*held == z).then_some((triangle, shell)));
        }
    }
    let mut values = vec![REACH; grid.cells()];
    parallel::for_each(values.chunks_mut(grid.plane()).zip(by_plane), |(values, (z, triangles))| {
        let mut crossings = vec![Vec::new(); grid.size[1]];
        for (triangle, shell) in triangles {
            let (min, max) = bounds(*triangle);
            let normal = (triangle[1] - triangle[0]).cross(triangle[2] - triangle[0]).normalize_or_zero();
            for y in nodes_near(min.y, max.y, grid.size[1]) {
                let met = crossing(Grid::position([0, y, z]).yz() + ASIDE, triangle);
                crossings[y].extend(met.map(|(x, way)| Crossing { x, way, shell }));
                for x in nodes_near(min.x, max.x, grid.size[0]) {
                    let (p, value) = (Grid::position([x, y, z]), &mut values[y * grid.size[0] + x]);
                    // The plane and the box are cheap lower bounds.
                    if (p - triangle[0]).dot(normal).abs().max((min - p).max(p - max).max_element()) < f64::from(*value)
                    {
                        *value = value.min(distance_to_triangle(p, *triangle, normal) as f32);
                    }
                }
            }
        }
        values
            .chunks_mut(grid.size[0])
            .zip(crossings)
            .for_each(|(row, crossings)| negate_inside(row, crossings, &mesh.shells));
    });
    let mut field = Field { grid: *grid, values };
    voxels::bury_inner_faces(&mut field);
    field
}

fn negate_inside(row: &mut [f32], mut crossings: Vec<Crossing>, shells: &[Shell]) {
    crossings.sort_by(|a, b| b.x.total_cmp(&a.x));
    let (mut windings, mut depth) = (HashMap::new(), 0);
    for (x, value) in row.iter_mut().enumerate() {
        while let Some(Crossing { way, shell, .. }) = crossings.pop_if(|crossing| crossing.x < x as f64 + 0.5) {
            let winding = windings.entry(shell).or_insert(0);
            depth += shells[shell].depth(*winding + way) - shells[shell].depth(*winding);
            *winding += way;
        }
        if depth > 0 || f64::from(*value) <= ON_SURFACE {
            *value = -*value;
        }
    }
}

/// The area of the surface, in cells, that has no solid node near it, and the lowest place where that is so.
pub(crate) fn lost_area(domain: &Domain, field: &Field, triangles: &[Triangle]) -> Option<(f64, DVec3)> {
    let grid = &field.grid;
    let lost = parallel::flat_map(0..triangles.len(), |number| {
        let [a, b, c] = triangles[number];
        let area = 0.5 * (b - a).cross(c - a).length();
        let parts = (area.sqrt() as usize / 2).clamp(1, 16);
        let spots = (0..parts).flat_map(move |i| {
            (0..parts - i)
                .map(move |j| a + ((i as f64 + 1.0 / 3.0) * (b - a) + (j as f64 + 1.0 / 3.0) * (c - a)) / parts as f64)
        });
        let is_lost = |&p: &DVec3| {
            grid.fold(p) == p
                && domain.owns(grid.node_at(p))
                && grid.nodes_near(p, 2.0).all(|node| field.values[grid.index(node)] > 0.0)
        };
        spots.filter(is_lost).map(move |p| (2.0 * area / (parts * (parts + 1)) as f64, p))
    });
    let height = |p: DVec3| [p.z, p.y, p.x];
    let add = |a: (f64, DVec3), b: (f64, DVec3)| (a.0 + b.0, if height(a.1) < height(b.1) { a.1 } else { b.1 });
    domain.team().all_gather(lost.into_iter().reduce(add)).into_iter().flatten().reduce(add)
}
