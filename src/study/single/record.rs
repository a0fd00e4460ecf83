//! Turns snapshots of a run into its series, its frames and its final files.

use serde::{Deserialize, Serialize};

use super::summary::{Ending, Outcome, Summary};
use crate::measure::displacement::Passage;
use crate::measure::{self, Force, Gauge, Measured, sketch};
use crate::output::details::{Details, Lengths, MOST_DROPS};
use crate::output::{Fields, Folder, Row, Series, names};
use crate::scene::Format;
use crate::simulation::compression::Compression;
use crate::simulation::displacement::{Displacement, Tracker, compression_warning};
use crate::simulation::fidelity::Fidelity;
use crate::simulation::settling::Settling;
use crate::simulation::{Setup, Snapshot};
use crate::{Error, Result};

/// What a checkpoint keeps of the recording.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Recorded {
    series_bytes: u64,
    settling: Settling,
    tracker: Tracker,
    #[serde(default)]
    compression: Compression,
    #[serde(default)]
    details: Lengths,
    #[serde(default)]
    fidelity: Fidelity,
}

pub(super) struct Recorder {
    setup: Setup,
    pub folder: Option<Folder>,
    /// Only the leader keeps these.
    series: Option<Series>,
    details: Option<Details>,
    /// A descent has none.
    gauge: Option<Gauge>,
    /// As of the last sample.
    forces: Vec<Force>,
    /// If the fields and the series are to be returned.
    rows: Option<Vec<Row>>,
    settling: Settling,
    tracker: Tracker,
    compression: Compression,
    fidelity: Fidelity,
    displacement: Option<Displacement>,
    /// The time that one step stands for: none in a descent.
    step_time: f64,
    pub angle: Option<f64>,
}

impl Recorder {
    pub(super) fn new(
        setup: &Setup,
        folder: Option<&Folder>,
        recorded: Recorded,
        step_time: f64,
        returns_fields: bool,
    ) -> Result<Self> {
        let open = |folder: &Folder| Series::open(&folder.claim(names::SERIES)?, recorded.series_bytes, &[]);
        let (scene, led) = (&setup.scene, folder.filter(|_| setup.team().leads()));
        let gauge = (step_time > 0.0).then(|| Gauge::new(&setup.geometry, scene.physics.gravity));
        let has_forces = gauge.as_ref().is_some_and(Gauge::has_solids);
        Ok(Self {
            setup: setup.clone(),
            folder: folder.cloned(),
            series: led.map(open).transpose()?,
            details: led
                .map(|folder| Details::open(folder, recorded.details, scene.grid.dimensions, has_forces))
                .transpose()?,
            gauge,
            forces: Vec::new(),
            rows: returns_fields.then(Vec::new),
            settling: recorded.settling,
            tracker: recorded.tracker,
            compression: recorded.compression,
            fidelity: recorded.fidelity,
            displacement: None,
            step_time,
            angle: None,
        })
    }

    pub(super) fn recorded(&mut self) -> Result<Recorded> {
        Ok(Recorded {
            series_bytes: self.series.as_mut().map_or(Ok(0), Series::sync)?,
            settling: self.settling.clone(),
            tracker: self.tracker.clone(),
            compression: self.compression.clone(),
            fidelity: self.fidelity.clone(),
            details: self.details.as_mut().map(Details::sync).transpose()?.unwrap_or_default(),
        })
    }

    pub(super) fn returns_fields(&self) -> bool {
        self.rows.is_some()
    }

    /// Whether frames hold the pressure and the velocity.
    fn writes_flow(&self) -> bool {
        let formats = &self.setup.scene.spec.output.formats;
        self.folder.is_some() && (formats.contains(&Format::Npy) || formats.contains(&Format::Vtk))
    }

    pub(super) fn has_settled(&self) -> bool {
        self.settling.has_settled(self.setup.scene.spec.stop.angle_tolerance)
    }

    pub(super) fn has_broken_through(&self) -> bool {
        self.tracker.breakthrough_step.is_some()
    }

    pub(super) fn add_row(&mut self, step: u64, drops: &[Measured], mass_drift: f64, max_speed: f64) -> Result<()> {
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
            saturation: self.displacement.map(|displacement| displacement.occupancy.saturation),
            pressure_drop: self.displacement.map(|displacement| displacement.flows.pressure_drop),
            droplets: drops.iter().take(MOST_DROPS).map(|drop| drop.report(&self.setup.geometry, &units)).collect(),
            forces: self.forces.clone(),
        };
        self.details.iter_mut().try_for_each(|details| details.append(&row))?;
        self.rows.iter_mut().for_each(|rows| rows.push(row.clone()));
        match (&mut self.series, self.displacement) {
            (Some(series), Some(Displacement { occupancy, flows, .. })) => series.append([(row, occupancy, flows)]),
            (Some(series), None) => series.append([row]),
            (None, _) => Ok(()),
        }
    }

    fn measure(&mut self, snapshot: Snapshot) -> Result<Fields> {
        let Snapshot { step, mass_drift, max_speed, outflow, phi, flow } = snapshot;
        let phi = phi()?;
        let (Setup { scene, geometry, .. }, velocity) = (&self.setup, flow.as_ref().map_or(&[][..], |flow| &flow.1));
        let drops = measure::moving_drops(geometry, &phi, velocity, scene.physics.width);
        if let (Some((pressure, _)), Some(gauge)) = (&flow, &self.gauge) {
            self.forces = gauge.read(scene, geometry, [&phi, pressure], velocity);
            self.compression.sample(&self.setup, &phi, pressure);
            self.compression.sample_faces(outflow);
            self.fidelity.sample(&self.setup, &phi, velocity, &drops);
            self.displacement = Passage::of(&self.setup.scene.grid)
                .map(|passage| self.tracker.sample(&self.setup, passage, step, outflow, [&phi, pressure]));
        }
        self.add_row(step, &drops, mass_drift, max_speed)?;
        Ok(Fields { step, phi, flow, drops })
    }

    pub(super) fn record(&mut self, snapshot: Snapshot, is_frame: bool) -> Result<()> {
        let max_speed = snapshot.max_speed;
        let mut fields = self.measure(snapshot)?;
        fields.flow.take_if(|_| !self.writes_flow());
        match self.displacement {
            Some(displacement) => self.settling.push(fields.step, displacement.signals(max_speed)),
            None => self.settling.add(fields.step, &fields.drops, max_speed, true),
        }
        let sketch = sketch::of(&self.setup.geometry, &fields.phi, self.setup.scene.physics.width);
        self.settling.follow_interfaces(fields.step, sketch, &fields.drops, &self.setup.scene);
        if let Some(folder) = self.folder.as_ref().filter(|_| is_frame) {
            folder.write_frame(&self.setup.scene, &self.setup.geometry, &fields)?;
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
            forces: Vec::new(),
            units: if scene.units.is_si { "SI" } else { "Lattice" }.to_owned(),
            inertia_scale: if self.gauge.is_some() { scene.inertia_scale() } else { 1.0 },
            displacement: None,
            doubts: Vec::new(),
            warnings: self.setup.warnings(),
        }
    }

    fn result_warnings(&self, phi: &[f32], speed: f64) -> Vec<String> {
        let in_fluid = self.setup.domain().own().filter(|&index| !self.setup.geometry.is_solid(index));
        let excess = in_fluid.map(|index| (phi[index] - 0.5).abs() - 0.5).fold(0.0, f32::max);
        let excess = self.setup.team().all_gather(excess).into_iter().fold(0.0, f32::max);
        let warnings = [
            (excess > 0.1).then(|| format!("φ lies {excess:.2} outside [0, 1]; the interface moves too fast for its mobility, or a pore is too small for it")),
            (speed > 0.15).then(|| format!("the top speed is {speed:.2} cells a step, at which the flow is no longer incompressible")),
            // Under SI the step allows a little compression, and too much has its own warning.
            self.displacement
                .filter(|_| !self.setup.scene.units.is_si)
                .and_then(|displacement| compression_warning(displacement.flows.ambient_imbalance.abs())),
        ];
        let of_compression = self.compression.result_warnings(&self.setup.scene);
        warnings
            .into_iter()
            .flatten()
            .chain(of_compression)
            .chain(self.fidelity.result_warnings(&self.setup.scene))
            .collect()
    }

    /// Ends a run whose state is not to be shown.
    pub(super) fn abandon(self, steps: u64, ending: Ending, mlups: f64) -> Outcome {
        Outcome::without_fields(self.summary(steps, ending, mlups))
    }

    pub(super) fn give_up(self, error: Error, mlups: f64) -> Error {
        if let (Error::Diverged { step, .. }, Some(folder)) = (&error, &self.folder) {
            // The divergence matters more than a summary that could not be written.
            drop(folder.write_json(names::SUMMARY, &self.summary(*step, Ending::Diverged, mlups)));
        }
        error
    }

    pub(super) fn finish(mut self, snapshot: Snapshot, ending: Ending, mlups: f64) -> Result<Outcome> {
        let mut summary = self.summary(snapshot.step, ending, mlups);
        summary.mass_drift = Some(snapshot.mass_drift);
        summary.max_speed = Some(snapshot.max_speed * self.setup.scene.units.speed());
        let speed = snapshot.max_speed;
        let mut fields = self.measure(snapshot)?;
        (summary.displacement, summary.forces) = (self.displacement, self.forces.clone());
        summary.doubts = self.result_warnings(&fields.phi, speed);
        let Setup { scene, geometry, .. } = &self.setup;
        summary.drops = fields.drops.iter().map(|drop| drop.report(geometry, &scene.units)).collect();

        let only_returned = fields.flow.take_if(|_| !self.writes_flow());
        if let Some(folder) = &self.folder {
            folder.write_frame(scene, geometry, &fields)?;
            folder.write_final(scene, geometry, &fields)?;
        }
        let Some(series) = self.rows else { return Ok(Outcome::without_fields(summary)) };
        let (pressure, velocity) = fields.flow.or(only_returned).unwrap_or_default();
        let solid = (0..fields.phi.len()).map(|index| geometry.is_solid(index)).collect();
        Ok(Outcome { summary, series, phi: fields.phi, solid, pressure, velocity })
    }
}
