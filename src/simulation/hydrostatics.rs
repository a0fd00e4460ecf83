//! How the pressure varies with height within a connected body of fluid.

use glam::DVec3;

use crate::geometry::{Extent, Geometry, Parts};
use crate::model::{Edge, Grid, Physics};

/// A pressure that is linear within a body, and zero in its middle.
#[derive(Clone, Copy, Default)]
pub(super) struct Head {
    gradient: DVec3,
    middle: DVec3,
}

impl Head {
    pub(super) fn at(&self, grid: &Grid, point: DVec3) -> f64 {
        if self.gradient == DVec3::ZERO {
            return 0.0;
        }
        // The body may lie across a periodic face.
        let half = 0.5 * grid.far_corner();
        self.gradient.dot(grid.wrap(point - self.middle + half) - half)
    }
}

/// The lowest and the highest corner of each part, in one piece across periodic faces.
fn bounds(geometry: &Geometry, parts: &Parts) -> Vec<Option<[DVec3; 2]>> {
    let (grid, mut bounds) = (&geometry.grid, vec![None; parts.count]);
    let widen = |bounds: &mut Option<[DVec3; 2]>, more: Option<[DVec3; 2]>| {
        *bounds = bounds.iter().copied().chain(more).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
    };
    for (piece, node, cells) in parts.runs(grid, geometry.domain.own()) {
        let (part, periods) = parts.place(piece);
        let low = Grid::position(node) - 0.5 + periods.as_dvec3() * grid.far_corner();
        widen(&mut bounds[part], Some([low, low + DVec3::new(cells as f64, 1.0, 1.0)]));
    }
    geometry.domain.team().pool(&mut bounds, Option::is_some, widen);
    bounds
}

fn touch_solid(geometry: &Geometry, parts: &Parts) -> Vec<bool> {
    let mut touch = vec![false; parts.count];
    let beside_solid = geometry.domain.own().filter(|&index| geometry.distance[index] <= 1.0);
    beside_solid.filter_map(|index| parts.part_at(index)).for_each(|part| touch[part] = true);
    geometry.domain.team().pool(&mut touch, |&touches| touches, |touches, also| *touches |= also);
    touch
}

/// A body that rests on something bears its own weight. A free one sets off as a ball would, with its added mass.
/// `gravity` is the part that a pressure can bear.
pub(super) fn heads(
    geometry: &Geometry,
    physics: &Physics,
    gravity: DVec3,
    liquid: bool,
    (parts, extents): (&Parts, &[Extent]),
) -> Vec<Head> {
    if gravity == DVec3::ZERO {
        return vec![Head::default(); parts.count];
    }
    let (grid, on_solid, bounds) = (&geometry.grid, touch_solid(geometry, parts), bounds(geometry, parts));
    let [own, around] = [liquid, !liquid].map(|liquid| physics.density(liquid.into()));
    let added_mass = 1.0 / (grid.dimensions - 1) as f64;
    let when_free = own * around * (1.0 + added_mass) / (own + added_mass * around);
    // A mirror beside a body only stands for its other half.
    let bears = |axis: usize, side: usize| grid.edges[axis][side] != Edge::Mirror || gravity[axis] != 0.0;
    let head = |(part, extent): (usize, &Extent)| {
        let on_face = (0..6).any(|face| extent.touches[face / 2][face % 2] && bears(face / 2, face % 2));
        let is_layer = grid.axes().iter().any(|&axis| extent.spans(axis));
        let [low, high] = bounds[part].unwrap_or_default();
        // A body that is taller than the period has two heights in some layers.
        let fits = (high - low).cmple(grid.far_corner());
        let density = if on_solid[part] || on_face || is_layer { own } else { when_free };
        Head { gradient: DVec3::select(fits, gravity * density, DVec3::ZERO), middle: 0.5 * (low + high) }
    };
    extents.iter().enumerate().map(head).collect()
}
