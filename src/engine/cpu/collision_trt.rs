//! The flow of `CutCell`: the collision with two relaxation times (TRT; Ginzburg, Verhaeghe and d'Humières,
//! Commun. Comput. Phys. 3, 427, 2008), here with a density for each link.
//!
//! The populations that arrive along a pair of opposite links are P + ρ₋U and P − ρ₊U, where ρ∓ are the links'
//! densities. The symmetric part P relaxes towards the pressure and the antisymmetric part U towards the velocity,
//! so both are exact across any jump in density when they are uniform. docs/method.md has the rest.

use fearless_simd::prelude::*;

use super::chemical_potential::carried_phase;
use super::lanes::*;
use super::moments::State;
use super::pure_cells::{phi_beside, throughout};
use super::stencil::gradient;
use super::streaming::{receive, send};
use super::variant::Variant;
use crate::engine::constants::{Constants, MAGIC, TRACE_RATE};
use crate::engine::storage::{FACE, MU, PHI, POPULATIONS};
use crate::model::cell;
use crate::model::lattice::{axial_weight, direction, is_axial, links, total_multiplicity, weight};

pub(super) struct TrtMoments<S: Simd> {
    pub state: State<S>,
    pub carried_phase: Real<S>,
    density: Real<S>,
    symmetric_rate: Real<S>,
    antisymmetric_rate: Real<S>,
    /// What the bulk viscosity adds to P over the weight: on the diagonals, and on the axes.
    bulk_stress: [Real<S>; 2],
    /// For each pair, P and what U keeps of its past and gains from the force.
    pairs: [[Real<S>; 2]; 9],
    /// Of each pair's links.
    densities: [[Real<S>; 2]; 9],
}

/// The density at the middle of a link, and never below that of the lighter fluid.
#[inline(always)]
pub(super) fn link_density<S: Simd>(k: &Constants, phi: Real<S>, other: Real<S>) -> Real<S> {
    (phi + other).mul_add(0.5 * k.density_contrast, k.ambient_density).max(k.least_density)
}

#[inline(always)]
fn pair_densities<S: Simd, const D: usize, V: Variant, const PURE: bool, const WALL: bool>(
    at: impl Lanes<S>,
    k: &Constants,
    phi: Real<S>,
    link: usize,
) -> [Real<S>; 2] {
    if const { !V::SOLVER.has_two_phases() } {
        return [splat(at.simd(), 1.0); 2];
    }
    let (slope, base) = (0.5 * k.density_contrast, phi.mul_add(0.5 * k.density_contrast, k.ambient_density));
    let [ahead, behind] = if PURE {
        [phi; 2]
    } else if const { V::SOLVER.uses_link_fluxes() } {
        [phi_beside::<S, WALL>(at, direction(D, link)), phi_beside::<S, WALL>(at, direction(D, link + 1))]
    } else {
        [at.near(PHI, direction(D, link)).real(), at.near(PHI, direction(D, link + 1)).real()]
    };
    [ahead.mul_add(slope, base).max(k.least_density), behind.mul_add(slope, base).max(k.least_density)]
}

/// Pure cells have one density, so their pairs need no weights.
const fn weighs_pairs<V: Variant, const PURE: bool>() -> bool {
    V::SOLVER.uses_link_fluxes() && !PURE
}

/// A single phase is the ambient fluid, at unit density. `PURE` promises that all cells are so.
#[inline(always)]
pub(super) fn trt_moments<S: Simd, const D: usize, V: Variant, const PURE: bool, const WALL: bool>(
    at: impl Lanes<S>,
    k: &Constants,
    odd: bool,
) -> TrtMoments<S> {
    let (simd, cells, zero) = (at.simd(), Cells::load(at), splat(at.simd(), 0.0));
    let has_two_phases = const { V::SOLVER.has_two_phases() };
    let phi = if const { !V::SOLVER.has_two_phases() } { zero } else { at.own(PHI).real() };
    let mu = if !has_two_phases || PURE { zero } else { at.own(MU).real() };
    let mixture = phi.max(0.0).min(1.0);
    let density = mixture.mul_add(k.density_contrast, k.ambient_density);
    let is_biased = const { weighs_pairs::<V, PURE>() } && k.viscosity_bias != 1.0;
    let mixture = if is_biased { mixture / mixture.mul_add(1.0 - k.viscosity_bias, k.viscosity_bias) } else { mixture };
    // 3η, which is ρ(τ − ½).
    let viscosity = mixture.mul_add(k.viscosity_contrast, k.ambient_viscosity);
    let (symmetric_time, antisymmetric_time) =
        (density.mul_add(0.5, viscosity), density.mul_add(MAGIC, viscosity * 0.5));
    let reciprocal = splat(simd, 1.0) / (symmetric_time * antisymmetric_time);
    let (symmetric_rate, antisymmetric_rate) = (
        density * antisymmetric_time * reciprocal,
        (viscosity * symmetric_time * reciprocal).max(k.least_antisymmetric_rate),
    );
    let carried = carried_phase::<S>(k, phi, mu);
    // The force vanishes exactly at rest, where μ is uniform.
    let is_forced = has_two_phases && !(PURE && throughout::<S, WALL>(at, phi.simd_eq(0.0)));
    let force = if is_forced { scale::<S>(gradient::<S, D, WALL>(at, MU), carried * -3.0) } else { [zero; 3] };
    let gravity = [splat(simd, 1.5 * k.gravity[0]), splat(simd, 1.5 * k.gravity[1]), splat(simd, 1.5 * k.gravity[2])];
    let kept = splat(simd, 1.0) - antisymmetric_rate;

    let (mut pairs, mut densities) = ([[zero; 2]; 9], [[zero; 2]; 9]);
    let mut second_moment = [[empty_sum(simd); 3]; 3];
    let (mut half_velocity, mut weighted_sum) = ([empty_sum(simd); 3], empty_sum(simd));
    // On the diagonals and on the axes: the plain sum of P, and the weighted sum of the lattice weights.
    let (mut sums, mut weights) = ([empty_sum(simd); 2], [empty_sum(simd); 2]);
    unroll!(pair link < links(D) => {
        let (c, w) = (direction(D, link), splat(simd, weight(D, link)));
        let [ahead, behind] = pair_densities::<S, D, V, PURE, WALL>(at, k, phi, link);
        let [forward, backward] = receive::<S, D, false, WALL>(at, cells, POPULATIONS, link, odd);
        let per_density = splat(simd, 1.0) / (ahead + behind);
        let arrived = (forward - backward) * per_density;
        // Half of the step's acceleration comes before the collision and half after it.
        let (pushed, pulled) = (along(simd, c, scale::<S>(force, w)), along(simd, c, scale::<S>(gravity, w)));
        let half_forcing = pushed.mul_add(per_density, pulled);
        let (pressure, velocity) = (ahead.mul_add(arrived, backward), arrived + half_forcing);
        accumulate::<S>(&mut half_velocity, c, velocity);
        let kind = usize::from(is_axial(D, link));
        sums[kind] += pressure;
        if const { weighs_pairs::<V, PURE>() } {
            // Weighted by the volume that a unit of P carries, the collision conserves volume.
            let inverse_densities = (ahead + behind) / (ahead * behind);
            weighted_sum = pressure.mul_add(inverse_densities, weighted_sum);
            weights[kind] = inverse_densities.mul_add(w, weights[kind]);
            accumulate_outer::<S>(&mut second_moment, c, inverse_densities * w);
        }
        densities[link / 2] = [ahead, behind];
        pairs[link / 2] = [pressure, velocity.mul_add(kept, half_forcing)];
    });
    let velocity = scale::<S>(half_velocity, splat(simd, 2.0));
    let speed_squared = dot::<S, D>(velocity, velocity);
    let moving_weight = total_multiplicity(D) / 36.0;
    // The weighted means of P/w and of (c·u)² over the pairs, and the axes' share of the weights.
    let (mean, projected, axial_fraction) = if const { weighs_pairs::<V, PURE>() } {
        let turned = [
            dot::<S, D>(second_moment[0], velocity),
            dot::<S, D>(second_moment[1], velocity),
            dot::<S, D>(second_moment[2], velocity),
        ];
        let per_weight = splat(simd, 1.0) / (weights[0] + weights[1]);
        (weighted_sum * per_weight, dot::<S, D>(turned, velocity) * per_weight, weights[1] * per_weight)
    } else {
        let axial_fraction = splat(simd, axial_weight(D) / moving_weight);
        ((sums[0] + sums[1]) * (2.0 / moving_weight), speed_squared * (1.0 / (3.0 * moving_weight)), axial_fraction)
    };
    let pressure = density.mul_add(projected.mul_add(-1.5, speed_squared * 0.5), mean * (1.0 / 3.0));

    // Only compression sets the diagonals' P against the axes'. Beside a wall so does the bounce-back,
    // and there a third rate would move the wall.
    let contrast = sums[0].mul_add(2.0 / (moving_weight - axial_weight(D)), sums[1] * (-2.0 / axial_weight(D)));
    let mut retained_trace =
        (symmetric_rate - TRACE_RATE).max(0.0) * (density * speed_squared).mul_add(-4.5 / D as f32, contrast);
    if WALL {
        retained_trace = cells.have(cell::NEAR_WALL).select(zero, retained_trace);
    }
    let bulk_stress = if const { !V::SOLVER.has_two_phases() } {
        [empty_sum(simd); 2]
    } else {
        [retained_trace * axial_fraction, retained_trace * (axial_fraction - 1.0)]
    };
    let state = State { phi, mu, velocity, speed_squared, pressure };
    TrtMoments {
        state,
        carried_phase: carried,
        density,
        symmetric_rate,
        antisymmetric_rate,
        bulk_stress,
        pairs,
        densities,
    }
}

#[inline(always)]
pub(super) fn trt_collide<S: Simd, const D: usize, const WALL: bool>(
    at: impl Lanes<S>,
    odd: bool,
    moments: &TrtMoments<S>,
) {
    let (simd, cells, state) = (at.simd(), Cells::load(at), &moments.state);
    let kept = splat(simd, 1.0) - moments.symmetric_rate;
    let inertia = moments.symmetric_rate * moments.density;
    let isotropic = (moments.symmetric_rate * state.pressure).mul_add(3.0, inertia * state.speed_squared * -1.5);
    let isotropic = [isotropic + moments.bulk_stress[0], isotropic + moments.bulk_stress[1]];
    unroll!(pair link < links(D) => {
        let (speed, w) = (along(simd, direction(D, link), state.velocity), weight(D, link));
        let [pressure, velocity] = moments.pairs[link / 2];
        let isotropic = isotropic[usize::from(is_axial(D, link))];
        let pressure = pressure.mul_add(kept, (speed * speed).mul_add(inertia * (4.5 * w), isotropic * w));
        let velocity = speed.mul_add(moments.antisymmetric_rate * (3.0 * w), velocity);
        let [ahead, behind] = moments.densities[link / 2];
        send::<S, WALL>(at, cells, POPULATIONS, link, odd, ahead.mul_add(velocity, pressure));
        send::<S, WALL>(at, cells, POPULATIONS, link + 1, odd, (-behind).mul_add(velocity, pressure));
    });
}

/// A pressure face as such bears no shear. This leaves the cell's own shear in what it has sent out
/// through one, so that a developed flow passes unchanged. The phase transport could not tell that
/// part from a flux, so it serves a single phase only.
#[inline(always)]
pub(super) fn keep_shear<S: Simd, const D: usize>(at: impl Lanes<S>, moments: &TrtMoments<S>) {
    let (face_links, state) = (at.own(FACE).int(), &moments.state);
    unroll!(link < links(D) => {
        if !is_axial(D, link) {
            let shear = state.pressure.mul_add(-3.0 * weight(D, link), moments.pairs[link / 2][0]);
            let slot = at.own(POPULATIONS + link);
            slot.set_where((face_links & 1 << link).simd_ne(0), (moments.symmetric_rate - 2.0).mul_add(shear, slot.real()));
        }
    });
}
