//! Closes a surface whose only faults are rounded corners, repeated facets and T-junctions.

use std::collections::{BTreeSet, HashMap};

use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree};

use super::surface::Surface;
use crate::input::mesh::Triangle;

/// Exporters round the same corner differently, so corners are joined ever more generously. These are
/// shares of the largest coordinate: none to speak of, single precision, and text of six digits.
const GRAINS: [f64; 3] = [1e-12, 1e-6, 1.7e-5];

/// An error if it has real holes.
pub(super) fn closed(triangles: &[Triangle]) -> Result<Surface, String> {
    let extent =
        triangles.as_flattened().iter().map(|corner| corner.abs().max_element()).fold(f64::MIN_POSITIVE, f64::max);
    let mut least_open: Option<(usize, [f32; 3])> = None;
    for grain in GRAINS.map(|grain| grain * extent) {
        for candidate in readings(Surface::welded(triangles, grain)) {
            let mut open = candidate.open_edges();
            let surface = if open.is_empty() { candidate } else { split_at_t_junctions(candidate, &open, grain) };
            if !open.is_empty() {
                open = surface.open_edges();
            }
            let Some(&[corner, _]) = open.first() else { return Ok(surface) };
            if least_open.is_none_or(|(count, _)| open.len() < count) {
                least_open = Some((open.len(), surface.corner(corner).as_vec3().to_array()));
            }
        }
    }
    let (count, place) = least_open.unwrap_or_default();
    Err(format!(
        "the mesh is open (not watertight): {count} edges border a hole, one at {place:?}, so it has no inside. Close it in a mesh tool first"
    ))
}

/// For each facet, how many have its corners, and how many of those come before it.
fn copies(surface: &Surface) -> Vec<[usize; 2]> {
    let key = |facet: &[u32; 3]| {
        let mut corners = *facet;
        corners.sort();
        corners
    };
    let mut counts: HashMap<_, usize> = HashMap::new();
    let mut earlier = Vec::new();
    for facet in &surface.facets {
        let count = counts.entry(key(facet)).or_default();
        earlier.push(*count);
        *count += 1;
    }
    surface.facets.iter().zip(earlier).map(|(facet, earlier)| [counts[&key(facet)], earlier]).collect()
}

/// For each of the groups that `first` gives, the fewest copies that a facet of it has.
fn fewest(first: &[usize], copies: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut fewest = vec![usize::MAX; first.len()];
    first.iter().zip(copies).for_each(|(&group, count)| fewest[group] = fewest[group].min(count));
    fewest
}

/// What its repeated facets may mean, the likeliest first: faces of parts that touch, slips, or both.
fn readings(surface: Surface) -> Vec<Surface> {
    let copies = copies(&surface);
    if copies.iter().all(|&[count, _]| count == 1) {
        return vec![surface];
    }
    // A body that is there twice, perhaps once for each side, counts once in any case.
    let bodies = surface.linked(|_| true);
    let times = fewest(&bodies, copies.iter().map(|[count, _]| *count));
    let meant = |facet: usize| copies[facet][0] / times[bodies[facet]];
    let as_written = surface.keeping(|facet| copies[facet][1] < meant(facet));

    let once = surface.keeping(|facet| copies[facet][1] == 0);
    let patches = once.linked(|facets| facets == 2);
    let times = fewest(&patches, (0..copies.len()).filter(|&facet| copies[facet][1] == 0).map(meant));
    let without_inner_faces = once.keeping(|facet| times[patches[facet]] == 1);
    [as_written, once, without_inner_faces].into_iter().filter(|surface| !surface.facets.is_empty()).collect()
}

/// Gives each open edge the corners of other open edges that lie on it, within `grain`.
fn split_at_t_junctions(mut surface: Surface, open: &[[u32; 2]], grain: f64) -> Surface {
    let ends: BTreeSet<u32> = open.as_flattened().iter().copied().collect();
    let ends =
        RTree::bulk_load(ends.into_iter().map(|end| GeomWithData::new(surface.corner(end).to_array(), end)).collect());
    // In their order from `from`.
    let on_edge = |from: u32, to: u32| {
        let (start, end) = (surface.corner(from), surface.corner(to));
        let (direction, length) = (end - start).normalize_and_length();
        let around = AABB::from_corners((start.min(end) - grain).to_array(), (start.max(end) + grain).to_array());
        let place = |corner: u32| {
            let offset = surface.corner(corner) - start;
            let along = offset.dot(direction);
            (offset.distance(along * direction) <= grain && along > grain && along < length - grain)
                .then_some((along, corner))
        };
        let mut found: Vec<_> = ends.locate_in_envelope(around).filter_map(|end| place(end.data)).collect();
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        found.into_iter().map(|(_, corner)| corner)
    };
    let (mut facets, mut centres) = (Vec::new(), Vec::new());
    for &[a, b, c] in &surface.facets {
        let mut rim = Vec::new();
        for (from, to) in [(a, b), (b, c), (c, a)] {
            rim.push(from);
            if open.binary_search(&[from.min(to), from.max(to)]).is_ok() {
                rim.extend(on_edge(from, to).filter(|corner| ![a, b, c].contains(corner)));
            }
        }
        if rim.len() == 3 {
            facets.push([a, b, c]);
            continue;
        }
        let centre = (surface.corners.len() + centres.len()) as u32;
        centres.push((surface.corner(a) + surface.corner(b) + surface.corner(c)) / 3.0);
        facets.extend((0..rim.len()).map(|i| [centre, rim[i], rim[(i + 1) % rim.len()]]));
    }
    surface.corners.extend(centres);
    Surface { facets, ..surface }
}
