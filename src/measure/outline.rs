//! How high and how wide each drop is.

use std::f64::consts::PI;

use glam::DVec3;

use super::clusters::Cluster;
use super::interfaces::Fitted;
use crate::geometry::Geometry;
use crate::model::Grid;
use crate::parallel;

/// The directions along the wall in 3D. An extent between two of them is missed by 0.5 % at most.
const BEARINGS: usize = 16;
/// Walls whose mean normal is shorter than this lie all round a drop.
const ONE_SIDED: f64 = 0.5;

/// The way up, and then the directions across it. `normal` is the mean of the walls along the contact line.
fn directions(grid: &Grid, cluster: &Cluster, mut normal: DVec3) -> Vec<DVec3> {
    cluster.mirrors(grid).for_each(|(axis, _)| normal[axis] = 0.0);
    let up = if normal.length() > ONE_SIDED { normal.normalize() } else { DVec3::Z };
    if grid.dimensions == 2 {
        return vec![up, up.cross(DVec3::Y)];
    }
    let (first, second) = up.any_orthonormal_pair();
    let bearing = |i: usize| (PI * i as f64 / BEARINGS as f64).sin_cos();
    [up].into_iter().chain((0..BEARINGS).map(bearing).map(|(sin, cos)| cos * first + sin * second)).collect()
}

/// The least and the greatest coordinate along each direction, of this share's points and their mirror images.
fn bounds(grid: &Grid, cluster: &Cluster, fitted: &Fitted, directions: &[DVec3]) -> Vec<[f64; 2]> {
    let on_line = fitted.contacts.iter().map(|contact| contact.point);
    let mut points: Vec<_> = cluster.crossings.iter().map(|crossing| crossing.point).chain(on_line).collect();
    let mut mirrors: Vec<_> = cluster.mirrors(grid).collect();
    // Between two mirrors a drop has no end.
    mirrors.dedup_by_key(|(axis, _)| *axis);
    for (axis, place) in mirrors {
        let images: Vec<_> = points.iter().map(|p| p + 2.0 * (place - p[axis]) * DVec3::AXES[axis]).collect();
        points.extend(images);
    }
    let along = |direction: &DVec3| points.iter().map(|p| [p.dot(*direction); 2]).reduce(widened);
    directions.iter().filter_map(along).collect()
}

pub(super) fn widened(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [a[0].min(b[0]), a[1].max(b[1])]
}

/// For each drop that has a surface, its height and its widest extent.
pub(super) fn sizes(
    geometry: &Geometry,
    clusters: &[Cluster],
    fitted: &[Fitted],
    normals: &[DVec3],
) -> Vec<Option<[f64; 2]>> {
    let grid = &geometry.grid;
    let own =
        |drop: usize| bounds(grid, &clusters[drop], &fitted[drop], &directions(grid, &clusters[drop], normals[drop]));
    let mut all = parallel::map(0..clusters.len(), own);
    let widen = |bounds: &mut Vec<[f64; 2]>, more: Vec<[f64; 2]>| {
        let earlier = std::mem::replace(bounds, more);
        bounds.iter_mut().zip(earlier).for_each(|(bounds, earlier)| *bounds = widened(*bounds, earlier));
    };
    geometry.domain.team().pool(&mut all, |bounds| !bounds.is_empty(), widen);
    let size = |bounds: Vec<[f64; 2]>| {
        let mut extents = bounds.into_iter().map(|[low, high]| high - low);
        Some([extents.next()?, extents.fold(0.0, f64::max)])
    };
    all.into_iter().map(size).collect()
}
