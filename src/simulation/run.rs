//! The loops of `run` and `relax`: advance, record, keep checkpoints and stop.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::record::{Ending, Progress, Recorder, Snapshot, Summary};
use super::relax::SWEEPS_PER_ROUND;
use super::{Relaxation, Setup, Simulation, checkpoint};
use crate::engine::storage::PHI;
use crate::output::Folder;
use crate::scene::schema::Format;
use crate::team::Team;
use crate::{Error, Result};

/// How long the engine works between looks at the clock and at signals.
const SECONDS_PER_BATCH: f64 = 0.25;
/// Without `checkpoint_every`.
const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(600);

pub(crate) struct Status {
    pub step: u64,
    pub last_step: u64,
    pub mlups: f64,
    pub angle: Option<f64>,
}

/// The caller's side of a long job.
pub(crate) struct Watcher<'a> {
    pub interrupted: &'a AtomicBool,
    pub report: &'a dyn Fn(Status),
}

impl Watcher<'_> {
    /// For a job that nobody watches.
    pub(crate) const NONE: Watcher<'static> = {
        static NEVER: AtomicBool = AtomicBool::new(false);
        Watcher { interrupted: &NEVER, report: &|_| () }
    };

    /// A signal to any member stops all, at the same step.
    pub(super) fn is_interrupted(&self, team: &Team) -> bool {
        team.any(self.interrupted.load(Ordering::Relaxed))
    }
}

/// Counts the updates and the time that the engine took for them.
#[derive(Default)]
pub(super) struct Pace {
    updates: f64,
    seconds: f64,
}

impl Pace {
    fn time(&mut self, updates: f64, work: impl FnOnce() -> Result<()>) -> Result<()> {
        let start = Instant::now();
        let result = work();
        self.updates += updates;
        self.seconds += start.elapsed().as_secs_f64();
        result
    }

    fn mlups(&self) -> f64 {
        if self.updates == 0.0 { 0.0 } else { self.updates / self.seconds / 1e6 }
    }
}

fn snapshot(simulation: &mut Simulation, is_frame: bool) -> Result<Snapshot> {
    let formats = &simulation.setup.scene.spec.output.formats;
    let wants_flow = is_frame && (formats.contains(&Format::Npy) || formats.contains(&Format::Vtk));
    let velocity = if wants_flow { simulation.velocity()? } else { Vec::new() };
    let (mass_drift, max_speed) = simulation.drift_and_speed()?;
    let flow = Some((simulation.observed_pressure()?, velocity));
    Ok(Snapshot {
        step: simulation.step,
        mass_drift,
        max_speed,
        outflow: simulation.outflow,
        phi: simulation.fetch(PHI, 1.0)?,
        flow,
    })
}

/// Steps to `target`, or less far if interrupted, but by at least one step unless it is there.
pub(super) fn advance_to(
    simulation: &mut Simulation,
    [target, last_step]: [u64; 2],
    pace: &mut Pace,
    watcher: &Watcher,
    angle: Option<f64>,
) -> Result<()> {
    let (cells, team) = (simulation.problem.grid.all_cells() as f64, simulation.setup.team().clone());
    while simulation.step < target {
        let steps = ((SECONDS_PER_BATCH * pace.mlups() * 1e6 / cells) as u64)
            .max(2)
            .next_multiple_of(2)
            .min(target - simulation.step);
        let steps = team.follow(steps);
        pace.time(cells * steps as f64, || simulation.advance(steps))?;
        (watcher.report)(Status { step: simulation.step, last_step, mlups: pace.mlups(), angle });
        if watcher.is_interrupted(&team) {
            break;
        }
    }
    Ok(())
}

pub(crate) fn run(
    mut simulation: Simulation,
    folder: Folder,
    progress: Progress,
    watcher: &Watcher,
) -> Result<Summary> {
    let (scene, team) = (simulation.setup.scene.clone(), simulation.setup.team().clone());
    let (output, last_step) = (&scene.spec.output, scene.last_step());
    let mut recorder = Recorder::new(&simulation.setup, folder, progress, scene.units.time)?;
    let (mut pace, mut saved) = (Pace::default(), (simulation.step, Instant::now()));
    loop {
        let step = simulation.step;
        let due = |every: u64| every > 0 && step.is_multiple_of(every);
        let is_sample = due(output.sample_every) || due(output.every);
        let ending = match () {
            () if is_sample && recorder.has_settled() => Some(Ending::Settled),
            () if is_sample && scene.spec.stop.at_breakthrough && recorder.has_broken_through() => {
                Some(Ending::Breakthrough)
            }
            () if step >= last_step => Some(Ending::StepLimit),
            () if watcher.is_interrupted(&team) => Some(Ending::Interrupted),
            () => None,
        };
        let wants_checkpoint = match output.checkpoint_every {
            Some(0) => ending == Some(Ending::Interrupted),
            Some(every) => ending.is_some() || due(every),
            None => ending.is_some() || team.follow(saved.1.elapsed() > CHECKPOINT_INTERVAL),
        };
        // A checkpoint comes before its step's sample, which a resumed run then takes again.
        if wants_checkpoint && step > saved.0 {
            let progress = recorder.progress()?;
            recorder.folder.replace_checkpoint(|path| checkpoint::save(&mut simulation, &progress, path))?;
            saved = (step, Instant::now());
        }
        match ending {
            Some(Ending::Interrupted) => return recorder.abandon(step, Ending::Interrupted, pace.mlups()),
            Some(ending) => {
                let last = snapshot(&mut simulation, true)?;
                // Its memory is better spent on the final files.
                drop(simulation);
                return recorder.finish(last, ending, pace.mlups());
            }
            None => {}
        }

        let intervals = [output.sample_every, output.every, output.checkpoint_every.unwrap_or(0)];
        let next =
            intervals.into_iter().filter(|&every| every > 0).map(|every| (step / every + 1).saturating_mul(every));
        let target = next.fold(last_step, u64::min);
        let mut sample = is_sample.then(|| snapshot(&mut simulation, due(output.every))).transpose()?;
        // Ranks must talk in one order. A single process measures and writes while the engine steps on.
        if let Some(sample) = sample.take_if(|_| team.size > 1) {
            recorder.record(sample, due(output.every))?;
        }
        let (angle, mut recorded) = (recorder.angle, Ok(()));
        let advanced = std::thread::scope(|scope| {
            if let Some(sample) = sample {
                scope.spawn(|| recorded = recorder.record(sample, due(output.every)));
            }
            advance_to(&mut simulation, [target, last_step], &mut pace, watcher, angle)
        });
        recorded?;
        if let Err(error) = advanced {
            return Err(give_up(recorder, error, pace.mlups()));
        }
    }
}

fn give_up(recorder: Recorder, error: Error, mlups: f64) -> Error {
    if let Error::Diverged { step, .. } = error {
        // The divergence matters more than a summary that could not be written.
        drop(recorder.abandon(step, Ending::Diverged, mlups));
    }
    error
}

pub(crate) fn relax(setup: &Setup, phi: Vec<f32>, folder: Folder, watcher: &Watcher) -> Result<Summary> {
    let mut recorder = Recorder::new(setup, folder, Progress::default(), 0.0)?;
    let (mut relaxation, mut pace) = (Relaxation::new(setup, phi)?, Pace::default());
    let last_step = relaxation.most_sweeps();
    let ending = loop {
        match () {
            () if relaxation.has_settled() => break Ending::Settled,
            () if relaxation.sweeps >= last_step => break Ending::StepLimit,
            () if watcher.is_interrupted(setup.team()) => break Ending::Interrupted,
            () => recorder.add_row(relaxation.sweeps, &relaxation.drops, relaxation.drift(), 0.0)?,
        }
        let sweeps = SWEEPS_PER_ROUND.min(last_step - relaxation.sweeps);
        if let Err(error) =
            pace.time((setup.scene.grid.all_cells() as u64 * sweeps) as f64, || relaxation.descend(sweeps))
        {
            return Err(give_up(recorder, error, pace.mlups()));
        }
        (watcher.report)(Status { step: relaxation.sweeps, last_step, mlups: pace.mlups(), angle: recorder.angle });
    };
    let (step, mass_drift, phi) = (relaxation.sweeps, relaxation.drift(), relaxation.into_phi());
    recorder.finish(
        Snapshot {
            step,
            mass_drift,
            max_speed: 0.0,
            outflow: Default::default(),
            phi: Box::new(|| Ok(phi)),
            flow: None,
        },
        ending,
        pace.mlups(),
    )
}
