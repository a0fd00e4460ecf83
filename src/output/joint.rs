//! A file that all members write together, each its own planes, as if one had written it alone.

use std::fs::File;
use std::io::{BufWriter, Seek, SeekFrom, Write};
use std::path::Path;

use crc32fast::Hasher;

use crate::team::Domain;
use crate::{Error, Result};

pub(crate) struct JointFile<'a> {
    domain: &'a Domain,
    path: &'a Path,
    file: BufWriter<File>,
    /// What all members have written so far.
    length: u64,
    checksum: Hasher,
}

/// Writes on to a file and keeps the checksum of what passed.
struct Checked<'a> {
    file: &'a mut BufWriter<File>,
    checksum: Hasher,
}

impl Write for Checked<'_> {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.checksum.update(bytes);
        self.file.write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        self.file.flush()
    }
}

/// The checksum of pieces that follow each other, from the checksum and the length of each.
pub(crate) fn joined_checksum(mut checksum: Hasher, pieces: Vec<(u32, u64)>) -> Hasher {
    pieces.into_iter().for_each(|(piece, length)| checksum.combine(&Hasher::new_with_initial_len(piece, length)));
    checksum
}

impl<'a> JointFile<'a> {
    /// The file takes its name only when every member has written its part, so it is whole or as it was.
    pub(crate) fn write(
        domain: &'a Domain,
        path: &'a Path,
        content: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let (team, partial) = (domain.team(), path.with_added_extension(super::whole::PARTIAL));
        let fail = |cause: std::io::Error| Error::writing(path, cause);
        let attempt = || {
            team.on_leader(|| File::create(&partial).map(drop).map_err(fail))?;
            team.barrier();
            let file = File::options().write(true).open(&partial).map_err(|cause| match cause.kind() {
                std::io::ErrorKind::NotFound => Error::writing(path, "all ranks must see the same output folder"),
                _ => fail(cause),
            })?;
            let mut joint = Self { domain, path, file: BufWriter::new(file), length: 0, checksum: Hasher::new() };
            content(&mut joint)?;
            // Closing is what hands the bytes to a network file system.
            joint.file.into_inner().map_err(|cause| fail(cause.into_error())).map(drop)?;
            team.barrier();
            team.on_leader(|| std::fs::rename(&partial, path).map_err(fail))
        };
        attempt().inspect_err(|_| drop(std::fs::remove_file(&partial)))
    }

    /// Appends a section of which this member writes the part that starts `skipped` bytes in.
    fn append(&mut self, skipped: u64, part: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<()> {
        let write = || {
            self.file.seek(SeekFrom::Start(self.length + skipped))?;
            let mut checked = Checked { file: &mut self.file, checksum: Hasher::new() };
            part(&mut checked).map(|()| checked.checksum)
        };
        let own = write().map_err(|cause| Error::writing(self.path, cause))?;
        let parts = self.domain.team().all_gather((own.clone().finalize(), own.total_len()));
        self.length += parts.iter().map(|(_, length)| length).sum::<u64>();
        self.checksum = joined_checksum(self.checksum.clone(), parts);
        Ok(())
    }

    /// Appends the leader's bytes.
    pub(crate) fn text(&mut self, bytes: &[u8]) -> Result<()> {
        let own = if self.domain.team().leads() { bytes } else { &[] };
        self.append(0, |file| file.write_all(own))
    }

    /// Appends so many bytes for each cell. `of_cell` makes them from the index of an own cell.
    pub(crate) fn field(&mut self, bytes_per_cell: usize, of_cell: impl Fn(usize, &mut [u8])) -> Result<()> {
        let (domain, width) = (self.domain, self.domain.grid.size[0]);
        let mut row = vec![0; bytes_per_cell * width];
        self.append((bytes_per_cell * domain.partition.planes().start * domain.grid.plane()) as u64, |file| {
            domain.own().step_by(width).try_for_each(|start| {
                (start..).zip(row.chunks_exact_mut(bytes_per_cell)).for_each(|(index, bytes)| of_cell(index, bytes));
                file.write_all(&row)
            })
        })
    }

    /// Appends `count` little-endian reals for each cell. Those beyond the components are zero.
    pub(crate) fn reals(&mut self, count: usize, components: &[&[f32]]) -> Result<()> {
        self.field(4 * count, |index, bytes| {
            bytes
                .as_chunks_mut()
                .0
                .iter_mut()
                .zip(components)
                .for_each(|(real, values)| *real = values[index].to_le_bytes());
        })
    }

    /// Ends the file with the CRC-32 of all before, and makes it survive a loss of power.
    pub(crate) fn seal(&mut self) -> Result<()> {
        self.text(&self.checksum.clone().finalize().to_le_bytes())?;
        self.file
            .flush()
            .and_then(|()| self.file.get_ref().sync_all())
            .map_err(|cause| Error::writing(self.path, cause))
    }
}
