//! The vocabulary of the CPU stages: vectors of cells, and loops that unroll over the lattice.

use fearless_simd::prelude::*;

pub(super) use super::access::{Int, Lanes, Mask, Own, Readable, Real, Writable};
use crate::engine::storage::CELL;
use crate::model::cell;

pub(super) type Vector<S> = [Real<S>; 3];

/// Repeats a block for each index below a constant count, so that every direction and weight in
/// it is known at compile time.
macro_rules! unroll {
    ($index:ident < $count:expr => $body:block) => {
        unroll!(@ $index, $count, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17)
    };
    (pair $index:ident < $count:expr => $body:block) => {
        unroll!(@ $index, $count, $body, 0 2 4 6 8 10 12 14 16)
    };
    (@ $index:ident, $count:expr, $body:block, $($value:literal)*) => {
        $(if const { $value < $count } {
            let $index: usize = $value;
            $body
        })*
    };
}
pub(super) use unroll;

#[inline(always)]
pub(super) fn splat<S: Simd>(simd: S, value: f32) -> Real<S> {
    Real::<S>::splat(simd, value)
}

/// The start of a sum. The compiler drops an added −0, but must keep an added +0.
#[inline(always)]
pub(super) fn empty_sum<S: Simd>(simd: S) -> Real<S> {
    splat(simd, -0.0)
}

#[inline(always)]
pub(super) fn dot<S: Simd, const D: usize>(a: Vector<S>, b: Vector<S>) -> Real<S> {
    let in_plane = a[0].mul_add(b[0], a[2] * b[2]);
    if D == 2 { in_plane } else { a[1].mul_add(b[1], in_plane) }
}

#[inline(always)]
pub(super) fn scale<S: Simd>(vector: Vector<S>, factor: Real<S>) -> Vector<S> {
    [vector[0] * factor, vector[1] * factor, vector[2] * factor]
}

#[inline(always)]
pub(super) fn cross<S: Simd>(a: Vector<S>, b: Vector<S>) -> Vector<S> {
    [a[1].mul_sub(b[2], a[2] * b[1]), a[2].mul_sub(b[0], a[0] * b[2]), a[0].mul_sub(b[1], a[1] * b[0])]
}

/// `vector * factor + offset`.
#[inline(always)]
pub(super) fn scale_add<S: Simd>(vector: Vector<S>, factor: Real<S>, offset: Vector<S>) -> Vector<S> {
    [vector[0].mul_add(factor, offset[0]), vector[1].mul_add(factor, offset[1]), vector[2].mul_add(factor, offset[2])]
}

#[inline(always)]
fn add_signed<S: Simd>(sum: Real<S>, sign: i32, value: Real<S>) -> Real<S> {
    match sign {
        0 => sum,
        1 => sum + value,
        _ => sum - value,
    }
}

/// c · v for a lattice direction, without multiplications.
#[inline(always)]
pub(super) fn along<S: Simd>(simd: S, c: [i32; 3], v: Vector<S>) -> Real<S> {
    add_signed::<S>(add_signed::<S>(add_signed::<S>(empty_sum(simd), c[2], v[2]), c[1], v[1]), c[0], v[0])
}

/// `sum += c * value` for a lattice direction.
#[inline(always)]
pub(super) fn accumulate<S: Simd>(sum: &mut Vector<S>, c: [i32; 3], value: Real<S>) {
    *sum = [
        add_signed::<S>(sum[0], c[0], value),
        add_signed::<S>(sum[1], c[1], value),
        add_signed::<S>(sum[2], c[2], value),
    ];
}

/// `rows += c cᵀ * value` for a lattice direction.
#[inline(always)]
pub(super) fn accumulate_outer<S: Simd>(rows: &mut [Vector<S>; 3], c: [i32; 3], value: Real<S>) {
    unroll!(@ axis, 3, { accumulate::<S>(&mut rows[axis], [c[axis] * c[0], c[axis] * c[1], c[axis] * c[2]], value); }, 0 1 2);
}

#[inline(always)]
pub(super) fn nearest_int<S: Simd>(value: Real<S>) -> Int<S> {
    value.round_ties_even().to_int()
}

/// Rounds away from zero as often as the fraction says, so that a small flux is right on average, and its reverse
/// is its exact opposite.
#[inline(always)]
pub(super) fn dithered_int<S: Simd>(value: Real<S>, dither: Real<S>) -> Int<S> {
    (value + dither.copysign(value)).to_int()
}

/// The cell words of a vector. Code that is compiled for the bulk never looks at them.
#[derive(Clone, Copy)]
pub(super) struct Cells<S: Simd>(Int<S>);

impl<S: Simd> Cells<S> {
    #[inline(always)]
    pub(super) fn load(at: impl Lanes<S>) -> Self {
        Self(at.own(CELL).int())
    }

    #[inline(always)]
    pub(super) fn have(self, flag: u32) -> Mask<S> {
        (self.0 & flag as i32).simd_ne(0)
    }

    #[inline(always)]
    pub(super) fn have_all(self, flags: u32) -> Mask<S> {
        (self.0 & flags as i32).simd_eq(flags as i32)
    }

    /// Whether a link joins two cells that both have flow.
    #[inline(always)]
    pub(super) fn open(self, link: usize) -> Mask<S> {
        !self.have(1 << link | cell::NO_FLOW)
    }
}
