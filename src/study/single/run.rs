//! The protocol of `run`: step the flow, with samples and frames, until it settles or reaches its limit.

use super::record::{Recorded, Recorder};
use super::summary::{Ending, Outcome};
use crate::Result;
use crate::output::Folder;
use crate::simulation::pace::Pace;
use crate::simulation::time_loop::{self, Protocol, Standing};
use crate::simulation::{Setup, Simulation};
use crate::study::Options;

struct Run {
    simulation: Simulation,
    recorder: Recorder,
}

impl Run {
    /// The steps between samples, and between frames.
    fn intervals(&self) -> [u64; 2] {
        let scene = &self.simulation.setup.scene;
        [scene.steps_per_sample(), scene.spec.output.every]
    }

    /// Whether a sample is due at this step, and whether a frame.
    fn due(&self) -> [bool; 2] {
        let [is_sample, is_frame] = self.intervals().map(|every| every > 0 && self.step().is_multiple_of(every));
        [is_sample || is_frame, is_frame]
    }

    fn ending(&self) -> Option<Ending> {
        let (scene, [is_sample, _]) = (&self.simulation.setup.scene, self.due());
        if is_sample && self.recorder.has_settled() {
            Some(Ending::Settled)
        } else if is_sample && scene.spec.stop.at_breakthrough && self.recorder.has_broken_through() {
            Some(Ending::Breakthrough)
        } else {
            (self.step() >= scene.last_step()).then_some(Ending::StepLimit)
        }
    }
}

impl Protocol for Run {
    fn step(&self) -> u64 {
        self.simulation.steps()
    }

    fn standing(&self) -> Standing {
        if self.ending().is_some() { Standing::AtEnd } else { Standing::Underway }
    }

    fn save(&mut self) -> Result<()> {
        let recorded = self.recorder.recorded()?;
        self.recorder.folder.iter().try_for_each(|folder| self.simulation.save(folder, "run", &recorded))
    }

    fn proceed(&mut self, next_checkpoint: u64, pace: &mut Pace) -> Result<()> {
        let (step, [is_sample, is_frame]) = (self.step(), self.due());
        let intervals = self.intervals().into_iter().filter(|&every| every > 0);
        let next_samples = intervals.map(|every| (step / every + 1).saturating_mul(every));
        let target = next_samples.fold(pace.last_step.min(next_checkpoint), u64::min);

        let Self { simulation, recorder } = self;
        pace.angle = recorder.angle;
        if !is_sample {
            return simulation.advance_to(target, pace);
        }
        let (snapshot, team) = (simulation.snapshot(true)?, pace.setup.team().clone());
        team.alongside(|| recorder.record(snapshot, is_frame), || simulation.advance_to(target, pace))
    }
}

pub(super) fn carry_out(
    setup: &Setup,
    (simulation, recorded): (Simulation, Recorded),
    folder: Option<&Folder>,
    options: &Options,
) -> Result<Outcome> {
    let scene = &setup.scene;
    let recorder = Recorder::new(setup, folder, recorded, scene.units.time, options.returns_fields)?;
    let mut run = Run { simulation, recorder };
    options.watch(|watcher| {
        let mut pace = Pace::new(setup, watcher, scene.last_step());
        let driven = time_loop::drive(&mut run, scene.spec.output.checkpoint_every, &mut pace);
        let ending = run.ending().unwrap_or(Ending::Interrupted);
        let Run { mut simulation, recorder } = run;
        match driven {
            Err(error) => Err(recorder.give_up(error, pace.mlups())),
            // The final files would keep a signal waiting.
            Ok(true) if !recorder.returns_fields() => Ok(recorder.abandon(simulation.steps(), ending, pace.mlups())),
            Ok(_) => {
                let last = simulation.snapshot(true)?;
                // Its memory is better spent on the final files.
                drop(simulation);
                recorder.finish(last, ending, pace.mlups())
            }
        }
    })
}
