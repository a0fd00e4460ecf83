//! The phase field carried by the flow's own link fluxes, which are free of divergence even in the
//! roughest pore. It serves `Immiscible`, and any scene with open faces.

use fearless_simd::prelude::*;

use super::junction::link_density;
use super::lanes::*;
use super::memory::Lanes;
use super::stencil::{cut_gradient, gradient, open_share};
use crate::engine::constants::Constants;
use crate::engine::storage::{CARRIED, FIXED_ONE, MU, PHI, POPULATIONS, SCRATCH};
use crate::model::lattice::{direction, links, weight};

/// 1 in the middle of an interface and 0 in both bulk phases.
#[inline(always)]
fn interface_share<S: Simd>(phi: Real<S>) -> Real<S> {
    ((phi - phi * phi) * 4.0).max(0.0)
}

/// Keeps φ for the neighbours to read while it changes, and half the gradient that the equilibrium
/// profile would have.
#[inline(always)]
pub(super) fn emit<S: Simd, const D: usize, const WALL: bool>(at: Lanes<S>, k: &Constants) {
    let phi = at.own(PHI).real();
    at.own(SCRATCH).set_real(phi);
    let slope = if WALL { cut_gradient::<S, D>(at, PHI) } else { gradient::<S, D, false>(at, PHI) };
    let profile = scale::<S>(slope, interface_share::<S>(phi) * (0.5 / k.width) / (dot::<S, D>(slope, slope) + 1e-24).sqrt());
    at.own(CARRIED).set_real(profile[0]);
    if D == 3 {
        at.own(CARRIED + 1).set_real(profile[1]);
    }
    at.own(CARRIED + 2).set_real(profile[2]);
}

/// One axis of the profile's gradient, summed over both ends of a link. A mirror turns the far end round.
#[inline(always)]
fn profile_sum<S: Simd, const WALL: bool>(at: Lanes<S>, c: [i32; 3], axis: usize) -> Real<S> {
    let far = at.near(CARRIED + axis, c).real();
    at.own(CARRIED + axis).real() + if WALL && axis > 0 && at.reflects(axis, c[axis]) { -far } else { far }
}

/// What the links bring in, in fixed point.
#[inline(always)]
pub(super) fn inflow<S: Simd, const D: usize, const WALL: bool>(at: Lanes<S>, k: &Constants, odd: bool) -> Int<S> {
    let (simd, cells, phi, mu) = (at.simd, Cells::load(at), at.own(SCRATCH).real(), at.own(MU).real());
    // Under plain Cahn–Hilliard the floor is 1, which makes the mobility constant.
    let mobile = interface_share::<S>(phi).max(k.least_mobile);
    let carried = splat(simd, if odd { 0.5 } else { -0.5 } * FIXED_ONE);
    let mut sum = Int::<S>::splat(simd, 0);
    unroll!(link < links(D) => {
        let (c, other) = (direction(D, link), at.near(SCRATCH, direction(D, link)).real());
        let profile = [profile_sum::<S, WALL>(at, c, 0), profile_sum::<S, WALL>(at, c, 1), profile_sum::<S, WALL>(at, c, 2)];
        let sharpened = (other - phi - along(simd, c, profile)) * (k.sharpening * 6.0 * weight(D, link) * FIXED_ONE);
        let diffused = (at.near(MU, c).real() - mu) * (mobile * interface_share::<S>(other).max(k.least_mobile));
        let mut diffusion = diffused.mul_add(k.mobility * 6.0 * weight(D, link) * FIXED_ONE, sharpened);
        // The two slots of a link hold what its two ends have just sent.
        let exchanged = at.slot(POPULATIONS, link, false).real() - at.slot(POPULATIONS, link, true).real();
        let mut advection = exchanged * (phi + other) / link_density::<S>(k, phi, other);
        if WALL {
            diffusion *= open_share(at, c);
            advection = cells.open(link).select(advection, splat(simd, 0.0));
        }
        sum += nearest_int::<S>(advection.mul_add(carried, diffusion));
    });
    sum
}
