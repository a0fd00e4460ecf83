//! The pore space as a whole: how much there is, whether it connects, and what is too thin.

use glam::DVec3;

use super::{Geometry, Sample};
use crate::model::{Edge, Grid, Wetting, lattice};
use crate::{Error, Result, Scene};

/// φ reaches about a cell into each side of a solid, which has no room for that if thinner than this.
const LEAST_THICKNESS: usize = 3;
/// Sharp corners are thin at their tips, so a smaller share of thin places is not reported.
const NOTABLE_FRACTION: f64 = 0.05;

#[derive(Clone, Debug)]
pub(crate) struct Pores {
    pub sample: Sample,
    /// Of the sample.
    pub porosity: f64,
    /// The largest connected pore space, as a share of the sample.
    pub largest: f64,
    /// Whether one pore space joins the two faces of each axis, or has no end along a periodic one.
    pub spans: [bool; 3],
    /// The shares of straight paths through pores, and through solids, that are too short.
    narrow: f64,
    thin: f64,
}

impl Pores {
    pub(crate) fn of(geometry: &Geometry, width: f64) -> Self {
        let (sample, connectivity) = (geometry.sample().clone(), geometry.connectivity());
        let parts = &connectivity.extents;
        let fraction = |cells: usize| cells as f64 / sample.cells() as f64;
        let chords = chords(geometry, [width.ceil() as usize, LEAST_THICKNESS]);
        let [narrow, thin] = chords.map(|[long, short]| short as f64 / (long + short).max(1) as f64);
        Self {
            porosity: fraction(parts.iter().map(|part| part.cells).sum()),
            largest: fraction(parts.iter().map(|part| part.cells).max().unwrap_or(0)),
            spans: [0, 1, 2].map(|axis| connectivity.spans(axis)),
            narrow,
            thin,
            sample,
        }
    }

    /// How much of the solid is too thin, if that is worth a word.
    pub(crate) fn thin_solids(&self) -> Option<String> {
        (self.thin > NOTABLE_FRACTION).then(|| {
            format!(
                "{:.0} % of the straight paths through solids are thinner than {LEAST_THICKNESS} cells",
                100.0 * self.thin
            )
        })
    }

    pub(crate) fn warnings(&self, scene: &Scene) -> Vec<String> {
        let mut found = Vec::new();
        if self.narrow > NOTABLE_FRACTION {
            found.push(format!(
                "{:.0} % of the straight paths across pores are shorter than the interface width of {} cells; menisci in such throats are under-resolved. Use more cells, such as `upscale: 2` for an image",
                100.0 * self.narrow,
                scene.physics.width
            ));
        }
        found.extend(self.thin_solids().map(|thin| {
            format!(
                "{thin}; such thin solids have the wrong contact angle, and under `Paper` liquid diffuses through them"
            )
        }));
        found
    }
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
    let total = |kind: usize, short: usize| planes.iter().map(|counts| counts[kind][short]).sum();
    [0, 1].map(|kind| [total(kind, 0), total(kind, 1)])
}

impl Geometry {
    /// The volume of the sample's pores over the area of their walls: half the radius of a tube.
    pub(crate) fn hydraulic_radius(&self) -> f64 {
        let (sample, pores) = (self.sample(), self.sample_pores());
        let walls = (0..6).filter(|face| matches!(self.grid.edges[face / 2][face % 2], Edge::Wall(_)));
        let faces: f64 = walls.map(|face| pores / sample.layers[face / 2].len() as f64).sum();
        let near_wall = self.domain.count(|index| self.distance[index] > -1.0 && self.distance[index] <= 1.0);
        pores / (0.5 * near_wall as f64 + faces).max(1.0)
    }

    /// The part of a pull that no pressure can bear: that along the periodic axes which no solid blocks.
    pub(crate) fn unopposed(&self, pull: DVec3) -> DVec3 {
        let along =
            |is_free: &dyn Fn(usize) -> bool| pull * DVec3::from_array([0, 1, 2].map(|axis| is_free(axis).into()));
        let periodic = along(&|axis| self.grid.is_periodic(axis));
        if periodic == DVec3::ZERO || self.fluid_cells == self.grid.all_cells() {
            return periodic;
        }
        along(&|axis| self.grid.is_periodic(axis) && self.connectivity().spans(axis))
    }

    /// The mean over the sample's surface that fluid from an open face can reach, wall faces included.
    pub(crate) fn mean_wetting(&self) -> Wetting {
        let (grid, sample, connectivity) = (&self.grid, self.sample(), self.connectivity());
        let of_unit_area = |wetting: Wetting| DVec3::new(wetting.middle.clamp(-1.0, 1.0), wetting.hysteresis, 1.0);
        let beside = |index: usize| {
            let node = grid.node(index);
            let of_side = |link: usize| {
                let c = lattice::direction(grid.dimensions, link);
                match (0..3).find_map(|axis| grid.crossed(node, axis, c[axis])) {
                    Some(Edge::Wall(wetting)) => of_unit_area(wetting),
                    _ if self.is_solid(grid.across(index, link)) => {
                        of_unit_area(self.wetting_near(Grid::position(node)))
                    }
                    _ => DVec3::ZERO,
                }
            };
            let counts = sample.cells_of_run(node, 1) == 1;
            if counts { (0..2 * grid.dimensions).map(of_side).sum() } else { DVec3::ZERO }
        };
        let is_reached = |&index: &usize| connectivity.open_faces_at(index) > 0;
        let sums: DVec3 =
            self.domain.by_plane(|cells| cells.filter(is_reached).map(beside).sum::<DVec3>()).iter().sum();
        Wetting { middle: sums.x / sums.z.max(1.0), hysteresis: sums.y / sums.z.max(1.0), ..Wetting::default() }
    }

    /// Fails if an inlet could only pump into closed spaces.
    pub(crate) fn ensure_a_way_out(&self) -> Result<()> {
        if self.grid.inlet_speed() == 0.0 || self.connectivity().has_way_through {
            return Ok(());
        }
        Err(Error::Input("faces: the pores do not connect the inlet to another open face, so what enters has no way out; add a Pressure face".to_owned()))
    }
}
