//! Reads the fields of frames, and keeps the last few.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use serde::de::IgnoredAny;

use super::frames::{self, Frame, Store};
use crate::engine::{Backend, Task};
use crate::geometry::{Geometry, sampling_domain};
use crate::output::vtk::{self, Stored};
use crate::output::{Folder, Still, names, npy};
use crate::simulation::checkpoint::Checkpoint;
use crate::simulation::{Setup, Start};
use crate::study::job::Job;
use crate::team::Partition;
use crate::{Device, Error, Result, Scene, Simulation, host, input};

/// Of all frames that are kept, unless a single one has more.
const MOST_CELLS: usize = 1 << 25;
/// The most that building the geometry and reading a frame take at once.
const BYTES_PER_CELL: u64 = 48;

struct Solids {
    /// The scene's file, and its version.
    source: (PathBuf, u64),
    scene: Scene,
    geometry: Geometry,
}

#[derive(Default)]
struct Kept {
    solids: Option<Arc<Solids>>,
    /// By the frames' names, the last used first.
    stills: VecDeque<(String, Arc<Still>)>,
}

#[derive(Default)]
pub(super) struct Loader {
    kept: Mutex<Kept>,
    /// A checkpoint takes seconds, during which other pictures are still served.
    reading_flow: Mutex<()>,
}

impl Solids {
    /// From the scene, or from the stored mask if the scene's files are no longer as they were.
    fn of(folder: &Folder, source: (PathBuf, u64)) -> Result<Self> {
        let (scene, changes) = Job::scene_of_result(folder)?;
        let (grid, width) = (scene.grid, scene.physics.width);
        host::ensure_room("showing this result", BYTES_PER_CELL * grid.all_cells() as u64)?;
        let partition = Partition::whole(&grid);
        let of_scene = match changes.grave.first() {
            None => Geometry::new(&scene, &partition),
            Some(change) => Err(Error::Input(format!("the solid cannot be shown: {change}"))),
        };
        let geometry = of_scene.or_else(|error| {
            let mask = input::read_phi(&folder.file(names::SOLID), &grid).map_err(|_| error)?;
            let solid: Vec<bool> = mask.into_iter().map(|value| value > 0.5).collect();
            Ok::<_, Error>(Geometry::of_voxels(&sampling_domain(&grid, &partition, width), &solid, width))
        })?;
        Ok(Self { source, scene, geometry })
    }
}

fn phi(Geometry { grid, domain, .. }: &Geometry, store: &Store) -> Result<Vec<f32>> {
    match store {
        Store::Array(path) => input::read_phi(path, grid),
        Store::Vtk(path) => Ok(vtk::read(path, grid.all_cells(), Stored::Phi)?.swap_remove(0)),
        Store::Checkpoint(path, _) => Checkpoint::open(path, domain.team())?.phi(domain),
        Store::Picture(_) => Err(Error::Input("only a picture was kept of this frame".to_owned())),
    }
}

fn flow(scene: &Scene, store: Option<&Store>) -> Result<(Vec<f32>, Vec<Vec<f32>>)> {
    let grid = &scene.grid;
    match store {
        Some(Store::Array(pressure)) => {
            let velocity = npy::read(&velocity_beside(pressure), grid, grid.dimensions)?;
            Ok((npy::read(pressure, grid, 1)?.swap_remove(0), velocity))
        }
        Some(Store::Vtk(path)) => {
            let read = |array| vtk::read(path, grid.all_cells(), array);
            Ok((read(Stored::Pressure)?.swap_remove(0), read(Stored::Velocity)?))
        }
        Some(Store::Checkpoint(path, kind)) => {
            let setup = Setup::new(scene, &Backend::alone(&Device::Cpu)?, Task::Flow)?;
            let start = Start::Checkpoint(Checkpoint::open(path, setup.team())?);
            let (mut simulation, IgnoredAny) = Simulation::start_or_restore(&setup, start, kind)?;
            Ok((simulation.pressure()?, simulation.velocity()?))
        }
        Some(Store::Picture(_)) | None => Err(Error::Input("this frame holds no flow".to_owned())),
    }
}

fn velocity_beside(pressure: &Path) -> PathBuf {
    pressure.with_file_name(pressure.file_name().unwrap_or_default().to_string_lossy().replace("pressure", "velocity"))
}

impl Kept {
    fn solids(&mut self, folder: &Folder) -> Result<Arc<Solids>> {
        let file = folder.file(names::SCENE);
        let source = (file.clone(), frames::version(&file));
        let kept = self.solids.take().filter(|solids| solids.source == source);
        Ok(self.solids.insert(kept.map_or_else(|| Solids::of(folder, source).map(Arc::new), Ok)?).clone())
    }

    fn still(&mut self, frame: &Frame) -> Result<Arc<Still>> {
        let id = frame.id();
        let kept = self.stills.iter().position(|(kept, _)| *kept == id).and_then(|place| self.stills.remove(place));
        self.stills.truncate((MOST_CELLS / frame.cells()).clamp(1, 64) - 1);
        let still = match kept {
            Some((_, still)) => still,
            None => {
                let Solids { scene, geometry, .. } = &*self.solids(&frame.folder)?;
                Arc::new(Still::whole(frame.caption.clone(), geometry, &scene.units, phi(geometry, &frame.phi)?))
            }
        };
        self.stills.push_front((id, still.clone()));
        Ok(still)
    }
}

/// Takes its turn, on threads of its own. In a shared pool it would hold up a step, or a quicker answer.
fn in_turn<K: Send, T: Send>(turn: &Mutex<K>, work: impl FnOnce(&mut K) -> Result<T> + Send) -> Result<T> {
    let kept = &mut *turn.lock().unwrap_or_else(PoisonError::into_inner);
    host::pool(rayon::current_num_threads())?.install(|| work(kept))
}

impl Loader {
    pub(super) fn still(&self, frame: &Frame, with_flow: bool) -> Result<Arc<Still>> {
        let still = in_turn(&self.kept, |kept| kept.still(frame))?;
        if with_flow && still.flow().is_none() {
            let solids = in_turn(&self.kept, |kept| kept.solids(&frame.folder))?;
            in_turn(&self.reading_flow, |()| match still.flow() {
                Some(_) => Ok(()),
                None => flow(&solids.scene, frame.flow.as_ref())
                    .map(|(pressure, velocity)| still.set_flow(pressure, &velocity)),
            })?;
        }
        Ok(still)
    }

    /// So that the first pictures need not wait. A failure shows when they are asked for.
    pub(super) fn read_ahead(&self, frame: &Frame) {
        drop(self.still(frame, frame.flow.is_some() && 2 * frame.cells() <= MOST_CELLS));
    }
}
