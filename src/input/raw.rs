//! Raw samples, whose layout the user has to state.

use std::collections::BTreeSet;

use super::parsed::byte_count;
use super::{Advice, ByteOrder, Bytes, Parsed, SampleType, Volume};

/// The widths of samples, and the types that have them.
const WIDTHS: [(usize, &str); 4] = [(1, "U8"), (2, "U16"), (4, "U32 or F32"), (8, "F64")];

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct RawLayout {
    pub size: Option<Vec<usize>>,
    pub sample: SampleType,
    pub order: ByteOrder,
    pub header_bytes: usize,
    pub advice: Advice,
}

impl RawLayout {
    fn needed(&self) -> Option<usize> {
        byte_count(Volume::size_of(self.size.as_deref()?), self.sample.bytes())
    }

    /// Whether the samples are all of a file of this length.
    pub(super) fn fills(&self, length: usize) -> bool {
        self.header_bytes == 0 && self.needed() == Some(length)
    }
}

/// The sizes in a file's name that its length bears out, each with the width of a sample. One number is a cube's edge.
fn named_sizes(name: &str, length: usize) -> Vec<([usize; 3], usize)> {
    let numbers: Vec<usize> =
        name.split(|c: char| !c.is_ascii_digit()).filter_map(|digits| digits.parse().ok()).collect();
    let listed = numbers.windows(3).chain(numbers.windows(2)).map(Volume::size_of);
    let cubes = numbers.iter().map(|&edge| [edge; 3]);
    let sizes = listed.chain(cubes).filter(|[width, height, _]| *width > 1 && *height > 1);
    let layouts = sizes.flat_map(|size| WIDTHS.map(|(bytes, _)| (size, bytes)));
    layouts.filter(|&(size, bytes)| byte_count(size, bytes) == Some(length)).collect()
}

pub(super) fn read(bytes: Bytes, layout: &RawLayout, name: &str) -> Parsed<Volume> {
    let (bytes, advice) = (bytes.skip(layout.header_bytes), layout.advice);
    let (length, named) = (bytes.len(), named_sizes(name, bytes.len()));
    if let Some(extents) = layout.size.as_deref().filter(|_| layout.needed() == Some(length)) {
        let size = Volume::size_of(extents);
        let mut volume = Volume::flat(size, layout.sample, layout.order, false, bytes)?;
        let name_agrees = named.iter().any(|(named, _)| *named == size);
        if !name_agrees && let Some((other, _)) = named.first() {
            volume.warnings.push(format!(
                "it is read with the size {extents:?}, x fastest, but its name says {:?}. If the name is right, the image is scrambled",
                Volume::extents_of(*other)
            ));
        }
        return Ok(volume);
    }
    let fault = match &layout.size {
        _ if advice == Advice::None => return Err("it is no image or array of a known kind, such as .npy".into()),
        Some(extents) => format!("it holds {length} bytes, which is not a size of {extents:?} in {:?}", layout.sample),
        None => format!(
            "a raw file does not say its size; give it with {}. It holds {length} bytes",
            advice.option("size", &["X", "Y", "Z"])
        ),
    };
    let hint = match (named.first(), header_length(&bytes, layout)) {
        (Some(&(size, width)), _) => {
            let option = advice.option("size", &Volume::extents_of(size));
            let types = WIDTHS.iter().find(|(known, _)| *known == width && width != layout.sample.bytes());
            let types =
                types.map_or(String::new(), |(_, types)| format!(" with {}", advice.option("sample_type", &[types])));
            format!("Its name suggests {option}{types}, which fits")
        }
        (None, Some(header)) => {
            format!(
                "It begins with {header} bytes that are no labels; {} skips them",
                advice.option("header_bytes", &[layout.header_bytes + header])
            )
        }
        (None, None) => fitting(length, layout.size.as_deref().map(Volume::size_of)),
    };
    Err(format!("{fault}. {hint}").into())
}

/// What a file has too many, if that is plainly in front: those bytes are no labels, and all after them are.
fn header_length(bytes: &[u8], layout: &RawLayout) -> Option<usize> {
    let extra = bytes.len().checked_sub(layout.needed()?).filter(|&extra| extra > 0 && extra < bytes.len() / 4)?;
    let values = |bytes: &[u8]| bytes.iter().copied().collect::<BTreeSet<_>>();
    let labels = values(&bytes[2 * extra..bytes.len() - extra]);
    let holds_labels = |bytes: &[u8]| values(bytes).is_subset(&labels);
    let is_in_front = !holds_labels(&bytes[..extra]) && holds_labels(&bytes[extra..]);
    (labels.len() <= 24 && is_in_front).then_some(extra)
}

/// Sizes and sample types that a file of this length could have.
fn fitting(length: usize, asked: Option<[usize; 3]>) -> String {
    let mut fits = Vec::new();
    for (width, types) in WIDTHS {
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
            .filter(|&size| length > 0 && size[0].min(size[1]) > 1 && byte_count(size, width) == Some(length))
        {
            let fit = format!("{:?} in {types}", Volume::extents_of(size));
            if !fits.contains(&fit) {
                fits.push(fit);
            }
        }
    }
    fits.truncate(8);
    if fits.is_empty() {
        "No similar size fits; the file may be cut short".to_owned()
    } else {
        format!(
            "Take the size from the scan's source, since a wrong one that fits scrambles it. These have that length: {}",
            fits.join("; ")
        )
    }
}
