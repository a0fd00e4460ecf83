//! The study from its image to its report.

use std::sync::Arc;

use clap::Args;
use serde::{Deserialize, Serialize};

use super::protocol::{DarcyFlow, Medium, no_way_through, prepare};
use super::result::{Arrays, Permeability, range_warning};
use super::settings::{DarcySettings, Drive, PermeabilitySettings};
use super::shear::Shear;
use crate::Result;
use crate::input::{Image, Label, Reading};
use crate::model::Grid;
use crate::output::{FlowField, Owner, names};
use crate::scene::Axis;
use crate::simulation::checkpoint::Checkpoint;
use crate::study::Options;
use crate::study::arguments::{SolidArguments, Source};
use crate::study::declaration::{Arguments, Command, Declaration, Destination, Resumption};
use crate::study::driver::{self, Study};
use crate::study::journal::Journal;
use crate::study::report::Report;
use crate::study::scan::{Outside, Scan, Sides, side_drag_warning};
use crate::team::{Domain, Partition};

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
    /// The direction of the flow, or each in turn [default: x]
    #[arg(long = "axis", value_name = "AXIS", ignore_case = true, value_parser = AXES)]
    direction: Option<String>,
    /// Leave out the velocity, the pressure and their picture, which take 33 bytes a voxel for each axis
    #[arg(long)]
    no_fields: bool,
    #[command(flatten)]
    settings: DarcySettings,
    #[command(flatten)]
    solid: SolidArguments,
}

impl Arguments for PermeabilityArguments {
    fn call(self, source: &Source, options: &mut Options) -> Result<Box<dyn Report>> {
        let flow = DarcySettings { voxel_size: self.solid.image.given_voxel(), ..self.settings };
        let settings = PermeabilitySettings {
            flow,
            axis: None,
            outside: self.solid.outside.clone(),
            omits_fields: self.no_fields,
        };
        let settings = match self.direction.map(|name| clap::ValueEnum::from_str(&name, true)) {
            Some(Ok(axis)) => settings.axis(axis),
            Some(Err(_)) => settings.all_axes(),
            None => settings,
        };
        Ok(Box::new(permeability(&self.solid.solid(source)?, &settings, options)?))
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct PermeabilityRecord {
    #[serde(flatten)]
    settings: DarcySettings,
    image: Reading,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    outside: Vec<Label>,
    #[serde(default)]
    writes_fields: bool,
    /// The results along the axes before that of the settings, if it takes them all.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    earlier: Vec<Permeability>,
}

/// Drives one fluid through the pores of an image, whose chosen voxels are the solid.
pub fn permeability(solid: &Image, settings: &PermeabilitySettings, options: &Options) -> Result<Permeability> {
    driver::begin(&PERMEABILITY, solid, options, || {
        let PermeabilitySettings { flow, axis, ref outside, omits_fields } = *settings;
        flow.ensure_sense()?;
        let scan = Scan::read(solid, outside, flow.voxel_size, options)?;
        let record = PermeabilityRecord {
            settings: DarcySettings { axis: Axis::ALL[scan.place_of(axis)?], ..flow },
            image: scan.image.reading.clone(),
            outside: outside.clone(),
            writes_fields: options.out.is_some() && !omits_fields,
            earlier: Vec::new(),
        };
        let ready = AxisByAxis::new(scan, record, None, options)?;
        Ok(AxisByAxis { returns_fields: options.returns_fields && !omits_fields, ..ready })
    })
}

struct AxisByAxis {
    scan: Scan,
    /// Its axis is the one under way.
    record: PermeabilityRecord,
    flow: Option<DarcyFlow>,
    returns_fields: bool,
}

impl AxisByAxis {
    fn new(scan: Scan, record: PermeabilityRecord, checkpoint: Option<Checkpoint>, options: &Options) -> Result<Self> {
        if record.writes_fields {
            let voxels = scan.solid.extents().into_iter().map(|cells| cells.div_ceil(record.image.upscale));
            Partition::ensure_planes(&Grid::periodic(&Vec::from_iter(voxels)), options.team.size)?;
        }
        let mut ready = Self { scan, record, flow: None, returns_fields: false };
        ready.set_up(checkpoint.as_ref(), options).map(|()| ready)
    }

    /// As the image names it.
    fn axis(&self) -> Axis {
        self.scan.axes()[self.record.settings.axis as usize]
    }

    fn sample_share(&self) -> f64 {
        self.scan.outside.as_ref().map_or(1.0, Outside::sample_share)
    }

    /// Turns to the next axis, and says whether one is left.
    fn turn(&mut self, result: &Permeability) -> bool {
        let PermeabilityRecord { settings, earlier, .. } = &mut self.record;
        let next = settings.axis as usize + 1;
        let goes_on = settings.all_axes && !result.interrupted && next < self.scan.axes().len();
        if goes_on {
            earlier.push(result.clone());
            settings.axis = Axis::ALL[next];
        }
        goes_on
    }

    /// Sets up the flow along the settings' axis. Of all axes, those along which the pores do not connect are
    /// passed over, and if that holds for the last there is no flow.
    fn set_up(&mut self, mut checkpoint: Option<&Checkpoint>, options: &Options) -> Result<()> {
        loop {
            let (Scan { solid, outside, .. }, settings) = (&self.scan, self.record.settings);
            let is_sealed = |domain: &Domain| {
                let mut sealed = solid.on(&domain.grid)?;
                if let Some(outside) = outside {
                    sealed.iter_mut().zip(outside.mask.on(&domain.grid)?).for_each(|(sealed, also)| *sealed |= also);
                }
                Ok(sealed)
            };
            let medium = Medium { size: solid.extents(), sides: None, solid: &is_sealed };
            let (setup, porosities) = prepare(options.backend()?, &medium, &settings)?;
            let porosities @ [porosity, connected] = porosities.map(|porosity| porosity / self.sample_share());
            if connected > 0.0 {
                if settings.all_axes {
                    options.note(&format!("along {}", self.axis().name()));
                }
                self.flow = Some(DarcyFlow::new((setup, porosities), &settings, checkpoint)?);
                return Ok(());
            }
            if !self.turn(&unconnected(porosity, &setup.backend.name)) {
                let has_flowed = self.record.earlier.iter().any(|result| result.connected_porosity > 0.0);
                return if has_flowed { Ok(()) } else { Err(no_way_through(&settings, self.axis(), porosity)) };
            }
            checkpoint = None;
        }
    }

    /// Adds what the whole field shows to the result of a flow, and refers it to the sample's own cross-section.
    fn survey(&self, flow: DarcyFlow, mut result: Permeability, journal: &Journal) -> Result<Permeability> {
        let (outside, upscale) = (self.scan.outside.as_ref(), self.record.image.upscale);
        let (axes, place) = (self.scan.axes(), self.record.settings.axis as usize);
        let area = outside.map_or(1.0, |outside| outside.area_share(place));
        result.permeability_cells2 /= area;
        result.axis = self.axis().name().to_owned();
        result.scale(self.scan.voxel_size, upscale);
        if result.interrupted || result.permeability_cells2 <= 0.0 {
            return Ok(Permeability { range_voxels2: None, ..result });
        }

        let (field, geometry) = flow.into_field()?;
        let is_outside = outside.map(|outside| outside.mask.on(&geometry.grid)).transpose()?.unwrap_or_default();
        let shear = Shear::of((&field, &geometry), |index| is_outside.get(index) == Some(&true), self.sample_share());
        let factors = shear.range(upscale);
        (result.side_drag, result.range_voxels2) =
            (Some(shear.side_drag), Some(factors.map(|factor| factor * result.permeability_voxels2)));
        let cells = area * (geometry.grid.all_cells() * upscale * upscale) as f64;
        let column = || field.velocity.iter().map(|part| geometry.sum_over_fluid(part) / cells).collect();
        result.tensor_column_voxels2 = self.has_tensor()?.then(column);
        let of_sides =
            [side_drag_warning(shear.side_drag, outside.is_some()), outside.and_then(|outside| outside.warning(place))];
        result.warnings.extend(of_sides.into_iter().chain([range_warning(factors)]).flatten());

        let folder = journal.folder.as_ref().filter(|_| self.record.writes_fields);
        if folder.is_some() || self.returns_fields {
            let field = field.in_voxels(upscale, self.scan.voxel_size)?;
            folder.map(|folder| field.write(folder, &axes)).transpose()?;
            if self.returns_fields {
                let (size, picture) = (field.domain.grid.extents(), field.picture(&axes)?);
                result.arrays =
                    Some(Arc::new(Arrays { size, velocity: field.velocity, pressure: field.pressure, picture }));
            }
        }
        Ok(result)
    }

    /// Sealed sides let no mean flow across, and pressure faces turn the flow near them.
    fn has_tensor(&self) -> Result<bool> {
        let settings = &self.record.settings;
        Ok(settings.drive == Drive::Force && settings.sides()? == Sides::Periodic && self.scan.outside.is_none())
    }
}

impl Study for AxisByAxis {
    type Subject = Image;
    type Settings = PermeabilityRecord;
    type Report = Permeability;

    fn files(_: &Image) -> Vec<String> {
        Axis::ALL.into_iter().flat_map(FlowField::file_names).collect()
    }

    fn record(&self) -> (&Image, PermeabilityRecord) {
        (&self.scan.image, self.record.clone())
    }

    fn stored(_: &Image, resumption: &Resumption) -> Option<Permeability> {
        let record: PermeabilityRecord = resumption.job.settings(resumption.folder).ok()?;
        let mut result: Permeability = resumption.summary().filter(Permeability::is_final)?;
        // An earlier release wrote neither the value in voxels nor the names of the axes.
        result.scale(result.voxel_size, record.image.upscale);
        let unnamed = result.axes.iter_mut().zip(Axis::ALL).filter(|(result, _)| result.axis.is_empty());
        unnamed.for_each(|(result, axis)| result.axis = axis.name().to_owned());
        Some(result)
    }

    fn reopen(solid: Image, mut record: PermeabilityRecord, resumption: &Resumption) -> Result<Self> {
        let PermeabilityRecord { settings, earlier, .. } = &mut record;
        settings.steps = resumption.steps.unwrap_or(settings.steps).max(1);
        settings.ensure_sense()?;
        // Only the last axis has a checkpoint, so one before it that ran out of steps starts again.
        if let Some(axis) = earlier.iter().position(|result| !result.converged && result.steps < settings.steps) {
            earlier.truncate(axis);
            settings.axis = Axis::ALL[axis];
            resumption.folder.discard(&resumption.folder.checkpoints())?;
        }
        let (solid, options) = (Image { reading: record.image.clone(), ..solid }, resumption.options);
        let scan = Scan::read(&solid, &record.outside, record.settings.voxel_size, options)?;
        scan.place_of(Some(scan.axes().get(record.settings.axis as usize).copied().unwrap_or(Axis::Z)))?;
        Self::new(scan, record, resumption.checkpoint()?, options)
    }

    fn carry_out(mut self, journal: &mut Journal) -> Result<Permeability> {
        let options = journal.options;
        let mut result = loop {
            let Some(mut flow) = self.flow.take() else {
                break unconnected(self.record.earlier[0].porosity, &self.record.earlier[0].device);
            };
            journal.move_on(&self.record)?;
            let keep = |flow: &mut DarcyFlow| {
                if !flow.is_out_of_steps() {
                    journal.find_folder();
                }
                journal.folder.as_ref().map_or(Ok(()), |folder| flow.save(folder))
            };
            let result = options.watch(|watcher| flow.finish(watcher, keep))?;
            let result = self.survey(flow, result, journal)?;
            if !self.turn(&result) {
                break result;
            }
            // Said and recorded now, since a signal ends the next set-up at once.
            options.note(&format!("{:.6} voxels² after {} steps", result.permeability_voxels2, result.steps));
            journal.move_on(&self.record)?;
            self.set_up(None, options)?;
        };
        if self.record.settings.all_axes {
            let (has_tensor, mut axes) = (self.has_tensor()?, self.record.earlier);
            axes.push(result);
            result = Permeability::mean(axes, &self.scan.axes(), has_tensor);
        }
        options.warn(&result.warnings);
        result.warnings.splice(..0, self.scan.warnings);
        result.scale(self.scan.voxel_size, self.record.image.upscale);
        Ok(result)
    }
}

fn unconnected(porosity: f64, device: &str) -> Permeability {
    let warnings = vec!["the pores do not connect, so the permeability is zero".to_owned()];
    Permeability { warnings, ..Permeability::none(porosity, device) }
}
