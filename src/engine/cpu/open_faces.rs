//! Inlet and pressure faces. Few cells touch one, so this goes cell by cell.

use fearless_simd::prelude::*;

use super::lanes::{Real, splat};
use super::memory::Lanes;
use crate::engine::constants::{Constants, OpenFace};
use crate::engine::storage::{CARRIED, Component, FACE, FIXED_ONE, POPULATIONS};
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

/// The set bits of a word, lowest first.
#[inline(always)]
fn bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        lowest
    })
}

/// `lanes` has a bit for each cell with the flag [`cell::OPEN`].
#[inline(always)]
pub(super) fn openings<S: Simd>(at: Lanes<S>, lanes: u64) -> impl Iterator<Item = Opening> {
    bits(lanes).map(move |lane| {
        let word = at.own(FACE).lane(lane).to_bits();
        Opening { lane, face: (word >> cell::FACE_SHIFT) as usize, links: word & ((1 << cell::FACE_SHIFT) - 1) }
    })
}

/// How much the equilibrium profile rises from the cell to the face.
#[inline(always)]
fn rise_to_face<S: Simd>(at: Lanes<S>, opening: Opening) -> f32 {
    at.own(CARRIED + opening.face / 2).lane(opening.lane) * if opening.face % 2 == 1 { 1.0 } else { -1.0 }
}

/// The share of μ that acts, for cells whose x starts at `node`. It fades to nothing at an open face,
/// where an interface has no curvature to speak of and must not be held back.
#[inline(always)]
pub(super) fn fade<S: Simd>(simd: S, k: &Constants, size: [usize; 3], node: [usize; 3]) -> Real<S> {
    let x = Real::<S>::from_fn(simd, |lane| lane as f32) + node[0] as f32;
    let mut cells = splat(simd, k.fade_length);
    for (axis, at) in [x, splat(simd, node[1] as f32), splat(simd, node[2] as f32)].into_iter().enumerate() {
        if k.faces[2 * axis].is_open != 0 {
            cells = cells.min(at);
        }
        if k.faces[2 * axis + 1].is_open != 0 {
            cells = cells.min(-at + (size[axis] - 1) as f32);
        }
    }
    cells * k.fade_length.recip()
}

/// What the face holds on a link: P at a pressure face, or U at an inlet. Also the link's density.
#[inline(always)]
fn held<S: Simd, const D: usize>(
    at: Lanes<S>,
    k: &Constants,
    phi: Component,
    opening: Opening,
    link: usize,
) -> (f32, f32) {
    let (face, c): (&OpenFace, _) = (&k.faces[opening.face], direction(D, link));
    let mean_phi = 0.5 * (at.own(phi).lane(opening.lane) + at.near(phi, c).lane(opening.lane));
    let value = if face.holds_pressure != 0 {
        face.pressure
    } else {
        (0..3).map(|axis| c[axis] as f32 * face.velocity[axis]).sum()
    };
    (3.0 * weight(D, link) * value, (k.ambient_density + mean_phi * k.density_contrast).max(k.least_density))
}

/// Turns what a cell has sent out through the face into what comes back. `phi` is where φ is kept.
#[inline(always)]
pub(super) fn reflect<S: Simd, const D: usize>(at: Lanes<S>, k: &Constants, phi: Component, opening: Opening) {
    for link in bits(opening.links.into()) {
        let ((value, density), slot) = (held::<S, D>(at, k, phi, opening, link), at.own(POPULATIONS + link));
        let sent = slot.lane(opening.lane);
        let holds_pressure = k.faces[opening.face].holds_pressure != 0;
        slot.set_lane(opening.lane, if holds_pressure { 2.0 * value - sent } else { sent - 2.0 * density * value });
    }
}

/// The liquid, and all fluid, that leaves through the face in this step, in fixed point.
#[inline(always)]
pub(super) fn outflow<S: Simd, const D: usize>(
    at: Lanes<S>,
    k: &Constants,
    phi: Component,
    opening: Opening,
) -> [i32; 2] {
    let face = &k.faces[opening.face];
    let flux = |link: usize| {
        let (value, density) = held::<S, D>(at, k, phi, opening, link);
        2.0 * if face.holds_pressure != 0 {
            (value - at.own(POPULATIONS + link).lane(opening.lane)) / density
        } else {
            value
        }
    };
    let total = bits(opening.links.into()).map(flux).sum::<f32>() * FIXED_ONE;
    let carried = if total > 0.0 { at.own(phi).lane(opening.lane) + rise_to_face(at, opening) } else { face.phi };
    [(total * carried).round_ties_even() as i32, total.round_ties_even() as i32]
}
