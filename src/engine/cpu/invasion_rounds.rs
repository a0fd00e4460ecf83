//! A round of an invasion, and a list's short ways to the bodies between rounds.

use super::invasion::{Load, hold};
use super::store::Store;
use super::wide_sum::WideSum;
use super::{CpuEngine, dispatch, level};
use crate::engine::storage::{BODY, FIXED_ONE};
use crate::engine::traffic::HaloPlane;
use crate::engine::{Kernel, Motion, Pressed, Pressing};
use crate::model::body::{CYCLE, Run, Side};
use crate::parallel;

impl CpuEngine {
    pub(super) fn press_round(&mut self, round: &Pressing) -> Pressed {
        self.take_load(round);
        let first = u64::from(self.invasion.sweeps) + 1;
        let kernels = self.problem.step_kernels();
        // Inside the pool, the thread that hands out the bands also works on one.
        rayon::scope(|_| {
            if round.pressures.len() == 1 {
                return dispatch::run(self, 2 * round.sweeps as usize, |i| (kernels[i % 2], first + i as u64 / 2));
            }
            for sweep in first..first + u64::from(round.sweeps) {
                let passes = &[(Kernel::GiveWay, sweep - 1), (Kernel::Press, sweep)][usize::from(sweep == first)..];
                dispatch::run(self, passes.len(), |i| passes[i]);
                self.hold_volumes();
            }
            dispatch::run(self, 1, |_| (Kernel::GiveWay, first + u64::from(round.sweeps) - 1));
        });
        self.invasion.sweeps += round.sweeps;
        let levels = self.partition.team.all_gather(std::mem::take(self.invasion.motion.get_mut()));
        Pressed {
            motion: Motion::of_level(levels.into_iter().fold(0, u32::max)),
            surpluses: self.invasion.surpluses.clone(),
        }
    }

    /// Wakes what the change concerns.
    fn take_load(&mut self, &Pressing { inertia, least_change, pressures, .. }: &Pressing) {
        let state = &mut self.invasion;
        let old = std::mem::replace(&mut state.load, Load { inertia, least_change, pressures: pressures.to_vec() });
        state.sums.resize_with(pressures.len(), Default::default);
        state.surpluses = vec![0.0; pressures.len()];
        let differs: Vec<_> = pressures.iter().enumerate().map(|(i, new)| old.pressures.get(i) != Some(new)).collect();
        match &mut self.store {
            _ if least_change != old.least_change || old.pressures.len() == 1 && pressures.len() > 1 => {
                state.wake_all()
            }
            _ if !differs.contains(&true) => {}
            Store::List(list) if !differs[0] => {
                let lanes = level::lanes(self.level);
                let concerns =
                    |word: &u32| [Side::Invader, Side::Defender].iter().any(|side| differs[side.body(*word) as usize]);
                parallel::rows(list.words_mut(BODY), lanes, |vector, words| {
                    if Side::has_any_body(words) && words.iter().any(concerns) {
                        state.wakefulness.awake.extend(vector, state.sweeps + CYCLE);
                    }
                });
            }
            _ => state.wake_all(),
        }
    }

    fn hold_volumes(&mut self) {
        let state = &mut self.invasion;
        let sums = self.partition.team.all_sum(state.sums.as_flattened_mut().iter_mut().map(WideSum::take).collect());
        for (body, sums) in sums.as_chunks::<2>().0.iter().enumerate().skip(1) {
            // Few bodies move at a time, and converting so long a number is slow.
            let sums = if *sums == [0; 2] { [0.0; 2] } else { sums.map(|sum| sum as f32 / FIXED_ONE) };
            state.surpluses[body] = hold(&self.constants, state.load.pressures[body], sums);
        }
    }

    /// `None` for the box.
    pub(super) fn runs_in_list(&mut self, side: Side) -> Option<Vec<Vec<Run>>> {
        let Store::List(list) = &mut self.store else { return None };
        let planes = list.planes_mut(BODY, self.own.clone());
        Some(parallel::map(planes, |(plane, words)| {
            side.runs(self.grid.size[0], plane.stretches().map(|(first, places)| (first, &words[places])))
        }))
    }

    /// Does nothing in the box, and says so.
    pub(super) fn paint_in_list(&mut self, side: Side, planes: &[Vec<Run>]) -> bool {
        let Store::List(list) = &mut self.store else { return false };
        let starts: Vec<_> = self.own.clone().map(|z| list.places(z).start).collect();
        let planes = list.planes_mut(BODY, self.own.clone()).zip(planes).zip(starts);
        let painted = parallel::map(planes, |(((plane, words), runs), start)| {
            let paint = |run: &Run| {
                let (first, length) = (plane.listed_before(run.start as usize), (run.end - run.start) as usize);
                words[first..][..length].iter_mut().for_each(|word| *word = side.with_body(*word, run.body));
                start + first..start + first + length
            };
            runs.iter().map(paint).collect::<Vec<_>>()
        })
        .concat();
        let (state, lanes) = (&self.invasion, level::lanes(self.level));
        for vector in painted.into_iter().flat_map(|places| places.start / lanes..places.end.div_ceil(lanes)) {
            state.wakefulness.wake_around(&self.grid, &self.store, vector, state.sweeps + CYCLE);
        }
        // SAFETY: `&mut self` keeps every other thread away.
        #[allow(unsafe_code)]
        unsafe {
            self.exchange(&[HaloPlane::both_ways(BODY)], false)
        };
        true
    }
}
