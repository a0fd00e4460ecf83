//! Closes the solid cells through which φ would pass between pores that share no face.
//!
//! φ lives about a cell into a solid. Each such cell belongs to its nearest fluid node, and a link may carry φ only
//! if a short way through faces joins the nodes of its two ends.

use glam::IVec3;

use super::REACH;
use super::reach::MARGIN;
use crate::model::cell::CLOSED;
use crate::model::free_energy::open_fraction;
use crate::model::{Grid, lattice};
use crate::parallel;
use crate::team::Domain;

/// How far along each axis a solid cell looks for its fluid node.
const DEPTH: i32 = 3;
/// How far fluid may wander to get round a solid that is only a tip or a corner.
const DETOUR: i32 = 3;
/// No way leads further from the cell.
const SIGHT: i32 = 1 + DEPTH + DETOUR;
const _: () = assert!(SIGHT as usize <= MARGIN);
/// In place of the number of an offset, for a cell that has no fluid node.
const NONE: u16 = u16::MAX;

/// The grid as it is repeated and mirrored beyond its faces.
struct Unfolded<'a> {
    distance: &'a [f32],
    /// For each axis, what each coordinate from −[`SIGHT`] on adds to an index.
    strides: [Vec<usize>; 3],
    axes: &'static [usize],
}

impl<'a> Unfolded<'a> {
    fn new(grid: &Grid, distance: &'a [f32]) -> Self {
        let stride = |axis: usize, at: i32| {
            let point = Grid::position([0; 3]) + f64::from(at) * glam::DVec3::AXES[axis];
            let at = grid.node_at(grid.fold(point))[axis];
            [at, at * grid.size[0], grid.index([0, 0, if axis == 2 { at } else { 0 }])][axis]
        };
        let strides =
            [0, 1, 2].map(|axis| (-SIGHT..grid.size[axis] as i32 + SIGHT).map(|at| stride(axis, at)).collect());
        Self { distance, strides, axes: grid.axes() }
    }

    fn index(&self, node: [usize; 3], offset: IVec3) -> usize {
        (0..3).map(|axis| self.strides[axis][node[axis] + (offset[axis] + SIGHT) as usize]).sum()
    }

    fn is_fluid(&self, node: [usize; 3], offset: IVec3) -> bool {
        self.distance[self.index(node, offset)] > 0.0
    }

    /// Whether a short way through faces leads from one fluid node to another. Both are given as offsets from `node`.
    fn joins(&self, node: [usize; 3], from: IVec3, to: IVec3) -> bool {
        let mut at = from;
        while at != to {
            let nearer = IVec3::AXES.into_iter().map(|axis| at + axis * (to - at).signum());
            match nearer.into_iter().find(|&next| next != at && self.is_fluid(node, next)) {
                Some(next) => at = next,
                None => return self.joins_by_detour(node, from, to),
            }
        }
        true
    }

    fn joins_by_detour(&self, node: [usize; 3], from: IVec3, to: IVec3) -> bool {
        const SIDE: usize = 2 * SIGHT as usize + 1;
        let (mut seen, mut front) = ([[0_u16; SIDE]; SIDE], vec![from]);
        let mut is_new = |at: IVec3| {
            let [x, y, z] = (at + SIGHT).to_array().map(|at| at as usize);
            let before = seen[z][y];
            seen[z][y] |= 1 << x;
            seen[z][y] != before
        };
        let gap = |at: IVec3| (to - at).abs().element_sum();
        for steps_left in (0..gap(from) + 2 * DETOUR).rev() {
            let around =
                |at: IVec3| self.axes.iter().flat_map(move |&axis| [1, -1].map(|way| at + way * IVec3::AXES[axis]));
            let leads_on = |&next: &IVec3| gap(next) <= steps_left && is_new(next) && self.is_fluid(node, next);
            front = front.into_iter().flat_map(around).filter(leads_on).collect();
            if front.is_empty() || front.contains(&to) {
                break;
            }
        }
        !front.is_empty()
    }
}

/// All within the [`DEPTH`], the shortest first.
fn offsets(grid: &Grid) -> Vec<IVec3> {
    let span = |axis: usize| if grid.axes().contains(&axis) { -DEPTH..=DEPTH } else { 0..=0 };
    let plane = |z| span(1).flat_map(move |y| span(0).map(move |x| IVec3::new(x, y, z)));
    let mut offsets: Vec<_> = span(2).flat_map(plane).collect();
    offsets.sort_by_key(|offset| offset.length_squared());
    offsets
}

/// Whether a link from a solid cell has to be looked at. Beside a fluid node the cell also guards a diagonal.
fn is_live(own: f32, far: f32) -> bool {
    far > 0.0 || open_fraction(own, far) > 0.0
}

/// The distances, with [`CLOSED`] in those cells. Only the own cells are right.
pub(super) fn sealed(domain: &Domain, distance: &[f32]) -> Vec<f32> {
    let (grid, d, offsets) = (&domain.grid, domain.grid.dimensions, offsets(&domain.grid));
    let (unfolded, mut sealed) = (Unfolded::new(grid, distance), distance.to_vec());
    let is_shallow = |distance: f32| distance <= 0.0 && distance > -REACH;
    let step = |link: usize| IVec3::from_array(lattice::direction(d, link));
    let nearest_fluid = |index: usize| {
        if !is_shallow(distance[index]) {
            return if distance[index] > 0.0 { 0 } else { NONE };
        }
        let node = grid.node(index);
        let has_phase =
            (0..lattice::links(d)).any(|link| is_live(distance[index], distance[unfolded.index(node, step(link))]));
        let found = has_phase.then(|| offsets.iter().position(|&offset| unfolded.is_fluid(node, offset)));
        found.flatten().map_or(NONE, |number| number as u16)
    };
    let nearest = domain.surround(parallel::tabulate(domain.own(), nearest_fluid));
    parallel::update(&mut sealed, |index, distance| {
        *distance = if nearest[index] == NONE { CLOSED } else { *distance }
    });

    // The axes come first. Of a plate two cells thick they close one layer, and the diagonals would close both.
    for links in [0..2 * d, 2 * d..lattice::links(d)] {
        domain.refresh(&mut sealed);
        let leaks = |&index: &usize| {
            let (node, own) = (grid.node(index), sealed[index]);
            links.clone().any(|link| {
                let other = unfolded.index(node, step(link));
                // Of two solid cells the deeper one closes.
                let far = sealed[other];
                (own < far || own == far && link % 2 == 1)
                    && is_live(own, far)
                    && grid.reflections(node, step(link).to_array()) == 0
                    && !unfolded.joins(
                        node,
                        offsets[usize::from(nearest[index])],
                        step(link) + offsets[usize::from(nearest[other])],
                    )
            })
        };
        let leaking =
            parallel::flat_map(domain.own(), |index| is_shallow(sealed[index]).then_some(index).filter(leaks));
        leaking.into_iter().for_each(|index| sealed[index] = CLOSED);
    }
    sealed
}
