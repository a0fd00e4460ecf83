//! How a reader fails, and how it refuses what memory could not hold.

/// A reader's own failure, before the file's name is put to it.
pub(super) type Parsed<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Fewer bytes take less time to read than it takes to ask the system what is free.
const TRIFLE: usize = 16 << 20;

/// Refuses what a header promises if memory could not hold it beside what is made from it.
pub(super) fn ensure_room(bytes: Option<usize>) -> Parsed<usize> {
    if let Some(bytes @ ..TRIFLE) = bytes {
        return Ok(bytes);
    }
    let free = crate::host::available_memory() / 2;
    match bytes {
        Some(bytes) if bytes as u64 <= free => Ok(bytes),
        _ => Err(format!(
            "it holds more data than fits in the {:.1} GiB of memory that can be spared",
            free as f64 / f64::from(1 << 30)
        )
        .into()),
    }
}

pub(super) fn byte_count(size: [usize; 3], bytes_per_voxel: usize) -> Option<usize> {
    size.into_iter().try_fold(bytes_per_voxel, usize::checked_mul)
}
