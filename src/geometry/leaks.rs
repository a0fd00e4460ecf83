//! Finds where φ would pass through a thin solid.

use std::collections::HashSet;

use crate::model::free_energy::open_fraction;
use crate::model::{Grid, lattice};
use crate::parallel;
use crate::team::Domain;

/// φ reaches about a cell into each side, so a thicker solid is tight by itself.
const THICKEST: usize = 4;
/// How far fluid may wander to get round a solid that is only a tip or a corner.
const DETOUR: usize = 3;
const _: () = assert!(THICKEST + 2 + DETOUR <= super::reach::MARGIN);

/// The own solid cells in the middle of a wall with an open path between two sides that are otherwise apart.
pub(super) fn leaking_cells(domain: &Domain, distance: &[f32]) -> Vec<usize> {
    let grid = &domain.grid;
    let crossing = |start: usize, link: usize| {
        let (c, mut node) = (lattice::direction(grid.dimensions, link), grid.node(start));
        let (mut path, mut length) = ([start; THICKEST + 2], 1);
        while length < path.len() && (length == 1 || distance[path[length - 1]] <= 0.0) {
            node = grid.neighbour(node, c);
            path[length] = grid.index(node);
            if open_fraction(distance[path[length - 1]], distance[path[length]]) == 0.0 {
                return None;
            }
            length += 1;
        }
        let end = path[length - 1];
        (length > 2 && distance[end] > 0.0 && !joined(grid, distance, &path[..length]))
            .then(|| grid.node(path[length / 2]))
    };
    let crossings = |index: usize| {
        let axes = if distance[index] > 0.0 && distance[index] < 1.5 { grid.dimensions } else { 0 };
        (0..axes).filter_map(move |axis| crossing(index, 2 * axis))
    };
    let found = parallel::flat_map(domain.own(), crossings);
    domain.partition.spread(found, 0, |node| node[2]).into_iter().map(|node| grid.index(node)).collect()
}

/// Whether a short way through the fluid leads from the first cell of a path to its last.
fn joined(grid: &Grid, distance: &[f32], path: &[usize]) -> bool {
    let (mut front, mut seen) = (vec![path[0]], HashSet::from([path[0]]));
    for _ in 0..path.len() + DETOUR {
        let around = |index: usize| (0..lattice::links(grid.dimensions)).map(move |link| grid.across(index, link));
        front = front
            .into_iter()
            .flat_map(around)
            .filter(|&next| distance[next] > 0.0 && distance[next] < 1.5 && seen.insert(next))
            .collect();
        if seen.contains(&path[path.len() - 1]) {
            return true;
        }
    }
    false
}
