//! One block of memory that holds every component, each as an array of the same length.
#![allow(unsafe_code)]

use std::ops::Range;

use fearless_simd::prelude::*;
use memmap2::{MmapMut, MmapOptions, MmapRaw};

use super::access::Int;
use crate::engine::storage::{COMPONENTS, Component, population_bits};
use crate::{Error, Result};

/// Words in a cache line, which is also the widest vector.
pub(super) const LINE: usize = 16;
/// A bit for each component that is a population, and for each that begins a set of them.
const POPULATION_BITS: u128 = population_bits(false);
const SET_BITS: u128 = population_bits(true);
const _: () = assert!(COMPONENTS <= 128);

/// Panics for a population, which in a neighbouring plane another thread may be writing.
#[inline(always)]
pub(super) fn assert_field(component: Component) {
    assert!(component < COMPONENTS && POPULATION_BITS >> component & 1 == 0);
}

/// Panics unless a set of populations begins here. Slots counted from any other component could be another thread's.
#[inline(always)]
pub(super) fn assert_set(set: Component) {
    assert!(set < COMPONENTS && SET_BITS >> set & 1 == 1);
}

/// # Safety
///
/// A vector's worth of words must be readable there. A slice would do, but costs a test for null at each of hundreds of loads.
#[inline(always)]
pub(super) unsafe fn load<S: Simd>(simd: S, words: *const u32) -> Int<S> {
    let mut value = Int::<S>::splat(simd, 0);
    // SAFETY: the caller vouches for the source, and the vector is as long.
    unsafe { words.cast::<i32>().copy_to_nonoverlapping(value.as_mut_slice().as_mut_ptr(), Int::<S>::LEN) };
    value
}

/// # Safety
///
/// A vector's worth of words must be writable there.
#[inline(always)]
pub(super) unsafe fn store<S: Simd>(words: *mut u32, value: Int<S>) {
    // SAFETY: the caller vouches for the destination, and the vector is as long.
    unsafe { words.cast::<i32>().copy_from_nonoverlapping(value.as_slice().as_ptr(), Int::<S>::LEN) };
}

/// A hint only, so any address will do.
#[inline(always)]
pub(super) fn prefetch(_word: *const u32) {
    // SAFETY: a prefetch cannot fault, whatever the address, and SSE is part of x86-64.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(_word.cast());
    }
}

/// So many zero words, in huge pages where the system has them.
pub(super) fn reserve(words: usize) -> Result<MmapMut> {
    let map = MmapOptions::new()
        .len(4 * words.max(1))
        .no_reserve_swap()
        .map_anon()
        .map_err(|cause| Error::Device(format!("cannot allocate the grid: {cause}")))?;
    #[cfg(target_os = "linux")]
    let _ = map.advise(memmap2::Advice::HugePage);
    Ok(map)
}

pub(super) struct Arena {
    map: MmapRaw,
    /// Words from one component to the next.
    pub stride: usize,
}

impl Arena {
    /// Reserves so many words for every component. Those that a task never touches cost no memory.
    pub(super) fn new(words: usize) -> Result<Self> {
        // An odd number of lines between components spreads them over the cache's sets.
        let stride = words.next_multiple_of(1024) + 35 * LINE;
        Ok(Self { map: reserve(COMPONENTS * stride)?.into(), stride })
    }

    #[inline(always)]
    pub(super) fn start(&self) -> *mut u32 {
        self.map.as_mut_ptr().cast()
    }

    /// Some words of a component.
    pub(super) fn span(&self, component: Component, words: Range<usize>) -> *mut [u32] {
        assert!(component < COMPONENTS && words.end <= self.stride);
        std::ptr::slice_from_raw_parts_mut(
            self.start().wrapping_add(component * self.stride + words.start),
            words.len(),
        )
    }

    pub(super) fn words_mut(&mut self) -> &mut [u32] {
        // SAFETY: the map is page-aligned, initialised and this long, and `&mut self` is exclusive.
        unsafe { std::slice::from_raw_parts_mut(self.start(), COMPONENTS * self.stride) }
    }
}
