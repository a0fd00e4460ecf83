//! A file's content. It is mapped, so that a rank reads only the layers that it needs.

use std::io::Read;
use std::ops::Deref;
use std::path::Path;

use memmap2::Mmap;

use super::{Parsed, ensure_room};

pub(super) const GZIP: &[u8] = &[0x1f, 0x8b, 0x08];
/// Deflate cannot pack data more tightly than this.
pub(super) const MOST_COMPRESSION: usize = 1100;

enum Store {
    Unpacked(Vec<u8>),
    Mapped(Mmap),
}

pub(super) struct Bytes {
    store: Store,
    start: usize,
    /// What is left off at the end.
    surplus: usize,
}

impl Bytes {
    /// As it is stored.
    pub(super) fn map(path: &Path) -> Parsed<Self> {
        if !std::fs::metadata(path)?.is_file() {
            return Err("it is not a regular file".into());
        }
        let file = std::fs::File::open(path)?;
        // SAFETY: it holds unless another program changes the file in the moments that it is being read.
        #[allow(unsafe_code)]
        match unsafe { Mmap::map(&file) } {
            Ok(map) => Ok(Self { store: Store::Mapped(map), start: 0, surplus: 0 }),
            // Not every file system can map.
            Err(_) => Self::of_stream(file),
        }
    }

    /// Unpacks a gzipped file.
    pub(super) fn read(path: &Path) -> Parsed<Self> {
        let bytes = Self::map(path)?;
        if !bytes.starts_with(GZIP) {
            return Ok(bytes);
        }
        match Self::of_stream(flate2::read::MultiGzDecoder::new(&bytes[..])) {
            // Raw data may begin like gzip by chance.
            Err(_) if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz")) => Ok(bytes),
            unpacked => unpacked.map_err(|cause| format!("it cannot be unpacked: {cause}").into()),
        }
    }

    pub(super) fn of_stream(stream: impl Read) -> Parsed<Self> {
        let mut bytes = Vec::new();
        stream.take(crate::host::available_memory() / 2 + 1).read_to_end(&mut bytes)?;
        ensure_room(Some(bytes.len()))?;
        Ok(Self { store: Store::Unpacked(bytes), start: 0, surplus: 0 })
    }

    /// Without so many bytes at the start, or empty if there are fewer.
    pub(super) fn skip(self, count: usize) -> Self {
        Self { start: self.start + count.min(self.len()), ..self }
    }

    /// At most so many bytes from the start.
    pub(super) fn first(self, count: usize) -> Self {
        Self { surplus: self.surplus + self.len().saturating_sub(count), ..self }
    }
}

impl Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match &self.store {
            Store::Unpacked(bytes) => &bytes[self.start..bytes.len() - self.surplus],
            Store::Mapped(map) => &map[self.start..map.len() - self.surplus],
        }
    }
}
