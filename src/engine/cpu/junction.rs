//! The flow of `CutCell`: two relaxation times, with a density for each link.
//!
//! The populations that arrive along a line are P + ρ₋U and P − ρ₊U, where ρ∓ are the densities of
//! its two links. P relaxes towards the pressure and U towards the velocity, so a uniform pressure
//! and a uniform velocity are both exact across any jump in density. docs/method.md has the rest.

use fearless_simd::prelude::*;

use super::chemical_potential::carried_phase;
use super::collision::State;
use super::kernels::{LINKED, SINGLE_PHASE};
use super::lanes::*;
use super::memory::Lanes;
use super::stencil::gradient;
use super::streaming::{receive, send};
use crate::engine::constants::{Constants, MAGIC, TRACE_RATE};
use crate::engine::storage::{FACE, MU, PHI, POPULATIONS};
use crate::model::cell;
use crate::model::lattice::{axial_weight, direction, is_axial, links, total_multiplicity, weight};

pub(super) struct Junctions<S: Simd> {
    pub state: State<S>,
    pub carried_phase: Real<S>,
    density: Real<S>,
    even_rate: Real<S>,
    odd_rate: Real<S>,
    /// What the bulk viscosity adds to P over the weight: on the diagonals, and on the axes.
    bulk_stress: [Real<S>; 2],
    /// For each line, P and what U keeps of its past and gains from the force.
    lines: [[Real<S>; 2]; 9],
}

/// The density at the middle of a link, and never below that of the lighter fluid.
#[inline(always)]
pub(super) fn link_density<S: Simd>(k: &Constants, phi: Real<S>, other: Real<S>) -> Real<S> {
    (phi + other).mul_add(0.5 * k.density_contrast, k.ambient_density).max(k.least_density)
}

#[inline(always)]
fn line_densities<S: Simd, const D: usize, const MODE: u8>(
    at: Lanes<S>,
    k: &Constants,
    phi: Real<S>,
    link: usize,
) -> [Real<S>; 2] {
    if MODE == SINGLE_PHASE {
        return [splat(at.simd, 1.0); 2];
    }
    let (slope, base) = (0.5 * k.density_contrast, phi.mul_add(0.5 * k.density_contrast, k.ambient_density));
    [
        at.near(PHI, direction(D, link)).real().mul_add(slope, base).max(k.least_density),
        at.near(PHI, direction(D, link + 1)).real().mul_add(slope, base).max(k.least_density),
    ]
}

/// Under `SINGLE_PHASE` there is only the ambient fluid, at unit density.
#[inline(always)]
pub(super) fn junctions<S: Simd, const D: usize, const MODE: u8, const WALL: bool>(
    at: Lanes<S>,
    k: &Constants,
    odd: bool,
) -> Junctions<S> {
    let (simd, cells, zero) = (at.simd, Cells::load(at), splat(at.simd, 0.0));
    let (phi, mu) = if MODE != SINGLE_PHASE { (at.own(PHI).real(), at.own(MU).real()) } else { (zero, zero) };
    let mixture = phi.max(0.0).min(1.0);
    let density = mixture.mul_add(k.density_contrast, k.ambient_density);
    // 3η, which is ρ(τ − ½).
    let friction = mixture.mul_add(k.friction_contrast, k.ambient_friction);
    let (even_time, odd_time) = (density.mul_add(0.5, friction), density.mul_add(MAGIC, friction * 0.5));
    let reciprocal = splat(simd, 1.0) / (even_time * odd_time);
    let (even_rate, odd_rate) =
        (density * odd_time * reciprocal, (friction * even_time * reciprocal).max(k.least_odd_rate));
    let carried = carried_phase::<S>(k, phi, mu);
    // The force vanishes exactly at rest, where μ is uniform.
    let force =
        if MODE != SINGLE_PHASE { scale::<S>(gradient::<S, D, WALL>(at, MU), carried * -3.0) } else { [zero; 3] };
    let gravity = [splat(simd, 1.5 * k.gravity[0]), splat(simd, 1.5 * k.gravity[1]), splat(simd, 1.5 * k.gravity[2])];
    let kept = splat(simd, 1.0) - odd_rate;

    let (mut lines, mut spread) = ([[zero; 2]; 9], [[empty_sum(simd); 3]; 3]);
    let (mut half_velocity, mut weighted_sum) = ([empty_sum(simd); 3], empty_sum(simd));
    // On the diagonals and on the axes: the plain sum of P, and the weighted sum of the lattice weights.
    let (mut sums, mut weights) = ([empty_sum(simd); 2], [empty_sum(simd); 2]);
    unroll!(pair link < links(D) => {
        let (c, w) = (direction(D, link), splat(simd, weight(D, link)));
        let [ahead, behind] = line_densities::<S, D, MODE>(at, k, phi, link);
        let [forward, backward] = receive::<S, D, false, WALL>(at, cells, POPULATIONS, link, odd);
        let lightness = splat(simd, 1.0) / (ahead + behind);
        let arrived = (forward - backward) * lightness;
        // Half of the step's acceleration comes before the collision and half after it.
        let kick = along(simd, c, scale::<S>(force, w)).mul_add(lightness, along(simd, c, scale::<S>(gravity, w)));
        let (pressure, velocity) = (ahead.mul_add(arrived, backward), arrived + kick);
        accumulate::<S>(&mut half_velocity, c, velocity);
        let kind = usize::from(is_axial(D, link));
        sums[kind] += pressure;
        if MODE == LINKED {
            // Weighted by the volume that a unit of P carries, the collision conserves volume.
            let softness = (ahead + behind) / (ahead * behind);
            (weighted_sum, weights[kind]) = (pressure.mul_add(softness, weighted_sum), softness.mul_add(w, weights[kind]));
            accumulate_outer::<S>(&mut spread, c, softness * w);
        }
        lines[link / 2] = [pressure, velocity.mul_add(kept, kick)];
    });
    let velocity = scale::<S>(half_velocity, splat(simd, 2.0));
    let speed_squared = dot::<S, D>(velocity, velocity);
    let moving_weight = total_multiplicity(D) / 36.0;
    // The weighted means of P/w and of (c·u)² over the lines, and the axes' share of the weights.
    let (mean, projected, axial_share) = if MODE == LINKED {
        let turned =
            [dot::<S, D>(spread[0], velocity), dot::<S, D>(spread[1], velocity), dot::<S, D>(spread[2], velocity)];
        let per_weight = splat(simd, 1.0) / (weights[0] + weights[1]);
        (weighted_sum * per_weight, dot::<S, D>(turned, velocity) * per_weight, weights[1] * per_weight)
    } else {
        let axial_share = splat(simd, axial_weight(D) / moving_weight);
        ((sums[0] + sums[1]) * (2.0 / moving_weight), speed_squared * (1.0 / (3.0 * moving_weight)), axial_share)
    };
    let pressure = density.mul_add(projected.mul_add(-1.5, speed_squared * 0.5), mean * (1.0 / 3.0));

    // Only compression sets the diagonals' P against the axes'. Beside a wall so does the bounce-back,
    // and there a third rate would move the wall.
    let contrast = sums[0].mul_add(2.0 / (moving_weight - axial_weight(D)), sums[1] * (-2.0 / axial_weight(D)));
    let mut kept_trace =
        (even_rate - TRACE_RATE).max(0.0) * (density * speed_squared).mul_add(-4.5 / D as f32, contrast);
    if WALL {
        kept_trace = cells.have(cell::NEAR_WALL).select(zero, kept_trace);
    }
    let bulk_stress = if MODE == SINGLE_PHASE {
        [empty_sum(simd); 2]
    } else {
        [kept_trace * axial_share, kept_trace * (axial_share - 1.0)]
    };
    let state = State { phi, mu, velocity, speed_squared, pressure };
    Junctions { state, carried_phase: carried, density, even_rate, odd_rate, bulk_stress, lines }
}

#[inline(always)]
pub(super) fn scatter<S: Simd, const D: usize, const MODE: u8, const WALL: bool>(
    at: Lanes<S>,
    k: &Constants,
    odd: bool,
    junctions: &Junctions<S>,
) {
    let (simd, cells, state) = (at.simd, Cells::load(at), &junctions.state);
    let kept = splat(simd, 1.0) - junctions.even_rate;
    let inertia = junctions.even_rate * junctions.density;
    let isotropic = (junctions.even_rate * state.pressure).mul_add(3.0, inertia * state.speed_squared * -1.5);
    let isotropic = [isotropic + junctions.bulk_stress[0], isotropic + junctions.bulk_stress[1]];
    unroll!(pair link < links(D) => {
        let (speed, w) = (along(simd, direction(D, link), state.velocity), weight(D, link));
        let [pressure, velocity] = junctions.lines[link / 2];
        let isotropic = isotropic[usize::from(is_axial(D, link))];
        let pressure = pressure.mul_add(kept, (speed * speed).mul_add(inertia * (4.5 * w), isotropic * w));
        let velocity = speed.mul_add(junctions.odd_rate * (3.0 * w), velocity);
        let [ahead, behind] = line_densities::<S, D, MODE>(at, k, state.phi, link);
        send::<S, WALL>(at, cells, POPULATIONS, link, odd, ahead.mul_add(velocity, pressure));
        send::<S, WALL>(at, cells, POPULATIONS, link + 1, odd, (-behind).mul_add(velocity, pressure));
    });
}

/// A pressure face as such bears no shear. This leaves the cell's own shear in what it has sent out
/// through one, so that a developed flow passes unchanged. The phase transport could not tell that
/// part from a flux, so it serves a single phase only.
#[inline(always)]
pub(super) fn keep_shear<S: Simd, const D: usize>(at: Lanes<S>, junctions: &Junctions<S>) {
    let (face_links, state) = (at.own(FACE).int(), &junctions.state);
    unroll!(link < links(D) => {
        if !is_axial(D, link) {
            let shear = state.pressure.mul_add(-3.0 * weight(D, link), junctions.lines[link / 2][0]);
            let slot = at.own(POPULATIONS + link);
            slot.set_where((face_links & 1 << link).simd_ne(0), (junctions.even_rate - 2.0).mul_add(shear, slot.real()));
        }
    });
}
