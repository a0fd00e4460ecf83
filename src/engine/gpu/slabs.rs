//! Slabs: layers of the grid, each thin enough for its buffers to be bound.

use std::ops::Range;

use rayon::prelude::*;

use super::Context;
use crate::engine::storage::{Buffer, COMPONENTS, Component, Field};
use crate::engine::{Problem, Workgroup};
use crate::model::Grid;
use crate::model::cell::Kind;

/// How a share is cut. All slabs share one stride, so that they share their pipelines.
#[derive(Clone, Debug)]
pub(super) struct Layout {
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

impl Layout {
    /// `None` if even one plane with its halo is too large.
    pub(super) fn new(problem: &Problem, share: Range<usize>, binding_limit: u64) -> Option<Self> {
        let grid = &problem.grid;
        let room = (binding_limit as usize / (4 * widest(problem))).checked_sub(STAGGER + 64)? / grid.plane();
        let total = share.len();
        let (count, halo) = if total == grid.size[2] && total <= room {
            (1, 0)
        } else {
            (total.div_ceil(room.checked_sub(2).filter(|&n| n > 0)?), 1)
        };
        Some(Self {
            planes: (0..count)
                .map(|i| share.start + i * total / count..share.start + (i + 1) * total / count)
                .collect(),
            halo,
            stride: ((total.div_ceil(count) + 2 * halo) * grid.plane()).next_multiple_of(64) + STAGGER,
        })
    }
}

pub(super) struct Slab {
    pub planes: Range<usize>,
    pub walls: wgpu::Buffer,
    pub fields: wgpu::Buffer,
    pub populations: wgpu::Buffer,
    /// Where each component lies in its buffer, if it is stored.
    places: Vec<Option<usize>>,
    plane: usize,
    halo: usize,
    stride: usize,
}

impl Slab {
    pub(super) fn new(context: &Context, problem: &Problem, layout: &Layout, planes: Range<usize>) -> Self {
        let allocate = |buffer| context.storage(4 * (components_in(problem, buffer) * layout.stride) as u64);
        let place = |component: Component| {
            let field = Field::of(component);
            (field.usage)(problem).map(|_| components_before(problem, field.buffer, component))
        };
        Self {
            planes,
            walls: allocate(Buffer::Walls),
            fields: allocate(Buffer::Fields),
            populations: allocate(Buffer::Populations),
            places: (0..COMPONENTS).map(place).collect(),
            plane: problem.grid.plane(),
            halo: layout.halo,
            stride: layout.stride,
        }
    }

    /// A component's buffer and the word where a plane starts. Plane −1 is the lower halo.
    pub(super) fn locate(&self, component: Component, plane: isize) -> (&wgpu::Buffer, usize) {
        let buffer = match Field::of(component).buffer {
            Buffer::Walls => &self.walls,
            Buffer::Fields => &self.fields,
            Buffer::Populations => &self.populations,
        };
        let place = self.places[component].expect("only fields that the problem stores are asked for");
        (buffer, place * self.stride + self.halo.wrapping_add_signed(plane) * self.plane)
    }

    /// Copies the plane that touches a neighbour into that neighbour's halo.
    pub(super) fn share(&self, encoder: &mut wgpu::CommandEncoder, component: Component, with: &Self, upwards: bool) {
        let (from, to) = if upwards { (self.planes.len() as isize - 1, -1) } else { (0, with.planes.len() as isize) };
        let ((source, from), (destination, to)) = (self.locate(component, from), with.locate(component, to));
        encoder.copy_buffer_to_buffer(source, 4 * from as u64, destination, 4 * to as u64, 4 * self.plane as u64);
    }
}

/// The blocks with work in some planes of a slab whose words are `cells`: those of the bulk, and those at a wall.
pub(super) fn list_blocks(grid: &Grid, cells: &[u32], planes: &[usize], shape: Workgroup) -> [Vec<u32>; 2] {
    let across = [grid.size[0].div_ceil(shape[0]), grid.size[1].div_ceil(shape[1])];
    let in_plane = across[0] * across[1];
    let kind = |block: usize| {
        let at = [block % across[0], block % in_plane / across[0]];
        let [xs, ys] = [0, 1].map(|axis| at[axis] * shape[axis]..grid.size[axis].min((at[axis] + 1) * shape[axis]));
        let whole = [xs.len(), ys.len(), 1] == shape;
        let rows = ys.map(|y| block / in_plane * grid.plane() + y * grid.size[0]);
        match rows.map(|row| Kind::of(&cells[row + xs.start..row + xs.end])).reduce(Kind::join) {
            Some(Kind::Bulk) if whole => Kind::Bulk,
            Some(Kind::Inert) | None => Kind::Inert,
            Some(_) => Kind::Wall,
        }
    };
    let blocks = planes.par_iter().flat_map_iter(|z| z * in_plane..(z + 1) * in_plane);
    let kinds: Vec<_> = blocks.map(|block| (block as u32, kind(block))).collect();
    let of_kind = |wanted: Kind| kinds.iter().filter_map(move |&(block, kind)| (kind == wanted).then_some(block));
    [of_kind(Kind::Bulk).collect(), of_kind(Kind::Wall).collect()]
}
