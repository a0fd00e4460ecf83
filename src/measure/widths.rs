//! How wide a meniscus is at each point of its contact line: the largest disc in it that touches the line there.

use glam::DVec3;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use crate::parallel;

/// Wider menisci count as this wide, in cells.
pub(super) const WIDEST: f64 = 20.0;
/// Points nearer to the wall than this are the meniscus's rim.
const RIM: f64 = 1.0;
/// What the voxels' stairs may add to a distance.
const SLACK: f64 = 1.0;

/// `surface` has the points of one drop within [`WIDEST`] of the starts, each with its distance from the wall.
pub(super) fn at(starts: &[DVec3], surface: &[(DVec3, f64)]) -> Vec<f64> {
    let entry = |&(point, value): &(DVec3, f64)| GeomWithData::new(point.to_array(), value);
    let rim = RTree::bulk_load(surface.iter().filter(|(_, height)| *height < RIM).map(entry).collect());
    let from_wall = |&(point, _): &(DVec3, f64)| {
        let gap = |rim: &GeomWithData<[f64; 3], f64>| point.distance((*rim.geom()).into()) + rim.data.max(0.0);
        // Points that are equally near come in no fixed order.
        let nearest = rim.nearest_neighbors(&point.to_array()).into_iter().map(gap);
        entry(&(point, nearest.fold(0.5 * WIDEST, f64::min)))
    };
    let discs = RTree::bulk_load(parallel::map(surface, from_wall));
    let width = |start: &DVec3| {
        let near = discs.locate_within_distance(start.to_array(), (0.5 * WIDEST).powi(2));
        let touching = near.filter(|disc| start.distance((*disc.geom()).into()) <= disc.data + SLACK);
        2.0 * touching.map(|disc| disc.data).fold(0.0, f64::max)
    };
    parallel::map(starts, width)
}
