//! The parts of a path that readers go by.

use std::path::Path;

pub(super) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// In lower case, and without a final `.gz`.
pub(super) fn extension(path: &Path) -> String {
    let name = file_name(path).to_lowercase();
    name.trim_end_matches(".gz").rsplit_once('.').map_or(String::new(), |(_, extension)| extension.to_owned())
}
