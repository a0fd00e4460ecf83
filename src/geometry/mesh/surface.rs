//! Facets that share their corners, and how they hang together.

use std::collections::HashMap;

use glam::DVec3;

use crate::geometry::sets::Sets;
use crate::input::mesh::Triangle;

/// One of a facet's three sides.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Side {
    /// Its corners, the lower first.
    pub edge: [u32; 2],
    pub facet: usize,
    /// Whether the facet passes along it from the lower corner.
    pub is_forward: bool,
}

/// The sides along each edge, from the list of [`Surface::sides`].
pub(super) fn edges(sides: &[Side]) -> impl Iterator<Item = &[Side]> {
    sides.chunk_by(|a, b| a.edge == b.edge)
}

#[derive(Clone)]
pub(super) struct Surface {
    pub corners: Vec<DVec3>,
    pub facets: Vec<[u32; 3]>,
}

impl Surface {
    /// Joins the corners that round to the same multiple of `grain`, and drops the facets that collapse.
    pub(super) fn welded(triangles: &[Triangle], grain: f64) -> Self {
        let (mut corners, mut numbers) = (Vec::new(), HashMap::new());
        let mut number = |corner: DVec3| {
            *numbers.entry((corner / grain).round().as_i64vec3()).or_insert_with(|| {
                corners.push(corner);
                corners.len() as u32 - 1
            })
        };
        let facets = triangles.iter().map(|triangle| triangle.map(&mut number));
        let facets = facets.filter(|[a, b, c]| a != b && b != c && c != a).collect();
        Self { corners, facets }
    }

    pub(super) fn corner(&self, number: u32) -> DVec3 {
        self.corners[number as usize]
    }

    /// Those of an edge are next to each other.
    pub(super) fn sides(&self) -> Vec<Side> {
        let of_facet = |(facet, &[a, b, c]): (usize, &[u32; 3])| {
            [(a, b), (b, c), (c, a)].map(|(from, to)| Side {
                edge: [from.min(to), from.max(to)],
                facet,
                is_forward: from < to,
            })
        };
        let mut sides: Vec<_> = self.facets.iter().enumerate().flat_map(of_facet).collect();
        sides.sort_unstable();
        sides
    }

    /// The edges that an odd number of facets meet at. A closed surface has none.
    pub(super) fn open_edges(&self) -> Vec<[u32; 2]> {
        edges(&self.sides()).filter(|sides| sides.len() % 2 == 1).map(|sides| sides[0].edge).collect()
    }

    /// For each facet, the first of those that it is linked to across the edges whose number of facets `links`.
    pub(super) fn linked(&self, links: impl Fn(usize) -> bool) -> Vec<usize> {
        let mut groups = Sets::new(self.facets.len());
        for sides in edges(&self.sides()).filter(|sides| links(sides.len())) {
            sides.iter().for_each(|side| groups.merge(sides[0].facet as u32, side.facet as u32));
        }
        (0..self.facets.len()).map(|facet| groups.name(facet as u32) as usize).collect()
    }

    /// With only the facets whose numbers are `kept`.
    pub(super) fn keeping(&self, kept: impl Fn(usize) -> bool) -> Self {
        let facets = self.facets.iter().enumerate().filter(|(facet, _)| kept(*facet)).map(|(_, corners)| *corners);
        Self { corners: self.corners.clone(), facets: facets.collect() }
    }
}
