//! The state of the CPU engine, which its passes share.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::AtomicU32;

use fearless_simd::Level;

use super::activity::DescentState;
use super::invasion_state::InvasionState;
use super::schedule::Schedule;
use super::store::Store;
use super::wide_sum::WideSum;
use crate::engine::constants::Constants;
use crate::engine::{Problem, Quantity};
use crate::model::Grid;
use crate::team::Partition;

pub(crate) struct CpuEngine {
    pub(super) problem: Problem,
    pub(super) partition: Partition,
    /// What the memory holds: the partition and its halos.
    pub(super) grid: Grid,
    /// The partition's planes in `grid`.
    pub(super) own: Range<usize>,
    pub(super) constants: Constants,

    pub(super) level: Level,
    pub(super) store: Store,
    pub(super) schedule: Schedule,
    /// The earliest step and node that were out of range.
    pub(super) divergence: Mutex<Option<(u64, [usize; 3])>>,
    pub(super) observed: Quantity,
    pub(super) mass: WideSum,
    pub(super) speed_squared: AtomicU32,
    /// One set of sums for each plane, so that threads do not share them.
    pub(super) outflow: Vec<[[WideSum; 2]; 6]>,
    pub(super) descent: DescentState,
    pub(super) invasion: InvasionState,
    /// Whether the first and the last plane are free of walls, so that populations need no merging there.
    pub(super) bulk_rims: [bool; 2],
    /// Where populations that come back from a neighbour wait to be merged.
    pub(super) spare_planes: Mutex<Vec<Vec<u32>>>,
}

impl CpuEngine {
    /// The number in the whole grid of one of the partition's planes.
    #[inline(always)]
    pub(super) fn whole_z(&self, z: usize) -> usize {
        z - self.own.start + self.partition.planes().start
    }

    #[cold]
    pub(super) fn note_divergence(&self, step: u64, node: [usize; 3]) {
        if let Ok(mut first) = self.divergence.lock() {
            *first = Some(first.map_or((step, node), |earlier| earlier.min((step, node))));
        }
    }
}
