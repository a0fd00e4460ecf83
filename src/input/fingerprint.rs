//! The length and the checksum of every file of an input, to tell later whether it is still the same.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{Bytes, file_name, files_of};
use crate::parallel;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Part {
    name: String,
    /// The length and the CRC-32, if the file can be read.
    content: Option<(usize, u32)>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Fingerprint(Vec<Part>);

impl Fingerprint {
    pub(crate) fn of(path: &Path) -> Self {
        let content = |file: &Path| Bytes::map(file).ok().map(|bytes| (bytes.len(), crc32fast::hash(&bytes)));
        Self(parallel::map(&files_of(path), |file| Part { name: file_name(file), content: content(file) }))
    }

    /// How the input at this path differs from it, if it does. Names alone may change.
    pub(crate) fn change(&self, path: &Path) -> Option<String> {
        let (Self(before), Self(now), place) = (self, Self::of(path), path.display());
        if before.len() != now.len() {
            return Some(format!(
                "{place} has changed: it was made of {} files, and now has {} that can be used",
                before.len(),
                now.len()
            ));
        }
        let (_, part) = before.iter().zip(&now).find(|(before, now)| before.content != now.content)?;
        let fate = if part.content.is_some() { "has changed" } else { "is missing" };
        Some(if part.name == file_name(path) {
            format!("{place} {fate}")
        } else {
            format!("{}, a part of {place}, {fate}", part.name)
        })
    }
}
