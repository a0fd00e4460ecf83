//! Turns snapshots of a run into its series, its frames and its final files.

use serde::{Deserialize, Serialize};

use super::Setup;
use super::compression::Compression;
use super::displacement::{Displacement, Outflow, Tracker, compression_warning};
use super::settling::Settling;
use crate::Result;
use crate::measure::displacement::Passage;
use crate::measure::{self, Droplet, Measured};
use crate::output::{Fields, Folder, Row, Series, names};

/// What a checkpoint keeps of the recording.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Progress {
    series_bytes: u64,
    settling: Settling,
    tracker: Tracker,
    #[serde(default)]
    compression: Compression,
}

pub(crate) struct Snapshot {
    pub step: u64,
    pub mass_drift: f64,
    /// In lattice units.
    pub max_speed: f64,
    pub outflow: Outflow,
    pub phi: super::Pending,
    /// Unless it is of a descent: the pressure, and the velocity if it is to be written.
    pub flow: Option<(Vec<f32>, Vec<Vec<f32>>)>,
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Ending {
    Settled,
    Breakthrough,
    StepLimit,
    Interrupted,
    Diverged,
}

/// The content of summary.json.
#[derive(Clone, Debug, Serialize, Deserialize)]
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
    #[serde(skip_serializing_if = "Option::is_none")]
    pub displacement: Option<Displacement>,
    pub units: String,
    /// About the scene.
    pub warnings: Vec<String>,
    /// Signs that the result is unphysical.
    pub doubts: Vec<String>,
}

impl Summary {
    pub(crate) fn contact_angle(&self) -> Option<f64> {
        self.drops.iter().find_map(|drop| drop.contact_angle)
    }
}

pub(crate) struct Recorder {
    setup: Setup,
    folder: Folder,
    /// Only the leader keeps it.
    series: Option<Series>,
    settling: Settling,
    tracker: Tracker,
    compression: Compression,
    displacement: Option<Displacement>,
    /// The time that one step stands for: none in a descent.
    step_time: f64,
    pub angle: Option<f64>,
}

impl Recorder {
    pub(crate) fn new(setup: &Setup, folder: Folder, progress: Progress, step_time: f64) -> Result<Self> {
        let series = setup
            .team()
            .leads()
            .then(|| Series::open(&folder.claim(names::SERIES)?, progress.series_bytes))
            .transpose()?;
        Ok(Self {
            setup: setup.clone(),
            folder,
            series,
            settling: progress.settling,
            tracker: progress.tracker,
            compression: progress.compression,
            displacement: None,
            step_time,
            angle: None,
        })
    }

    pub(crate) fn progress(&mut self) -> Result<Progress> {
        Ok(Progress {
            series_bytes: self.series.as_mut().map_or(Ok(0), Series::sync)?,
            settling: self.settling.clone(),
            tracker: self.tracker.clone(),
            compression: self.compression.clone(),
        })
    }

    pub(crate) fn has_settled(&self) -> bool {
        self.settling.has_settled(self.setup.scene.spec.stop.angle_tolerance)
    }

    pub(crate) fn has_broken_through(&self) -> bool {
        self.tracker.breakthrough_step.is_some()
    }

    pub(crate) fn add_row(&mut self, step: u64, drops: &[Measured], mass_drift: f64, max_speed: f64) -> Result<()> {
        let (units, dimensions) = (self.setup.scene.units, self.setup.scene.grid.dimensions);
        self.angle = measure::leading_angle(drops);
        let row = Row {
            step,
            time: step as f64 * self.step_time,
            contact_angle: self.angle,
            drops: drops.len(),
            volume: drops.iter().fold(0.0, |sum, drop| sum + drop.volume) * units.volume(dimensions),
            mass_drift,
            max_speed: max_speed * units.speed(),
            ..Row::default()
        };
        match (&mut self.series, self.displacement) {
            (Some(series), Some(Displacement { occupancy, flows, .. })) => series.append(&(row, occupancy, flows)),
            (Some(series), None) => series.append(&row),
            (None, _) => Ok(()),
        }
    }

    fn measure(&mut self, snapshot: Snapshot) -> Result<Fields> {
        let Snapshot { step, mass_drift, max_speed, outflow, phi, flow } = snapshot;
        let phi = phi()?;
        let drops = measure::drops(&self.setup.geometry, &phi, self.setup.scene.physics.width);
        if let Some((pressure, _)) = &flow {
            self.compression.sample(&self.setup, &phi, pressure);
            self.displacement = Passage::of(&self.setup.scene.grid)
                .map(|passage| self.tracker.sample(&self.setup, passage, step, outflow, [&phi, pressure]));
        }
        self.add_row(step, &drops, mass_drift, max_speed)?;
        let flow = flow.filter(|(_, velocity)| !velocity.is_empty());
        Ok(Fields { step, phi, flow, drops })
    }

    pub(crate) fn record(&mut self, snapshot: Snapshot, is_frame: bool) -> Result<()> {
        let max_speed = snapshot.max_speed;
        let fields = self.measure(snapshot)?;
        match self.displacement {
            Some(displacement) => self.settling.push(fields.step, displacement.signals(max_speed)),
            None => self.settling.add(fields.step, &fields.drops, max_speed, true),
        }
        if is_frame {
            self.folder.write_frame(&self.setup.scene, &self.setup.geometry, &fields)?;
        }
        Ok(())
    }

    fn summary(&self, steps: u64, ending: Ending, mlups: f64) -> Summary {
        let Setup { scene, backend, .. } = &self.setup;
        Summary {
            steps,
            time: steps as f64 * self.step_time,
            converged: ending == Ending::Settled,
            ending,
            device: backend.name.clone(),
            mlups,
            mass_drift: None,
            max_speed: None,
            drops: Vec::new(),
            units: if scene.units.is_si { "SI" } else { "Lattice" }.to_owned(),
            displacement: None,
            doubts: Vec::new(),
            warnings: self.setup.warnings(),
        }
    }

    fn doubts(&self, phi: &[f32], speed: f64) -> Vec<String> {
        let in_fluid = self.setup.domain().own().filter(|&index| !self.setup.geometry.is_solid(index));
        let excess = in_fluid.map(|index| (phi[index] - 0.5).abs() - 0.5).fold(0.0, f32::max);
        let excess = self.setup.team().all(excess).into_iter().fold(0.0, f32::max);
        let doubts = [
            (excess > 0.1).then(|| format!("φ lies {excess:.2} outside [0, 1]; the interface moves too fast for its mobility, or a pore is too small for it")),
            (speed > 0.15).then(|| format!("the top speed is {speed:.2} cells a step, at which the flow is no longer incompressible")),
            self.displacement.and_then(|displacement| compression_warning(displacement.flows.ambient_imbalance.abs())),
        ];
        doubts.into_iter().flatten().chain(self.compression.doubts(self.setup.scene.units.is_si)).collect()
    }

    /// Ends a run whose state is not to be shown.
    pub(crate) fn abandon(self, steps: u64, ending: Ending, mlups: f64) -> Result<Summary> {
        let summary = self.summary(steps, ending, mlups);
        self.folder.write_json(names::SUMMARY, &summary)?;
        Ok(summary)
    }

    pub(crate) fn finish(mut self, snapshot: Snapshot, ending: Ending, mlups: f64) -> Result<Summary> {
        let mut summary = self.summary(snapshot.step, ending, mlups);
        summary.mass_drift = Some(snapshot.mass_drift);
        summary.max_speed = Some(snapshot.max_speed * self.setup.scene.units.speed());
        let speed = snapshot.max_speed;
        let fields = self.measure(snapshot)?;
        summary.displacement = self.displacement;
        summary.doubts = self.doubts(&fields.phi, speed);
        let Setup { scene, geometry, .. } = &self.setup;
        summary.drops = fields.drops.iter().map(|drop| drop.report(geometry, &scene.units)).collect();
        self.folder.write_frame(scene, geometry, &fields)?;
        self.folder.write_final(scene, geometry, &fields)?;
        self.folder.write_json(names::SUMMARY, &summary)?;
        Ok(summary)
    }
}
