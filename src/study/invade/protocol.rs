//! The protocol of `invade`: from one resting state to the next.

use bytemuck::{cast_slice, cast_vec};
use serde::{Deserialize, Serialize};

use super::plan::Plan;
use super::schedule::Schedule;
use crate::engine::Task;
use crate::geometry::Walls;
use crate::measure::morphology::Morphology;
use crate::model::body::Side;
use crate::model::cell;
use crate::output::Folder;
use crate::simulation::Setup;
use crate::simulation::checkpoint::{self, Checkpoint, Header};
use crate::simulation::extension::Extension;
use crate::simulation::invasion::{Invader, Reach, Rest};
use crate::simulation::pace::Pace;
use crate::simulation::time_loop::{Protocol, Standing};
use crate::study::core_holder::CoreHolder;
use crate::study::{Branch, RestingState};
use crate::{Result, parallel};

/// The highest pressure that is chosen, as a share of that which a descent can hold.
const HIGHEST_CHOSEN: f64 = 0.9;
/// A fluid with less of the pores than this to give has none.
const SPENT: f64 = 0.002;

/// Of a checkpoint.
fn field_names(setup: &Setup) -> Vec<String> {
    let anchor = setup.scene.physics.has_hysteresis.then_some("anchor");
    ["phi", "body", "drained_at"].into_iter().chain(anchor).map(str::to_owned).collect()
}

/// What a checkpoint keeps beside the fields. It is that of the last rest, so an unfinished step is taken again.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct InvasionState {
    schedule: Schedule,
    pub stages: Vec<RestingState>,
    pub sweeps: u64,
    /// In the units of the results.
    pub entry_pressure: Option<f64>,
    /// The share of the pores in which non-wetting fluid joins the inlet.
    pub connected_share: f64,
    /// The sum over the ganglia of the square of their share.
    #[serde(default)]
    pub ganglia_squares: f64,
    has_fallen: bool,
    /// Whether a step since the last stage ran out of sweeps.
    is_unsettled: bool,
}

#[derive(Serialize, Deserialize)]
struct Saved {
    progress: InvasionState,
    body_pressures: Vec<f32>,
}

/// The step that is under way.
#[derive(Clone, Copy)]
struct Attempt {
    sweeps: u64,
    first_cells: usize,
}

/// Gets all stages so far after each, and φ of the scene on its own grid.
type Recording<'a> = &'a mut dyn FnMut(&[RestingState], Vec<f32>) -> Result<()>;

pub(in crate::study) struct Invade {
    holder: CoreHolder,
    plan: Plan,
    extension: Extension,
    invader: Invader,
    /// Whose contact angles the engine has.
    angles: Branch,
    pores: f64,
    /// For each cell that is held.
    has_phase: Vec<u8>,
    pub(super) progress: InvasionState,
    rest: Rest,
    /// For each own cell, in the units of the results.
    drained_at: Vec<f32>,
    attempt: Option<Attempt>,
}

/// The pressure that fills a round throat whose radius is one cell, in σ over a cell.
pub(super) fn throat_factor(holder: &CoreHolder) -> f64 {
    (holder.setup.scene.grid.dimensions - 1) as f64 * holder.effective_cosine()
}

pub(super) fn resolved_up_to(holder: &CoreHolder) -> f64 {
    throat_factor(holder) / holder.setup.scene.physics.width
}

fn cells_with_phase(setup: &Setup) -> Vec<u8> {
    let (words, domain) = (Walls::new(&setup.geometry, &setup.scene.physics).cells, setup.domain());
    domain.surround(words[domain.own()].iter().map(|word| u8::from(word & cell::NO_PHASE == 0)).collect())
}

impl Invade {
    pub(super) fn new(holder: &CoreHolder, plan: &Plan, checkpoint: Option<&Checkpoint>) -> Result<Self> {
        let extension = Extension::with_plate(&holder.setup, holder.passage, Task::Invasion)?;
        let has_phase = cells_with_phase(&extension.setup);
        let (setup, mut phi) = (&extension.setup, vec![0.0; extension.setup.geometry.grid.cells()]);
        let passage = crate::measure::displacement::Passage { liquid_invades: true, ..holder.passage };
        extension.fill_ends(passage, &mut phi);
        let (mut invader, mut rest) = Invader::new(setup, passage, phi)?;
        let given: Vec<_> = plan.pressures.iter().map(|pressure| pressure / plan.scale.pressure).collect();
        let highest = HIGHEST_CHOSEN * setup.scene.physics.highest_pressure();
        let mut drained_at = vec![f32::NAN; rest.phi.len()];
        let mut progress = InvasionState {
            schedule: Schedule::new(&given, holder.typical_pressure(), highest),
            stages: Vec::new(),
            sweeps: 0,
            entry_pressure: None,
            connected_share: 0.0,
            ganglia_squares: 0.0,
            has_fallen: false,
            is_unsettled: false,
        };
        if let Some(checkpoint) = checkpoint {
            let state: Saved = checkpoint.state("invade", setup, &field_names(setup))?;
            let field = |number| checkpoint.field(number, setup.domain());
            let anchors = if rest.anchors.is_empty() { Vec::new() } else { field(3)? };
            rest = Rest { phi: cast_vec(field(0)?), bodies: field(1)?, anchors, pressures: state.body_pressures };
            (drained_at, progress) = (cast_vec(field(2)?), state.progress);
            invader.go_back_to(&rest)?;
        }
        let pores = setup.geometry.sample_pores();
        Ok(Self {
            holder: holder.clone(),
            plan: plan.clone(),
            extension,
            invader,
            angles: Branch::Drainage,
            pores,
            has_phase,
            progress,
            rest,
            drained_at,
            attempt: None,
        })
    }

    /// On the scene's own grid. It is no number in a cell that never drained.
    pub(super) fn drained_at(&self) -> Vec<f32> {
        let sample = &self.holder.setup;
        let mut pressures =
            self.extension.give_back(sample, &self.extension.setup.domain().surround(self.drained_at.clone()));
        parallel::update(&mut pressures, |index, at| {
            *at = if sample.geometry.is_solid(index) { f32::NAN } else { *at }
        });
        pressures
    }

    fn branch(&self) -> Branch {
        if self.progress.schedule.is_falling() { Branch::Imbibition } else { Branch::Drainage }
    }

    /// The fluids whose bodies keep their volume. While the pressure only rises, the invader stays in one piece.
    fn held(&self) -> &'static [Side] {
        match () {
            () if self.plan.traps_wetting => &[Side::Invader, Side::Defender],
            () if self.progress.has_fallen || self.branch() == Branch::Imbibition => &[Side::Invader],
            () => &[],
        }
    }

    fn begin(&mut self) -> Result<Attempt> {
        let (branch, sample) = (self.branch(), &self.holder.setup);
        if branch != self.angles && !self.plan.imbibition_angles.is_empty() {
            let sample = self.plan.on_branch(sample, branch)?;
            self.invader.set_angles(&Extension::with_plate(&sample, self.holder.passage, Task::Invasion)?.setup)?;
        }
        self.angles = branch;
        let schedule = &self.progress.schedule;
        self.invader.begin(schedule.next_pressure(), schedule.tolerance(), self.held())?;
        if schedule.passes_a_mark() && !self.plan.traps_wetting {
            self.invader.wet_crevices()?;
        }
        Ok(Attempt { sweeps: 0, first_cells: self.invader.reach.cells })
    }

    fn press(&mut self, pace: &mut Pace, record: Recording) -> Result<()> {
        let mut attempt = match self.attempt.take() {
            Some(attempt) => attempt,
            None => self.begin()?,
        };
        let sweeps = u64::from(self.invader.sweeps_per_round());
        let (step, invaded) = (self.progress.sweeps + attempt.sweeps, self.invader.reach.cells as f64 / self.pores);
        let displaced = if self.branch() == Branch::Drainage { invaded } else { 1.0 - invaded };
        pace.last_step = self.progress.sweeps.saturating_add(self.plan.most_sweeps);
        pace.share_done = Some(self.progress.schedule.share_done(displaced));
        pace.time(step..step + sweeps, || self.invader.press(sweeps as u32))?;
        attempt.sweeps += sweeps;

        let change = (self.invader.reach.cells as f64 - attempt.first_cells as f64) / self.pores;
        let breaks_through = self.invader.reach.spans && self.progress.entry_pressure.is_none();
        if self.progress.schedule.is_too_long(change, breaks_through, !self.held().is_empty()) {
            self.progress.sweeps += attempt.sweeps;
            self.progress.schedule.take_back();
            self.invader.go_back_to(&self.rest)
        } else if self.invader.is_at_rest() || attempt.sweeps >= self.plan.most_sweeps {
            self.progress.sweeps += attempt.sweeps;
            self.progress.is_unsettled |= !self.invader.is_at_rest();
            self.accept(change, record)
        } else {
            self.attempt = Some(attempt);
            Ok(())
        }
    }

    fn accept(&mut self, change: f64, record: Recording) -> Result<()> {
        let (branch, scale) = (self.branch(), &self.plan.scale);
        self.rest = Rest::default();
        self.rest = self.invader.rest()?;
        let reaches = [self.invader.reach_at_rest(Side::Invader)?, self.invader.reach_at_rest(Side::Defender)?];
        let ([invader, defender], progress) = (reaches, &mut self.progress);
        let (before, now) = (progress.schedule.last_pressure(), progress.schedule.next_pressure());
        if invader.spans && progress.entry_pressure.is_none() {
            progress.entry_pressure = Some(before.map_or(now, |before| before.midpoint(now)) * scale.pressure);
        }
        let retreating = match branch {
            Branch::Imbibition => invader.connected_cells,
            Branch::Drainage if self.plan.traps_wetting => defender.connected_cells,
            Branch::Drainage => defender.cells,
        };
        let goal = progress.schedule.accept(change, (retreating as f64) < SPENT * self.pores);
        progress.has_fallen |= branch == Branch::Imbibition;
        progress.connected_share = invader.connected_cells as f64 / self.pores;
        progress.ganglia_squares = invader.cut_off_squares / self.pores.powi(2);
        let pressure = match goal {
            _ if self.plan.pressures.is_empty() => now * scale.pressure,
            Some(goal) => self.plan.pressures[goal],
            None => return Ok(()),
        };
        let phi = &self.rest.phi;
        parallel::update(&mut self.drained_at, |i, at| {
            *at = if phi[i] > 0.5 && at.is_nan() { pressure as f32 } else { *at }
        });

        let (stage, phi) = self.measure(branch, pressure, reaches);
        self.progress.stages.push(stage);
        self.progress.is_unsettled = false;
        record(&self.progress.stages, phi)
    }

    fn measure(
        &self,
        branch: Branch,
        capillary_pressure: f64,
        [invader, defender]: [Reach; 2],
    ) -> (RestingState, Vec<f32>) {
        let (sample, scale, setup) = (&self.holder.setup, &self.plan.scale, &self.extension.setup);
        let mut extended = setup.domain().surround(self.rest.phi.clone());
        let shape = Morphology::of(&setup.geometry, &extended, setup.scene.physics.width);
        let (advancing, trapped) = match branch {
            Branch::Imbibition => (defender, invader),
            Branch::Drainage if self.plan.traps_wetting => (invader, defender),
            Branch::Drainage => (invader, Reach::default()),
        };
        let stage = RestingState {
            branch,
            capillary_pressure,
            saturation: 1.0 - shape.saturation,
            converged: !self.progress.is_unsettled,
            breakthrough: advancing.spans,
            trapped_saturation: (trapped.cells - trapped.connected_cells) as f64 / self.pores,
            trapped_clusters: trapped.cut_off_bodies,
            clusters: invader.bodies,
            euler_characteristic: shape.euler_characteristic,
            interfacial_area: shape.interfacial_area * scale.length.powi(sample.scene.grid.dimensions as i32 - 1),
            resolved: capillary_pressure.abs() <= resolved_up_to(&self.holder) * scale.pressure,
            stage: self.progress.stages.len(),
            sweeps: self.progress.sweeps,
        };
        if self.holder.liquid_wets() {
            // Where no φ lives, it is zero for either fluid.
            let has_phase = &self.has_phase;
            parallel::update(&mut extended, |index, phi| *phi = if has_phase[index] != 0 { 1.0 - *phi } else { 0.0 });
        }
        let phi = self.extension.give_back(sample, &extended);
        (stage, phi)
    }
}

/// An invasion, with what is told of its stages.
pub(super) struct Recorded<'a> {
    pub invade: &'a mut Invade,
    pub folder: Option<&'a Folder>,
    pub record: Recording<'a>,
}

impl Protocol for Recorded<'_> {
    fn step(&self) -> u64 {
        self.invade.progress.sweeps
    }

    fn standing(&self) -> Standing {
        if self.invade.progress.schedule.is_done() { Standing::Finished } else { Standing::Underway }
    }

    fn save(&mut self) -> Result<()> {
        let Invade { extension: Extension { setup, .. }, progress, rest, drained_at, .. } = &*self.invade;
        let Some(folder) = self.folder else { return Ok(()) };
        let header = Header::new("invade", setup, field_names(setup), progress.sweeps, None);
        let fields: [&[u32]; 4] = [cast_slice(&rest.phi), &rest.bodies, cast_slice(drained_at), &rest.anchors];
        let state = Saved { progress: progress.clone(), body_pressures: rest.pressures.clone() };
        checkpoint::save(folder, setup.domain(), &header, &state, |i| Ok(fields[i].to_vec()))
    }

    fn proceed(&mut self, _: u64, pace: &mut Pace) -> Result<()> {
        self.invade.press(pace, self.record)
    }
}
