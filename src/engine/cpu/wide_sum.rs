//! A sum that threads add to, with room for more than 64 bits: a grid of 4096³ fills 65.

use std::sync::atomic::AtomicI64;
use std::sync::atomic::Ordering::Relaxed;

#[derive(Default)]
pub(super) struct WideSum {
    low: AtomicI64,
    /// How often `low` has wrapped upwards, less how often downwards.
    wraps: AtomicI64,
}

impl WideSum {
    #[inline(always)]
    pub(super) fn add(&self, term: i64) {
        if self.low.fetch_add(term, Relaxed).checked_add(term).is_none() {
            self.wraps.fetch_add(term.signum(), Relaxed);
        }
    }

    /// Leaves zero.
    pub(super) fn take(&mut self) -> i128 {
        let Self { low, wraps } = std::mem::take(self);
        i128::from(low.into_inner()) + (i128::from(wraps.into_inner()) << 64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_exact_beyond_64_bits() {
        let (mut sum, mut random) = (WideSum::default(), fastrand::Rng::with_seed(1));
        for range in [0..i64::MAX, i64::MIN..0, i64::MIN..i64::MAX] {
            let terms: Vec<_> = (0..100).map(|_| random.i64(range.clone())).collect();
            terms.iter().for_each(|&term| sum.add(term));
            assert_eq!(sum.take(), terms.into_iter().map(i128::from).sum::<i128>());
        }
    }
}
