//! Which planes along the last axis each member works on.

use std::ops::Range;
use std::sync::Arc;

use super::collective::{Message, Team, concatenate};
use crate::model::Grid;
use crate::{Error, Result};

#[derive(Clone)]
pub(crate) struct Partition {
    pub team: Team,
    /// The first plane of each member, and the end of the last.
    cuts: Arc<[usize]>,
    is_periodic: bool,
}

impl Partition {
    /// The CPU engine needs a plane for each end of a partition.
    const LEAST_PLANES: usize = 2;

    pub(crate) fn new(team: &Team, grid: &Grid, cuts: &[usize]) -> Self {
        Self { team: team.clone(), cuts: cuts.into(), is_periodic: grid.is_periodic(2) }
    }

    /// As many planes for each member.
    pub(crate) fn even(team: &Team, grid: &Grid) -> Result<Self> {
        Self::ensure_planes(grid, team.size)?;
        Ok(Self::new(team, grid, &Self::even_cuts(grid.size[2], team.size)))
    }

    pub(crate) fn ensure_planes(grid: &Grid, parts: usize) -> Result<()> {
        match (grid.size[2], grid.size[2] / Self::LEAST_PLANES) {
            (planes, most) if parts > most.max(1) => Err(Error::Input(format!(
                "size: the {planes} layers along the last axis are too few for {parts} ranks or devices; use at most {most}"
            ))),
            _ => Ok(()),
        }
    }

    pub(crate) fn even_cuts(planes: usize, parts: usize) -> Vec<usize> {
        (0..=parts).map(|part| part * planes / parts).collect()
    }

    pub(crate) fn whole(grid: &Grid) -> Self {
        Self::new(&Team::alone(), grid, &[0, grid.size[2]])
    }

    /// Cuts that give each of so many parts about the same work, from the work in each plane.
    pub(crate) fn cuts(work: &[f64], parts: usize) -> Vec<usize> {
        let total: f64 = work.iter().sum();
        let (mut cuts, mut plane, mut done) = (vec![0], 0, 0.0);
        for part in 1..parts {
            let (least, most) = (plane + Self::LEAST_PLANES, work.len() - (parts - part) * Self::LEAST_PLANES);
            while plane < least || plane < most && done + 0.5 * work[plane] < total * part as f64 / parts as f64 {
                done += work[plane];
                plane += 1;
            }
            cuts.push(plane);
        }
        cuts.push(work.len());
        cuts
    }

    pub(crate) fn planes(&self) -> Range<usize> {
        self.planes_of(self.team.rank)
    }

    pub(super) fn planes_of(&self, rank: usize) -> Range<usize> {
        self.cuts[rank]..self.cuts[rank + 1]
    }

    pub(super) fn owner(&self, plane: usize) -> usize {
        self.cuts.partition_point(|&cut| cut <= plane) - 1
    }

    /// The members below and above. One who works alone has none.
    pub(crate) fn neighbours(&self) -> [Option<usize>; 2] {
        let Team { rank, size, .. } = self.team;
        let wraps = self.is_periodic && size > 1;
        [
            (rank > 0 || wraps).then_some((rank + size - 1) % size),
            (rank + 1 < size || wraps).then_some((rank + 1) % size),
        ]
    }

    /// Sends messages to the neighbours, side 0 being below, and fills buffers with theirs. A side
    /// that has no neighbour is left out.
    pub(crate) fn exchange(&self, outgoing: [Vec<&[u8]>; 2], incoming: [Vec<&mut [u8]>; 2]) {
        fn addressed<T>((rank, items): (Option<usize>, Vec<T>)) -> impl Iterator<Item = (usize, T)> {
            items.into_iter().filter_map(move |item| Some((rank?, item)))
        }
        let outgoing: Vec<_> = self.neighbours().into_iter().zip(outgoing).flat_map(addressed).collect();
        // With one neighbour on both sides, what it sent down comes first, and arrives from above.
        self.team.swap(&outgoing, self.neighbours().into_iter().zip(incoming).rev().flat_map(addressed).collect());
    }

    /// The sides that have a neighbour.
    pub(crate) fn shared_sides(&self) -> impl Iterator<Item = usize> {
        (0..2).filter(|&side| self.neighbours()[side].is_some())
    }

    /// Exchanges one message on each side for one as long, and returns those with their sides.
    pub(crate) fn exchange_evenly(&self, outgoing: [&[u8]; 2]) -> impl Iterator<Item = (usize, Vec<u8>)> {
        let mut received = outgoing.map(|bytes| vec![0; bytes.len()]);
        self.exchange(outgoing.map(|bytes| vec![bytes]), received.each_mut().map(|buffer| vec![&mut buffer[..]]));
        self.shared_sides().map(move |side| (side, std::mem::take(&mut received[side])))
    }

    /// The items of all members, in their order, that lie within `reach` planes of this partition.
    pub(crate) fn spread<T: Message + Clone>(
        &self,
        items: Vec<T>,
        reach: usize,
        plane: impl Fn(&T) -> usize,
    ) -> Vec<T> {
        if self.team.size == 1 {
            return items;
        }
        let total = self.cuts[self.team.size];
        let mut lists = vec![Vec::new(); self.team.size];
        let mut takers: Vec<Option<Vec<usize>>> = vec![None; total];
        for item in items {
            let plane = plane(&item);
            let is_near = |&rank: &usize| {
                let Range { start, end } = self.planes_of(rank);
                let images = [plane + total, plane, plane + 2 * total];
                let mut images = images.into_iter().take(if self.is_periodic { 3 } else { 1 });
                images.any(|image| image + reach >= start + total && image < end + total + reach)
            };
            for &rank in takers[plane].get_or_insert_with(|| (0..self.team.size).filter(is_near).collect()).iter() {
                lists[rank].push(item.clone());
            }
        }
        concatenate(self.team.all_to_all(lists))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cuts_even_out_the_work_and_leave_no_partition_too_thin() {
        let mut random = fastrand::Rng::with_seed(8);
        for _ in 0..300 {
            let parts = random.usize(1..9);
            let (planes, idle) = (random.usize(2 * parts..80), random.usize(..60));
            let work: Vec<f64> = (0..planes).map(|z| if z < idle { 0.0 } else { 0.5 + random.f64() }).collect();
            let (cuts, even) = (Partition::cuts(&work, parts), work.iter().sum::<f64>() / parts as f64);
            assert_eq!((cuts.len(), cuts[0], cuts[parts]), (parts + 1, 0, planes));
            for cut in cuts.windows(2) {
                assert!(cut[1] - cut[0] >= 2 && work[cut[0]..cut[1]].iter().sum::<f64>() <= even + 3.0, "{cuts:?}");
            }
        }
    }
}
