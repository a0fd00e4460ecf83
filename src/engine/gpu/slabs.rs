//! Slabs: layers of the grid with their buffers, in which each plane is whole or a list.

use std::ops::Range;

use bytemuck::cast_slice;

use super::Context;
use super::plan::{LIST_BLOCK, Plan, components_before, components_in, plane_pitch, words_of_plane};
use crate::engine::pore_list::{ListedPlane, absent_word};
use crate::engine::storage::{Buffer, COMPONENTS, Component, Field, NODE};
use crate::engine::{Problem, Workgroup};
use crate::model::Grid;
use crate::model::cell::Kind;
use crate::{Result, parallel};

pub(super) struct Slab {
    pub planes: Range<usize>,
    pub walls: wgpu::Buffer,
    pub fields: wgpu::Buffer,
    pub populations: wgpu::Buffer,
    pub directory: wgpu::Buffer,
    /// For each plane that is held, halos too. Empty unless the cells are listed.
    listed: Vec<ListedPlane>,
    /// Where each of those planes starts in a component, and where the last ends.
    starts: Vec<usize>,
    /// Where each component lies in its buffer, if it is stored.
    places: Vec<Option<usize>>,
    halo: usize,
    stride: usize,
}

impl Slab {
    /// In a list, `listed` has the plane below, the own planes and the plane above.
    pub(super) fn new(
        context: &Context,
        problem: &Problem,
        plan: &Plan,
        planes: Range<usize>,
        listed: &[ListedPlane],
    ) -> Result<Self> {
        let allocate = |buffer| context.storage(4 * (components_in(problem, buffer) * plan.stride) as u64);
        let place = |component: Component| {
            let field = Field::of(component);
            field.usage(problem).map(|_| components_before(problem, field.buffer, component))
        };
        let held = planes.len() + 2 * plan.halo;
        let listed: Vec<_> = listed.iter().skip(1 - plan.halo).take(held).cloned().collect();
        let mut starts = vec![if problem.is_listed() { LIST_BLOCK } else { 0 }];
        for z in 0..held {
            starts.push(
                starts[z] + words_of_plane(problem, listed.get(z).map_or(problem.grid.plane(), |plane| plane.count)),
            );
        }
        let slab = Self {
            planes,
            walls: allocate(Buffer::Walls),
            fields: allocate(Buffer::Fields),
            populations: allocate(Buffer::Populations),
            directory: context.storage((listed.len() * plane_pitch(problem) / 2) as u64),
            listed,
            starts,
            places: (0..COMPONENTS).map(place).collect(),
            halo: plan.halo,
            stride: plan.stride,
        };
        context.check()?;
        if problem.is_listed() {
            slab.write_directory(context, plane_pitch(problem));
            context.confirm(None)?;
        }
        Ok(slab)
    }

    /// The way from the box to the list, and in [`NODE`] the way back.
    fn write_directory(&self, context: &Context, pitch: usize) {
        let (mut directory, mut nodes) = (Vec::new(), Vec::new());
        for (z, (plane, &start)) in self.listed.iter().zip(&self.starts).enumerate() {
            let octets = (0..pitch).step_by(8).map(|cell| plane.octet(cell));
            directory.extend(octets.map(|(before, bits)| ((start + before) as u32) << 8 | u32::from(bits)));
            nodes.resize(start, 0);
            nodes.extend(plane.cells().map(|cell| (z * pitch + cell) as u32));
        }
        context.queue.write_buffer(&self.directory, 0, cast_slice(&directory));
        let (buffer, word) = self.component(NODE);
        context.queue.write_buffer(buffer, 4 * word as u64, cast_slice(&nodes));
    }

    /// A component's buffer and its first word.
    fn component(&self, component: Component) -> (&wgpu::Buffer, usize) {
        let buffer = match Field::of(component).buffer {
            Buffer::Walls => &self.walls,
            Buffer::Fields => &self.fields,
            Buffer::Populations => &self.populations,
        };
        (buffer, self.places[component].expect("only fields that the problem stores are asked for") * self.stride)
    }

    /// The places of some planes in any component. Plane −1 is the lower halo.
    pub(super) fn words(&self, planes: Range<isize>) -> Range<usize> {
        let [start, end] = [planes.start, planes.end].map(|plane| self.starts[self.halo.wrapping_add_signed(plane)]);
        start..end
    }

    /// A component's buffer, and the words of some planes in it.
    pub(super) fn locate(&self, component: Component, planes: Range<isize>) -> (&wgpu::Buffer, Range<usize>) {
        let ((buffer, first), words) = (self.component(component), self.words(planes));
        (buffer, first + words.start..first + words.end)
    }

    pub(super) fn own_planes(&self) -> Range<isize> {
        0..self.planes.len() as isize
    }

    /// Queues words that are already in the slab's order.
    pub(super) fn put(&self, context: &Context, component: Component, plane: isize, bytes: &[u8]) {
        let (buffer, words) = self.locate(component, plane..plane);
        context.queue.write_buffer(buffer, 4 * words.start as u64, bytes);
    }

    /// Queues a word for each cell of some planes.
    pub(super) fn write(&self, context: &Context, component: Component, planes: Range<isize>, words: &[u32]) {
        if self.listed.is_empty() {
            return self.put(context, component, planes.start, cast_slice(words));
        }
        let pack = |(words, z): (&[u32], isize)| {
            let mut listed = vec![0; self.words(z..z + 1).len()];
            self.listed[self.halo.wrapping_add_signed(z)].pack(component, words, &mut listed);
            listed
        };
        let packed: Vec<_> = parallel::map(words.chunks(words.len() / planes.len()).zip(planes.clone()), pack);
        self.put(context, component, planes.start, cast_slice(&packed.concat()));
        let (buffer, word) = self.component(component);
        context.queue.write_buffer(buffer, 4 * word as u64, cast_slice(&[absent_word(component); LIST_BLOCK]));
    }

    /// In a list, each own plane with the words that it takes.
    pub(super) fn listed_planes(&self) -> impl Iterator<Item = (ListedPlane, usize)> {
        let lengths = self.own_planes().map(|z| self.words(z..z + 1).len());
        self.listed.iter().skip(self.halo).cloned().zip(lengths)
    }

    /// Copies the plane that touches a neighbour into that neighbour's halo.
    pub(super) fn copy_to_halo(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        component: Component,
        with: &Self,
        upwards: bool,
    ) {
        let (from, to) = if upwards { (self.own_planes().end - 1, -1) } else { (0, with.own_planes().end) };
        let ((source, from), (destination, to)) =
            (self.locate(component, from..from + 1), with.locate(component, to..to + 1));
        encoder.copy_buffer_to_buffer(
            source,
            4 * from.start as u64,
            destination,
            4 * to.start as u64,
            4 * from.len() as u64,
        );
    }

    /// The blocks with work in some of its planes, whose words start at `cells`: those of the bulk, and those at a wall.
    pub(super) fn blocks(&self, grid: &Grid, cells: &[u32], planes: &[usize], shape: Workgroup) -> [Vec<u32>; 2] {
        if self.listed.is_empty() {
            return blocks_of_box(grid, cells, planes, shape);
        }
        let places = planes.iter().flat_map(|&z| self.words(z as isize..z as isize + 1).step_by(LIST_BLOCK));
        [Vec::new(), places.map(|place| (place / LIST_BLOCK) as u32).collect()]
    }
}

fn blocks_of_box(grid: &Grid, cells: &[u32], planes: &[usize], shape: Workgroup) -> [Vec<u32>; 2] {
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
    let of_plane =
        |z: &usize| Vec::from_iter((z * in_plane..(z + 1) * in_plane).map(|block| (block as u32, kind(block))));
    let kinds = parallel::map(planes, of_plane).concat();
    let of_kind = |wanted: Kind| kinds.iter().filter_map(move |&(block, kind)| (kind == wanted).then_some(block));
    [of_kind(Kind::Bulk).collect(), of_kind(Kind::Wall).collect()]
}
