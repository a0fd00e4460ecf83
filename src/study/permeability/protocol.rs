//! The protocol of `permeability`: step one fluid until its flux has settled.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::result::Permeability;
use super::settings::{DarcySettings, Drive};
use super::viscosity;
use crate::caller::argument;
use crate::engine::storage::OBSERVED;
use crate::engine::{Backend, Engine, Problem, Quantity, Task};
use crate::geometry::{Geometry, Parts, sampling_domain};
use crate::measure::displacement::Passage;
use crate::model::Edge;
use crate::output::plot::{Curve, Plot};
use crate::output::{Fields, FlowField, Folder};
use crate::scene::schema::Faces;
use crate::scene::{Axis, Face, Phase, Units};
use crate::simulation::checkpoint::{self, Checkpoint};
use crate::simulation::monitor::Monitor;
use crate::simulation::pace::{Pace, Watcher};
use crate::simulation::settling::Settling;
use crate::simulation::time_loop::{self, Protocol, Standing};
use crate::simulation::{Setup, ensure_might_fit, initial, problem};
use crate::team::Domain;
use crate::{Error, Result, Scene, parallel};

/// The pressure gradient. It is so small that the flow is linear in it.
const GRADIENT: f64 = 1e-8;
const STEPS_PER_SAMPLE: u64 = 100;
/// In per cent of the permeability.
const TOLERANCE: f64 = 0.1;

/// What the fluid flows through.
pub(in crate::study) struct Medium<'a> {
    pub size: Vec<usize>,
    /// The faces beside the flow, in place of those of the settings.
    pub sides: Option<&'a Faces>,
    /// Whether each cell that a domain holds is solid.
    pub solid: &'a dyn Fn(&Domain) -> Result<Vec<bool>>,
}

fn scene(medium: &Medium, settings: &DarcySettings, viscosity: f64) -> Result<Scene> {
    let (size, along) = (&medium.size[..], settings.axis as usize);
    let mut builder = Scene::builder(size).liquid(1.0, viscosity).ambient(1.0, viscosity);
    if let Some(sides) = medium.sides {
        builder.spec.faces = sides.clone();
    } else {
        let sides = settings.sides()?;
        for axis in Axis::ALL.into_iter().take(size.len()) {
            builder = builder.faces(axis, sides.face(90.0), sides.face(90.0));
        }
    }
    if settings.drive == Drive::Force {
        let mut gravity = vec![0.0; size.len()];
        gravity[along] = GRADIENT;
        return builder.faces(settings.axis, Face::periodic(), Face::periodic()).gravity(gravity).build();
    }
    // The pressure falls to minus its start, so that the fluid as a whole is not compressed.
    let high = 0.5 * GRADIENT * size[along] as f64;
    builder.faces(settings.axis, Face::pressure(high, Phase::Ambient), Face::pressure(-high, Phase::Ambient)).build()
}

/// The flow's set-up, with only the pores that it can pass through, and the porosity of all pores and of those.
pub(in crate::study) fn prepare(
    backend: &Backend,
    medium: &Medium,
    settings: &DarcySettings,
) -> Result<(Setup, [f64; 2])> {
    if medium.size.contains(&1) {
        return Err(Error::Input(format!(
            "an image of size {:?} is too thin for a flow: it is a single row",
            medium.size
        )));
    }
    let scene = scene(medium, settings, settings.viscosity.unwrap_or(viscosity::PROVISIONAL))?;
    let (problem, grid, axis) =
        (problem(&scene, Task::SinglePhase), scene.grid, scene.grid.axes()[settings.axis as usize]);
    ensure_might_fit(backend, &problem, true)?;
    let mut pores = 0;
    let mut setup = Setup::balanced(&scene, backend, Task::SinglePhase, |partition| {
        let sampling = sampling_domain(&grid, partition, scene.physics.width);
        let mut solid = (medium.solid)(&sampling)?;
        let (parts, extents) = Parts::with_extents(&sampling, |index| !solid[index]);
        pores = extents.iter().map(|part| part.cells).sum();
        // Closed pores would only ring with sound.
        let is_closed = |index: usize| parts.part_at(index).is_none_or(|part| !extents[part].spans(axis));
        solid.iter_mut().enumerate().for_each(|(index, solid)| *solid = is_closed(index));
        Ok(Geometry::of_voxels(&sampling, &solid, scene.physics.width))
    })?;
    let [porosity, connected_porosity] =
        [pores, setup.geometry.fluid_cells].map(|cells| cells as f64 / grid.all_cells() as f64);
    if porosity == 1.0 && !grid.edges.as_flattened().iter().any(|edge| matches!(edge, Edge::Wall(_))) {
        return Err(Error::Input("there is no solid, so the permeability is infinite".to_owned()));
    }
    if settings.viscosity.is_none() && connected_porosity > 0.0 {
        setup.scene = self::scene(medium, settings, viscosity::quickest(&setup.geometry, axis))?;
    }
    Ok((setup, [porosity, connected_porosity]))
}

/// What there is to say of pores that do not connect.
pub(super) fn no_way_through(settings: &DarcySettings, axis: Axis, porosity: f64) -> Error {
    let path = match (settings.drive, axis.name()) {
        _ if settings.all_axes => "along any axis".to_owned(),
        (Drive::Force, name) => format!("along {name} when the image is repeated"),
        (Drive::Pressure, name) => format!("the two {name} faces"),
    };
    Error::Input(format!(
        "the pores do not connect {path} (porosity {porosity:.4}), so there is no permeability to measure. Are the labels of solid and pore the right way round?"
    ))
}

/// What a checkpoint keeps beside the populations.
#[derive(Default, Serialize, Deserialize)]
struct DarcyState {
    settling: Settling,
}

pub(in crate::study) struct DarcyFlow {
    setup: Setup,
    settings: DarcySettings,
    porosities: [f64; 2],
    problem: Problem,
    engine: Box<dyn Engine>,
    progress: DarcyState,
    steps: u64,
    /// At the last sample.
    permeability: f64,
    /// The same at each sample of this sitting, for a viewer.
    history: Vec<(f64, f64)>,
    /// In per cent of it.
    pub tolerance: f64,
}

impl DarcyFlow {
    /// From rest, unless there is a checkpoint.
    pub(in crate::study) fn new(
        (setup, porosities): (Setup, [f64; 2]),
        settings: &DarcySettings,
        checkpoint: Option<&Checkpoint>,
    ) -> Result<Self> {
        let workgroup = checkpoint.and_then(Checkpoint::workgroup);
        let problem = Problem { workgroup, ..setup.problem(Task::SinglePhase) };
        let (engine, _) = setup.engine(&problem, &mut vec![0.0; setup.geometry.grid.cells()])?;
        let mut study = Self {
            setup,
            settings: *settings,
            porosities,
            problem,
            engine,
            progress: DarcyState::default(),
            steps: 0,
            permeability: 0.0,
            history: Vec::new(),
            tolerance: TOLERANCE,
        };
        if let Some(checkpoint) = checkpoint {
            study.restore(checkpoint)?;
        } else if settings.drive != Drive::Force {
            let (axis, size) = (study.axis(), problem.grid.size);
            let pressure = |node: [usize; 3]| GRADIENT * (0.5 * (size[axis] - 1) as f64 - node[axis] as f64);
            initial::set_pressure(&mut *study.engine, study.setup.domain(), pressure)?;
        }
        Ok(study)
    }

    /// As it is stored.
    fn axis(&self) -> usize {
        self.problem.grid.axes()[self.settings.axis as usize]
    }

    pub(super) fn is_out_of_steps(&self) -> bool {
        self.steps >= self.settings.steps
    }

    pub(in crate::study) fn save(&mut self, folder: &Folder) -> Result<()> {
        let (job, engine) = (("permeability", &self.setup), (&mut *self.engine as &mut dyn Engine, &self.problem));
        checkpoint::save_engine(folder, job, engine, self.steps, &self.progress)
    }

    fn restore(&mut self, checkpoint: &Checkpoint) -> Result<()> {
        let (names, components): (Vec<_>, Vec<_>) = self.problem.saved_components().into_iter().unzip();
        self.progress = checkpoint.state("permeability", &self.setup, &names)?;
        for (i, component) in components.into_iter().enumerate() {
            self.engine.write(component, &checkpoint.field(i, self.setup.domain())?)?;
        }
        self.steps = checkpoint.step();
        self.engine.realign(self.steps)
    }

    fn observe(&mut self, quantity: Quantity) -> Result<Vec<f32>> {
        self.engine.observe(self.steps, quantity)?;
        Ok(self.setup.domain().surround(bytemuck::cast_vec(self.engine.read(OBSERVED)?()?)))
    }

    fn velocity(&mut self) -> Result<Vec<Vec<f32>>> {
        self.problem.grid.axes().iter().map(|&axis| self.observe(Quantity::Velocity { axis })).collect()
    }

    /// Of the pressure. It is measured, because a face holds its pressure only to within a cell's worth of it.
    fn gradient(&mut self) -> Result<f64> {
        if self.settings.drive == Drive::Force {
            return Ok(GRADIENT);
        }
        let (axis, pressure) = (self.axis(), self.observe(Quantity::Pressure)?);
        let passage = Passage { axis, inlet: 0, liquid_invades: false };
        Ok(passage.pressure_drop(&self.setup.geometry, &pressure) / (self.problem.grid.size[axis] - 1) as f64)
    }

    /// The flow as it is now, in cells, and the pores that it goes through.
    pub(in crate::study) fn into_field(mut self) -> Result<(FlowField, Arc<Geometry>)> {
        let (gradient, axis, geometry) = (self.gradient()?, self.axis(), self.setup.geometry.clone());
        let (mut velocity, mut pressure) = (self.velocity()?, self.observe(Quantity::Pressure)?);
        let (grid, scale) = (&geometry.grid, (self.problem.physics.ambient.viscosity / gradient) as f32);
        for part in &mut velocity {
            parallel::update(part, |index, speed| *speed = if geometry.is_solid(index) { 0.0 } else { *speed * scale });
        }
        // A force stands for a pressure that falls evenly. Either way it falls to zero at the outlet.
        let (length, is_forced) = (grid.size[axis] as f32, self.settings.drive == Drive::Force);
        parallel::update(&mut pressure, |index, pressure| {
            let mean = if is_forced { length - 0.5 - grid.node(index)[axis] as f32 } else { 0.5 * length };
            *pressure = if geometry.is_solid(index) { 0.0 } else { *pressure / gradient as f32 + mean };
        });
        let (domain, axis) = (geometry.domain.clone(), self.settings.axis as usize);
        Ok((FlowField { domain, axis, velocity, pressure, units: Units::LATTICE }, geometry))
    }

    fn show(&mut self, monitor: &Monitor) -> Result<()> {
        let curve = Plot::new("", "step", "permeability (cells²)").with(Curve::line("", self.history.clone()));
        monitor.show(&self.setup.clone(), Some(curve), || {
            let (velocity, pressure) = (self.velocity()?, self.observe(Quantity::Pressure)?);
            // The one fluid is drawn as the liquid.
            let phi = vec![1.0; pressure.len()];
            Ok(Fields { step: self.steps, phi, flow: Some((pressure, velocity)), drops: Vec::new() })
        })
    }

    /// The permeability that the flow shows at this step, and how uneven the flow is.
    fn sample(&mut self) -> Result<[f64; 2]> {
        let (axis, grid, geometry) = (self.axis(), self.problem.grid, &*self.setup.geometry.clone());
        let mut speeds = self.observe(Quantity::Velocity { axis })?;
        let flux = geometry.sum_over_fluid(&speeds);
        parallel::update(&mut speeds, |_, speed| *speed = (*speed / GRADIENT as f32).powi(2));
        let unevenness = geometry.sum_over_fluid(&speeds).sqrt() * GRADIENT / flux;
        drop(speeds);
        let gradient = self.gradient()?;
        Ok([flux / grid.all_cells() as f64 * self.problem.physics.ambient.viscosity / gradient, unevenness])
    }

    fn is_sample_due(&self) -> bool {
        self.steps > 0 && self.steps.is_multiple_of(STEPS_PER_SAMPLE) || self.is_out_of_steps()
    }

    fn take_sample(&mut self) -> Result<()> {
        let signals = self.sample()?;
        self.permeability = signals[0];
        self.history.push((self.steps as f64, self.permeability));
        if self.is_sample_due() {
            // The permeability may overshoot. The second value keeps its turning point from passing for rest.
            let in_per_cent = signals.map(|signal| 100.0 * signal.abs().clamp(1e-30, 1e30).ln());
            self.progress.settling.push(self.steps, in_per_cent.to_vec());
        }
        Ok(())
    }

    fn has_settled(&self) -> bool {
        self.progress.settling.has_settled(self.tolerance)
    }

    /// Goes on until the flow has settled, the steps have run out or it is interrupted. `keep` is to
    /// [`DarcyFlow::save`] it.
    pub(in crate::study) fn finish(
        &mut self,
        watcher: Watcher,
        keep: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<Permeability> {
        let (every, mut pace) = (self.settings.checkpoint_every, Pace::new(&self.setup, watcher, self.settings.steps));
        let mut kept = Kept { study: self, keep };
        time_loop::drive(&mut kept, every, &mut pace)?;
        if !kept.study.has_settled() {
            kept.study.take_sample()?;
        }
        Ok(kept.study.result())
    }

    fn result(&self) -> Permeability {
        let (permeability, axis, steps) = (self.permeability, self.axis(), self.steps);
        let ([porosity, connected_porosity], converged) = (self.porosities, self.has_settled());
        let open_layers = self.problem.grid.size[axis] - self.setup.geometry.sample().layers[axis].len();
        let warnings = [
            (
                open_layers > 0,
                format!(
                    "{open_layers} layers at the inlet and the outlet hold no solid, and count as part of the medium; crop them if they are not, or use {} if the image is periodic",
                    argument("drive").set_to("force")
                ),
            ),
            (!converged, format!("the permeability has not converged after {steps} steps")),
            (permeability <= 0.0, "the permeability is not positive, which is unphysical".to_owned()),
        ];
        Permeability {
            connected_porosity,
            permeability_cells2: permeability,
            converged,
            interrupted: !converged && !self.is_out_of_steps(),
            steps,
            warnings: warnings.into_iter().filter_map(|(holds, warning)| holds.then_some(warning)).collect(),
            ..Permeability::none(porosity, &self.setup.backend.name)
        }
    }
}

/// A study, with what keeps its checkpoints.
struct Kept<'a, K> {
    study: &'a mut DarcyFlow,
    keep: K,
}

impl<K: FnMut(&mut DarcyFlow) -> Result<()>> Protocol for Kept<'_, K> {
    fn step(&self) -> u64 {
        self.study.steps
    }

    fn standing(&self) -> Standing {
        if self.study.has_settled() {
            Standing::Finished
        } else if self.study.is_out_of_steps() {
            Standing::AtEnd
        } else {
            Standing::Underway
        }
    }

    fn save(&mut self) -> Result<()> {
        (self.keep)(self.study)
    }

    fn proceed(&mut self, _: u64, pace: &mut Pace) -> Result<()> {
        let study = &mut *self.study;
        if study.is_sample_due() {
            study.take_sample()?;
        }
        if !study.has_settled() {
            let target = pace.last_step.min((study.steps + 1).next_multiple_of(STEPS_PER_SAMPLE));
            study.steps = pace.advance(study.steps..target, |steps| study.engine.advance(steps))?;
        }
        pace.watcher.waiting(&study.setup).map_or(Ok(()), |monitor| study.show(monitor))
    }
}
