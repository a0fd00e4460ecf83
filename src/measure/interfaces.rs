//! The interfaces of all drops at once, so that the team talks a few times and not for each drop.
//!
//! Points keep the order of their cells wherever they are sent, so no fit depends on the cuts.

use std::collections::HashMap;

use glam::DVec3;
use rayon::prelude::*;

use super::clusters::{Cluster, Crossing};
use super::contact::{self, Contact, ON_LINE};
use super::fit::{Quadric, Sphere};
use crate::geometry::Geometry;
use crate::model::{Edge, Grid};

/// An interface further than this from one sphere, in cells, is fitted piece by piece instead.
const SPHERICAL: f64 = 0.25;
/// A larger interface is thinned out before one sphere is fitted to it.
const MOST_FITTED: usize = 100_000;

/// How angles are taken.
pub(super) struct Method {
    /// The interface this near to a wall is left out.
    pub margin: f64,
    /// How much of the interface beyond the margin a local fit takes.
    pub span: f64,
    /// The misfit that is due to the points themselves.
    pub roughness: f64,
    /// The most points on the contact line of a spherical drop, and of any other.
    pub most_points: [usize; 2],
}

/// What is found of one drop's interface.
pub(super) struct Fitted {
    /// Those of this share.
    pub contacts: Vec<Contact>,
    /// If one convex sphere fits the whole interface.
    pub sphere: Option<Sphere>,
}

/// This share's contacts, each with the number of its drop.
pub(super) fn contacts(fitted: &[Fitted]) -> impl Iterator<Item = (usize, Contact)> {
    fitted.iter().enumerate().flat_map(|(drop, fitted)| fitted.contacts.iter().map(move |&contact| (drop, contact)))
}

/// Where this share's points stand among all of one drop.
#[derive(Clone, Copy, Default)]
struct Standing {
    before: usize,
    total: usize,
    first_rank: usize,
}

impl Standing {
    /// From how many points of each drop this share has.
    fn of_all(geometry: &Geometry, counts: impl ExactSizeIterator<Item = usize>) -> Vec<Self> {
        let (team, mut standings) = (geometry.domain.team(), vec![Self::default(); counts.len()]);
        let own: Vec<_> = counts.enumerate().filter(|(_, count)| *count > 0).collect();
        for (rank, counts) in team.all_gather(own).into_iter().enumerate().rev() {
            for (drop, count) in counts {
                let Self { before, total, .. } = standings[drop];
                let before = before + if rank < team.rank { count } else { 0 };
                standings[drop] = Self { before, total: total + count, first_rank: rank };
            }
        }
        standings
    }

    /// This share's part of at most `most` points that are spread evenly over all.
    fn thin<T: Copy>(self, own: &[T], most: usize) -> Vec<T> {
        let stride = self.total.div_ceil(most).max(1);
        own.iter().copied().skip((stride - self.before % stride) % stride).step_by(stride).collect()
    }
}

/// The crossings of one drop in this share, split by their distance from the wall.
struct Interface {
    margin: f64,
    line: Vec<DVec3>,
    /// Beyond the margin, where the wall no longer bends the profile.
    clear: Vec<Crossing>,
}

fn split_by_height(geometry: &Geometry, clusters: &[Cluster], margin: f64) -> Vec<Interface> {
    let reach = (2.5 * margin).max(ON_LINE);
    let height = |crossing: &Crossing| geometry.nearest_wall(crossing.point, reach).map_or(reach, |wall| wall.distance);
    let heights: Vec<Vec<f64>> = clusters
        .par_iter()
        .map(|cluster| cluster.crossings.par_iter().with_min_len(256).map(height).collect())
        .collect();
    let own = heights
        .iter()
        .enumerate()
        .filter_map(|(drop, heights)| Some((drop, heights.iter().copied().reduce(f64::max)?)));
    let mut tops = vec![0.0_f64; clusters.len()];
    geometry.domain.team().join(own.collect()).into_iter().for_each(|(drop, top)| tops[drop] = tops[drop].max(top));
    let split = |((cluster, heights), top): ((&Cluster, Vec<f64>), f64)| {
        // A low cap, or a meniscus in a narrow gap, has little or nothing beyond the full margin.
        let margin = margin.min(top / 2.5);
        let with_heights = || cluster.crossings.iter().zip(&heights);
        Interface {
            margin,
            line: with_heights().filter(|(_, height)| **height < ON_LINE).map(|(crossing, _)| crossing.point).collect(),
            clear: with_heights().filter(|(_, height)| **height > margin).map(|(crossing, _)| *crossing).collect(),
        }
    };
    clusters.iter().zip(heights).zip(tops).map(split).collect()
}

/// For each drop, the sphere or plane that fits all of it. The first rank that has a part of it does the fit.
fn fit_spheres(
    geometry: &Geometry,
    clusters: &[Cluster],
    interfaces: &[Interface],
    roughness: f64,
) -> HashMap<usize, Quadric> {
    let (team, grid) = (geometry.domain.team(), &geometry.grid);
    let standings = Standing::of_all(geometry, interfaces.iter().map(|interface| interface.clear.len()));
    let mut sent = vec![Vec::new(); team.size];
    for (drop, (interface, standing)) in interfaces.iter().zip(standings).enumerate() {
        if !interface.clear.is_empty() {
            sent[standing.first_rank].push((drop, standing.thin(&interface.clear, MOST_FITTED)));
        }
    }
    let mut gathered: HashMap<usize, Vec<Crossing>> = HashMap::new();
    team.all_to_all(sent)
        .into_iter()
        .flatten()
        .for_each(|(drop, points)| gathered.entry(drop).or_default().extend(points));
    let fits = gathered.into_par_iter().filter_map(|(drop, points)| {
        let points = with_mirror_images(grid, &clusters[drop], points);
        let fit = Quadric::sphere(&points, grid.dimensions)?;
        (fit.misfit(&points) < SPHERICAL + roughness).then_some((drop, fit))
    });
    team.join(fits.collect()).into_iter().collect()
}

pub(super) fn fit(geometry: &Geometry, clusters: &[Cluster], method: &Method) -> Vec<Fitted> {
    let grid = &geometry.grid;
    let mut interfaces = split_by_height(geometry, clusters, method.margin);
    let spheres = fit_spheres(geometry, clusters, &interfaces, method.roughness);
    let standings = Standing::of_all(geometry, interfaces.iter().map(|interface| interface.line.len()));

    // A local fit starts up to its radius from the contact line, and reaches as far again.
    let reach = (2.0 * (method.margin + method.span)).ceil() as usize + 2;
    let of_local_fits = interfaces.iter_mut().map(|interface| std::mem::take(&mut interface.clear)).enumerate();
    let of_local_fits = of_local_fits.filter(|(drop, _)| clusters[*drop].touches_wall && !spheres.contains_key(drop));
    let points = of_local_fits.flat_map(|(drop, clear)| clear.into_iter().map(move |crossing| (drop, crossing)));
    let plane = |(_, crossing): &(usize, Crossing)| grid.node_at(grid.wrap(crossing.point))[2];
    for (drop, crossing) in geometry.domain.share.spread(points.collect(), reach, plane) {
        interfaces[drop].clear.push(crossing);
    }

    let fitted = interfaces.into_par_iter().zip(standings).enumerate().map(|(drop, (interface, standing))| {
        let (cluster, surface) = (&clusters[drop], spheres.get(&drop));
        let starts = standing.thin(&interface.line, method.most_points[usize::from(surface.is_none())]);
        let contacts = match surface {
            _ if !cluster.touches_wall || starts.is_empty() => Vec::new(),
            Some(surface) => contact::of_one_surface(geometry, surface, &starts),
            None => {
                let points = with_mirror_images(grid, cluster, interface.clear);
                contact::of_local_fits(geometry, &points, interface.margin + method.span, &starts)
            }
        };
        Fitted { contacts, sphere: surface.and_then(Quadric::as_sphere) }
    });
    fitted.collect()
}

fn with_mirror_images(grid: &Grid, cluster: &Cluster, mut points: Vec<Crossing>) -> Vec<Crossing> {
    for (axis, side) in (0..6).map(|face| (face / 2, face % 2)) {
        if cluster.touches_face[axis][side] && grid.edges[axis][side] == Edge::Mirror {
            for i in 0..points.len() {
                let mut image = points[i];
                image.point[axis] = 2.0 * (side * grid.size[axis]) as f64 - image.point[axis];
                image.outwards[axis] *= -1.0;
                points.push(image);
            }
        }
    }
    points
}
