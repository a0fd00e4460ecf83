//! The study from its image to its report.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::protocol::{Permeability, Study};
use super::settings::{Experiment, PermeabilitySettings};
use crate::Result;
use crate::input::{Advice, Image, Reading};
use crate::output::{self, Folder, Owner, names};
use crate::simulation::checkpoint::Checkpoint;
use crate::study::job::{Command, Job};
use crate::study::{Options, scan, single};

const SQUARE_METRES_PER_MILLIDARCY: f64 = 9.869_233e-16;

/// As a folder records them.
#[derive(Serialize, Deserialize)]
struct Settings {
    #[serde(flatten)]
    experiment: Experiment,
    image: Reading,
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
    let ready = Ready::new(solid, settings.0, None, options)?;
    folder.iter().try_for_each(|folder| folder.clear(&inputs, &[]))?;
    ready.finish(folder)
}

pub(crate) fn resume(job: &Job, folder: &Folder, steps: Option<u64>, options: &Options) -> Result<Permeability> {
    let (paths, changes) = job.find_inputs(&job.input_paths(), folder);
    changes.accept(folder, options.force, options)?;
    let earlier: Option<Permeability> = folder.read_json(names::PERMEABILITY).ok().flatten();
    if let Some(result) = earlier.filter(|result| result.converged) {
        return Ok(result);
    }
    let Settings { experiment, image: reading } = job.settings(folder)?;
    let experiment = Experiment { steps: steps.unwrap_or(experiment.steps).max(1), ..experiment };
    experiment.ensure_sense()?;
    let solid = Image { reading, advice: Advice::Solid, ..Image::open(paths.into_iter().next().unwrap_or_default()) };
    let checkpoint = single::checkpoint(folder, steps, options)?;
    options.note(&format!("resuming at step {}", checkpoint.as_ref().map_or(0, Checkpoint::step)));
    Ready::new(&solid, experiment, checkpoint, options)?.finish(Some(folder.clone()))
}

/// A study whose input is known to be good.
struct Ready<'a, 'o> {
    solid: &'a Image,
    experiment: Experiment,
    study: Study,
    voxel_size: Option<f64>,
    /// About the image.
    warnings: Vec<String>,
    options: &'a Options<'o>,
}

impl<'a, 'o> Ready<'a, 'o> {
    fn new(
        solid: &'a Image,
        experiment: Experiment,
        checkpoint: Option<Checkpoint>,
        options: &'a Options<'o>,
    ) -> Result<Self> {
        let volume = scan::open(solid, options)?;
        let mut warnings = volume.warnings.clone();
        let mask = solid.mask(volume, &options.team)?;
        let (voxel_size, conflict) = scan::voxel_size(experiment.voxel_size, &mask, options);
        options.warn(conflict.as_slice());
        warnings.extend(conflict);
        let study = Study::new(options.backend()?, &mask, &experiment, checkpoint.as_ref())?;
        Ok(Self { solid, experiment, study, voxel_size, warnings, options })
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
        let settings = Settings { experiment: self.experiment, image: self.solid.reading.clone() };
        Ok(Job::new(Command::Permeability, &settings, &[input], self.options.team.leads()))
    }

    fn finish(self, mut folder: Option<Folder>) -> Result<Permeability> {
        let options = self.options;
        let may_write = folder.is_some() || options.spare_out.is_some();
        let job = may_write.then(|| self.job(folder.as_ref())).transpose()?;
        let begin = |folder: &Folder| {
            folder.create()?;
            job.clone().map_or(Ok(()), |job| job.write(folder, options))
        };
        folder.iter().try_for_each(begin)?;
        let keep = |study: &mut Study| {
            if let Some(usual) = options.spare_out.as_ref().filter(|_| folder.is_none() && !study.is_out_of_steps()) {
                folder = spare_folder(usual, options, begin);
            }
            folder.as_ref().map_or(Ok(()), |folder| study.save(folder))
        };
        let mut result = options.watch(|watcher| self.study.finish(watcher, keep))?;
        options.warn(&result.warnings);
        result.warnings.splice(..0, self.warnings);

        let cell_size = self.voxel_size.map(|voxel| voxel / self.solid.reading.upscale as f64);
        result.voxel_size = self.voxel_size;
        result.permeability_m2 = cell_size.map(|cell| result.permeability_cells2 * cell.powi(2));
        result.permeability_millidarcy = result.permeability_m2.map(|area| area / SQUARE_METRES_PER_MILLIDARCY);
        if let Some(folder) = folder {
            folder.write_json(names::PERMEABILITY, &result)?;
            if result.converged {
                folder.discard(&folder.checkpoints())?;
            }
        }
        Ok(result)
    }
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
