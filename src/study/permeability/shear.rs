//! What the shear at the walls says of a flow: how much the sides hold it back, and how much the voxels leave open.

use glam::DVec2;

use crate::geometry::Geometry;
use crate::model::{Edge, lattice};
use crate::output::FlowField;

/// How far the true walls may lie from where the flow has them, in voxels: into the pores, and into the solid. Each is
/// the first number, and the second times the sensitivity, which levels off in the narrowest throats.
///
/// They hold the exact values of slanted tubes and of arrays of spheres and cylinders, and the results of refining those
/// once. No rock went into them.
const WALL_SHIFTS: [[f64; 2]; 2] = [[0.12, 0.25], [0.07, 0.42]];
/// The same for an upscaled image. The flow then feels the corners of its stairs, which narrows its pores.
const UPSCALED_WALL_SHIFTS: [[f64; 2]; 2] = [[0.11, 0.0], [0.27, 0.06]];
const LARGEST_SHIFT: f64 = 0.5;

#[derive(Clone, Copy)]
pub(in crate::study) struct Shear {
    /// The share of the drag that the wall faces and the sample's outside bear.
    pub side_drag: f64,
    /// The rise of ln k if all solid walls gave way by a cell. In a round tube it is about 3 over the radius.
    sensitivity: f64,
}

impl Shear {
    /// `is_outside` is asked about solid cells.
    pub(in crate::study) fn of(
        (field, geometry): (&FlowField, &Geometry),
        is_outside: impl Fn(usize) -> bool + Sync,
        sample_share: f64,
    ) -> Self {
        let (grid, along) = (&geometry.grid, &field.velocity[field.axis]);
        // A wall lies half a cell from the node.
        let of_cell = |index: usize| {
            let (node, stress) = (grid.node(index), 2.0 * grid.vector_at(&field.velocity, index));
            let of_face = |link: usize| {
                let (c, drag) = (lattice::direction(grid.dimensions, link), 2.0 * f64::from(along[index]));
                let far = grid.index(grid.neighbour(node, c));
                match (0..3).find_map(|axis| grid.crossed(node, axis, c[axis])) {
                    Some(Edge::Wall(_)) => DVec2::new(drag, 0.0),
                    _ if !geometry.is_solid(far) => DVec2::ZERO,
                    _ => DVec2::new(if is_outside(far) { drag } else { 0.0 }, stress.length_squared()),
                }
            };
            (0..2 * grid.dimensions).map(of_face).sum::<DVec2>()
        };
        let of_plane =
            |cells: std::ops::Range<usize>| cells.filter(|&index| !geometry.is_solid(index)).map(of_cell).sum();
        let [drag, squared_stress] = geometry.domain.by_plane::<DVec2>(of_plane).iter().sum::<DVec2>().to_array();
        // The pressure pushes on all of the sample. Moving a wall changes the dissipation by its stress squared.
        Self {
            side_drag: (drag / (sample_share * grid.all_cells() as f64)).clamp(0.0, 1.0),
            sensitivity: squared_stress / geometry.sum_over_fluid(along).abs().max(f64::MIN_POSITIVE),
        }
    }

    /// The least and the most that the true permeability may be, over that which was found.
    pub(in crate::study) fn range(self, upscale: usize) -> [f64; 2] {
        let (sensitivity, shifts) =
            (self.sensitivity * upscale as f64, if upscale > 1 { UPSCALED_WALL_SHIFTS } else { WALL_SHIFTS });
        let [inwards, outwards] = shifts.map(|[least, more]| (least + more * sensitivity).min(LARGEST_SHIFT));
        [-inwards, outwards].map(|shift| (shift * sensitivity).exp())
    }
}
