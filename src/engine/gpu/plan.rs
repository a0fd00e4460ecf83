//! How a partition is cut into slabs, each thin enough for its buffers to be bound.

use std::ops::Range;

use crate::engine::Problem;
use crate::engine::storage::{Buffer, Component};

/// The threads of a workgroup in a list. Each plane is padded to whole groups, and one that is all solid comes first.
pub(super) const LIST_BLOCK: usize = 64;
/// The directory has 24 bits for a place in a list.
const LONGEST_LIST: usize = 1 << 24;

/// How a partition is cut. All slabs share one stride, so that they share their pipelines.
#[derive(Clone, Debug)]
pub(super) struct Plan {
    pub planes: Vec<Range<usize>>,
    /// Planes on each side of a slab that repeat its neighbours: none if one slab holds the whole grid.
    pub halo: usize,
    /// Words from one component to the next.
    pub stride: usize,
}

/// Keeps components of a power-of-two size from falling on the same memory channel.
const STAGGER: usize = 33 * 64;

/// How many components a buffer holds before this one. The fields that a problem stores lie side by side.
pub(super) fn components_before(problem: &Problem, buffer: Buffer, end: Component) -> usize {
    let earlier = problem.stored().filter(|(field, _)| field.buffer == buffer && field.first < end);
    earlier.map(|(field, _)| field.width(&problem.grid).min(end - field.first)).sum()
}

pub(super) fn components_in(problem: &Problem, buffer: Buffer) -> usize {
    components_before(problem, buffer, Component::MAX)
}

/// The components in the largest of a slab's buffers.
fn widest(problem: &Problem) -> usize {
    let buffers = [Buffer::Walls, Buffer::Fields, Buffer::Populations];
    buffers.map(|buffer| components_in(problem, buffer)).into_iter().fold(0, usize::max)
}

/// The bytes of a binding that just holds a slab of so many planes, with its halo.
pub(crate) fn binding_for(problem: &Problem, planes: usize) -> u64 {
    (4 * widest(problem) * ((planes + 2) * problem.grid.plane() + STAGGER + 64)) as u64
}

/// Cells of the box from one plane to the next. A list's directory starts each plane afresh.
pub(super) fn plane_pitch(problem: &Problem) -> usize {
    problem.grid.plane().next_multiple_of(if problem.is_listed() { 8 } else { 1 })
}

/// The words that a plane of so many stored cells takes in a component.
pub(super) fn words_of_plane(problem: &Problem, cells: usize) -> usize {
    cells.next_multiple_of(if problem.is_listed() { LIST_BLOCK } else { 1 })
}

impl Plan {
    /// `cells` counts those stored in the plane below the partition, in its own planes and in the plane above.
    /// `None` if even one plane with its halo is too large.
    pub(super) fn new(problem: &Problem, partition: Range<usize>, cells: &[usize], binding_limit: u64) -> Option<Self> {
        let mut room = (binding_limit as usize / (4 * widest(problem))).checked_sub(STAGGER + 64)?;
        let (mut reserved, mut most_planes) = (0, usize::MAX);
        if problem.is_listed() {
            (room, reserved) = (room.min(LONGEST_LIST), LIST_BLOCK);
            most_planes = 2 * binding_limit as usize / plane_pitch(problem);
        }
        let mut ends = vec![reserved];
        cells.iter().for_each(|&cells| ends.push(ends[ends.len() - 1] + words_of_plane(problem, cells)));
        let total = partition.len();
        let words =
            |planes: &Range<usize>, halo: usize| reserved + ends[planes.end + 1 + halo] - ends[planes.start + 1 - halo];
        let within = |room: usize| {
            let (mut slabs, mut start) = (Vec::new(), 0);
            while start < total {
                let fits = |&end: &usize| words(&(start..end), 1) <= room && end - start + 2 <= most_planes;
                slabs.push(start..(start + 1..=total).take_while(fits).last()?);
                start = slabs[slabs.len() - 1].end;
            }
            Some(slabs)
        };
        let (slabs, halo) = if total == problem.grid.size[2] && total <= most_planes && words(&(0..total), 0) <= room {
            (std::iter::once(0..total).collect(), 0)
        } else {
            // All share a stride, so the largest is made as small as their number allows.
            let (count, mut too_small) = (within(room)?.len(), 0);
            while too_small + 1 < room {
                let middle = too_small.midpoint(room);
                *if within(middle).is_some_and(|slabs| slabs.len() <= count) { &mut room } else { &mut too_small } =
                    middle;
            }
            (within(room)?, 1)
        };
        Some(Self {
            stride: slabs.iter().map(|planes| words(planes, halo)).max()?.next_multiple_of(64) + STAGGER,
            planes: slabs
                .into_iter()
                .map(|planes| partition.start + planes.start..partition.start + planes.end)
                .collect(),
            halo,
        })
    }
}
