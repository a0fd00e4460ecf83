//! The pass that reads a quantity and the totals off the populations, between two steps.

use std::marker::PhantomData;
use std::sync::atomic::Ordering::Relaxed;

use fearless_simd::prelude::*;

use super::chemical_potential::chemical_potential;
use super::collision_bgk::bgk_moments;
use super::collision_trt::trt_moments;
use super::lanes::*;
use super::memory::Row;
use super::pass::{Job, Pass, cross_ends};
use super::variant::Variant;
use crate::engine::Quantity;
use crate::engine::storage::{MASS, MU, OBSERVED, POPULATIONS};
use crate::model::cell;
use crate::model::lattice::links;

pub(super) struct Observe<const D: usize, V: Variant> {
    mass: i64,
    speed_squared: f32,
    variant: PhantomData<V>,
}

impl<S: Simd, const D: usize, V: Variant> Pass<S> for Observe<D, V> {
    const WALL_CODE_ONLY: bool = true;

    #[inline(always)]
    fn begin(_: S, _: Job, _: usize) -> Self {
        Self { mass: 0, speed_squared: 0.0, variant: PhantomData }
    }

    #[inline(always)]
    fn begin_row(&mut self, job: Job, row: Row, _: usize) -> bool {
        if job.odd() {
            cross_ends::<D, true>(job, row, POPULATIONS, links(D));
        }
        true
    }

    #[inline(always)]
    fn apply<const WALL: bool>(&mut self, job: Job, at: impl Lanes<S>) {
        let (cells, zero) = (Cells::load(at), splat(at.simd(), 0.0));
        let (k, odd) = (job.constants, job.odd());
        let solid = cells.have(cell::NO_FLOW);
        // The populations are not set yet, and memory that is read before it is written loses its huge pages.
        if job.engine.observed == Quantity::Potential {
            let mu = if const { V::SOLVER.is_paper() } {
                chemical_potential::<S, D, false, true>(at, k).0
            } else {
                at.own(MU).real()
            };
            return at.own(OBSERVED).set_real(solid.select(zero, mu));
        }
        let flow = if const { V::SOLVER.is_paper() } {
            bgk_moments::<S, D, true>(at, k, odd).state
        } else {
            trt_moments::<S, D, V, false, true>(at, k, odd).state
        };
        let value = match job.engine.observed {
            Quantity::Velocity { axis } => flow.velocity[axis],
            // The force −c∇μ leaves about φμ out of the lattice's pressure.
            Quantity::Pressure if !V::SOLVER.is_paper() => flow.phi.mul_add(flow.mu, flow.pressure),
            _ => flow.pressure,
        };
        at.own(OBSERVED).set_real(solid.select(zero, value));
        self.speed_squared = self.speed_squared.max(solid.select(zero, flow.speed_squared).reduce_max());
        let mass = cells.have(cell::NO_PHASE).select(Int::<S>::splat(at.simd(), 0), at.own(MASS).int());
        self.mass += mass.as_slice().iter().map(|&lane| i64::from(lane)).sum::<i64>();
    }

    #[inline(always)]
    fn end(self, job: Job) {
        job.engine.mass.add(self.mass);
        job.engine.speed_squared.fetch_max(self.speed_squared.to_bits(), Relaxed);
    }
}
