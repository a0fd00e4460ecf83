//! How the stages reach a vector of cells, in the box and in a list alike.

use fearless_simd::prelude::*;

use crate::engine::storage::Component;

pub(super) type Real<S> = <S as Simd>::f32s;
pub(super) type Int<S> = <S as Simd>::i32s;
pub(super) type Mask<S> = <S as Simd>::mask32s;

/// A word for each lane.
pub(super) trait Readable<S: Simd>: Copy {
    fn int(self) -> Int<S>;

    /// Asks for the words that will be needed here a little later.
    fn prefetch(self);

    #[inline(always)]
    fn real(self) -> Real<S> {
        self.int().bitcast()
    }

    #[inline(always)]
    fn lane(self, lane: usize) -> f32 {
        self.real()[lane]
    }
}

pub(super) trait Writable<S: Simd>: Readable<S> {
    fn set_int(self, value: Int<S>);

    #[inline(always)]
    fn set_real(self, value: Real<S>) {
        self.set_int(value.bitcast());
    }

    #[inline(always)]
    fn set_where(self, mask: Mask<S>, value: Real<S>) {
        self.set_real(mask.select(value, self.real()));
    }
}

/// Words that lie side by side, so that one can be written alone.
pub(super) trait Own<S: Simd>: Writable<S> {
    fn set_lane(self, lane: usize, value: f32);
}

/// One vector of cells.
pub(super) trait Lanes<S: Simd>: Copy {
    const IS_LISTED: bool;

    fn simd(self) -> S;

    fn own(self, component: Component) -> impl Own<S>;

    /// A component of the cells one step along `c`. Where no cell exists, only φ and the distance mean anything.
    fn near(self, component: Component, c: [i32; 3]) -> impl Readable<S>;

    /// In an invasion a list keeps the open fraction of each link, in [`super::windows::FRACTION_UNITS`]. With it comes
    /// the neighbour's component, which means nothing where the fraction is 0.
    #[inline(always)]
    fn kept_fraction(self, _component: Component, _c: [i32; 3]) -> Option<[Real<S>; 2]> {
        None
    }

    /// Under `CutCell`, whether the cell one step along `c` has a phase.
    fn exists(self, c: [i32; 3]) -> Mask<S>;

    /// The slot of an open link: the cell's own on even steps, its neighbour's on odd steps. The lanes of
    /// closed links mean nothing, and `set_where` must be given the mask of the open ones.
    fn slot(self, set: Component, link: usize, odd: bool) -> impl Writable<S>;

    /// `image` where a step along an axis meets a mirror whose image has not been taken yet, and else `plain`.
    fn or_mirrored(self, axis: usize, step: i32, plain: Int<S>, image: Int<S>) -> Int<S>;

    /// The coordinates x and y.
    fn node(self) -> [Int<S>; 2];
}
