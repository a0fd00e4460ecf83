//! Checkpoints: the whole state of a run, in a form that is the same on every engine.
//!
//! docs/results.md describes the format.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::record::Progress;
use super::{Setup, Simulation, fixed_amount};
use crate::engine::storage::{AMOUNT, Component, HISTORY, PHI, POPULATIONS};
use crate::engine::{Problem, gpu};
use crate::geometry::LEAST_FLOW_VOLUME;
use crate::model::Scheme;
use crate::output::{JointFile, joined_checksum};
use crate::team::Team;
use crate::{Error, Result};

const MAGIC: &[u8; 8] = b"MENISCUS";
const VERSION: u32 = 2;

#[derive(Serialize, Deserialize)]
struct Header {
    size: Vec<usize>,
    scheme: Scheme,
    fields: Vec<String>,
    step: u64,
    initial_amount: i64,
    outflow: super::displacement::Outflow,
    workgroup: Option<gpu::Shape>,
    progress: Progress,
}

/// The stored components, with their names in the file.
fn fields(problem: &Problem) -> Vec<(String, Component)> {
    let histories = if problem.uses_link_fluxes() { 0 } else { 2 };
    let numbered =
        |name: &'static str, first: Component, count: usize| (0..count).map(move |i| (format!("{name}{i}"), first + i));
    [("phi".to_owned(), PHI), ("amount".to_owned(), AMOUNT)]
        .into_iter()
        .chain(numbered("history", HISTORY, histories))
        .chain(numbered("population", POPULATIONS, problem.storage().populations))
        .collect()
}

/// Replaces the file at `path` only once the new one is whole and on the disk. After a failure the
/// simulation cannot go on.
pub(crate) fn save(simulation: &mut Simulation, progress: &Progress, path: &Path) -> Result<()> {
    // Collects the flow through the faces from the engine.
    simulation.drift_and_speed()?;
    let fields = fields(&simulation.problem);
    let header = Header {
        size: simulation.problem.grid.extents(),
        scheme: simulation.problem.physics.scheme,
        fields: fields.iter().map(|(name, _)| name.clone()).collect(),
        step: simulation.step,
        initial_amount: simulation.initial_amount,
        outflow: simulation.outflow,
        workgroup: simulation.engine.workgroup(),
        progress: progress.clone(),
    };
    simulation.engine.realign(simulation.step)?;
    let (engine, domain) = (&mut simulation.engine, simulation.setup.domain());
    JointFile::write(domain, path, |file| {
        let header = serde_json::to_vec(&header).map_err(|cause| Error::writing(path, cause))?;
        file.text(&[&MAGIC[..], &VERSION.to_le_bytes(), &(header.len() as u32).to_le_bytes(), &header].concat())?;
        for (_, component) in fields {
            let (words, first) = (engine.read(component)?()?, domain.own().start);
            file.field(4, |index, bytes| bytes.copy_from_slice(&words[index - first].to_le_bytes()))?;
        }
        file.seal()
    })?;
    simulation.engine.realign(simulation.step)
}

/// A checkpoint whose checksum holds.
pub(crate) struct Checkpoint {
    version: u32,
    header: Header,
    file: File,
    /// Where the first field starts.
    data: u64,
    name: std::path::PathBuf,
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
    /// Succeeds or fails for all members alike.
    pub(crate) fn open(path: &Path, team: &Team) -> Result<Self> {
        let read = || -> Opened<Self> {
            let begun = begin(path).and_then(|begun| Ok((check_part(&begun.0, begun.1, team)?, begun)));
            let parts = team.all(begun.as_ref().map(|(part, _)| *part).map_err(ToString::to_string));
            let checksum =
                joined_checksum(crc32fast::Hasher::new(), parts.into_iter().collect::<std::result::Result<_, _>>()?);
            let ((_, (mut file, _, header_length, version)), mut stored) = (begun?, [0; 4]);
            file.seek(SeekFrom::End(-4))?;
            file.read_exact(&mut stored)?;
            if u32::from_le_bytes(stored) != checksum.finalize() {
                return Err("it is damaged or cut short: its checksum does not match".into());
            }
            file.seek(SeekFrom::Start(16))?;
            let header = serde_json::from_reader(std::io::BufReader::new((&file).take(header_length)))?;
            Ok(Self { version, header, file, data: 16 + header_length, name: path.to_owned() })
        };
        read().map_err(|cause| Error::reading(path, cause))
    }

    pub(crate) fn restore(mut self, setup: &Setup) -> Result<(Simulation, Progress)> {
        let (header, grid) = (self.header, setup.geometry.grid);
        let fields = fields(&super::problem(&setup.scene, crate::engine::Task::Flow));
        if header.size != grid.extents()
            || header.scheme != setup.scene.physics.scheme
            || !header.fields.iter().eq(fields.iter().map(|(name, _)| name))
        {
            let cause = format!(
                "it is of a {:?} run of size {:?}, which the scene no longer describes",
                header.scheme, header.size
            );
            return Err(Error::reading(&self.name, cause));
        }
        let workgroup = header.workgroup.filter(|shape| gpu::shapes(grid.dimensions).contains(shape));
        let (mut simulation, walls) = Simulation::without_flow(setup, &mut vec![0.0; grid.cells()], workgroup)?;
        // Version 1 knew no least ε. Where that holds now, a cell keeps its φ and so gains liquid.
        let own = setup.domain().own();
        let is_widened = |&cell: &usize| self.version == 1 && walls.volume(own.start + cell) == LEAST_FLOW_VOLUME;
        let mut widened: Vec<_> = (0..own.len()).filter(is_widened).map(|cell| (cell, 0)).collect();
        drop(walls);
        let mut gain = 0;
        let (mut words, skipped) = (vec![0u32; own.len()], setup.domain().share.planes().start * grid.plane());
        for (i, (_, component)) in fields.into_iter().enumerate() {
            self.file
                .seek(SeekFrom::Start(self.data + 4 * (i * grid.all_cells() + skipped) as u64))
                .and_then(|_| self.file.read_exact(bytemuck::cast_slice_mut(&mut words)))
                .map_err(|cause| Error::reading(&self.name, cause))?;
            words.iter_mut().for_each(|word| *word = u32::from_le(*word));
            for (cell, amount) in &mut widened {
                if component == PHI {
                    *amount = fixed_amount(f32::from_bits(words[*cell]), LEAST_FLOW_VOLUME);
                } else if component == AMOUNT {
                    gain += i64::from(*amount) - i64::from(words[*cell].cast_signed());
                    words[*cell] = amount.cast_unsigned();
                }
            }
            simulation.engine.write(component, &words)?;
        }
        simulation.engine.realign(header.step)?;
        (simulation.step, simulation.initial_amount, simulation.outflow) =
            (header.step, header.initial_amount + setup.team().add(vec![gain])[0], header.outflow);
        Ok((simulation, header.progress))
    }
}
