//! The signed distance to a closed triangle mesh.

use std::collections::HashMap;

use glam::{DVec2, DVec3, Vec3Swizzles as _};
use rayon::prelude::*;

use super::body::ON_SURFACE;
use super::field::Field;
use super::{REACH, voxels};
use crate::input::stl::Triangle;
use crate::model::Grid;
use crate::team::Domain;

/// Rays pass this far beside the nodes, so that none meets an edge of a mesh drawn on the grid.
const ASIDE: DVec2 = DVec2::new(1.234_567e-8, 2.718_293e-8);

/// Whether the facets all face the same way; an error if the mesh has holes.
pub(super) fn is_oriented(triangles: &[Triangle]) -> Result<bool, String> {
    let extent =
        triangles.as_flattened().iter().map(|corner| corner.abs().max_element()).fold(f64::MIN_POSITIVE, f64::max);
    let mut hole = None;
    // Exporters round the same corner differently, so corners are joined ever more generously.
    for tolerance in [1e-12, 1e-6, 1.7e-5] {
        let mut corners = HashMap::new();
        // For each edge: how often it is used, how often more one way than the other, and where it is.
        let mut edges: HashMap<[u32; 2], (u32, i32, DVec3)> = HashMap::new();
        for triangle in triangles {
            let ids = triangle.map(|corner| {
                let next = corners.len() as u32;
                *corners.entry((corner / (tolerance * extent)).round().as_i64vec3()).or_insert(next)
            });
            for (i, (from, to)) in [(ids[0], ids[1]), (ids[1], ids[2]), (ids[2], ids[0])]
                .into_iter()
                .enumerate()
                .filter(|(_, (from, to))| from != to)
            {
                let edge = edges.entry([from.min(to), from.max(to)]).or_insert((0, 0, triangle[i]));
                (edge.0, edge.1) = (edge.0 + 1, edge.1 + if from < to { 1 } else { -1 });
            }
        }
        let open = edges.iter().filter(|(_, edge)| edge.0 % 2 == 1);
        match open.clone().min_by_key(|(ids, _)| **ids) {
            None => return Ok(edges.values().all(|edge| edge.1 == 0)),
            Some((_, edge)) => hole = Some((open.count(), edge.2.as_vec3().to_array())),
        }
    }
    let (count, place) = hole.unwrap_or_default();
    Err(format!(
        "the mesh is open (not watertight): {count} edges border a hole, one at {place:?}, so it has no inside. Close it in a mesh tool first"
    ))
}

fn distance_to_triangle(p: DVec3, [a, b, c]: Triangle, normal: DVec3) -> f64 {
    let sides = [(a, b), (b, c), (c, a)];
    if normal != DVec3::ZERO && sides.iter().all(|(from, to)| (to - from).cross(p - from).dot(normal) >= 0.0) {
        return (p - a).dot(normal).abs();
    }
    let to_side = |(from, to): (DVec3, DVec3)| {
        let share = ((p - from).dot(to - from) / from.distance_squared(to).max(1e-300)).clamp(0.0, 1.0);
        p.distance_squared(from.lerp(to, share))
    };
    sides.map(to_side).into_iter().fold(f64::INFINITY, f64::min).sqrt()
}

/// Where a ray along x through (y, z) meets a triangle, and which way it passes.
fn crossing(ray: DVec2, triangle: &Triangle) -> Option<(f64, i32)> {
    let [a, b, c] = triangle.map(|corner| corner.yz() - ray);
    let shares = DVec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b));
    let way = i32::from(shares.min_element() > 0.0) - i32::from(shares.max_element() < 0.0);
    (way != 0).then(|| (shares.dot(DVec3::from_array(triangle.map(|corner| corner.x))) / shares.element_sum(), way))
}

/// The nodes along an axis that lie within the reach of a range of coordinates.
fn nodes_near(low: f64, high: f64, count: usize) -> std::ops::Range<usize> {
    (low - f64::from(REACH)) as usize..((high + f64::from(REACH) + 0.5) as usize).min(count)
}

fn bounds([a, b, c]: &Triangle) -> (DVec3, DVec3) {
    (a.min(*b).min(*c), a.max(*b).max(*c))
}

/// Triangles are in cells. With `oriented`, parts may overlap; without, every crossing flips the side.
pub(super) fn distances(grid: &Grid, triangles: &[Triangle], oriented: bool) -> Field {
    let mut by_plane: Vec<_> = grid.planes().map(|z| (z, Vec::new())).collect();
    for triangle in triangles {
        let (min, max) = bounds(triangle);
        for z in nodes_near(min.z, max.z, grid.size[2]) {
            let (held, triangles) = &mut by_plane[grid.cells_of_plane(z).start / grid.plane()];
            triangles.extend((*held == z).then_some(triangle));
        }
    }
    let mut values = vec![REACH; grid.cells()];
    values.par_chunks_mut(grid.plane()).zip(by_plane).for_each(|(values, (z, triangles))| {
        let mut crossings = vec![Vec::new(); grid.size[1]];
        for triangle in triangles {
            let (min, max) = bounds(triangle);
            let normal = (triangle[1] - triangle[0]).cross(triangle[2] - triangle[0]).normalize_or_zero();
            for y in nodes_near(min.y, max.y, grid.size[1]) {
                crossings[y].extend(crossing(Grid::position([0, y, z]).yz() + ASIDE, triangle));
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
            .for_each(|(row, crossings)| negate_inside(row, crossings, oriented));
    });
    let mut field = Field { grid: *grid, values };
    voxels::bury_inner_faces(&mut field);
    field
}

fn negate_inside(row: &mut [f32], mut crossings: Vec<(f64, i32)>, oriented: bool) {
    crossings.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut winding = 0;
    for (x, value) in row.iter_mut().enumerate() {
        while let Some((_, way)) = crossings.pop_if(|(at, _)| *at < x as f64 + 0.5) {
            winding += way;
        }
        if if oriented { winding != 0 } else { winding % 2 != 0 } || f64::from(*value) <= ON_SURFACE {
            *value = -*value;
        }
    }
}

/// The area of the surface, in cells, that has no solid node near it, and the lowest place where that is so.
pub(super) fn lost_area(domain: &Domain, field: &Field, triangles: &[Triangle]) -> Option<(f64, DVec3)> {
    let grid = &field.grid;
    let lost = triangles.par_iter().flat_map_iter(|&[a, b, c]| {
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
    domain.team().all(lost.reduce_with(add)).into_iter().flatten().reduce(add)
}
