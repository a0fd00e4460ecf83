//! The study from its image to its report.

use clap::Args;
use serde::{Deserialize, Serialize};

use super::protocol::{DarcyFlow, Medium, no_way_through, prepare};
use super::result::Permeability;
use super::settings::{DarcySettings, PermeabilitySettings};
use crate::Result;
use crate::input::{Image, Mask, Reading};
use crate::output::{Owner, names};
use crate::scene::Axis;
use crate::simulation::checkpoint::Checkpoint;
use crate::study::arguments::{SolidArguments, Source};
use crate::study::declaration::{Arguments, Command, Declaration, Destination, Resumption};
use crate::study::driver::{self, Study};
use crate::study::journal::Journal;
use crate::study::report::Report;
use crate::study::{Options, scan};

const AXES: [&str; 4] = ["x", "y", "z", "all"];
const INPUT: [&str; 2] = ["IMAGE", "A TIFF, NRRD, .mhd, .npy, PNG, BMP or raw image, or a folder of slices"];

pub(crate) static PERMEABILITY: Declaration = Declaration {
    name: "permeability",
    owner: Owner::Permeability,
    summary: Some((names::PERMEABILITY, "permeability_cells2")),
    takes_steps: true,
    command: Some(Command {
        destination: Destination::WhenNeeded,
        ..Command::of::<PermeabilityArguments>("Measure the single-phase permeability of an image", INPUT)
    }),
    resume: Some(driver::resume::<AxisByAxis>),
    ..Declaration::USUAL
};

#[derive(Args)]
struct PermeabilityArguments {
    /// The direction of the flow, or each in turn
    #[arg(long = "axis", value_name = "AXIS", default_value = "x", ignore_case = true, value_parser = AXES)]
    direction: String,
    #[command(flatten)]
    settings: DarcySettings,
    #[command(flatten)]
    solid: SolidArguments,
}

impl Arguments for PermeabilityArguments {
    fn call(self, source: &Source, options: &mut Options) -> Result<Box<dyn Report>> {
        let settings =
            PermeabilitySettings(DarcySettings { voxel_size: self.solid.image.given_voxel(), ..self.settings });
        let settings = match clap::ValueEnum::from_str(&self.direction, true) {
            Ok(axis) => settings.axis(axis),
            Err(_) => settings.all_axes(),
        };
        Ok(Box::new(permeability(&self.solid.solid(source)?, &settings, options)?))
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct PermeabilityRecord {
    #[serde(flatten)]
    settings: DarcySettings,
    image: Reading,
    /// The results along the axes before that of the settings, if it takes them all.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    earlier: Vec<Permeability>,
}

/// Drives one fluid through the pores of an image, whose chosen voxels are the solid.
pub fn permeability(solid: &Image, settings: &PermeabilitySettings, options: &Options) -> Result<Permeability> {
    driver::begin(&PERMEABILITY, solid, options, || {
        AxisByAxis::new(solid.clone(), (settings.0, Vec::new()), None, options)
    })
}

struct AxisByAxis {
    solid: Image,
    mask: Mask,
    settings: DarcySettings,
    earlier: Vec<Permeability>,
    flow: Option<DarcyFlow>,
    voxel_size: Option<f64>,
    /// About the image.
    warnings: Vec<String>,
}

impl AxisByAxis {
    fn new(
        solid: Image,
        (settings, earlier): (DarcySettings, Vec<Permeability>),
        checkpoint: Option<Checkpoint>,
        options: &Options,
    ) -> Result<Self> {
        settings.ensure_sense()?;
        let (mask, voxel_size, warnings) = scan::read_solid(&solid, settings.voxel_size, options)?;
        let mut ready = Self { solid, mask, settings, earlier, flow: None, voxel_size, warnings };
        ready.set_up(checkpoint.as_ref(), options).map(|()| ready)
    }

    /// Turns to the next axis, and says whether one is left.
    fn turn(&mut self, result: &Permeability) -> bool {
        let next = self.settings.axis as usize + 1;
        let goes_on = self.settings.all_axes && !result.interrupted && next < self.mask.extents().len();
        if goes_on {
            self.earlier.push(result.clone());
            self.settings.axis = Axis::ALL[next];
        }
        goes_on
    }

    /// Sets up the flow along the settings' axis. Of all axes, those along which the pores do not connect are
    /// passed over, and if that holds for the last there is no flow.
    fn set_up(&mut self, mut checkpoint: Option<&Checkpoint>, options: &Options) -> Result<()> {
        loop {
            let medium = Medium { size: self.mask.extents(), sides: None, solid: &|domain| self.mask.on(&domain.grid) };
            let (setup, porosities @ [porosity, connected]) = prepare(options.backend()?, &medium, &self.settings)?;
            if connected > 0.0 {
                if self.settings.all_axes {
                    options.note(&format!("along {}", self.settings.axis_name()));
                }
                self.flow = Some(DarcyFlow::new((setup, porosities), &self.settings, checkpoint)?);
                return Ok(());
            }
            if !self.turn(&unconnected(porosity, &setup.backend.name)) {
                let has_flowed = self.earlier.iter().any(|result| result.connected_porosity > 0.0);
                return if has_flowed { Ok(()) } else { Err(no_way_through(&self.settings, porosity)) };
            }
            checkpoint = None;
        }
    }
}

impl Study for AxisByAxis {
    type Subject = Image;
    type Settings = PermeabilityRecord;
    type Report = Permeability;

    fn files(_: &Image) -> Vec<String> {
        Vec::new()
    }

    fn record(&self) -> (&Image, PermeabilityRecord) {
        let (settings, image) = (self.settings, self.solid.reading.clone());
        (&self.solid, PermeabilityRecord { settings, image, earlier: self.earlier.clone() })
    }

    fn stored(_: &Image, resumption: &Resumption) -> Option<Permeability> {
        resumption.summary().filter(Permeability::is_final)
    }

    fn reopen(solid: Image, record: PermeabilityRecord, resumption: &Resumption) -> Result<Self> {
        let PermeabilityRecord { mut settings, image: reading, mut earlier } = record;
        settings.steps = resumption.steps.unwrap_or(settings.steps).max(1);
        // Only the last axis has a checkpoint, so one before it that ran out of steps starts again.
        if let Some(axis) = earlier.iter().position(|result| !result.converged && result.steps < settings.steps) {
            earlier.truncate(axis);
            settings.axis = Axis::ALL[axis];
            resumption.folder.discard(&resumption.folder.checkpoints())?;
        }
        Self::new(Image { reading, ..solid }, (settings, earlier), resumption.checkpoint()?, resumption.options)
    }

    fn carry_out(mut self, journal: &mut Journal) -> Result<Permeability> {
        let options = journal.options;
        let mut result = loop {
            let Some(flow) = self.flow.take() else {
                break unconnected(self.earlier[0].porosity, &self.earlier[0].device);
            };
            journal.move_on(&self.record().1)?;
            let keep = |flow: &mut DarcyFlow| {
                if !flow.is_out_of_steps() {
                    journal.find_folder();
                }
                journal.folder.as_ref().map_or(Ok(()), |folder| flow.save(folder))
            };
            let result = options.watch(|watcher| flow.finish(watcher, keep))?;
            if !self.turn(&result) {
                break result;
            }
            // Said and recorded now, since a signal ends the next set-up at once.
            options.note(&format!("{:.6} cells² after {} steps", result.permeability_cells2, result.steps));
            journal.move_on(&self.record().1)?;
            self.set_up(None, options)?;
        };
        if self.settings.all_axes {
            result = Permeability::mean(&self.earlier, result);
        }
        options.warn(&result.warnings);
        result.warnings.splice(..0, self.warnings);
        result.scale(self.voxel_size, self.solid.reading.upscale);
        Ok(result)
    }
}

fn unconnected(porosity: f64, device: &str) -> Permeability {
    let warnings = vec!["the pores do not connect, so the permeability is zero".to_owned()];
    Permeability { warnings, ..Permeability::none(porosity, device) }
}
