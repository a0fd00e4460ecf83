//! Checkpoints: the whole state of a job, in a form that is the same on every engine.
//!
//! docs/results.md describes the format.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::Setup;
use crate::engine::{Engine, Problem, Workgroup, gpu};
use crate::model::Scheme;
use crate::output::{Folder, JointFile, joined_checksum};
use crate::team::{Domain, Team};
use crate::{Error, Result};

const MAGIC: &[u8; 8] = b"MENISCUS";
const VERSION: u32 = 3;

/// The name of the study whose state it holds.
pub(crate) type Kind = &'static str;

/// Version 1 had no other.
fn of_a_run() -> String {
    "run".to_owned()
}

/// What the headers of all kinds have.
#[derive(Serialize, Deserialize)]
pub(crate) struct Header {
    #[serde(default = "of_a_run")]
    kind: String,
    size: Vec<usize>,
    scheme: Scheme,
    fields: Vec<String>,
    step: u64,
    workgroup: Option<Workgroup>,
}

impl Header {
    pub(crate) fn new(kind: Kind, setup: &Setup, fields: Vec<String>, step: u64, workgroup: Option<Workgroup>) -> Self {
        Self {
            kind: kind.to_owned(),
            size: setup.scene.grid.extents(),
            scheme: setup.scene.physics.scheme,
            fields,
            step,
            workgroup,
        }
    }
}

#[derive(Serialize)]
struct WithState<'a, T> {
    #[serde(flatten)]
    header: &'a Header,
    #[serde(flatten)]
    state: &'a T,
}

/// `field` gives the own cells of each field that the header names. The folder's checkpoint is
/// replaced only once the new one is whole and on the disk.
pub(crate) fn save(
    folder: &Folder,
    domain: &Domain,
    header: &Header,
    state: &impl Serialize,
    mut field: impl FnMut(usize) -> Result<Vec<u32>>,
) -> Result<()> {
    folder.replace_checkpoint(|path| {
        JointFile::write(domain, path, |file| {
            let json = serde_json::to_vec(&WithState { header, state }).map_err(|cause| Error::writing(path, cause))?;
            file.text(&[&MAGIC[..], &VERSION.to_le_bytes(), &(json.len() as u32).to_le_bytes(), &json].concat())?;
            for i in 0..header.fields.len() {
                let (words, first) = (field(i)?, domain.own().start);
                file.field(4, |index, bytes| bytes.copy_from_slice(&words[index - first].to_le_bytes()))?;
            }
            file.seal()
        })
    })
}

/// Saves all that the problem declares as saved.
pub(crate) fn save_engine(
    folder: &Folder,
    (kind, setup): (Kind, &Setup),
    (engine, problem): (&mut dyn Engine, &Problem),
    step: u64,
    state: &impl Serialize,
) -> Result<()> {
    let (names, components): (_, Vec<_>) = problem.saved_components().into_iter().unzip();
    let header = Header::new(kind, setup, names, step, engine.workgroup());
    engine.realign(step)?;
    save(folder, setup.domain(), &header, state, |i| engine.read(components[i])?())?;
    engine.realign(step)
}

/// A checkpoint whose checksum holds.
pub(crate) struct Checkpoint {
    pub(crate) version: u32,
    header: Header,
    /// The whole header.
    json: Vec<u8>,
    file: File,
    name: PathBuf,
}

type Opened<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The file, its length, that of its header, and its version.
fn begin(path: &Path) -> Opened<(File, u64, u64, u32)> {
    let mut file = File::open(path)?;
    let (length, mut start) = (file.metadata()?.len(), [[0; 4]; 4]);
    if length < 20 || file.read_exact(start.as_flattened_mut()).is_err() || start[..2].as_flattened() != MAGIC {
        return Err("it is damaged, or not a checkpoint".into());
    }
    match u32::from_le_bytes(start[2]) {
        version @ 1..=VERSION => Ok((file, length, u32::from_le_bytes(start[3]).into(), version)),
        version => Err(format!("it has format version {version}, and this program reads up to version {VERSION}; it is damaged or from a newer release").into()),
    }
}

/// The checksum and the length of one member's part of all that comes before the stored checksum.
fn check_part(mut file: &File, length: u64, team: &Team) -> Opened<(u32, u64)> {
    let [from, to] = [team.rank, team.rank + 1].map(|rank| (length - 4) * rank as u64 / team.size as u64);
    file.seek(SeekFrom::Start(from))?;
    let (mut checksum, mut piece, mut part) = (crc32fast::Hasher::new(), vec![0; 1 << 20], file.take(to - from));
    while let count @ 1.. = part.read(&mut piece)? {
        checksum.update(&piece[..count]);
    }
    Ok((checksum.finalize(), to - from))
}

impl Checkpoint {
    /// The newest that is whole, and a warning if a newer one is not. `None` if the job was stopped before its first.
    pub(crate) fn newest(folder: &Folder) -> Result<(Option<Self>, Option<String>)> {
        let (names, team) = (folder.checkpoints(), folder.team());
        let ([newest, previous], exists) = (names.map(|name| folder.file(name)), names.map(|name| folder.has(name)));
        match (exists[0].then(|| Self::open(&newest, team)), exists[1]) {
            (Some(Err(damage)), true) => {
                let checkpoint =
                    Self::open(&previous, team).map_err(|also| Error::Input(format!("{damage}\n{also}")))?;
                // Otherwise the next checkpoint would push out the good one and keep the damaged one.
                folder.write(&format!("{}.damaged", names[0]), |aside| {
                    std::fs::rename(&newest, aside).map_err(|cause| Error::writing(aside, cause))
                })?;
                Ok((Some(checkpoint), Some(format!("{damage}; going on from the checkpoint before it"))))
            }
            (None, true) => Ok((Some(Self::open(&previous, team)?), None)),
            (opened, _) => Ok((opened.transpose()?, None)),
        }
    }

    /// Succeeds or fails for all members alike.
    pub(crate) fn open(path: &Path, team: &Team) -> Result<Self> {
        let read = || -> Opened<Self> {
            let begun = begin(path).and_then(|begun| Ok((check_part(&begun.0, begun.1, team)?, begun)));
            let parts = team.all_gather(begun.as_ref().map(|(part, _)| *part).map_err(ToString::to_string));
            let checksum =
                joined_checksum(crc32fast::Hasher::new(), parts.into_iter().collect::<std::result::Result<_, _>>()?);
            let ((_, (mut file, _, header_length, version)), mut stored) = (begun?, [0; 4]);
            file.seek(SeekFrom::End(-4))?;
            file.read_exact(&mut stored)?;
            if u32::from_le_bytes(stored) != checksum.finalize() {
                return Err("it is damaged or cut short: its checksum does not match".into());
            }
            file.seek(SeekFrom::Start(16))?;
            let mut json = Vec::new();
            (&file).take(header_length).read_to_end(&mut json)?;
            Ok(Self { version, header: serde_json::from_slice(&json)?, json, file, name: path.to_owned() })
        };
        read().map_err(|cause| Error::reading(path, cause))
    }

    /// The kind and the step that a file claims, if it is of a grid of this size. Only its header is read.
    pub(crate) fn peek(path: &Path, size: &[usize]) -> Option<(String, u64)> {
        let (file, _, header_length, _) = begin(path).ok()?;
        let header: Header = serde_json::from_reader(std::io::BufReader::new(file.take(header_length))).ok()?;
        (header.size == size).then_some((header.kind, header.step))
    }

    pub(crate) fn step(&self) -> u64 {
        self.header.step
    }

    /// For the own cells of a domain of its size.
    pub(crate) fn phi(&self, domain: &Domain) -> Result<Vec<f32>> {
        let number = self.header.fields.iter().position(|name| name == "phi");
        self.field(number.ok_or_else(|| self.error("it holds no φ"))?, domain).map(bytemuck::cast_vec)
    }

    pub(crate) fn workgroup(&self) -> Option<Workgroup> {
        self.header.workgroup.filter(|shape| gpu::shapes(self.header.size.len()).contains(shape))
    }

    pub(crate) fn is_of(&self, kind: Kind) -> bool {
        self.header.kind == kind
    }

    pub(crate) fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::reading(&self.name, cause)
    }

    /// The part of the header that is the kind's own. Fails unless the checkpoint is of such a job.
    pub(crate) fn state<T: DeserializeOwned>(&self, kind: Kind, setup: &Setup, fields: &[String]) -> Result<T> {
        let header = &self.header;
        if header.kind != kind {
            return Err(self.error(format!("it is of `{}`, but the folder is that of `{kind}`", header.kind)));
        }
        if header.size != setup.scene.grid.extents()
            || header.scheme != setup.scene.physics.scheme
            || header.fields != fields
        {
            let (scheme, size) = (header.scheme, &header.size);
            return Err(
                self.error(format!("it is of a {scheme:?} run of size {size:?}, which the scene no longer describes"))
            );
        }
        serde_json::from_slice(&self.json).map_err(|cause| self.error(cause))
    }

    /// The own cells of the field with this number.
    pub(crate) fn field(&self, number: usize, domain: &Domain) -> Result<Vec<u32>> {
        let skipped = number * domain.grid.all_cells() + domain.partition.planes().start * domain.grid.plane();
        let (mut words, mut file) = (vec![0u32; domain.own().len()], &self.file);
        file.seek(SeekFrom::Start((16 + self.json.len() + 4 * skipped) as u64))
            .and_then(|_| file.read_exact(bytemuck::cast_slice_mut(&mut words)))
            .map_err(|cause| self.error(cause))?;
        words.iter_mut().for_each(|word| *word = u32::from_le(*word));
        Ok(words)
    }
}
