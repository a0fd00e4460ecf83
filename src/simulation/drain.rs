//! A capillary pressure curve: the pressure of the non-wetting fluid is raised in stages and lowered again.

use serde::Serialize;

use super::displacement::Tracker;
use super::run::{Pace, Watcher, advance_to};
use super::settling::Settling;
use super::{Setup, Simulation};
use crate::engine::{Backend, Task};
use crate::geometry::Pores;
use crate::measure::displacement::Passage;
use crate::model::{Drive, Edge};
use crate::scene::schema::Faces;
use crate::{Error, Result, Scene};

/// In thousandths of the pore space.
const TOLERANCE: f64 = 2.0;
/// A sudden change of pressure would send a wave through the pores, so it comes in this many parts.
const RAMP: u32 = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Branch {
    Drainage,
    Imbibition,
}

/// A point of the curve, in the scene's units.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Stage {
    pub branch: Branch,
    pub capillary_pressure: f64,
    /// Of the wetting fluid.
    pub saturation: f64,
    pub converged: bool,
    pub step: u64,
    /// Whether the fluid that advances on this branch joins the two faces.
    pub breakthrough: bool,
    pub trapped_clusters: usize,
    pub trapped_saturation: f64,
    pub pressure_drop: f64,
    pub liquid_outflow: f64,
    pub ambient_outflow: f64,
    pub mass_drift: f64,
    pub ambient_imbalance: f64,
}

/// The scene with a pressure face at each end. Its own open faces choose the axis, else that is x.
/// The non-wetting fluid enters where the scene lets it in, else at the low end.
fn prepare(scene: &Scene, liquid_wets: bool) -> Result<Scene> {
    let faces = scene.spec.faces.by_axis();
    let axis = faces.iter().position(|pair| pair.iter().any(|face| face.is_open())).unwrap_or(0);
    if faces.iter().skip(axis + 1).flatten().any(|face| face.is_open()) {
        return Err(Error::Input("faces: `drain` needs the open faces on one axis".to_owned()));
    }
    let lets_in = |side: usize| matches!(scene.grid.edges[scene.grid.axes()[axis]][side], Edge::Open { liquid, .. } if liquid != liquid_wets);
    let inlet = usize::from(lets_in(1) && !lets_in(0));
    let face = |side: usize| {
        let phase = if (side == inlet) == liquid_wets { "Ambient" } else { "Liquid" };
        (format!("faces.{}", Faces::NAMES[axis][side]), format!("Pressure(value: 0, phase: {phase})"))
    };
    let mut overrides = vec![face(0), face(1)];
    if liquid_wets && scene.spec.initial_liquid.is_empty() {
        let corner = |sign: f64| format!("{:?}", vec![sign * 1e6 * scene.units.length; scene.grid.dimensions]);
        overrides.push(("initial_liquid".to_owned(), format!("[Box(min: {}, max: {})]", corner(-1.0), corner(1.0))));
    }
    scene.with_all(&overrides)
}

pub(crate) struct Drain {
    simulation: Simulation,
    /// That of the non-wetting fluid.
    passage: Passage,
    tracker: Tracker,
    pace: Pace,
    /// In lattice units.
    pressure: f64,
    pores: Pores,
    /// Of the surface that the fluids meet.
    mean_cosine: f64,
}

impl Drain {
    pub(crate) fn new(scene: &Scene, backend: &Backend) -> Result<Self> {
        // Only the geometry can tell which fluid wets, and its faces depend on the answer.
        let mut setup = Setup::new(&prepare(scene, true)?, backend, Task::Flow)?;
        let mean_cosine = setup.geometry.mean_cosine();
        let liquid_invades = mean_cosine < 0.0;
        if liquid_invades {
            drop(setup);
            setup = Setup::new(&prepare(scene, false)?, backend, Task::Flow)?;
        }
        let grid = &setup.scene.grid;
        let axis = Passage::of(grid).map_or(0, |passage| passage.axis);
        let inlet = usize::from(matches!(grid.edges[axis][1], Edge::Open { liquid, .. } if liquid == liquid_invades));
        let pores = Pores::of(&setup.geometry, setup.scene.physics.width);
        if !pores.spans[axis] {
            return Err(Error::Input(
                "the pores do not connect the two pressure faces, so nothing can drain".to_owned(),
            ));
        }
        let simulation = Simulation::start(&setup, setup.initial_phi()?, None)?;
        Ok(Self {
            simulation,
            passage: Passage { axis, inlet, liquid_invades },
            tracker: Tracker::default(),
            pace: Pace::default(),
            pressure: 0.0,
            pores,
            mean_cosine,
        })
    }

    pub(crate) fn setup(&self) -> &Setup {
        &self.simulation.setup
    }

    pub(crate) fn liquid_wets(&self) -> bool {
        !self.passage.liquid_invades
    }

    pub(crate) fn pores(&self) -> &Pores {
        &self.pores
    }

    pub(crate) fn phi(&mut self) -> Result<Vec<f32>> {
        self.simulation.phi()
    }

    /// Pressures in the scene's units, from a half to three times the entry pressure of a typical pore.
    pub(crate) fn default_pressures(&self, count: usize) -> Vec<f64> {
        let Setup { scene, geometry, .. } = self.setup();
        // Between grains a meniscus must curve even where the wall is neutral.
        let typical = scene.physics.surface_tension * self.mean_cosine.abs().max(0.3) / geometry.hydraulic_radius();
        (0..count)
            .map(|i| typical * scene.units.pressure() * 0.5 * 6f64.powf(i as f64 / (count - 1).max(1) as f64))
            .collect()
    }

    fn hold(&mut self, pressure: f64) {
        let mut edges = self.simulation.problem.grid.edges;
        // Split between the faces, so that the fluids are compressed as little as can be.
        for (side, edge) in edges[self.passage.axis].iter_mut().enumerate() {
            if let Edge::Open { drive, .. } = edge {
                *drive = Drive::Pressure(if side == self.passage.inlet { 0.5 } else { -0.5 } * pressure);
            }
        }
        self.simulation.engine.set_faces(&edges);
    }

    /// Holds a capillary pressure, in the scene's units, until the saturation settles or the steps run out.
    pub(crate) fn stage(
        &mut self,
        branch: Branch,
        capillary_pressure: f64,
        most_steps: u64,
        watcher: &Watcher,
    ) -> Result<Stage> {
        let setup = self.simulation.setup.clone();
        let (first, every) = (self.simulation.steps(), setup.scene.spec.output.sample_every);
        let (from, to) = (self.pressure, capillary_pressure / setup.scene.units.pressure());
        self.pressure = to;
        let (mut settling, last) = (Settling::default(), first.saturating_add(most_steps));
        for part in 1..=RAMP {
            self.hold(from + (to - from) * f64::from(part) / f64::from(RAMP));
            let target = self.simulation.steps() + every.min(most_steps) / u64::from(RAMP);
            advance_to(&mut self.simulation, [target, last], &mut self.pace, watcher, None)?;
        }
        let wetting =
            Passage { inlet: 1 - self.passage.inlet, liquid_invades: !self.passage.liquid_invades, ..self.passage };
        let passage = if branch == Branch::Drainage { self.passage } else { wetting };
        loop {
            let target = last.min(self.simulation.steps().saturating_add(every));
            advance_to(&mut self.simulation, [target, last], &mut self.pace, watcher, None)?;
            let (mass_drift, _) = self.simulation.drift_and_speed()?;
            let (pressure, phi) = (self.simulation.observed_pressure()?, self.simulation.phi()?);
            let step = self.simulation.steps();
            let sample = self.tracker.sample(&setup, passage, step, self.simulation.outflow, [&phi, &pressure]);
            let (occupancy, flows) = (sample.occupancy, sample.flows);
            settling.push(step - first, vec![1000.0 * occupancy.saturation, 1000.0 * occupancy.overall_saturation]);
            let converged = settling.has_settled(TOLERANCE);
            if converged || step >= last || watcher.is_interrupted(setup.team()) {
                return Ok(Stage {
                    branch,
                    capillary_pressure,
                    saturation: if wetting.liquid_invades { occupancy.saturation } else { 1.0 - occupancy.saturation },
                    converged,
                    step,
                    breakthrough: occupancy.breakthrough,
                    trapped_clusters: occupancy.trapped_clusters,
                    trapped_saturation: occupancy.trapped_saturation,
                    pressure_drop: flows.pressure_drop,
                    liquid_outflow: flows.liquid_outflow,
                    ambient_outflow: flows.ambient_outflow,
                    mass_drift,
                    ambient_imbalance: flows.ambient_imbalance,
                });
            }
        }
    }
}
