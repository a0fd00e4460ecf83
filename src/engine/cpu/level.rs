//! The processor's vectors: how wide they are, and how they treat denormal numbers.

use fearless_simd::Level;
use fearless_simd::prelude::*;

/// Like `fearless_simd::dispatch!`, without SSE4.2: each level adds a copy of every kernel to the build.
macro_rules! dispatch {
    ($level:expr, $simd:ident => $work:expr) => {{
        #[cfg(target_arch = "x86_64")]
        match $level {
            Level::Avx512($simd) => $work,
            Level::Avx2($simd) => $work,
            other => {
                let $simd = other.as_sse2().expect("x86-64 includes SSE2");
                $work
            }
        }
        #[cfg(not(target_arch = "x86_64"))]
        fearless_simd::dispatch!($level, $simd => $work)
    }};
}
pub(super) use dispatch;

pub(super) fn lanes(level: Level) -> usize {
    fn of<S: Simd>(_: S) -> usize {
        S::f32s::LEN
    }
    dispatch!(level, simd => of(simd))
}

/// Few x86 processors lack AVX2. They get no second, quicker form of any code, which keeps the build short.
pub(super) const fn is_common<S: Simd>() -> bool {
    !cfg!(target_arch = "x86_64") || S::f32s::LEN > 4
}

/// The level with vectors of so many bits, if `best` includes one.
pub(in crate::engine) fn narrowed(best: Level, bits: usize) -> Option<Level> {
    #[cfg(target_arch = "x86_64")]
    let levels = [Some(best), best.as_avx2().map(Level::Avx2), best.as_sse2().map(Level::Sse2)];
    #[cfg(not(target_arch = "x86_64"))]
    let levels = [Some(best)];
    levels.into_iter().flatten().find(|&level| 32 * lanes(level) == bits)
}

/// Denormal numbers arise at the front of every sound wave and are very slow on some processors.
#[allow(unsafe_code)]
pub(super) fn flush_denormals(work: impl FnOnce()) {
    // SAFETY: by the letter there is none. Rust assumes the default floating-point mode, and calls any code that runs
    // in another undefined. What we rely on is that the compiler only uses that assumption to fold and to move
    // arithmetic, so that a denormal is flushed in one build and kept in another. No address, length or loop count in
    // the stages comes from a float, the mode belongs to this thread alone, and it is put back even on a panic.
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    unsafe {
        no_denormals::no_denormals(work);
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    work();
}
