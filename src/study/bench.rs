//! Timing: a drop in several geometries, against the device's own bandwidth.

use std::time::Instant;

use serde::Serialize;

use crate::engine::{Backend, Layout, Occupancy, Task, traffic};
use crate::model::{Model, Scheme};
use crate::scene::{Shape, Solid};
use crate::simulation::{Setup, Simulation, problem};
use crate::{Error, Result, Scene};

/// Cases take turns this many times and report their median, since a machine's speed wanders.
const ROUNDS: usize = 5;
/// A larger scene takes too long to set going, for an estimate.
const MOST_TIMED_CELLS: usize = 1 << 21;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Case {
    Open,
    Incline,
    Pack,
    Rock,
}

#[derive(Serialize)]
pub(crate) struct Report {
    pub device: String,
    pub size: Vec<usize>,
    pub bandwidth_gb_per_s: f64,
    pub runs: Vec<Run>,
}

#[derive(Serialize)]
pub(crate) struct Run {
    pub scheme: Scheme,
    pub model: Model,
    pub case: Case,
    pub layout: Layout,
    pub fluid_share: f64,
    /// Counts all cells, solid ones too.
    pub mlups: f64,
    /// Counts the fluid cells alone, in millions a second.
    pub pore_mlups: f64,
    pub ms_per_step: f64,
    pub bytes_stored_per_cell: f64,
    pub bytes_stored_per_pore: f64,
    /// For one stored cell with an interface near.
    pub bytes_moved_per_update: usize,
    /// The same for each fluid cell, of which a list also stores the cut cells around it.
    pub bytes_moved_per_pore_update: f64,
    /// Sent each way across each cut in a step, for each cell of a plane.
    pub halo_bytes_per_cell: usize,
    /// Counts the fluid cells' bytes. Above one, the cache serves some of them.
    pub bandwidth_share: f64,
    pub setup_seconds: f64,
    pub kernels: Vec<KernelTime>,
}

#[derive(Serialize)]
pub(crate) struct KernelTime {
    pub name: &'static str,
    pub ms_per_step: f64,
    pub bytes_moved_per_update: usize,
}

fn scene(size: &[usize], (scheme, model): (Scheme, Model), case: Case) -> Result<Scene> {
    let (&[width, height] | &[width, _, height]) = size else {
        return Err(Error::Input("--size takes two or three numbers, as in 128,128,128".to_owned()));
    };
    let vector = |x: f64, z: f64| if size.len() == 2 { vec![x, z] } else { vec![x, 0.0, z] };
    let center: Vec<f64> = size.iter().map(|&n| 0.5 * n as f64).collect();
    let solid = match case {
        Case::Open => None,
        Case::Incline => Some(Shape::half_space(&center[..], vector(-(height as f64), width as f64))),
        Case::Pack => Some(Shape::sphere_pack(10.0, 0.4, 0)),
        Case::Rock => Some(Shape::sphere_pack(10.0, 0.2, 0)),
    };
    let radius = center.iter().copied().fold(f64::INFINITY, f64::min) / 2.0;
    let liquid = match case {
        Case::Rock => Shape::half_space(center, vector(0.0, 1.0)),
        _ => Shape::ball(center, radius),
    };
    let open = Scene::builder(size).scheme(scheme).model(model).initial_liquid(liquid);
    solid.into_iter().fold(open, |scene, shape| scene.solid(Solid::new(shape, 60.0))).build()
}

struct Contender {
    case: Case,
    simulation: Simulation,
    setup_seconds: f64,
    /// Seconds for a step, from each round. The first only sets the length of the others.
    times: Vec<f64>,
}

impl Contender {
    fn new(backend: &Backend, scene: &Scene, case: Case) -> Result<Self> {
        let start = Instant::now();
        let setup = Setup::new(scene, backend, Task::Flow)?;
        Self::started(&setup, setup.initial_phi()?, case, start)
    }

    fn started(setup: &Setup, phi: Vec<f32>, case: Case, start: Instant) -> Result<Self> {
        let mut simulation = Simulation::start(setup, phi, None)?;
        let setup_seconds = start.elapsed().as_secs_f64();
        // The first steps build pipelines and touch memory.
        simulation.advance(2)?;
        Ok(Self { case, simulation, setup_seconds, times: Vec::new() })
    }

    fn take_turn(&mut self, seconds: f64) -> Result<()> {
        let steps = self.times.last().map_or(2, |time| ((seconds / time) as u64).max(1).next_multiple_of(2));
        let (steps, start) = (self.simulation.setup.team().broadcast(steps), Instant::now());
        self.simulation.advance(steps)?;
        self.times.push(start.elapsed().as_secs_f64() / steps as f64);
        Ok(())
    }

    fn result(mut self, bandwidth: f64) -> Result<Run> {
        let (problem, setup) = (self.simulation.problem, &self.simulation.setup);
        let cells = problem.grid.all_cells() as f64;
        self.times[1..].sort_by(f64::total_cmp);
        let seconds = self.times[1 + ROUNDS / 2];
        let fluid = setup.geometry.fluid_cells as f64;
        let moved: usize = problem.step_kernels().iter().map(|&kernel| traffic::bytes_moved(&problem, kernel)).sum();
        let (stored, step) = (setup.device_bytes(Task::Flow) as f64, self.simulation.steps());
        let listed: usize = setup.occupancy.listed(&problem.grid, 0..problem.grid.size[2]).iter().sum();
        let moved_per_pore = moved as f64 * if problem.is_listed() { listed as f64 / fluid } else { 1.0 };
        let kernels = self.simulation.engine.kernel_times(step)?.into_iter().flatten();
        let kernels = kernels.map(|(kernel, seconds)| KernelTime {
            name: kernel.name(),
            ms_per_step: 1e3 * seconds,
            bytes_moved_per_update: traffic::bytes_moved(&problem, kernel),
        });
        Ok(Run {
            scheme: problem.physics.scheme,
            model: problem.physics.model,
            case: self.case,
            layout: problem.layout,
            fluid_share: fluid / cells,
            mlups: cells / seconds / 1e6,
            pore_mlups: fluid / seconds / 1e6,
            ms_per_step: 1e3 * seconds,
            bytes_stored_per_cell: stored / cells,
            bytes_stored_per_pore: stored / fluid,
            bytes_moved_per_update: moved,
            bytes_moved_per_pore_update: moved_per_pore,
            halo_bytes_per_cell: traffic::halo_bytes(&problem),
            bandwidth_share: fluid * moved_per_pore / seconds / bandwidth,
            setup_seconds: self.setup_seconds,
            kernels: kernels.collect(),
        })
    }
}

/// From a moment's stepping, of the scene itself or of a small one like it. `None` if that diverges.
pub(crate) fn steps_per_second(setup: &Setup, phi: &[f32]) -> Result<Option<f64>> {
    const SECONDS: f64 = 0.1;
    let (Scene { grid, physics, .. }, backend) = (&setup.scene, &setup.backend);
    let case = if setup.problem(Task::Flow).is_listed() { Case::Rock } else { Case::Open };
    let time = || {
        let mut contender = if grid.all_cells() <= MOST_TIMED_CELLS {
            Contender::started(setup, phi.to_vec(), case, Instant::now())?
        } else {
            let side = (MOST_TIMED_CELLS as f64).powf(1.0 / grid.dimensions as f64).round() as usize;
            Contender::new(backend, &scene(&vec![side; grid.dimensions], (physics.scheme, physics.model), case)?, case)?
        };
        (0..3).try_for_each(|_| contender.take_turn(SECONDS / 2.0))?;
        let fraction = contender.simulation.setup.geometry.fluid_cells as f64 / setup.geometry.fluid_cells as f64;
        Ok(Some(fraction / contender.times[1].min(contender.times[2])))
    };
    time().or_else(|error| if matches!(error, Error::Diverged { .. }) { Ok(None) } else { Err(error) })
}

pub(crate) fn measure(
    backend: &Backend,
    size: &[usize],
    methods: &[(Scheme, Model)],
    cases: &[Case],
    seconds: f64,
) -> Result<Report> {
    let mut waiting = Vec::new();
    for &method in methods.iter().rev() {
        for &case in cases.iter().rev() {
            waiting.push((scene(size, method, case)?, case));
        }
    }
    let bandwidth = backend.copy_bandwidth()?;
    let mut runs = Vec::new();
    while !waiting.is_empty() {
        // As many take turns as fit in memory together.
        let mut contenders = Vec::new();
        let fits = |scene: &Scene| {
            !backend.team.any(backend.ensure_fits(&problem(scene, Task::Flow), &Occupancy::default()).is_err())
        };
        while let Some((scene, case)) = waiting.pop_if(|(scene, _)| contenders.is_empty() || fits(scene)) {
            contenders.push(Contender::new(backend, &scene, case)?);
        }
        for _ in 0..=ROUNDS {
            contenders.iter_mut().try_for_each(|contender| contender.take_turn(seconds / ROUNDS as f64))?;
        }
        for contender in contenders {
            runs.push(contender.result(bandwidth)?);
        }
    }
    Ok(Report { device: backend.name.clone(), size: size.to_vec(), bandwidth_gb_per_s: bandwidth / 1e9, runs })
}
