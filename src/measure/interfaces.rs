//! The interfaces of all drops at once, so that the team talks a few times and not for each drop.
//!
//! Points keep the order of their cells wherever they are sent, so no fit depends on the cuts.

use std::collections::HashMap;

use glam::DVec3;

use super::clusters::{Cluster, Crossing};
use super::contact::{self, Contact, ON_LINE, Start};
use super::fit::{Quadric, Sphere};
use super::widths::{self, WIDEST};
use crate::geometry::Geometry;
use crate::model::Grid;
use crate::parallel;

/// An interface further than this from one sphere, in cells, is fitted piece by piece instead.
const SPHERICAL: f64 = 0.25;
/// The same for the part of a scan's misfit that is not due to its voxels.
const SPHERICAL_IN_A_SCAN: f64 = 0.06;
/// An interface that faces another way than its sphere at more of its points than this is a saddle.
const MOST_CONTRARY: f64 = 0.01;
/// Beyond this misfit the angle varies along the line by more than one sphere shows.
const UNIFORM: f64 = 0.02;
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
    /// Narrower menisci get no angle. With `None` their width is not measured.
    pub least_width: Option<f64>,
}

/// What is found of one drop's interface.
pub(super) struct Fitted {
    /// Those of this share.
    pub contacts: Vec<Contact>,
    /// From local fits, if those come from a sphere that fits only roughly.
    pub local_contacts: Option<Vec<Contact>>,
    /// How many points of this share have a meniscus that is too narrow.
    pub too_narrow: usize,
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
    /// All, each with its distance from the wall, if widths are to be measured.
    heights: Vec<(DVec3, f64)>,
}

fn split_by_height(geometry: &Geometry, clusters: &[Cluster], method: &Method) -> Vec<Interface> {
    let (margin, reach) = (method.margin, (2.5 * method.margin).max(ON_LINE));
    let height = |crossing: &Crossing| geometry.nearest_wall(crossing.point, reach).map_or(reach, |wall| wall.distance);
    let heights: Vec<Vec<f64>> = parallel::map(clusters, |cluster| parallel::map(&cluster.crossings, height));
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
            heights: match method.least_width {
                Some(_) => with_heights().map(|(crossing, height)| (crossing.point, *height)).collect(),
                None => Vec::new(),
            },
        }
    };
    clusters.iter().zip(heights).zip(tops).map(split).collect()
}

/// For each drop, the sphere or plane that fits all of it, and its misfit. The first rank that has a part of it does the fit.
fn fit_spheres(
    geometry: &Geometry,
    clusters: &[Cluster],
    interfaces: &[Interface],
    roughness: f64,
) -> HashMap<usize, (Quadric, f64)> {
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
    let fits = parallel::map(gathered, |(drop, points)| {
        let points = with_mirror_images(grid, &clusters[drop], points);
        let fit = Quadric::sphere(&points, grid.dimensions)?;
        let misfit = fit.misfit(&points);
        let is_sphere = misfit < SPHERICAL + roughness
            && fit.contrary_fraction(&points) <= MOST_CONTRARY
            && (roughness == 0.0 || fit.bias(&points) < SPHERICAL_IN_A_SCAN);
        is_sphere.then_some((drop, (fit, misfit)))
    });
    team.join(fits.into_iter().flatten().collect()).into_iter().collect()
}

pub(super) fn fit(geometry: &Geometry, clusters: &[Cluster], method: &Method) -> Vec<Fitted> {
    let (grid, partition) = (&geometry.grid, &geometry.domain.partition);
    let mut interfaces = split_by_height(geometry, clusters, method);
    let spheres = fit_spheres(geometry, clusters, &interfaces, method.roughness);
    let standings = Standing::of_all(geometry, interfaces.iter().map(|interface| interface.line.len()));
    let needs_local_fits = |drop: usize| {
        let is_enough = |&(_, misfit): &(Quadric, f64)| misfit < UNIFORM || method.least_width.is_some();
        clusters[drop].touches_wall && !spheres.get(&drop).is_some_and(is_enough)
    };

    // A local fit starts up to its radius from the contact line, and reaches as far again.
    let reach = (2.0 * (method.margin + method.span)).ceil() as usize + 2;
    let plane = |point: DVec3| grid.node_at(grid.wrap(point))[2];
    let of_local_fits = interfaces.iter_mut().map(|interface| std::mem::take(&mut interface.clear)).enumerate();
    let points = numbered(of_local_fits.filter(|(drop, _)| needs_local_fits(*drop)));
    for (drop, crossing) in partition.spread(points, reach, |(_, crossing)| plane(crossing.point)) {
        interfaces[drop].clear.push(crossing);
    }
    if method.least_width.is_some() {
        let points =
            numbered(interfaces.iter_mut().map(|interface| std::mem::take(&mut interface.heights)).enumerate());
        for (drop, point) in partition.spread(points, WIDEST as usize + 2, |(_, (point, _))| plane(*point)) {
            interfaces[drop].heights.push(point);
        }
    }

    parallel::map(interfaces.into_iter().zip(standings).enumerate(), |(drop, (interface, standing))| {
        let (cluster, surface) = (&clusters[drop], spheres.get(&drop).map(|(surface, _)| surface));
        let line = if cluster.touches_wall { &interface.line[..] } else { &[] };
        let line = standing.thin(line, method.most_points[usize::from(surface.is_none())]);
        let starts = wide_enough(&line, &interface.heights, method.least_width);
        let mut local_contacts = needs_local_fits(drop).then(|| {
            let points =
                with_mirror_images(grid, cluster, if starts.is_empty() { Vec::new() } else { interface.clear });
            contact::of_local_fits(geometry, &points, interface.margin + method.span, &starts)
        });
        let contacts = match surface {
            Some(surface) => contact::of_one_surface(geometry, surface, &starts),
            None => local_contacts.take().unwrap_or_default(),
        };
        Fitted {
            contacts,
            local_contacts,
            too_narrow: line.len() - starts.len(),
            sphere: surface.and_then(Quadric::as_sphere),
        }
    })
}

/// Each item with the number of its drop.
fn numbered<T>(drops: impl Iterator<Item = (usize, Vec<T>)>) -> Vec<(usize, T)> {
    drops.flat_map(|(drop, items)| items.into_iter().map(move |item| (drop, item))).collect()
}

fn wide_enough(line: &[DVec3], heights: &[(DVec3, f64)], least_width: Option<f64>) -> Vec<Start> {
    let Some(least) = least_width else { return line.iter().map(|&point| (point, None)).collect() };
    let with_widths = line.iter().zip(widths::at(line, heights));
    with_widths.filter(|(_, width)| *width >= least).map(|(&point, width)| (point, Some(width))).collect()
}

fn with_mirror_images(grid: &Grid, cluster: &Cluster, mut points: Vec<Crossing>) -> Vec<Crossing> {
    for (axis, place) in cluster.mirrors(grid) {
        for i in 0..points.len() {
            let mut image = points[i];
            image.point[axis] = 2.0 * place - image.point[axis];
            image.outwards[axis] *= -1.0;
            points.push(image);
        }
    }
    points
}
