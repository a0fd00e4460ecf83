//! Moves words between the lanes of vectors. With these a list's neighbours cost two loads, not one for each lane.

use fearless_simd::prelude::*;

use super::access::Int;

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use fearless_simd::kernel;

    kernel!(
        #[inline(always)]
        pub(super) fn of_two_512(token: Avx512, first: __m512i, second: __m512i, index: __m512i) -> __m512i {
            _mm512_permutex2var_epi32(first, index, second)
        }
    );
    kernel!(
        #[inline(always)]
        pub(super) fn over_512(token: Avx512, old: __m512i, new: __m512i, index: __m512i) -> __m512i {
            let is_taken = _mm512_test_epi32_mask(index, _mm512_set1_epi32(16));
            _mm512_mask_blend_epi32(is_taken, old, _mm512_permutexvar_epi32(index, new))
        }
    );
    kernel!(
        #[inline(always)]
        pub(super) fn over_256(token: Avx2, old: __m256i, new: __m256i, index: __m256i) -> __m256i {
            let (moved, chosen) = (_mm256_permutevar8x32_epi32(new, index), _mm256_slli_epi32::<28>(index));
            _mm256_castps_si256(_mm256_blendv_ps(
                _mm256_castsi256_ps(old),
                _mm256_castsi256_ps(moved),
                _mm256_castsi256_ps(chosen),
            ))
        }
    );
    kernel!(
        #[inline(always)]
        pub(super) fn of_two_256(token: Avx2, first: __m256i, second: __m256i, index: __m256i) -> __m256i {
            over_256(token, _mm256_permutevar8x32_epi32(first, index), second, index)
        }
    );
}

/// Calls the function for the vectors' width, if there is one, and returns its result.
macro_rules! by_width {
    ($simd:ident, $wide:ident, $narrow:ident: $($vector:ident),*) => {
        #[cfg(target_arch = "x86_64")]
        if const { Int::<S>::LEN == 16 } {
            if let Some(token) = $simd.level().as_avx512() {
                let words = x86::$wide(token, $(fearless_simd::i32x16::from_slice(token, $vector.as_slice()).into()),*);
                let words: fearless_simd::i32x16<_> = words.simd_into(token);
                return Int::<S>::from_slice($simd, words.as_slice());
            }
        } else if const { Int::<S>::LEN == 8 } && let Some(token) = $simd.level().as_avx2() {
            let words = x86::$narrow(token, $(fearless_simd::i32x8::from_slice(token, $vector.as_slice()).into()),*);
            let words: fearless_simd::i32x8<_> = words.simd_into(token);
            return Int::<S>::from_slice($simd, words.as_slice());
        }
    };
}

/// For each lane, the word that the lowest bits of its index name in the two vectors laid end to end.
#[inline(always)]
pub(super) fn of_two<S: Simd>(simd: S, first: Int<S>, second: Int<S>, index: Int<S>) -> Int<S> {
    by_width!(simd, of_two_512, of_two_256: first, second, index);
    lane_by_lane(simd, [first, second], index, true)
}

/// As [`of_two`], but a lane whose index names the first vector keeps its own word of it.
#[inline(always)]
pub(super) fn over<S: Simd>(simd: S, old: Int<S>, new: Int<S>, index: Int<S>) -> Int<S> {
    by_width!(simd, over_512, over_256: old, new, index);
    lane_by_lane(simd, [old, new], index, false)
}

/// Kept out of line, since a kernel has a hundred of them and the build would take minutes longer.
#[inline(never)]
fn lane_by_lane<S: Simd>(simd: S, vectors: [Int<S>; 2], index: Int<S>, moves_first: bool) -> Int<S> {
    Int::<S>::from_fn(simd, |lane| {
        let (which, from) = (index[lane] as usize / Int::<S>::LEN % 2, index[lane] as usize % Int::<S>::LEN);
        vectors[which][if moves_first || which == 1 { from } else { lane }]
    })
}
