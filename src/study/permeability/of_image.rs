//! The study from its image to its report.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::protocol::{Medium, Study, no_way_through, prepare};
use super::result::Permeability;
use super::settings::{Experiment, PermeabilitySettings};
use crate::Result;
use crate::input::{Advice, Image, Mask, Reading};
use crate::output::{self, Folder, Owner, names};
use crate::scene::Axis;
use crate::simulation::checkpoint::Checkpoint;
use crate::study::job::{Command, Job};
use crate::study::{Options, scan, single};

/// As a folder records them.
#[derive(Serialize, Deserialize)]
struct Settings {
    #[serde(flatten)]
    experiment: Experiment,
    image: Reading,
    /// The results along the axes before that of the experiment, if it takes them all.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    earlier: Vec<Permeability>,
}

/// Drives one fluid through the pores of an image, whose chosen voxels are the solid.
pub fn permeability(solid: &Image, settings: &PermeabilitySettings, options: &Options) -> Result<Permeability> {
    settings.0.ensure_sense()?;
    options.ensure_no_start("permeability")?;
    let (folder, inputs) = (options.folder(Owner::Permeability), solid.files());
    if let Some(folder) = &folder {
        let mut names = vec![names::PERMEABILITY];
        names.extend(folder.checkpoints());
        names.extend(solid.array.as_ref().and(solid.path.to_str()));
        folder.ensure_free(&names, &inputs, options.force)?;
    }
    let ready = Ready::new(solid, (settings.0, Vec::new()), None, options)?;
    folder.iter().try_for_each(|folder| folder.clear(&inputs, &[]))?;
    ready.finish(folder)
}

pub(crate) fn resume(job: &Job, folder: &Folder, steps: Option<u64>, options: &Options) -> Result<Permeability> {
    let (paths, changes) = job.find_inputs(&job.input_paths(), folder);
    changes.accept(folder, options.force, options)?;
    let written: Option<Permeability> = folder.read_json(names::PERMEABILITY).ok().flatten();
    if let Some(result) = written.filter(|result| result.converged) {
        return Ok(result);
    }
    let Settings { experiment, image: reading, mut earlier } = job.settings(folder)?;
    let mut experiment = Experiment { steps: steps.unwrap_or(experiment.steps).max(1), ..experiment };
    experiment.ensure_sense()?;
    let solid = Image { reading, advice: Advice::Solid, ..Image::open(paths.into_iter().next().unwrap_or_default()) };
    // Only the last axis has a checkpoint, so one before it that ran out of steps starts again.
    if let Some(axis) = earlier.iter().position(|result| !result.converged && result.steps < experiment.steps) {
        earlier.truncate(axis);
        experiment.axis = Axis::ALL[axis];
        folder.discard(&folder.checkpoints())?;
    }
    let checkpoint = single::checkpoint(folder, steps, options)?;
    options.note(&format!("resuming at step {}", checkpoint.as_ref().map_or(0, Checkpoint::step)));
    Ready::new(&solid, (experiment, earlier), checkpoint, options)?.finish(Some(folder.clone()))
}

/// A study whose input is known to be good.
struct Ready<'a, 'o> {
    solid: &'a Image,
    mask: Mask,
    experiment: Experiment,
    earlier: Vec<Permeability>,
    study: Option<Study>,
    voxel_size: Option<f64>,
    /// About the image.
    warnings: Vec<String>,
    options: &'a Options<'o>,
}

impl<'a, 'o> Ready<'a, 'o> {
    fn new(
        solid: &'a Image,
        (experiment, earlier): (Experiment, Vec<Permeability>),
        checkpoint: Option<Checkpoint>,
        options: &'a Options<'o>,
    ) -> Result<Self> {
        let volume = scan::open(solid, options)?;
        let mut warnings = volume.warnings.clone();
        let mask = solid.mask(volume, &options.team)?;
        let (voxel_size, conflict) = scan::voxel_size(experiment.voxel_size, &mask, options);
        options.warn(conflict.as_slice());
        warnings.extend(conflict);
        let mut ready = Self { solid, mask, experiment, earlier, study: None, voxel_size, warnings, options };
        ready.set_up(checkpoint.as_ref())?;
        Ok(ready)
    }

    /// Turns to the next axis, and says whether one is left.
    fn turn(&mut self, result: &Permeability) -> bool {
        let next = self.experiment.axis as usize + 1;
        let goes_on = self.experiment.all_axes && !result.interrupted && next < self.mask.extents().len();
        if goes_on {
            self.earlier.push(result.clone());
            self.experiment.axis = Axis::ALL[next];
        }
        goes_on
    }

    /// Sets up the flow along the experiment's axis. Of all axes, those along which the pores do not connect are
    /// passed over, and if that holds for the last there is no study.
    fn set_up(&mut self, mut checkpoint: Option<&Checkpoint>) -> Result<()> {
        loop {
            let medium = Medium { size: self.mask.extents(), sides: None, solid: &|domain| self.mask.on(&domain.grid) };
            let (setup, porosities @ [porosity, connected]) =
                prepare(self.options.backend()?, &medium, &self.experiment)?;
            if connected > 0.0 {
                if self.experiment.all_axes {
                    self.options.note(&format!("along {}", self.experiment.axis_name()));
                }
                self.study = Some(Study::new((setup, porosities), &self.experiment, checkpoint)?);
                return Ok(());
            }
            if !self.turn(&unconnected(porosity, &setup.backend.name)) {
                let has_flowed = self.earlier.iter().any(|result| result.connected_porosity > 0.0);
                return if has_flowed { Ok(()) } else { Err(no_way_through(&self.experiment, porosity)) };
            }
            checkpoint = None;
        }
    }

    /// The record of the job. An array is written to the folder first, and is its input from then on.
    fn job(&self, folder: Option<&Folder>) -> Result<Job> {
        let mut input = self.solid.path.clone();
        if let Some((folder, array)) = folder.zip(self.solid.array.as_ref()) {
            let name = input.to_string_lossy().into_owned();
            folder.create()?;
            folder.write(&name, |path| output::npy::write_array(path, array))?;
            input = folder.file(&name);
        }
        Ok(Job::new(Command::Permeability, &self.settings(), &[input], self.options.team.leads()))
    }

    fn settings(&self) -> Settings {
        Settings { experiment: self.experiment, image: self.solid.reading.clone(), earlier: self.earlier.clone() }
    }

    fn finish(mut self, mut folder: Option<Folder>) -> Result<Permeability> {
        let options = self.options;
        let may_write = folder.is_some() || options.spare_out.is_some();
        let job = may_write.then(|| self.job(folder.as_ref())).transpose()?;
        let mut result = loop {
            let Some(study) = self.study.take() else {
                break unconnected(self.earlier[0].porosity, &self.earlier[0].device);
            };
            let job = job.clone().map(|job| job.with_settings(&self.settings()));
            let result = follow(study, job.clone(), &mut folder, options)?;
            if !self.turn(&result) {
                break result;
            }
            // Said and recorded now, since a signal ends the next set-up at once.
            options.note(&format!("{:.6} cells² after {} steps", result.permeability_cells2, result.steps));
            if let Some((folder, job)) = folder.as_ref().zip(job) {
                // The record must not name the next axis while a checkpoint of this one is left.
                folder.discard(&folder.checkpoints())?;
                job.with_settings(&self.settings()).write(folder, options)?;
            }
            self.set_up(None)?;
        };
        if self.experiment.all_axes {
            result = Permeability::mean(&self.earlier, result);
        }
        options.warn(&result.warnings);
        result.warnings.splice(..0, self.warnings);
        result.scale(self.voxel_size, self.solid.reading.upscale);
        if let Some(folder) = folder {
            folder.write_json(names::PERMEABILITY, &result)?;
            if result.converged {
                folder.discard(&folder.checkpoints())?;
            }
        }
        Ok(result)
    }
}

fn unconnected(porosity: f64, device: &str) -> Permeability {
    let warnings = vec!["the pores do not connect, so the permeability is zero".to_owned()];
    Permeability { warnings, ..Permeability::none(porosity, device) }
}

/// Records the job, and takes the flow along one axis to its end. A folder may be made on the way.
fn follow(study: Study, job: Option<Job>, folder: &mut Option<Folder>, options: &Options) -> Result<Permeability> {
    let begin = |folder: &Folder| {
        folder.create()?;
        job.clone().map_or(Ok(()), |job| job.write(folder, options))
    };
    folder.iter().try_for_each(begin)?;
    let keep = |study: &mut Study| {
        if let Some(usual) = options.spare_out.as_ref().filter(|_| folder.is_none() && !study.is_out_of_steps()) {
            *folder = spare_folder(usual, options, begin);
        }
        folder.as_ref().map_or(Ok(()), |folder| study.save(folder))
    };
    options.watch(|watcher| study.finish(watcher, keep))
}

/// One that did not exist. Nobody asked for files, so a place that cannot be written to is no reason to stop.
fn spare_folder(usual: &Path, options: &Options, begin: impl Fn(&Folder) -> Result<()>) -> Option<Folder> {
    let numbered = (2..).map(|number| format!("{}_{number}", usual.display()));
    let free = std::iter::once(usual.display().to_string()).chain(numbered).find(|path| !Path::new(path).exists());
    let folder = Folder::at(&PathBuf::from(options.team.broadcast(free)?), &options.team).of(Owner::Permeability);
    match options.team.broadcast(begin(&folder).err().map(|error| error.to_string())) {
        Some(cause) => {
            options.warn(&[format!("no checkpoint is kept: {cause}. Choose a folder with --out")]);
            None
        }
        None => Some(folder),
    }
}
