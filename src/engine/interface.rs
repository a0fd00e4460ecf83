//! The trait that both engines implement, and what passes through it.

use std::sync::atomic::{AtomicBool, Ordering};

use super::problem::{Kernel, Problem, Workgroup};
use super::storage::{BODY, Component};
use crate::model::body::{Run, Side};
use crate::model::{Edge, Grid};
use crate::team::Team;
use crate::{Error, Result, parallel};

/// What an observation leaves in [`super::storage::OBSERVED`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantity {
    Velocity {
        axis: usize,
    },
    Pressure,
    /// μ, for the start of a run. The totals that come with it mean nothing.
    Potential,
}

/// Reductions over the whole grid.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Totals {
    /// Σ εφ, in fixed point.
    pub mass: i128,
    pub max_speed: f32,
    /// For each face, the liquid and all fluid that left since the last observation, in fixed point.
    pub outflow: [[i128; 2]; 6],
}

impl Totals {
    /// From those of one partition.
    pub(super) fn of_team(self, team: &Team) -> Self {
        team.all_gather(self).into_iter().fold(Self::default(), |sum, more| Self {
            mass: sum.mass + more.mass,
            max_speed: sum.max_speed.max(more.max_speed),
            outflow: std::array::from_fn(|face| [0, 1].map(|kind| sum.outflow[face][kind] + more.outflow[face][kind])),
        })
    }
}

/// A round of heavy-ball descent.
pub(crate) struct Descent<'a> {
    pub sweeps: u32,
    /// The share of its last change that φ keeps.
    pub inertia: f32,
    /// The volume that each drop is to gain in each sweep.
    pub growth: &'a [f32],
    /// Once this is set the round may end early, and leaves a state of no use.
    pub called_off: &'a AtomicBool,
}

impl Descent<'_> {
    pub(super) fn is_called_off(&self, team: &Team) -> bool {
        team.any(self.called_off.load(Ordering::Relaxed))
    }
}

/// A round of an invasion.
pub(crate) struct Pressing<'a> {
    /// Whole cycles of [`crate::model::body::CYCLE`].
    pub sweeps: u32,
    pub inertia: f32,
    /// A cell whose φ would change by less than this stays as it is.
    pub least_change: f32,
    /// The capillary pressure at each body. Their number must not fall from round to round.
    pub pressures: &'a [f32],
}

/// The most that happened to any cell in a round. The shaders count in the same order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Motion {
    Still,
    Moved,
    /// It changed sides.
    Crossed,
}

impl Motion {
    pub(super) fn of_level(level: u32) -> Self {
        [Self::Still, Self::Moved, Self::Crossed][level.min(2) as usize]
    }
}

/// What came of a [`Pressing`].
pub(crate) struct Pressed {
    pub motion: Motion,
    /// For each body, what had to be added to its pressure in the last sweep to hold its volume.
    pub surpluses: Vec<f32>,
}

/// [`Engine::runs`] for any engine.
pub(super) fn runs_of_words(words: &[u32], grid: &Grid, side: Side) -> Vec<Vec<Run>> {
    parallel::map(words.chunks(grid.plane()), |plane| side.runs(grid.size[0], [(0, plane)].into_iter()))
}

/// [`Engine::paint`] for any engine.
pub(super) fn painted(mut words: Vec<u32>, grid: &Grid, side: Side, planes: &[Vec<Run>]) -> Vec<u32> {
    for (words, runs) in words.chunks_mut(grid.plane()).zip(planes) {
        for run in runs {
            let words = &mut words[run.start as usize..run.end as usize];
            words.iter_mut().for_each(|word| *word = side.with_body(*word, run.body));
        }
    }
    words
}

/// A component on its way to the host. Any thread may wait for it while the engine steps on.
pub(crate) type Readback = Box<dyn FnOnce() -> Result<Vec<u32>> + Send>;

/// Works on one partition of the grid, and keeps step with the engines that work on the others.
pub(crate) trait Engine: Send + Sync {
    /// Sets a component for the whole partition. Populations must be [`Engine::realign`]ed afterwards.
    fn write(&mut self, component: Component, words: &[u32]) -> Result<()>;

    fn read(&mut self, component: Component) -> Result<Readback>;

    /// Switches between the streaming layout before `step` and the layout that is the same on
    /// every engine, in which slot `i` of a cell holds the population arriving along link `i`.
    fn realign(&mut self, step: u64) -> Result<()>;

    fn advance(&mut self, steps: std::ops::Range<u64>) -> Result<()>;

    /// Computes a quantity and the totals in the state before `step`.
    fn observe(&mut self, step: u64, quantity: Quantity) -> Result<Totals>;

    /// Changes what the open faces hold. Which faces are open must stay the same.
    fn set_faces(&mut self, edges: &[[Edge; 2]; 3]);

    fn descend(&mut self, round: &Descent) -> Result<()>;

    fn press(&mut self, round: &Pressing) -> Result<Pressed>;

    /// For each plane of the partition, where one fluid of an invasion was before the last sweep.
    fn runs(&mut self, grid: &Grid, side: Side) -> Result<Vec<Vec<Run>>> {
        Ok(runs_of_words(&self.read(BODY)?()?, grid, side))
    }

    /// Gives some of those runs to other bodies.
    fn paint(&mut self, grid: &Grid, side: Side, planes: &[Vec<Run>]) -> Result<()> {
        let words = painted(self.read(BODY)?()?, grid, side, planes);
        self.write(BODY, &words)
    }

    /// Takes two steps from `step` and returns the seconds in each kernel. An engine that cannot
    /// tell takes none.
    fn kernel_times(&mut self, _step: u64) -> Result<Option<Vec<(Kernel, f64)>>> {
        Ok(None)
    }

    fn workgroup(&self) -> Option<Workgroup> {
        None
    }
}

impl Problem {
    /// Fails with the earliest step and node that any member found out of range.
    pub(crate) fn ensure_stable(&self, team: &Team, found: Option<(u64, [usize; 3])>) -> Result<()> {
        match team.all_gather(found).into_iter().flatten().min() {
            Some((step, node)) => {
                let position = self.grid.coordinates(Grid::position(node));
                Err(Error::Diverged { step, position, cause: "Try a wider interface or less gravity".to_owned() })
            }
            None => Ok(()),
        }
    }
}
