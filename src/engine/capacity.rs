//! Cutting the grid so that each device has as much work as the others, and no more than it can hold.

use super::processor::Processor;
use super::{Backend, Layout, Occupancy, Problem};
use crate::team::Partition;
use crate::{Error, Result};

/// Host memory for the geometry, the fields that are read back and their labels.
const HOST_BYTES_PER_CELL: u64 = 32;
/// About as many planes as a rank holds on the host beyond its own.
const HOST_MARGINS: usize = 24;
/// What any cell counts for beside its load. A solid one needs no work but as much memory, so the
/// later values are for when the earlier give some device too many planes.
const BASE_LOADS: [f64; 3] = [0.03, 0.3, 1.0];
/// Uneven cuts that spare the busiest device less than this share of its work are not worth it.
const LEAST_GAIN: f64 = 0.03;

/// Bytes on each device of this process, and on this machine's host.
struct Room {
    devices: Vec<u64>,
    host: u64,
}

impl Room {
    fn holds(&self, need: &Self) -> bool {
        need.host <= self.host && need.devices.iter().zip(&self.devices).all(|(need, free)| need <= free)
    }
}

fn has_own_memory(processor: &Processor) -> bool {
    matches!(processor, Processor::Gpu(context) if context.has_own_memory)
}

impl Backend {
    fn even_cuts(&self, planes: usize) -> Vec<usize> {
        Partition::even_cuts(planes, self.parts())
    }

    /// The quicker layout, or the other if only that fits.
    pub(crate) fn choose_layout(&self, problem: &Problem, occupancy: &Occupancy) -> Layout {
        let fits = |layout: Layout| {
            let problem = Problem { layout, ..*problem };
            self.fits(&problem, occupancy, &self.likely_cuts(&problem, occupancy))
        };
        match self.layout {
            _ if !problem.can_be_listed() => Layout::Box,
            Some(asked) => asked,
            None => occupancy.layouts().into_iter().find(|&layout| fits(layout)).unwrap_or(occupancy.layouts()[0]),
        }
    }

    fn fits(&self, problem: &Problem, occupancy: &Occupancy, cuts: &[usize]) -> bool {
        let fits_here = self.need(problem, occupancy, cuts).is_some_and(|need| self.room(&need).holds(&need));
        !self.team.any(!fits_here)
    }

    /// Cuts that even out the load of the planes as far as memory allows. A fluid cell is a load of
    /// one, and a cell at a wall, on either side, of two. In a list all cells are alike, in work and in memory.
    pub(crate) fn balanced_cuts(&self, problem: &Problem, loads: &[usize]) -> Vec<usize> {
        let even = self.even_cuts(loads.len());
        if problem.is_listed() {
            return Partition::cuts(&loads.iter().map(|&load| load as f64).collect::<Vec<_>>(), self.parts());
        }
        let work = |base: f64| -> Vec<f64> {
            loads.iter().map(|&load| load as f64 + base * problem.grid.plane() as f64).collect()
        };
        let real_work = work(BASE_LOADS[0]);
        let work_between = |ends: &[usize]| real_work[ends[0]..ends[1]].iter().sum();
        let busiest = |cuts: &[usize]| cuts.windows(2).map(work_between).fold(0.0, f64::max);
        let fits = |cuts: &[usize]| self.fits(problem, &Occupancy::default(), cuts);
        let mut candidates = BASE_LOADS.into_iter().map(|base| Partition::cuts(&work(base), self.parts()));
        candidates.find(|cuts| busiest(cuts) < (1.0 - LEAST_GAIN) * busiest(&even) && fits(cuts)).unwrap_or(even)
    }

    /// The cuts that the memory is reckoned for.
    fn likely_cuts(&self, problem: &Problem, occupancy: &Occupancy) -> Vec<usize> {
        let (grid, planes) = (&problem.grid, problem.grid.size[2]);
        let listed = occupancy.listed(grid, 0..if problem.is_listed() { planes } else { 0 });
        if listed.iter().any(|&cells| cells > 0) && planes >= 2 * self.parts() {
            self.balanced_cuts(problem, &listed)
        } else {
            self.even_cuts(planes)
        }
    }

    /// What all devices together store.
    pub(crate) fn device_bytes(&self, problem: &Problem, occupancy: &Occupancy) -> Option<u64> {
        let (cuts, processors) = (self.likely_cuts(problem, occupancy), self.processors.iter().cycle());
        let of_part =
            |(cut, processor): (&[usize], &Processor)| processor.bytes_needed(problem, occupancy, cut[0]..cut[1]);
        cuts.windows(2).zip(processors).map(of_part).sum()
    }

    /// `None` if a device cannot bind the planes.
    fn need(&self, problem: &Problem, occupancy: &Occupancy, cuts: &[usize]) -> Option<Room> {
        let mut need = Room { devices: Vec::new(), host: 0 };
        for &rank in self.team.local_ranks.iter() {
            for (i, processor) in self.processors.iter().enumerate() {
                let own = cuts[rank + i]..cuts[rank + i + 1];
                let (planes, bytes) = (own.len(), processor.bytes_needed(problem, occupancy, own)?);
                let held = problem.grid.size[2].min(planes + if self.team.size > 1 { HOST_MARGINS } else { 0 });
                need.host += HOST_BYTES_PER_CELL * (held * problem.grid.plane()) as u64;
                need.host += if has_own_memory(processor) { 0 } else { bytes };
                need.devices.extend((rank == self.team.rank).then_some(bytes));
            }
        }
        Some(need)
    }

    /// What is free, as far as it is needed.
    fn room(&self, need: &Room) -> Room {
        let host = crate::host::available_memory();
        let free = |(processor, &wanted): (&Processor, &u64)| match processor {
            Processor::Gpu(context) if context.has_own_memory => context.grantable(wanted),
            _ => host,
        };
        Room { devices: self.processors.iter().zip(&need.devices).map(free).collect(), host }
    }

    /// Fails, naming the largest grid of the same proportions that would fit, if this one does not.
    pub(crate) fn ensure_fits(&self, problem: &Problem, occupancy: &Occupancy) -> Result<()> {
        let (grid, parts) = (problem.grid, self.parts());
        Partition::ensure_planes(&grid, parts)?;
        let need_of = |grid| {
            let problem = Problem { grid, ..*problem };
            self.need(&problem, occupancy, &self.likely_cuts(&problem, occupancy))
        };
        let need = need_of(grid);
        let room = self.room(need.as_ref().unwrap_or(&Room { devices: vec![u64::MAX; parts], host: 0 }));
        // No rank takes memory before all have looked.
        self.team.barrier();
        if need.as_ref().is_some_and(|need| room.holds(need)) {
            return Ok(());
        }
        let gib = |bytes: u64| bytes as f64 / f64::from(1 << 30);
        let cause = need.map_or("its layers are larger than the adapter can bind".to_owned(), |need| {
            let (place, need, free) = match need.devices.iter().zip(&room.devices).find(|(need, free)| need > free) {
                Some((&bytes, &free)) if need.host <= room.host => ("a GPU", bytes, free),
                _ => ("this machine", need.host, room.host),
            };
            format!("it needs {:.1} GiB on {place}, and {:.1} GiB are free", gib(need), gib(free))
        });
        let longest = grid.size.into_iter().max().unwrap_or(1);
        let scaled = |length: usize| grid.resized(grid.size.map(|n| (n * length / longest).max(n.min(2))));
        let fits = |&smaller: &_| need_of(smaller).is_some_and(|need| room.holds(&need));
        let largest = (2..longest).rev().map(scaled).find(fits);
        let advice = largest.map_or("No grid fits".to_owned(), |grid| {
            format!("The largest size of these proportions that fits is {:?}", grid.extents())
        });
        Err(Error::Input(format!(
            "size: a grid of {:?} does not fit on {}: {cause}. {advice}; a larger one needs more devices or machines",
            grid.extents(),
            self.name
        )))
    }
}
