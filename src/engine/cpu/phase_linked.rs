//! The phase field carried by the flow's own link fluxes, which are free of divergence even in the
//! roughest pore. It serves `Immiscible`, and any scene with open faces.

use fearless_simd::prelude::*;

use super::chemical_potential::{carried_phase, range_excess};
use super::collision_trt::link_density;
use super::lanes::*;
use super::memory::Lanes;
use super::stencil::{cut_slope, gradient, open_share};
use crate::engine::constants::{Constants, EXCESS_DIFFUSIVITY};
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
    let slope = if WALL { cut_slope::<S, D>(at, PHI) } else { gradient::<S, D, false>(at, PHI) };
    let profile =
        scale::<S>(slope, interface_share::<S>(phi) * (0.5 / k.width) / (dot::<S, D>(slope, slope) + 1e-30).sqrt());
    at.own(CARRIED).set_real(profile[0]);
    if D == 3 {
        at.own(CARRIED + 1).set_real(profile[1]);
    }
    at.own(CARRIED + 2).set_real(profile[2]);
}

/// One axis of the profile's gradient at the far end of a link. A mirror turns it round.
#[inline(always)]
fn far_profile<S: Simd, const WALL: bool>(at: Lanes<S>, c: [i32; 3], axis: usize) -> Real<S> {
    let far = at.near(CARRIED + axis, c).real();
    if WALL && axis > 0 && at.reflects(axis, c[axis]) { -far } else { far }
}

/// What a link's flow carries for each unit of volume, what it restores for each, and what diffuses along it.
struct Exchange<S: Simd> {
    carried: Real<S>,
    restored: Real<S>,
    diffused: Real<S>,
}

/// `phi` and `mu` hold the values at the near and at the far end of a link.
#[inline(always)]
fn cahn_hilliard_exchange<S: Simd>(simd: S, k: &Constants, phi: [Real<S>; 2], mu: [Real<S>; 2]) -> Exchange<S> {
    let excess = range_excess::<S>(phi[1]) - range_excess::<S>(phi[0]);
    Exchange {
        carried: (carried_phase::<S>(k, phi[0], mu[0]) + carried_phase::<S>(k, phi[1], mu[1])) * 0.5,
        restored: splat(simd, 0.0),
        diffused: (mu[1] - mu[0]).mul_add(k.mobility, excess * EXCESS_DIFFUSIVITY),
    }
}

#[inline(always)]
fn immiscible_exchange<S: Simd, const WALL: bool>(
    at: Lanes<S>,
    k: &Constants,
    c: [i32; 3],
    phi: [Real<S>; 2],
    mu: [Real<S>; 2],
) -> Exchange<S> {
    let near = along(at.simd, c, [at.own(CARRIED).real(), at.own(CARRIED + 1).real(), at.own(CARRIED + 2).real()]);
    let far = [far_profile::<S, WALL>(at, c, 0), far_profile::<S, WALL>(at, c, 1), far_profile::<S, WALL>(at, c, 2)];
    let (far, rise) = (along(at.simd, c, far), phi[1] - phi[0]);
    // The cubic term turns the trapezoid rule for the profile's rise into Simpson's.
    let distortion = (rise * rise).mul_add(-2.0 / 3.0, 1.0).mul_sub(rise, near + far);
    let drive = (mu[1] - mu[0]) * (interface_share::<S>(phi[0]) * interface_share::<S>(phi[1]));
    Exchange {
        // With the gradients at both ends, φ at the middle is of fourth order.
        carried: (near - far).mul_add(1.0 / 3.0, (phi[0] + phi[1]) * 0.5),
        restored: distortion * k.flow_sharpening,
        diffused: drive.mul_add(k.mobility, distortion * k.sharpening),
    }
}

/// What the links bring in, in fixed point.
#[inline(always)]
pub(super) fn inflow<S: Simd, const D: usize, const WALL: bool, const IMMISCIBLE: bool>(
    at: Lanes<S>,
    k: &Constants,
    odd: bool,
) -> Int<S> {
    let (simd, cells) = (at.simd, Cells::load(at));
    let inwards = if odd { FIXED_ONE } else { -FIXED_ONE };
    let mut sum = Int::<S>::splat(simd, 0);
    unroll!(link < links(D) => {
        let c = direction(D, link);
        let phi = [at.own(SCRATCH).real(), at.near(SCRATCH, c).real()];
        let mu = [at.own(MU).real(), at.near(MU, c).real()];
        // The two slots of a link hold what its two ends have just sent.
        let exchanged = at.slot(POPULATIONS, link, false).real() - at.slot(POPULATIONS, link, true).real();
        let mut volume = exchanged * inwards / link_density::<S>(k, phi[0], phi[1]);
        if WALL {
            volume = cells.open(link).select(volume, splat(simd, 0.0));
        }
        let exchange = if const { IMMISCIBLE } {
            immiscible_exchange::<S, WALL>(at, k, c, phi, mu)
        } else {
            cahn_hilliard_exchange(simd, k, phi, mu)
        };
        let mut diffusion = exchange.diffused * (6.0 * weight(D, link) * FIXED_ONE);
        if WALL {
            diffusion *= open_share(at, c);
        }
        sum += nearest_int::<S>(volume.abs().mul_add(exchange.restored, volume.mul_add(exchange.carried, diffusion)));
    });
    sum
}
