//! Turns snapshots of a run into its series, its frames and its final files.

use serde::{Deserialize, Serialize};

use super::Setup;
use super::settling::Settling;
use crate::Result;
use crate::measure::{self, Droplet, Measured};
use crate::output::{Fields, Folder, Row, Series};

/// What a checkpoint keeps of the recording.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Progress {
    series_bytes: u64,
    settling: Settling,
}

pub(crate) struct Snapshot {
    pub step: u64,
    pub mass_drift: f64,
    /// In lattice units.
    pub max_speed: f64,
    pub phi: super::Pending,
    /// Pressure and velocity, if they are to be written.
    pub flow: Option<(Vec<f32>, Vec<Vec<f32>>)>,
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Ending {
    Settled,
    StepLimit,
    Interrupted,
    Diverged,
}

/// The content of summary.json.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Summary {
    pub steps: u64,
    pub time: f64,
    pub converged: bool,
    pub ending: Ending,
    pub device: String,
    pub mlups: f64,
    pub mass_drift: Option<f64>,
    pub max_speed: Option<f64>,
    pub drops: Vec<Droplet>,
    pub units: &'static str,
    pub warnings: Vec<String>,
}

impl Summary {
    pub(crate) fn contact_angle(&self) -> Option<f64> {
        self.drops.iter().find_map(|drop| drop.contact_angle)
    }
}

pub(crate) struct Recorder {
    setup: Setup,
    pub folder: Folder,
    series: Series,
    settling: Settling,
    /// The time that one step stands for: none in a descent.
    step_time: f64,
    pub angle: Option<f64>,
}

impl Recorder {
    pub(crate) fn new(setup: &Setup, folder: Folder, progress: Progress, step_time: f64) -> Result<Self> {
        let series = Series::open(&folder.file(Folder::SERIES), progress.series_bytes)?;
        Ok(Self { setup: setup.clone(), folder, series, settling: progress.settling, step_time, angle: None })
    }

    pub(crate) fn progress(&mut self) -> Result<Progress> {
        Ok(Progress { series_bytes: self.series.sync()?, settling: self.settling.clone() })
    }

    pub(crate) fn has_settled(&self) -> bool {
        self.settling.has_settled(self.setup.scene.spec.stop.angle_tolerance)
    }

    pub(crate) fn add_row(&mut self, step: u64, drops: &[Measured], mass_drift: f64, max_speed: f64) -> Result<()> {
        let (units, dimensions) = (self.setup.scene.units, self.setup.scene.grid.dimensions);
        self.angle = measure::leading_angle(drops);
        self.series.append(&Row {
            step,
            time: step as f64 * self.step_time,
            contact_angle: self.angle,
            drops: drops.len(),
            volume: drops.iter().fold(0.0, |sum, drop| sum + drop.volume) * units.volume(dimensions),
            mass_drift,
            max_speed: max_speed * units.speed(),
        })
    }

    fn measure(&mut self, snapshot: Snapshot) -> Result<Fields> {
        let Snapshot { step, mass_drift, max_speed, phi, flow } = snapshot;
        let phi = phi()?;
        let drops = measure::drops(&self.setup.geometry, &phi, self.setup.scene.physics.width);
        self.add_row(step, &drops, mass_drift, max_speed)?;
        Ok(Fields { step, phi, flow, drops })
    }

    pub(crate) fn record(&mut self, snapshot: Snapshot, is_frame: bool) -> Result<()> {
        let max_speed = snapshot.max_speed;
        let fields = self.measure(snapshot)?;
        self.settling.add(fields.step, &fields.drops, max_speed);
        if is_frame {
            self.folder.write_frame(&self.setup.scene, &self.setup.geometry, &fields)?;
        }
        Ok(())
    }

    fn summary(&self, steps: u64, ending: Ending, mlups: f64) -> Summary {
        let Setup { scene, geometry, backend } = &self.setup;
        Summary {
            steps,
            time: steps as f64 * self.step_time,
            converged: ending == Ending::Settled,
            ending,
            device: backend.name(),
            mlups,
            mass_drift: None,
            max_speed: None,
            drops: Vec::new(),
            units: if scene.units.is_si { "SI" } else { "Lattice" },
            warnings: [scene.warnings(), geometry.warnings.clone()].concat(),
        }
    }

    /// Ends a run whose state is not to be shown.
    pub(crate) fn abandon(self, steps: u64, ending: Ending, mlups: f64) -> Result<Summary> {
        let summary = self.summary(steps, ending, mlups);
        crate::output::write_json(&self.folder.file(Folder::SUMMARY), &summary)?;
        Ok(summary)
    }

    pub(crate) fn finish(mut self, snapshot: Snapshot, ending: Ending, mlups: f64) -> Result<Summary> {
        let mut summary = self.summary(snapshot.step, ending, mlups);
        summary.mass_drift = Some(snapshot.mass_drift);
        summary.max_speed = Some(snapshot.max_speed * self.setup.scene.units.speed());
        let fields = self.measure(snapshot)?;
        let Setup { scene, geometry, .. } = &self.setup;
        summary.drops = fields.drops.iter().map(|drop| drop.report(geometry, &scene.units)).collect();
        self.folder.write_frame(scene, geometry, &fields)?;
        self.folder.write_final(scene, geometry, &fields)?;
        crate::output::write_json(&self.folder.file(Folder::SUMMARY), &summary)?;
        Ok(summary)
    }
}
