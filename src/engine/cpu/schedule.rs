//! The order in which rows are visited, so that several passes share one trip through memory.
//!
//! A pass may visit a row once the pass before has visited all rows around it. Within a band of
//! planes the passes follow each other one plane apart, each covering one plane less at both ends.
//! The wedges that this leaves between the bands are filled afterwards. Bands do not touch each
//! other, nor do wedges, so threads meet only twice in a block of passes. Where the grid is shared, the
//! wedge at the two ends reaches into the neighbours, and is filled one pass at a time with an exchange between.

use std::ops::Range;

use crate::model::Grid;
use crate::parallel;

/// Passes in a block. More would save trips to memory, but push the planes in flight out of the cache.
const DEPTH: usize = 6;
/// Cells of one plane in a strip.
const STRIP_CELLS: usize = 8192;
/// Below this many cells a thread costs more than it gains.
const CELLS_PER_THREAD: usize = 4096;

pub(super) struct Schedule {
    /// The first plane of each band, and the end of the last.
    cuts: Vec<usize>,
    /// The first row of each strip. Strips keep the planes in flight small enough for the cache.
    strips: Vec<usize>,
    rows: usize,
    /// The most passes in a block.
    pub depth: usize,
}

impl Schedule {
    /// `work` is the cost of each plane, in cells. `lower` may lower the depth that the bands allow.
    pub(super) fn new(grid: &Grid, work: &[usize], threads: usize, lower: impl FnOnce(usize) -> usize) -> Self {
        let ([width, rows, _], planes) = (grid.size, work.len());
        let total: usize = work.iter().sum();
        let bands = threads.min(total / CELLS_PER_THREAD).min(planes / 4).max(1);
        // Narrower bands would let wedges touch; the third part leaves room to balance the work.
        let depth = lower(DEPTH.min(planes / bands / if bands == 1 { 2 } else { 3 }).max(1));
        let mut cuts = vec![0];
        let mut done = 0;
        for (plane, cost) in work.iter().enumerate() {
            let (band, start) = (cuts.len(), cuts[cuts.len() - 1]);
            let due = done >= total * band / bands || planes - plane == (bands - band) * 2 * depth;
            if band < bands && due && plane - start >= 2 * depth {
                cuts.push(plane);
            }
            done += cost;
        }
        cuts.push(planes);
        let strip = (STRIP_CELLS / width).max(2 * depth);
        let count = (rows / strip).max(1);
        Self { cuts, strips: (0..count).map(|i| i * rows / count).collect(), rows, depth }
    }

    /// Calls `visit(pass, z, rows)` for every row and each of at most `depth` passes. Calls that
    /// overlap in time are always at least two planes apart. `exchange(pass)` is called when the first
    /// and the last plane have had exactly that pass, and nothing else works on them.
    pub(super) fn run(
        &self,
        passes: usize,
        visit: &(impl Fn(usize, usize, Range<usize>) + Sync),
        exchange: Option<&(dyn Fn(usize) + Sync)>,
    ) {
        assert!(passes <= self.depth);
        let bands = self.cuts.len() - 1;
        let planes = self.cuts[bands];
        let band = |i: usize| self.sweep(passes, |pass| self.cuts[i] + pass..self.cuts[i + 1] - pass - 1, visit);
        let wedge = |i: usize| {
            let seam = self.cuts[i] + planes;
            let span = |pass: usize| seam - pass - 1..seam + pass;
            let Some(exchange) = exchange.filter(|_| i == 0) else { return self.sweep(passes, span, visit) };
            for pass in 0..passes {
                self.sweep(1, |_| span(pass), &|_, z, rows| visit(pass, z, rows));
                exchange(pass);
            }
        };
        if bands == 1 {
            band(0);
            wedge(0);
        } else {
            parallel::times(bands, &band);
            parallel::times(bands, &wedge);
        }
    }

    fn sweep(&self, passes: usize, span: impl Fn(usize) -> Range<usize>, visit: &impl Fn(usize, usize, Range<usize>)) {
        let planes = self.cuts[self.cuts.len() - 1];
        let fronts = span(0).start..span(0).end.max(span(passes - 1).end + passes - 1);
        super::level::flush_denormals(|| {
            for strip in 0..self.strips.len() {
                for front in fronts.clone() {
                    for pass in 0..passes.min(front + 1) {
                        let z = front - pass;
                        if !span(pass).contains(&z) {
                            continue;
                        }
                        let z = if z >= planes { z - planes } else { z };
                        let rows = self.strip_rows(strip, pass);
                        visit(pass, z, rows.start..rows.end.min(self.rows));
                        if rows.end > self.rows {
                            visit(pass, z, 0..rows.end - self.rows);
                        }
                    }
                }
            }
        });
    }

    /// Strips lean back one row a pass. The last takes over what the first gave up, past the seam.
    fn strip_rows(&self, strip: usize, pass: usize) -> Range<usize> {
        if self.strips.len() == 1 {
            return 0..self.rows;
        }
        let start = if strip == 0 { pass } else { self.strips[strip] - pass };
        start..self.strips.get(strip + 1).map_or(self.rows + pass, |next| next - pass)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;

    use super::*;

    #[test]
    fn every_row_is_visited_once_after_its_neighbours() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let grid = Grid::periodic(&[random.usize(200..2000), random.usize(1..60), random.usize(2..70)]);
            let [_, rows, planes] = grid.size;
            let work: Vec<_> = (0..planes).map(|z| if z < planes / 3 { 0 } else { random.usize(0..50_000) }).collect();
            let schedule = Schedule::new(&grid, &work, random.usize(1..9), |depth| depth);
            assert!(schedule.cuts.windows(2).all(|cut| cut[1] - cut[0] >= 2 * schedule.depth));
            let passes = random.usize(1..=schedule.depth);
            let done = Mutex::new(vec![0; rows * planes]);
            let visit = |pass: usize, z: usize, ys: Range<usize>| {
                let mut done = done.lock().unwrap();
                for y in ys {
                    assert_eq!(done[z * rows + y], pass);
                    for step in 0..9 {
                        let [_, y, z] = grid.neighbour([0, y, z], [0, step % 3 - 1, step / 3 - 1]);
                        assert!((pass..=pass + 1).contains(&done[z * rows + y]));
                    }
                    done[z * rows + y] += 1;
                }
            };
            let exchange = |pass: usize| {
                let done = done.lock().unwrap();
                assert!(done[..rows].iter().chain(&done[rows * (planes - 1)..]).all(|&count| count == pass + 1));
            };
            schedule.run(passes, &visit, random.bool().then_some(&exchange));
            assert!(done.into_inner().unwrap().iter().all(|&count| count == passes));
        }
    }
}
