//! The pore space as a whole: how much there is, whether it connects, and what is too thin.

use super::{Geometry, Parts};
use crate::model::Edge;
use crate::{Error, Result, Scene};

/// φ reaches about a cell into each side of a solid, which has no room for that if thinner than this.
const LEAST_THICKNESS: usize = 3;
/// Sharp corners are thin at their tips, so a smaller share of thin places is not reported.
const NOTABLE_SHARE: f64 = 0.05;

#[derive(Debug)]
pub(crate) struct Pores {
    pub porosity: f64,
    /// The largest connected pore space, as a share of the grid.
    pub largest: f64,
    /// Whether one pore space joins the two faces of each axis.
    pub spans: [bool; 3],
    /// The volume of the pores over the area of their walls: half the radius of a tube.
    pub hydraulic_radius: f64,
    /// The shares of straight paths through pores, and through solids, that are too short.
    narrow: f64,
    thin: f64,
}

impl Pores {
    pub(crate) fn of(geometry: &Geometry, width: f64) -> Self {
        let (_, parts) = Parts::with_extents(&geometry.domain, |index| !geometry.is_solid(index));
        let share = |cells: usize| cells as f64 / geometry.grid.all_cells() as f64;
        let chords = chords(geometry, [width.ceil() as usize, LEAST_THICKNESS]);
        let [narrow, thin] = chords.map(|[long, short]| short as f64 / (long + short).max(1) as f64);
        let pores = geometry.fluid_cells;
        Self {
            porosity: share(pores),
            hydraulic_radius: pores as f64 / wall_area(geometry).max(1.0),
            largest: share(parts.iter().map(|part| part.cells).max().unwrap_or(0)),
            spans: [0, 1, 2].map(|axis| parts.iter().any(|part| part.spans(axis))),
            narrow,
            thin,
        }
    }

    pub(crate) fn warnings(&self, scene: &Scene) -> Vec<String> {
        let mut found = Vec::new();
        if self.narrow > NOTABLE_SHARE {
            found.push(format!(
                "{:.0} % of the straight paths across pores are shorter than the interface width of {} cells; menisci in such throats are under-resolved. Use more cells, such as `upscale: 2` for an image",
                100.0 * self.narrow,
                scene.physics.width
            ));
        }
        if self.thin > NOTABLE_SHARE {
            found.push(format!(
                "{:.0} % of the straight paths through solids are thinner than {LEAST_THICKNESS} cells; such thin solids have the wrong contact angle, and under `Paper` liquid diffuses through them",
                100.0 * self.thin
            ));
        }
        found
    }
}

/// Counts the nodes within a cell of a wall, and the wall faces.
fn wall_area(geometry: &Geometry) -> f64 {
    let grid = &geometry.grid;
    let faces: usize = (0..6)
        .filter(|face| matches!(grid.edges[face / 2][face % 2], Edge::Wall { .. }))
        .map(|face| grid.all_cells() / grid.size[face / 2])
        .sum();
    let near_wall = geometry.domain.count(|index| geometry.distance[index] > -1.0 && geometry.distance[index] <= 1.0);
    0.5 * near_wall as f64 + faces as f64 * geometry.fluid_cells as f64 / grid.all_cells() as f64
}

/// For pores and for solids: how many runs along the axes from a wall reach the limit, and how many
/// meet another wall sooner.
fn chords(geometry: &Geometry, limits: [usize; 2]) -> [[usize; 2]; 2] {
    let grid = &geometry.grid;
    let of_plane = |cells: std::ops::Range<usize>| {
        let (mut counts, z) = ([[0; 2]; 2], grid.node(cells.start)[2]);
        for (y, start) in cells.step_by(grid.size[0]).enumerate() {
            for (x, &axis) in (0..grid.size[0]).flat_map(|x| grid.axes().iter().map(move |axis| (x, axis))) {
                // Within the box, the planes that are held follow each other.
                let (at, stride) = ([x, y, z][axis], [1, grid.size[0], grid.plane()][axis]);
                let is_solid = |ahead: usize| geometry.is_solid(start + x + ahead * stride);
                if at + 1 == grid.size[axis] || is_solid(0) == is_solid(1) {
                    continue;
                }
                let (kind, room) = (usize::from(is_solid(1)), grid.size[axis] - 1 - at);
                let is_short = (2..=limits[kind].min(room)).any(|ahead| is_solid(ahead) != is_solid(1));
                counts[kind][usize::from(is_short)] += usize::from(is_short || limits[kind] <= room);
            }
        }
        counts
    };
    let planes = geometry.domain.by_plane(of_plane);
    [0, 1].map(|kind| [0, 1].map(|short| planes.iter().map(|counts| counts[kind][short]).sum()))
}

impl Geometry {
    /// The pore spaces, and whether each touches two open faces, so that what enters can leave.
    pub(super) fn ways_out(&self) -> (Parts, Vec<bool>) {
        let is_open = |face: usize| matches!(self.grid.edges[face / 2][face % 2], Edge::Open { .. });
        let (parts, extents) = Parts::with_extents(&self.domain, |index| !self.is_solid(index));
        let open_faces =
            extents.iter().map(|part| (0..6).filter(|&face| part.touches[face / 2][face % 2] && is_open(face)));
        (parts, open_faces.map(|faces| faces.count() > 1).collect())
    }

    /// Fails if an inlet could only pump into closed spaces.
    pub(crate) fn ensure_a_way_out(&self) -> Result<()> {
        if self.grid.inlet_speed() == 0.0 || self.ways_out().1.contains(&true) {
            return Ok(());
        }
        Err(Error::Input("faces: the pores do not connect the inlet to another open face, so what enters has no way out; add a Pressure face".to_owned()))
    }
}
