//! One block of memory that holds the components that a problem stores, each as an array of the same length.
#![allow(unsafe_code)]

use std::ops::Range;

use fearless_simd::prelude::*;
use memmap2::{MmapMut, MmapOptions, MmapRaw};

use super::access::Int;
use crate::engine::Problem;
use crate::engine::storage::{COMPONENTS, Component, PHASE_POPULATIONS, POPULATIONS, population_bits};
use crate::{Error, Result};

/// Words in a cache line, which is also the widest vector.
pub(super) const LINE: usize = 16;
/// A bit for each component that is a population.
const POPULATION_BITS: u128 = population_bits();
const _: () = assert!(COMPONENTS <= 128);

/// Panics for a population, which in a neighbouring plane another thread may be writing.
#[inline(always)]
pub(super) fn assert_field(component: Component) {
    assert!(component < COMPONENTS && POPULATION_BITS >> component & 1 == 0);
}

/// The sets of populations.
pub(super) const SETS: [Component; 2] = [POPULATIONS, PHASE_POPULATIONS];

/// Its place among them. Panics for any other component, whose slots could be another thread's.
#[inline(always)]
pub(super) fn set_number(set: Component) -> usize {
    assert!(set == SETS[0] || set == SETS[1]);
    usize::from(set == SETS[1])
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

/// The word at which each component starts.
pub(super) type Starts = [usize; COMPONENTS];

pub(super) struct Arena {
    map: MmapRaw,
    /// Words from one component to the next of the same field.
    pub stride: usize,
    pub starts: Starts,
}

impl Arena {
    /// Reserves so many words for each stored component, and no more, since Windows commits all that is reserved.
    /// The others share one array of zeros, because a kernel may load a field that a switch then leaves out.
    pub(super) fn new(problem: &Problem, words: usize) -> Result<Self> {
        // An odd number of lines between components spreads them over the cache's sets.
        let stride = words.next_multiple_of(1024) + 35 * LINE;
        let (mut starts, mut count) = ([0; COMPONENTS], 1);
        for component in problem.stored().flat_map(|(field, _)| field.first..field.first + field.width(&problem.grid)) {
            (starts[component], count) = (count * stride, count + 1);
        }
        Ok(Self { map: reserve(count * stride)?.into(), stride, starts })
    }

    pub(super) fn stores(&self, component: Component) -> bool {
        self.starts[component] > 0
    }

    #[inline(always)]
    pub(super) fn start(&self) -> *mut u32 {
        self.map.as_mut_ptr().cast()
    }

    /// Some words of a component.
    pub(super) fn span(&self, component: Component, words: Range<usize>) -> *mut [u32] {
        assert!(words.end <= self.stride);
        std::ptr::slice_from_raw_parts_mut(self.start().wrapping_add(self.starts[component] + words.start), words.len())
    }

    pub(super) fn words_mut(&mut self) -> &mut [u32] {
        // SAFETY: the map is page-aligned, initialised and this long, and `&mut self` is exclusive.
        unsafe { std::slice::from_raw_parts_mut(self.start(), self.map.len() / 4) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Task;

    #[test]
    fn only_what_is_stored_is_reserved() {
        let scene = crate::Scene::builder([8; 3]).build().unwrap();
        for (task, bytes) in [(Task::Flow, 128), (Task::SinglePhase, 92), (Task::Descent, 36)] {
            let arena = Arena::new(&crate::simulation::problem(&scene, task), 1000).unwrap();
            assert_eq!(arena.map.len(), bytes * arena.stride, "{task:?}");
        }
    }
}
