//! Inlet and pressure faces. Few cells touch one, so this goes cell by cell.

use fearless_simd::prelude::*;
use glam::{IVec3, Vec3};

use super::lanes::*;
use super::moments::State;
use crate::engine::constants::Constants;
use crate::engine::pore_list::set_bits;
use crate::engine::storage::{FACE, FIXED_ONE, OLD_PHI, OUTFLOW, PHI, POPULATIONS, PROFILE_GRADIENT};
use crate::model::cell;
use crate::model::lattice::{direction, weight};

/// One cell at an open face.
#[derive(Clone, Copy)]
pub(super) struct Opening {
    pub lane: usize,
    /// Two for each axis, the low face first.
    pub face: usize,
    links: u32,
}

/// `lanes` has a bit for each cell with the flag [`cell::OPEN`].
#[inline(always)]
pub(super) fn openings<S: Simd>(at: impl Lanes<S>, lanes: u64) -> impl Iterator<Item = Opening> {
    set_bits(lanes).map(move |lane| {
        let word = at.own(FACE).lane(lane).to_bits();
        Opening { lane, face: (word >> cell::FACE_SHIFT) as usize, links: word & ((1 << cell::FACE_SHIFT) - 1) }
    })
}

/// How much the equilibrium profile rises from the cell to the face.
#[inline(always)]
fn rise_to_face<S: Simd>(at: impl Lanes<S>, opening: Opening) -> f32 {
    at.own(PROFILE_GRADIENT + opening.face / 2).lane(opening.lane) * if opening.face % 2 == 1 { 1.0 } else { -1.0 }
}

/// The share of μ that acts, for cells in plane `z` of the whole grid. It fades to nothing at an open face,
/// where an interface has no curvature to speak of and must not be held back.
#[inline(always)]
pub(super) fn fade<S: Simd>(at: impl Lanes<S>, k: &Constants, size: [usize; 3], z: usize) -> Real<S> {
    let (simd, [x, y]) = (at.simd(), at.node());
    let mut cells = splat(simd, k.fade_length);
    for (axis, at) in [x.to_float(), y.to_float(), splat(simd, z as f32)].into_iter().enumerate() {
        if k.faces[2 * axis].is_open != 0 {
            cells = cells.min(at);
        }
        if k.faces[2 * axis + 1].is_open != 0 {
            cells = cells.min(-at + (size[axis] - 1) as f32);
        }
    }
    cells * k.fade_length.recip()
}

/// Turns what a cell has sent out through the face into what comes back, and returns the volume that left.
#[inline(always)]
pub(super) fn reflect_at_open_face<S: Simd, const D: usize, const TWO_PHASE: bool>(
    at: impl Lanes<S>,
    k: &Constants,
    state: &State<S>,
    opening: Opening,
) -> f32 {
    let (face, lane) = (&k.faces[opening.face], opening.lane);
    let velocity =
        Vec3::new(state.velocity[0][lane], if D == 3 { state.velocity[1][lane] } else { 0.0 }, state.velocity[2][lane]);
    // What leaves takes its momentum along; else a jet would suck itself out. What enters brings none.
    let leaves = (velocity.to_array()[opening.face / 2] > 0.0) == (opening.face % 2 == 1);
    let mut outflow = 0.0;
    for link in set_bits(opening.links.into()) {
        let (c, slot) = (direction(D, link), at.own(POPULATIONS + link));
        let mean_phi = if TWO_PHASE { 0.5 * (state.phi[lane] + at.near(PHI, c).lane(lane)) } else { 0.0 };
        let density = (k.ambient_density + mean_phi * k.density_contrast).max(k.least_density);
        let (sent, c) = (slot.lane(lane), IVec3::from_array(c).as_vec3());
        let returned = if face.holds_pressure != 0 {
            let momentum =
                if leaves { density * (4.5 * c.dot(velocity).powi(2) - 1.5 * velocity.length_squared()) } else { 0.0 };
            2.0 * weight(D, link) * (3.0 * face.pressure + momentum) - sent
        } else {
            sent - 6.0 * weight(D, link) * density * c.dot(face.velocity.into())
        };
        slot.set_lane(lane, returned);
        outflow += (sent - returned) / density;
    }
    outflow
}

/// The liquid, and all fluid, that leaves through the face in this step, in fixed point.
#[inline(always)]
pub(super) fn outflow_at_open_face<S: Simd>(at: impl Lanes<S>, k: &Constants, opening: Opening) -> [i32; 2] {
    let total = at.own(OUTFLOW).lane(opening.lane) * FIXED_ONE;
    let carried = if total > 0.0 {
        at.own(OLD_PHI).lane(opening.lane) + rise_to_face(at, opening)
    } else {
        k.faces[opening.face].phi
    };
    [(total * carried).round_ties_even() as i32, total.round_ties_even() as i32]
}
