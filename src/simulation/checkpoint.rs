//! Checkpoints: the whole state of a run, in a form that is the same on every engine.
//!
//! docs/results.md describes the format.

use std::fs::File;
use std::io::{BufReader, Read, Seek, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::record::Progress;
use super::{Setup, Simulation};
use crate::engine::storage::{AMOUNT, Component, HISTORY, PHI, POPULATIONS};
use crate::engine::{Problem, gpu};
use crate::model::Scheme;
use crate::output::write_durably;
use crate::{Error, Result};

const MAGIC: &[u8; 8] = b"MENISCUS";
const VERSION: u32 = 1;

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

/// Replaces the file at `path` only once the new one is whole and on the disk.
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
    let written = write_durably(path, |file| {
        let mut checksum = crc32fast::Hasher::new();
        let mut put = |bytes: &[u8]| {
            checksum.update(bytes);
            file.write_all(bytes)
        };
        let header = serde_json::to_vec(&header)?;
        put(&[&MAGIC[..], &VERSION.to_le_bytes(), &(header.len() as u32).to_le_bytes(), &header].concat())?;
        for (_, component) in fields {
            let mut words = simulation.engine.read(component)?()?;
            words.iter_mut().for_each(|word| *word = word.to_le());
            put(bytemuck::cast_slice(&words))?;
        }
        Ok(file.write_all(&checksum.finalize().to_le_bytes())?)
    });
    simulation.engine.realign(simulation.step)?;
    written
}

/// A checkpoint whose checksum holds.
pub(crate) struct Checkpoint {
    header: Header,
    file: BufReader<File>,
    name: std::path::PathBuf,
}

impl Checkpoint {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let read = || -> std::result::Result<Self, Box<dyn std::error::Error>> {
            let mut file = BufReader::new(File::open(path)?);
            let length = file.get_ref().metadata()?.len();
            let mut start = [[0; 4]; 4];
            if length < 20 || file.read_exact(start.as_flattened_mut()).is_err() || start[..2].as_flattened() != MAGIC {
                return Err("it is damaged, or not a checkpoint".into());
            }
            let version = u32::from_le_bytes(start[2]);
            if version != VERSION {
                return Err(format!("it has format version {version}, and this program reads version {VERSION}; it is damaged or from a newer release").into());
            }
            if !checksum_holds(&mut file, length)? {
                return Err("it is damaged or cut short: its checksum does not match".into());
            }
            file.seek(std::io::SeekFrom::Start(16))?;
            let header = serde_json::from_reader(file.by_ref().take(u32::from_le_bytes(start[3]).into()))?;
            Ok(Self { header, file, name: path.to_owned() })
        };
        read().map_err(|cause| Error::reading(path, cause))
    }

    pub(crate) fn restore(mut self, setup: &Setup) -> Result<(Simulation, Progress)> {
        let (header, grid) = (self.header, setup.scene.grid);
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
        let mut simulation = Simulation::start(setup, vec![0.0; grid.cells()], workgroup)?;
        let mut words = vec![0u32; grid.cells()];
        for (_, component) in fields {
            self.file
                .read_exact(bytemuck::cast_slice_mut(&mut words))
                .map_err(|cause| Error::reading(&self.name, cause))?;
            words.iter_mut().for_each(|word| *word = u32::from_le(*word));
            simulation.engine.write(component, &words)?;
        }
        simulation.engine.realign(header.step)?;
        (simulation.step, simulation.initial_amount, simulation.outflow) =
            (header.step, header.initial_amount, header.outflow);
        Ok((simulation, header.progress))
    }
}

fn checksum_holds(file: &mut BufReader<File>, length: u64) -> std::io::Result<bool> {
    file.rewind()?;
    let (mut checksum, mut piece, mut body) =
        (crc32fast::Hasher::new(), vec![0; 1 << 20], file.by_ref().take(length - 4));
    while let count @ 1.. = body.read(&mut piece)? {
        checksum.update(&piece[..count]);
    }
    let mut stored = [0; 4];
    file.read_exact(&mut stored)?;
    Ok(u32::from_le_bytes(stored) == checksum.finalize())
}
