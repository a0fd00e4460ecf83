//! The protocol of `relax`: rounds of the descent, each with a row of the series, until it settles.

use super::record::{Recorded, Recorder};
use super::summary::{Ending, Outcome};
use crate::Result;
use crate::output::{Fields, Folder};
use crate::simulation::pace::Pace;
use crate::simulation::relax::SWEEPS_PER_ROUND;
use crate::simulation::time_loop::{self, Protocol, Standing};
use crate::simulation::{Relaxation, Setup, Snapshot};
use crate::study::Options;

struct Relax {
    relaxation: Relaxation,
    recorder: Recorder,
    /// As they were before the round. A round can take a minute, so a signal calls it off.
    engine_fields: Vec<Vec<u32>>,
}

impl Protocol for Relax {
    fn step(&self) -> u64 {
        self.relaxation.sweeps()
    }

    fn standing(&self) -> Standing {
        if self.relaxation.has_settled() {
            Standing::Finished
        } else if self.step() >= self.relaxation.most_sweeps() {
            Standing::AtEnd
        } else {
            Standing::Underway
        }
    }

    fn save(&mut self) -> Result<()> {
        let recorded = self.recorder.recorded()?;
        self.recorder.folder.iter().try_for_each(|folder| self.relaxation.save(folder, &self.engine_fields, &recorded))
    }

    fn proceed(&mut self, _: u64, pace: &mut Pace) -> Result<()> {
        let (step, watcher) = (self.step(), pace.watcher);
        let end = pace.last_step.min(step + SWEEPS_PER_ROUND);
        let (drops, drift) = (self.relaxation.drops.clone(), self.relaxation.drift());
        let descended = pace.time(step..end, || self.relaxation.descend_unless(end - step, &watcher));
        if let Ok(false) = descended {
            return Ok(());
        }
        self.recorder.add_row(step, &drops, drift, 0.0)?;
        pace.angle = self.recorder.angle;
        if descended? && self.recorder.folder.is_some() {
            self.engine_fields = self.relaxation.engine_fields()?;
        }
        let state = || Ok(Fields { step: end, phi: self.relaxation.phi().to_vec(), flow: None, drops: Vec::new() });
        watcher.waiting(&pace.setup).map_or(Ok(()), |monitor| monitor.show(&pace.setup, None, state))
    }
}

pub(super) fn carry_out(
    setup: &Setup,
    (relaxation, recorded): (Relaxation, Recorded),
    folder: Option<&Folder>,
    options: &Options,
) -> Result<Outcome> {
    let recorder = Recorder::new(setup, folder, recorded, 0.0, options.returns_fields)?;
    let mut relax = Relax { relaxation, recorder, engine_fields: Vec::new() };
    options.watch(|watcher| {
        let mut pace = Pace::new(setup, watcher, relax.relaxation.most_sweeps());
        let ending = match time_loop::drive(&mut relax, setup.scene.spec.output.checkpoint_every, &mut pace) {
            Err(error) => return Err(relax.recorder.give_up(error, pace.mlups())),
            Ok(true) => Ending::Interrupted,
            Ok(false) if relax.relaxation.has_settled() => Ending::Settled,
            Ok(false) => Ending::StepLimit,
        };
        drop(relax.engine_fields);
        let (step, mass_drift) = (relax.relaxation.sweeps(), relax.relaxation.drift());
        let phi = relax.relaxation.into_phi();
        let phi = Box::new(|| Ok(phi));
        let last = Snapshot { step, mass_drift, max_speed: 0.0, outflow: Default::default(), phi, flow: None };
        relax.recorder.finish(last, ending, pace.mlups())
    })
}
