//! Raw samples, whose layout the user has to state.

use super::{ByteOrder, Bytes, Parsed, SampleType, Volume};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct RawLayout {
    pub size: Option<Vec<usize>>,
    pub sample: SampleType,
    pub order: ByteOrder,
    pub header_bytes: usize,
}

pub(super) fn read(bytes: Bytes, layout: &RawLayout) -> Parsed<Volume> {
    let bytes = bytes.skip(layout.header_bytes);
    let size = layout.size.as_deref().map(Volume::size_of);
    let length = bytes.len();
    match size.map(|size| (size, Volume::byte_count(size, layout.sample.bytes()))) {
        Some((size, needed)) if needed == Some(length) => Volume::flat(size, layout.sample, layout.order, false, bytes),
        Some((size, _)) => {
            let extents = layout.size.as_deref().unwrap_or_default();
            Err(format!(
                "it holds {length} bytes, which is not a size of {extents:?} in {:?}. {}",
                layout.sample,
                fitting(length, Some(size))
            )
            .into())
        }
        None => Err(format!(
            "a raw file does not say its size; give it with `size: […]` or --size. It holds {length} bytes. {}",
            fitting(length, None)
        )
        .into()),
    }
}

/// Sizes and sample types that a file of this length could have.
fn fitting(length: usize, asked: Option<[usize; 3]>) -> String {
    let mut fits = Vec::new();
    for (width, types) in [(1, "U8"), (2, "U16"), (4, "U32 or F32"), (8, "F64")] {
        let count = length / width;
        let (edge, side) = ((count as f64).cbrt().round() as usize, count.isqrt());
        let mut sizes = vec![[edge; 3]];
        if let Some(asked) = asked {
            // The size that was asked for, with one of its numbers changed.
            sizes.extend([2, 1, 0].map(|axis| {
                let mut size = asked;
                size[axis] = count / asked[(axis + 1) % 3].saturating_mul(asked[(axis + 2) % 3]).max(1);
                size
            }));
        }
        sizes.push([side, side, 1]);
        // The most nearly cubic stack of square slices.
        sizes.extend(
            (1..=side.min(1 << 16))
                .filter(|n| count.is_multiple_of(n * n))
                .map(|n| [n, n, count / (n * n)])
                .min_by_key(|size| size[0].abs_diff(size[2])),
        );
        for size in sizes
            .into_iter()
            .filter(|&size| length > 0 && size[0].min(size[1]) > 1 && Volume::byte_count(size, width) == Some(length))
        {
            let fit = format!("{:?} in {types}", Volume::extents_of(size));
            if !fits.contains(&fit) {
                fits.push(fit);
            }
        }
    }
    let extra = asked
        .and_then(|asked| length.checked_sub(Volume::byte_count(asked, 1)?))
        .filter(|extra| (1..=8192).contains(extra));
    fits.extend(extra.map(|extra| format!("that size in U8 after `header_bytes: {extra}`")));
    fits.truncate(8);
    if fits.is_empty() {
        "No similar size fits; the file may be cut short".to_owned()
    } else {
        format!("These would fit: {}", fits.join("; "))
    }
}
