//! The phase field carried by the flow's own link fluxes, which are free of divergence even in the
//! roughest pore. It serves `Immiscible`, and any scene with open faces.

use fearless_simd::prelude::*;

use super::chemical_potential::{carried_phase, range_excess};
use super::collision_trt::link_density;
use super::lanes::*;
use super::stencil::{cut_slope, gradient, open_fraction};
use crate::engine::constants::{
    COMPRESSED_NOT_FROM, COMPRESSED_UP_TO, Constants, EXCESS_DIFFUSIVITY, TAIL, TAIL_JUMP, TAIL_SLOPE,
};
use crate::engine::storage::{COMPRESSION, FIXED_ONE, MASS, MU, OLD_PHI, PHI, POPULATIONS, PROFILE_GRADIENT, VOLUME};
use crate::model::cell;
use crate::model::lattice::{direction, links, weight};

/// ¼ in the middle of an interface and 0 in both bulk phases.
#[inline(always)]
fn phase_product<S: Simd>(phi: Real<S>) -> Real<S> {
    (-phi).mul_add(phi, phi).max(0.0)
}

/// Keeps φ for the neighbours to read while it changes, and half the gradient that the equilibrium
/// profile would have.
#[inline(always)]
pub(super) fn linked_emit<S: Simd, const D: usize, const WALL: bool>(at: impl Lanes<S>, k: &Constants) {
    let phi = at.own(PHI).real();
    let slope = if WALL { cut_slope::<S, D>(at, PHI) } else { gradient::<S, D, false>(at, PHI) };
    let profile =
        scale::<S>(slope, phase_product::<S>(phi) * (2.0 / k.width) / (dot::<S, D>(slope, slope) + 1e-30).sqrt());
    at.own(OLD_PHI).set_real(phi);
    at.own(PROFILE_GRADIENT).set_real(profile[0]);
    if D == 3 {
        at.own(PROFILE_GRADIENT + 1).set_real(profile[1]);
    }
    at.own(PROFILE_GRADIENT + 2).set_real(profile[2]);
}

/// One axis of the profile's gradient at the far end of a link. A mirror turns it round.
#[inline(always)]
fn far_profile<S: Simd, const WALL: bool>(at: impl Lanes<S>, c: [i32; 3], axis: usize) -> Real<S> {
    let far = at.near(PROFILE_GRADIENT + axis, c).real();
    if WALL && c[axis] != 0 { at.or_mirrored(axis, c[axis], far.bitcast(), (-far).bitcast()).bitcast() } else { far }
}

/// What a link's flow carries for each unit of volume, what it restores for each, and what diffuses along it.
struct Exchange<S: Simd> {
    carried: Real<S>,
    restored: Real<S>,
    diffused: Real<S>,
}

/// `phi` and `mu` hold the values at the near and at the far end of a link.
#[inline(always)]
fn cahn_hilliard_exchange<S: Simd>(
    simd: S,
    k: &Constants,
    conductance: f32,
    phi: [Real<S>; 2],
    mu: [Real<S>; 2],
) -> Exchange<S> {
    let excess = range_excess::<S>(phi[1]) - range_excess::<S>(phi[0]);
    Exchange {
        carried: (carried_phase::<S>(k, phi[0], mu[0]) + carried_phase::<S>(k, phi[1], mu[1])) * 0.5,
        restored: splat(simd, 0.0),
        diffused: (mu[1] - mu[0]).mul_add(conductance * k.mobility, excess * (conductance * EXCESS_DIFFUSIVITY)),
    }
}

#[inline(always)]
fn immiscible_exchange<S: Simd, const WALL: bool>(
    at: impl Lanes<S>,
    k: &Constants,
    (c, conductance): ([i32; 3], f32),
    phi: [Real<S>; 2],
    mu: [Real<S>; 2],
) -> Exchange<S> {
    let near = along(
        at.simd(),
        c,
        [at.own(PROFILE_GRADIENT).real(), at.own(PROFILE_GRADIENT + 1).real(), at.own(PROFILE_GRADIENT + 2).real()],
    );
    let far = [far_profile::<S, WALL>(at, c, 0), far_profile::<S, WALL>(at, c, 1), far_profile::<S, WALL>(at, c, 2)];
    let (far, rise) = (along(at.simd(), c, far), phi[1] - phi[0]);
    // The cubic term turns the trapezoid rule for the profile's rise into Simpson's.
    let distortion = (rise * rise).mul_add(-2.0 / 3.0, 1.0).mul_sub(rise, near + far);
    let drive = (mu[1] - mu[0]) * (phase_product::<S>(phi[0]) * phase_product::<S>(phi[1]));
    Exchange {
        // With the gradients at both ends, φ at the middle is of fourth order.
        carried: (near - far).mul_add(1.0 / 3.0, (phi[0] + phi[1]) * 0.5),
        restored: distortion * k.flow_sharpening,
        diffused: drive.mul_add(16.0 * conductance * k.mobility, distortion * (conductance * k.sharpening)),
    }
}

/// The volume that a link brings in, in fixed point.
#[inline(always)]
fn volume_along<S: Simd, const WALL: bool>(at: impl Lanes<S>, link: usize, odd: bool, density: Real<S>) -> Real<S> {
    // The two slots of a link hold what its two ends have just sent.
    let exchanged = at.slot(POPULATIONS, link, false).real() - at.slot(POPULATIONS, link, true).real();
    let volume = exchanged * (splat(at.simd(), if odd { FIXED_ONE } else { -FIXED_ONE }) / density);
    if WALL { Cells::load(at).open(link).select(volume, splat(at.simd(), 0.0)) } else { volume }
}

/// The liquid, and all fluid, that the links bring in, in fixed point.
#[inline(always)]
pub(super) fn linked_inflow<S: Simd, const D: usize, const WALL: bool, const IMMISCIBLE: bool>(
    at: impl Lanes<S>,
    k: &Constants,
    odd: bool,
    dither: Real<S>,
) -> [Int<S>; 2] {
    let simd = at.simd();
    let (mut liquid, mut fluid) = (Int::<S>::splat(simd, 0), empty_sum(simd));
    unroll!(link < links(D) => {
        let (c, conductance) = (direction(D, link), 6.0 * weight(D, link) * FIXED_ONE);
        let phi = [at.own(OLD_PHI).real(), at.near(OLD_PHI, c).real()];
        let mu = [at.own(MU).real(), at.near(MU, c).real()];
        let volume = volume_along::<S, WALL>(at, link, odd, link_density::<S>(k, phi[0], phi[1]));
        let exchange = if const { IMMISCIBLE } {
            immiscible_exchange::<S, WALL>(at, k, (c, conductance), phi, mu)
        } else {
            cahn_hilliard_exchange(simd, k, conductance, phi, mu)
        };
        let diffusion = if WALL { exchange.diffused * open_fraction::<S, D>(at, link) } else { exchange.diffused };
        let flux = volume.abs().mul_add(exchange.restored, volume.mul_add(exchange.carried, diffusion));
        liquid += dithered_int::<S>(flux, dither);
        fluid += volume;
    });
    [liquid, nearest_int::<S>(fluid)]
}

/// The same in pure cells. In the ambient fluid nothing needs the volume.
#[inline(always)]
pub(super) fn pure_inflow<S: Simd, const D: usize, const WALL: bool>(
    at: impl Lanes<S>,
    k: &Constants,
    odd: bool,
    dither: Real<S>,
) -> [Int<S>; 2] {
    let (phi, zero) = (at.own(OLD_PHI).real(), Int::<S>::splat(at.simd(), 0));
    let (density, mut fluid) = (link_density::<S>(k, phi, phi), zero);
    unroll!(link < links(D) => {
        fluid += dithered_int::<S>(volume_along::<S, WALL>(at, link, odd, density), dither);
    });
    [phi.simd_eq(0.0).select(zero, fluid), fluid]
}

#[inline(always)]
fn without_tail<S: Simd>(simd: S, phi: Real<S>) -> Real<S> {
    let pure = phi.simd_gt(0.5).select(splat(simd, 1.0), splat(simd, 0.0));
    let tail = (phi - pure).abs();
    let shortened = tail.min((tail - TAIL) * TAIL_SLOPE);
    shortened.simd_lt(TAIL_JUMP).select(pure, pure + shortened.copysign(phi - pure))
}

/// For `Immiscible`. In the bulk of the liquid φ leaves out what the flow compresses, so that it stays at 1.
#[inline(always)]
pub(super) fn immiscible_deposit<S: Simd, const WALL: bool>(at: impl Lanes<S>, [liquid, fluid]: [Int<S>; 2]) {
    let kept =
        ((at.own(OLD_PHI).real() - COMPRESSED_UP_TO) * (COMPRESSED_NOT_FROM - COMPRESSED_UP_TO).recip()).max(0.0);
    let pressed = at.own(COMPRESSION).int() + fluid;
    let mut compression = kept.simd_ge(1.0).select(pressed, nearest_int::<S>(pressed.to_float::<Real<S>>() * kept));
    let mut mass = at.own(MASS).int() + liquid;
    let mut phi = (mass - compression).to_float::<Real<S>>() * (1.0 / FIXED_ONE);
    if WALL {
        let (solid, none) = (Cells::load(at).have(cell::NO_PHASE), Int::<S>::splat(at.simd(), 0));
        (mass, compression) = (solid.select(none, mass), solid.select(none, compression));
        phi = solid.select(splat(at.simd(), 0.0), phi / at.own(VOLUME).real());
    }
    at.own(MASS).set_int(mass);
    at.own(COMPRESSION).set_int(compression);
    at.own(PHI).set_real(without_tail(at.simd(), phi));
}
