//! The files that a MetaImage or NRRD header names: one, a list, or a pattern with a range of numbers.

use std::path::{Path, PathBuf};

use super::Parsed;

const MOST_FILES: usize = 1 << 16;
/// In bytes. Enough for a list of that many.
pub(super) const LONGEST_HEADER: usize = 1 << 22;

/// Whether the names are on the lines that follow.
pub(super) fn is_list(value: &str) -> bool {
    value.split_whitespace().next() == Some("LIST")
}

/// Fills in the one `%d`, `%4d` or `%04d` of a pattern.
fn fill(pattern: &str, number: i64) -> Option<String> {
    let (before, rest) = pattern.split_once('%')?;
    let (digits, after) = rest.split_once(['d', 'i', 'u'])?;
    let width = if digits.is_empty() { 0 } else { usize::from(digits.parse::<u8>().ok()?) };
    Some(if digits.starts_with('0') {
        format!("{before}{number:0width$}{after}")
    } else {
        format!("{before}{number:width$}{after}")
    })
}

/// A pattern is followed by its first number, its last and the step. Without them it counts the `layers` from 1.
fn expand(value: &str, layers: usize) -> Parsed<Vec<String>> {
    let (mut pattern, mut range) = (value, Vec::new());
    while let Some((rest, number)) =
        pattern.rsplit_once(' ').and_then(|(rest, word)| Some((rest, word.parse::<i32>().ok()?)))
    {
        pattern = rest.trim_end();
        range.insert(0, i64::from(number));
    }
    let first = range.first().copied().unwrap_or(1);
    let last = range.get(1).copied().unwrap_or(first + layers.min(MOST_FILES) as i64 - 1);
    let step = range.get(2).copied().unwrap_or(1);
    let count = (last - first).checked_div(step).map_or(0, |steps| steps + 1);
    if !(1..=MOST_FILES as i64).contains(&count) {
        return Err(format!("the range in `{value}` does not give 1 to {MOST_FILES} files").into());
    }
    let names: Option<_> = (0..count).map(|i| fill(pattern, first + i * step)).collect();
    names.ok_or_else(|| format!("`{pattern}` is not a pattern such as slice_%03d.raw").into())
}

/// `value` is that of the header's field, and `following` are the lines after it.
pub(super) fn named(value: &str, following: &[String], header: &Path, layers: usize) -> Parsed<Vec<PathBuf>> {
    let beside = |name: &str| header.parent().unwrap_or(Path::new("")).join(name.trim().trim_matches('"'));
    let names = match value {
        _ if is_list(value) => following.iter().filter(|line| !line.trim().is_empty()).cloned().collect(),
        _ if value.contains('%') && !beside(value).exists() => expand(value, layers)?,
        _ => vec![value.to_owned()],
    };
    Ok(names.iter().map(|name| beside(name)).collect())
}

/// The size of what each of so many files holds.
pub(super) fn size_of_each([width, height, depth]: [usize; 3], files: usize) -> Parsed<[usize; 3]> {
    if files == 0 || !depth.is_multiple_of(files) {
        return Err(format!("its header names {files} files for {depth} layers").into());
    }
    Ok([width, height, depth / files])
}
