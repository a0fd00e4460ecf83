//! The published, well-balanced lattice Boltzmann form of the Cahn–Hilliard equation.
//!
//! The rest population is whatever the moving ones leave of φ, so a step adds to φ what streams
//! in and takes away what streams out and the source.

use fearless_simd::prelude::*;

use super::collision_bgk::BgkMoments;
use super::lanes::*;
use super::streaming::{bounce_on_node, receive, send};
use crate::engine::constants::Constants;
use crate::engine::storage::{FIXED_ONE, HISTORY, MASS, MU, PHASE_POPULATIONS, PHASE_SOURCE, PHI};
use crate::model::cell;
use crate::model::lattice::{direction, phase_links, phase_weight, source_factor};

/// The collision of the phase populations. At τ_g = 1 they are functions of μ and the source.
#[inline(always)]
pub(super) fn paper_emit<S: Simd, const D: usize, const WALL: bool>(
    at: impl Lanes<S>,
    k: &Constants,
    odd: bool,
    flow: &BgkMoments<S>,
) {
    let cells = Cells::load(at);
    let advection =
        if WALL { cells.have(cell::NO_FLOW).select(splat(at.simd(), 0.0), flow.advection) } else { flow.advection };
    // ∂G/∂t from the last two steps is blind to the lattice's odd–even mode, which would grow otherwise.
    let (older, newer) = (at.own(HISTORY + usize::from(odd)), at.own(HISTORY + usize::from(!odd)));
    let source = (newer.real() - older.real()).mul_add(0.5, advection);
    older.set_real(advection);
    let potential = flow.state.mu * k.alpha;
    if !k.equations.stores_phase_populations {
        at.own(MU).set_real(potential);
        at.own(PHASE_SOURCE).set_real(source);
        return;
    }
    let mut lost = source;
    unroll!(pair link < phase_links(D) => {
        let gain = potential.mul_add(k.phase_rate, source * source_factor(D, link)) * phase_weight(D, link);
        let [forward, backward] = receive::<S, D, true, WALL>(at, cells, PHASE_POPULATIONS, link, odd);
        let (forward, backward) = (forward.mul_add(1.0 - k.phase_rate, gain), backward.mul_add(1.0 - k.phase_rate, gain));
        send::<S, WALL>(at, cells, PHASE_POPULATIONS, link, odd, forward);
        send::<S, WALL>(at, cells, PHASE_POPULATIONS, link + 1, odd, backward);
        lost += forward + backward;
    });
    at.own(PHASE_SOURCE).set_real(lost);
}

/// At τ_g = 1, what the cell one step along `c` sends along a link of this kind, over the weight.
#[inline(always)]
fn emitted<S: Simd, const D: usize>(at: impl Lanes<S>, link: usize, c: [i32; 3]) -> Real<S> {
    at.near(PHASE_SOURCE, c).real().mul_add(source_factor(D, link), at.near(MU, c).real())
}

#[inline(always)]
pub(super) fn paper_transport<S: Simd, const D: usize, const WALL: bool>(
    at: impl Lanes<S>,
    k: &Constants,
    odd: bool,
    dither: f32,
) {
    let cells = Cells::load(at);
    let mut change = -at.own(PHASE_SOURCE).real();
    if k.equations.stores_phase_populations {
        unroll!(pair link < phase_links(D) => {
            let [forward, backward] = receive::<S, D, true, WALL>(at, cells, PHASE_POPULATIONS, link, !odd);
            change += forward + backward;
        });
    } else {
        unroll!(pair link < phase_links(D) => {
            let own = emitted::<S, D>(at, link, [0; 3]);
            let mut forward = emitted::<S, D>(at, link, direction(D, link + 1));
            let mut backward = emitted::<S, D>(at, link, direction(D, link));
            if WALL {
                let bounced = [cells.open(link + 1).select(forward, own), cells.open(link).select(backward, own)];
                [forward, backward] = bounce_on_node(cells, link, bounced);
            }
            change = own.mul_add(-2.0, forward + backward).mul_add(phase_weight(D, link), change);
        });
    }
    let before = at.own(MASS).int();
    let mut mass = before + change.mul_add(FIXED_ONE, dither).floor().to_int::<Int<S>>();
    if WALL {
        mass = cells.have(cell::NO_PHASE).select(before, mass);
    }
    at.own(MASS).set_int(mass);
    at.own(PHI).set_real(mass.to_float::<Real<S>>() * (1.0 / FIXED_ONE));
}
