//! The closed shells of a mesh. Each is oriented from its own shape, and is a solid unless it is a cavity in another.

use std::collections::BTreeMap;

use glam::{DVec2, DVec3, Vec3Swizzles as _};
use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::mending;
use super::surface::{Side, Surface, edges};
use crate::geometry::sets::Sets;
use crate::input::mesh::Triangle;
use crate::parallel;

/// A shell lies within another if so many of its facets, spread over it, do.
const PROBED_FACETS: usize = 256;
/// Where a facet is probed, as weights of its corners. They are uneven, so that no ray meets an edge.
const PROBES: [[f64; 3]; 3] = [[0.3137, 0.3529, 0.3334], [0.4871, 0.4986, 0.0143], [0.9713, 0.0131, 0.0156]];

#[derive(Clone, Copy)]
pub(super) struct Shell {
    /// Whether its facets all face out, so that it may cross itself. Otherwise each crossing flips the side.
    is_oriented: bool,
    /// How the file had it face, if all of it faced one way.
    faced_out: Option<bool>,
    is_cavity: bool,
}

impl Shell {
    fn encloses(&self, winding: i32) -> bool {
        if self.is_oriented { winding != 0 } else { winding % 2 != 0 }
    }

    /// What it adds to the number of solids around a point that it winds round so often.
    pub(super) fn depth(&self, winding: i32) -> i32 {
        i32::from(self.encloses(winding)) * if self.is_cavity { -1 } else { 1 }
    }
}

pub(crate) struct Mesh {
    pub triangles: Vec<Triangle>,
    /// For each triangle.
    pub(super) shell_of: Vec<usize>,
    pub(super) shells: Vec<Shell>,
    pub warning: Option<String>,
}

/// Where a ray along x through (y, z) meets a triangle, and which way it passes.
pub(super) fn crossing(ray: DVec2, triangle: &Triangle) -> Option<(f64, i32)> {
    let [a, b, c] = triangle.map(|corner| corner.yz() - ray);
    let fractions = DVec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b));
    let way = i32::from(fractions.min_element() > 0.0) - i32::from(fractions.max_element() < 0.0);
    let corners_x = DVec3::from_array(triangle.map(|corner| corner.x));
    (way != 0).then(|| (fractions.dot(corners_x) / fractions.element_sum(), way))
}

/// The box around some corners.
pub(crate) fn bounds(corners: impl IntoIterator<Item = DVec3>) -> (DVec3, DVec3) {
    corners.into_iter().fold((DVec3::MAX, DVec3::MIN), |(min, max), corner| (min.min(corner), max.max(corner)))
}

/// For each facet, the first of its patch, and whether it faces against most of that. A patch ends
/// where more than two facets meet.
fn patches(count: usize, sides: &[Side]) -> Vec<(usize, bool)> {
    // Each facet is two items: as it is, and turned. Those that face the same way are joined.
    let mut ways = Sets::new(2 * count);
    for sides in edges(sides) {
        if let [a, b] = sides {
            let disagree = u32::from(a.is_forward == b.is_forward);
            let [a, b] = [a, b].map(|side| 2 * side.facet as u32);
            ways.merge(a, b + disagree);
            ways.merge(a + 1, b + 1 - disagree);
        }
    }
    let ways: Vec<_> = (0..count).map(|facet| ways.name(2 * facet as u32) as usize).collect();
    let mut votes = vec![0; 2 * count];
    ways.iter().for_each(|&way| votes[way] += 1);
    ways.into_iter().map(|way| (way / 2, (votes[way], way ^ 1) < (votes[way ^ 1], way))).collect()
}

/// What `of_side` adds up to along an edge, for each of the groups that meet there.
fn tally(sides: &[Side], of_side: impl Fn(&Side) -> (usize, i32)) -> BTreeMap<usize, i32> {
    let mut sums = BTreeMap::new();
    sides.iter().map(of_side).for_each(|(group, term)| *sums.entry(group).or_default() += term);
    sums
}

impl Mesh {
    /// An error if the triangles leave holes.
    pub(crate) fn new(triangles: &[Triangle]) -> Result<Self, String> {
        let mut mesh = Self::of_shells(&mending::closed(triangles)?);
        let mut members = vec![Vec::new(); mesh.shells.len()];
        mesh.shell_of.iter().enumerate().for_each(|(facet, &shell)| members[shell].push(facet));
        members.iter().enumerate().for_each(|(shell, facets)| mesh.turn_outwards(shell, facets));
        if mesh.shells.len() > 1 {
            mesh.find_cavities(&members);
        }
        Ok(mesh)
    }

    /// A patch that is closed is a shell. The others make shells with those that close them.
    fn of_shells(surface: &Surface) -> Self {
        let (count, sides) = (surface.facets.len(), surface.sides());
        let (patches, mut joined) = (patches(count, &sides), Sets::new(count));
        for sides in edges(&sides).filter(|sides| sides.len() > 2) {
            let counts = tally(sides, |side| (patches[side.facet].0, 1));
            let open: Vec<_> = counts.into_iter().filter(|(_, count)| count % 2 == 1).map(|(patch, _)| patch).collect();
            open.iter().for_each(|&patch| joined.merge(open[0] as u32, patch as u32));
        }
        let mut mesh = Self { triangles: Vec::new(), shell_of: Vec::new(), shells: Vec::new(), warning: None };
        for (facet, (&[a, b, c], &(patch, is_turned))) in surface.facets.iter().zip(&patches).enumerate() {
            let first = joined.name(patch as u32) as usize;
            if first == facet {
                mesh.shells.push(Shell { is_oriented: true, faced_out: Some(true), is_cavity: false });
            }
            let shell = mesh.shell_of.get(first).copied().unwrap_or(mesh.shells.len() - 1);
            mesh.shell_of.push(shell);
            mesh.triangles.push(if is_turned { [a, c, b] } else { [a, b, c] }.map(|corner| surface.corner(corner)));
            mesh.shells[shell].faced_out.take_if(|_| is_turned);
        }
        let way =
            |side: &Side| (mesh.shell_of[side.facet], if side.is_forward == patches[side.facet].1 { -1 } else { 1 });
        for (shell, _) in edges(&sides).flat_map(|sides| tally(sides, way)).filter(|(_, sum)| *sum != 0) {
            mesh.shells[shell] = Shell { is_oriented: false, faced_out: None, is_cavity: false };
        }
        mesh
    }

    fn turn_outwards(&mut self, shell: usize, facets: &[usize]) {
        let origin = self.triangles[facets[0]][0];
        let sixfold_volume = |&facet: &usize| {
            let [a, b, c] = self.triangles[facet].map(|corner| corner - origin);
            a.cross(b).dot(c)
        };
        if facets.iter().map(sixfold_volume).sum::<f64>() < 0.0 {
            facets.iter().for_each(|&facet| self.triangles[facet].swap(1, 2));
            self.shells[shell].faced_out = self.shells[shell].faced_out.map(|_| false);
        }
    }

    fn bounds_of(&self, facets: &[usize]) -> (DVec3, DVec3) {
        bounds(facets.iter().flat_map(|&facet| self.triangles[facet]))
    }

    /// For each shell, the others that it lies within.
    fn containers(&self, members: &[Vec<usize>]) -> Vec<Vec<usize>> {
        let shadow = |(facet, &triangle): (usize, &Triangle)| {
            let (min, max) = bounds(triangle);
            GeomWithData::new(Rectangle::from_corners(min.yz().to_array(), max.yz().to_array()), facet)
        };
        let shadows = RTree::bulk_load(self.triangles.iter().enumerate().map(shadow).collect());
        let around = |point: DVec3| -> Vec<usize> {
            let mut windings = BTreeMap::new();
            for facet in shadows.locate_all_at_point(point.yz().to_array()).map(|shadow| shadow.data) {
                if let Some((_, way)) = crossing(point.yz(), &self.triangles[facet]).filter(|(x, _)| *x < point.x) {
                    *windings.entry(self.shell_of[facet]).or_default() += way;
                }
            }
            windings
                .into_iter()
                .filter(|&(shell, winding)| self.shells[shell].encloses(winding))
                .map(|(shell, _)| shell)
                .collect()
        };
        let boxes: Vec<_> = members.iter().map(|facets| self.bounds_of(facets)).collect();
        let of_shell = |shell: usize| {
            // Probes lie this far within the shell, which may be flush with its container.
            let ((min, max), facets) = (boxes[shell], &members[shell]);
            let margin = 1e-4 * min.distance(max);
            let probes = facets.iter().step_by(facets.len().div_ceil(PROBED_FACETS)).flat_map(|&facet| {
                let [a, b, c] = self.triangles[facet];
                let inwards = margin * (c - a).cross(b - a).normalize_or_zero();
                let turns = [[a, b, c], [b, c, a], [c, a, b]].into_iter();
                turns.flat_map(move |[a, b, c]| PROBES.map(|[u, v, w]| u * a + v * b + w * c + inwards))
            });
            let mut found = probes.map(around);
            let holds_box =
                |other: usize| (boxes[other].0 - margin).cmple(min).all() && (boxes[other].1 + margin).cmpge(max).all();
            let mut containers = found.next().unwrap_or_default();
            containers.retain(|&other| other != shell && holds_box(other));
            while let Some(also) = (!containers.is_empty()).then(|| found.next()).flatten() {
                containers.retain(|other| also.contains(other));
            }
            containers
        };
        let found: Vec<_> = parallel::map(0..members.len(), of_shell);
        // Two shells of one shape lie within each other.
        let strictly =
            |shell: usize| found[shell].iter().copied().filter(|&other| !found[other].contains(&shell)).collect();
        (0..members.len()).map(strictly).collect()
    }

    /// A shell within a solid is a cavity, unless the file has it plainly face as that solid does, as a part set into it would.
    fn find_cavities(&mut self, members: &[Vec<usize>]) {
        let containers = self.containers(members);
        let mut outermost_first: Vec<_> = (0..members.len()).collect();
        outermost_first.sort_by_key(|&shell| containers[shell].len());
        let mut buried = Vec::new();
        for shell in outermost_first {
            let nearest = containers[shell].iter().max_by_key(|&&other| containers[other].len());
            let Some(solid) = nearest.map(|&other| self.shells[other]).filter(|other| !other.is_cavity) else {
                continue;
            };
            if solid.faced_out.is_some() && solid.faced_out == self.shells[shell].faced_out {
                buried.push(shell);
            } else {
                self.shells[shell].is_cavity = true;
            }
        }
        self.warning = buried.first().map(|&shell| {
            let (min, max) = self.bounds_of(&members[shell]);
            let more = if buried.len() > 1 { format!(" So do {} more.", buried.len() - 1) } else { String::new() };
            format!(
                "the inner shell from {} to {} lies within another and faces the same way, so it is taken as solid and changes nothing.{more} If it is a cavity, turn its facets",
                min.as_vec3(), max.as_vec3()
            )
        });
    }
}
