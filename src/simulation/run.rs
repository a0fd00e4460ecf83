//! The loops of `run` and `relax`: advance, record, keep checkpoints and stop.

use super::checkpoint::{Kind, Schedule};
use super::pace::{Pace, Watcher};
use super::record::{Ending, Progress, Recorder, Snapshot, Summary};
use super::relax::SWEEPS_PER_ROUND;
use super::{Relaxation, Setup, Simulation, Start};
use crate::engine::Task;
use crate::engine::storage::PHI;
use crate::output::Folder;
use crate::scene::schema::Format;
use crate::{Error, Result};

enum State {
    Flow(Box<Simulation>),
    Descent(Box<Relaxation>),
}

/// A run or a descent that is ready for its next step.
pub(crate) struct Run {
    state: State,
    progress: Progress,
}

impl Run {
    pub(crate) fn new(setup: &Setup, task: Task, start: Start) -> Result<Self> {
        if task == Task::Descent {
            let (relaxation, progress) = match start {
                Start::Phi(phi) => (Relaxation::new(setup, phi)?, Progress::default()),
                Start::Checkpoint(checkpoint) => Relaxation::restore(setup, &checkpoint)?,
            };
            return Ok(Self { state: State::Descent(relaxation.into()), progress });
        }
        let (simulation, progress) = Simulation::start_or_restore(setup, start, Kind::Run)?;
        Ok(Self { state: State::Flow(simulation.into()), progress })
    }

    /// Goes on to the end, or until it is interrupted.
    pub(crate) fn finish(self, folder: &Folder, watcher: &Watcher) -> Result<Summary> {
        match self.state {
            State::Flow(simulation) => run(*simulation, folder, self.progress, watcher),
            State::Descent(relaxation) => relax(*relaxation, folder, self.progress, watcher),
        }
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

fn run(mut simulation: Simulation, folder: &Folder, progress: Progress, watcher: &Watcher) -> Result<Summary> {
    let (scene, team) = (simulation.setup.scene.clone(), simulation.setup.team().clone());
    let (output, last_step) = (&scene.spec.output, scene.last_step());
    let mut recorder = Recorder::new(&simulation.setup, folder.clone(), progress, scene.units.time)?;
    let mut pace = Pace::new(&simulation.setup, last_step);
    let mut checkpoints = Schedule::new(output.checkpoint_every, simulation.step);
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
        // A checkpoint comes before its step's sample, which a resumed run then takes again.
        checkpoints.keep(step, [ending.is_some(), ending == Some(Ending::Interrupted)], &team, || {
            simulation.save(folder, Kind::Run, &recorder.progress()?)
        })?;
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

        let intervals = [output.sample_every, output.every];
        let next =
            intervals.into_iter().filter(|&every| every > 0).map(|every| (step / every + 1).saturating_mul(every));
        let target = next.fold(last_step.min(checkpoints.after(step)), u64::min);
        let mut sample = is_sample.then(|| snapshot(&mut simulation, due(output.every))).transpose()?;
        // Ranks must talk in one order. A single process measures and writes while the engine steps on.
        if let Some(sample) = sample.take_if(|_| team.size > 1) {
            recorder.record(sample, due(output.every))?;
        }
        pace.angle = recorder.angle;
        let mut recorded = Ok(());
        let advanced = std::thread::scope(|scope| {
            if let Some(sample) = sample {
                scope.spawn(|| recorded = recorder.record(sample, due(output.every)));
            }
            simulation.advance_to(target, &mut pace, watcher)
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

fn relax(mut relaxation: Relaxation, folder: &Folder, progress: Progress, watcher: &Watcher) -> Result<Summary> {
    let (setup, last_step) = (relaxation.setup().clone(), relaxation.most_sweeps());
    let (mut recorder, mut pace) =
        (Recorder::new(&setup, folder.clone(), progress, 0.0)?, Pace::new(&setup, last_step));
    let mut checkpoints = Schedule::new(setup.scene.spec.output.checkpoint_every, relaxation.sweeps());
    let ending = loop {
        let step = relaxation.sweeps();
        if relaxation.has_settled() {
            break Ending::Settled;
        }
        // A round can take a minute, so a signal calls it off, and the checkpoint is of its start.
        let momentum = relaxation.momentum()?;
        let mut keep = |relaxation: &Relaxation, recorder: &mut Recorder, occasion| {
            checkpoints.keep(step, occasion, setup.team(), || relaxation.save(folder, &momentum, &recorder.progress()?))
        };
        keep(&relaxation, &mut recorder, [step >= last_step, false])?;
        if step >= last_step {
            break Ending::StepLimit;
        }
        let round = step..last_step.min(step + SWEEPS_PER_ROUND);
        let (drops, drift) = (relaxation.drops.clone(), relaxation.drift());
        let descend = || relaxation.descend_unless(round.end - step, watcher);
        let descended = pace.time(round.clone(), watcher, descend);
        if let Ok(false) = descended {
            keep(&relaxation, &mut recorder, [false, true])?;
            break Ending::Interrupted;
        }
        recorder.add_row(step, &drops, drift, 0.0)?;
        pace.angle = recorder.angle;
        if let Err(error) = descended {
            return Err(give_up(recorder, error, pace.mlups()));
        }
    };
    let (step, mass_drift, phi) = (relaxation.sweeps(), relaxation.drift(), relaxation.into_phi());
    let last = Snapshot {
        step,
        mass_drift,
        max_speed: 0.0,
        outflow: Default::default(),
        phi: Box::new(|| Ok(phi)),
        flow: None,
    };
    let summary = recorder.finish(last, ending, pace.mlups())?;
    if ending == Ending::Settled {
        folder.discard(&folder.checkpoints())?;
    }
    Ok(summary)
}
