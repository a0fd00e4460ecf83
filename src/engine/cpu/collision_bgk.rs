//! The flow of `Paper`: the published equation for the pressure, with the single relaxation time of the BGK
//! collision (Qian, d'Humières and Lallemand, Europhys. Lett. 17, 479, 1992).

use fearless_simd::prelude::*;

use super::chemical_potential::chemical_potential;
use super::lanes::*;
use super::moments::State;
use super::stencil::gradient;
use super::streaming::{receive, send};
use crate::engine::constants::Constants;
use crate::engine::storage::{PHI, POPULATIONS};
use crate::model::lattice::{direction, links, total_multiplicity, weight};

pub(super) struct BgkMoments<S: Simd> {
    pub state: State<S>,
    /// u·∇φ.
    pub advection: Real<S>,
    density: Real<S>,
    rate: Real<S>,
    force: Vector<S>,
    phi_gradient: Vector<S>,
    populations: [Real<S>; 18],
}

#[inline(always)]
pub(super) fn bgk_moments<S: Simd, const D: usize, const WALL: bool>(
    at: impl Lanes<S>,
    k: &Constants,
    odd: bool,
) -> BgkMoments<S> {
    let (simd, cells, phi) = (at.simd(), Cells::load(at), at.own(PHI).real());
    let (mu, _) = chemical_potential::<S, D, false, WALL>(at, k);
    let phi_gradient = gradient::<S, D, false>(at, PHI);
    let density = phi.mul_add(k.density_contrast, k.ambient_density);
    let relaxation_time = phi.mul_add(k.relaxation_time_contrast, k.ambient_relaxation_time);
    // One division serves both reciprocals.
    let reciprocal = splat(simd, 1.0) / (density * relaxation_time);
    let weight = [density * k.gravity[0], density * k.gravity[1], density * k.gravity[2]];
    let force = scale_add::<S>(phi_gradient, mu, weight);

    let mut populations = [empty_sum(simd); 18];
    let mut momentum = [empty_sum(simd); 3];
    let mut sum = empty_sum(simd);
    unroll!(pair link < links(D) => {
        let [forward, backward] = receive::<S, D, true, WALL>(at, cells, POPULATIONS, link, odd);
        (populations[link], populations[link + 1]) = (forward, backward);
        accumulate::<S>(&mut momentum, direction(D, link), forward - backward);
        sum += forward + backward;
    });
    let velocity = scale::<S>(scale_add::<S>(force, splat(simd, 0.5), momentum), reciprocal * relaxation_time);
    let speed_squared = dot::<S, D>(velocity, velocity);
    let advection = dot::<S, D>(velocity, phi_gradient);
    let moving_weight = total_multiplicity(D) / 36.0;
    let sum = advection.mul_add(0.5 * k.density_contrast, sum);
    let pressure = (density * speed_squared).mul_add(-1.5 * (1.0 - moving_weight), sum) * (1.0 / (3.0 * moving_weight));
    let rate = reciprocal * density;
    BgkMoments {
        state: State { phi, mu, velocity, speed_squared, pressure },
        advection,
        density,
        rate,
        force,
        phi_gradient,
        populations,
    }
}

/// Relaxes towards equilibrium, adds the force term and sends the result on.
#[inline(always)]
pub(super) fn bgk_collide<S: Simd, const D: usize, const WALL: bool>(
    at: impl Lanes<S>,
    k: &Constants,
    odd: bool,
    flow: &BgkMoments<S>,
) {
    let (simd, cells) = (at.simd(), Cells::load(at));
    let kept = splat(simd, 1.0) - flow.rate;
    let forcing = flow.rate.mul_add(-1.5, 3.0);
    let relaxed_density = flow.rate * flow.density;
    // What a population gains is w [isotropic + (c·u)(c·even) + c·odd].
    let isotropic = (flow.rate * flow.state.pressure).mul_add(3.0, relaxed_density * flow.state.speed_squared * -1.5);
    let even = scale_add::<S>(
        flow.state.velocity,
        relaxed_density * 4.5,
        scale::<S>(flow.phi_gradient, forcing * k.density_contrast),
    );
    let odd_part = scale_add::<S>(flow.state.velocity, relaxed_density * 3.0, scale::<S>(flow.force, forcing));
    unroll!(pair link < links(D) => {
        let (c, w) = (direction(D, link), splat(simd, weight(D, link)));
        let symmetric = along(simd, c, flow.state.velocity).mul_add(along(simd, c, scale::<S>(even, w)), isotropic * w);
        let antisymmetric = along(simd, c, scale::<S>(odd_part, w));
        let forward = flow.populations[link].mul_add(kept, symmetric + antisymmetric);
        let backward = flow.populations[link + 1].mul_add(kept, symmetric - antisymmetric);
        send::<S, WALL>(at, cells, POPULATIONS, link, odd, forward);
        send::<S, WALL>(at, cells, POPULATIONS, link + 1, odd, backward);
    });
}
