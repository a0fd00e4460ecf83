//! A shaded picture of liquid and solid in 3D, made by marching rays through the fields.

use std::path::Path;

use glam::{DQuat, DVec3, Vec3};
use image::RgbImage;

use super::miniature::Miniature;
use crate::geometry::{Geometry, REACH};
use crate::model::{Edge, Grid};
use crate::{Result, parallel};

const SIZE: (u32, u32) = (880, 680);
const LIQUID: Vec3 = Vec3::new(0.05, 0.36, 0.78);
const SOLID: Vec3 = Vec3::new(0.72, 0.70, 0.66);
const TO_LIGHT: DVec3 = DVec3::new(-0.48, -0.36, 0.8);

/// How the eye is moved from where it stands for the files.
#[derive(Clone, Copy, Debug, serde::Deserialize)]
pub(crate) struct Camera {
    /// In degrees, round the upright axis and towards the top.
    turn: f64,
    tilt: f64,
    zoom: f64,
    /// A small picture without smooth edges, for while it is being turned.
    #[serde(default)]
    draft: bool,
}

/// What is shown of a model.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    /// The box takes in the image behind a mirror that cuts the liquid.
    min: DVec3,
    max: DVec3,
    /// A solid that hides the liquid, as a rock does, is shown only behind it.
    see_through: bool,
}

struct Stage<'a> {
    model: &'a Miniature<'a>,
    bounds: Bounds,
    to_light: DVec3,
}

struct Hit {
    point: DVec3,
    normal: DVec3,
    liquid: bool,
}

impl Bounds {
    pub(super) fn of(model: &Miniature) -> Self {
        let (grid, phi) = (&model.grid, &model.phi);
        let size = grid.far_corner();
        let (mut min, mut max) = (DVec3::ZERO, size);
        let mut wet = [[false; 2]; 3];
        let mut covered = [0, 0];
        for index in (0..grid.cells()).filter(|&index| phi[index] > 0.5 && !model.is_solid(index)) {
            let node = grid.node(index);
            for axis in 0..3 {
                wet[axis][0] |= node[axis] == 0;
                wet[axis][1] |= node[axis] + 1 == grid.size[axis];
            }
            if index % 61 == 0 {
                covered[usize::from((index..grid.cells()).step_by(grid.plane()).any(|above| model.is_solid(above)))] +=
                    1;
            }
        }
        // Empty space round everything is left out.
        let is_filled = |&index: &usize| phi[index] > 0.5 || model.is_solid(index);
        let widen = |a: [DVec3; 2], b: [DVec3; 2]| [a[0].min(b[0]), a[1].max(b[1])];
        let corners = |index: usize| [Grid::position(grid.node(index)); 2];
        let boxes = parallel::blocks(0..grid.cells(), |cells| cells.filter(is_filled).map(corners).reduce(widen));
        if let Some([low, high]) = boxes.into_iter().flatten().reduce(widen) {
            (min, max) = (min.max(low - 12.0), max.min(high + 12.0));
        }
        for axis in 0..3 {
            match (grid.edges[axis], wet[axis]) {
                ([Edge::Mirror, _], [true, false]) => min[axis] = -max[axis],
                ([_, Edge::Mirror], [false, true]) => max[axis] = 2.0 * size[axis] - min[axis],
                _ => {}
            }
        }
        Self { min, max, see_through: covered[1] > covered[0] }
    }
}

impl Stage<'_> {
    /// Roughly the distances to the solid and to the liquid, negative inside.
    fn distances(&self, p: DVec3) -> [f64; 2] {
        let grid = &self.model.grid;
        let beyond = (self.bounds.min - p).max(p - self.bounds.max).max_element();
        let inside = grid.fold(p.clamp(self.bounds.min, self.bounds.max));
        let mut solid = f64::from(grid.interpolate(&self.model.distance, inside));
        let liquid = (4.0 * f64::from(0.5 - grid.interpolate(&self.model.phi, inside))).max(-solid);
        if matches!(grid.edges[2][0], Edge::Wall(_)) {
            solid = solid.min(p.z - 0.1);
        }
        // Coarse cells see steeper fields, until the averaging flattens them.
        [solid, liquid].map(|distance| (distance / self.model.factor.min(3) as f64).max(beyond))
    }

    fn march(&self, origin: DVec3, ray: DVec3, with_solid: bool) -> Option<Hit> {
        let (a, b) = ((self.bounds.min - 1.0 - origin) / ray, (self.bounds.max + 1.0 - origin) / ray);
        let (mut t, end) = (a.min(b).max_element().max(0.0), a.max(b).min_element());
        let nearest = |p: DVec3| {
            let [solid, liquid] = self.distances(p);
            if with_solid { solid.min(liquid) } else { liquid }
        };
        while t < end {
            let point = origin + t * ray;
            let grid = &self.model.grid;
            let index = grid.index(grid.node_at(grid.fold(point.clamp(self.bounds.min, self.bounds.max))));
            if self.model.phi[index] < 0.01 && (!with_solid || self.model.distance[index] >= REACH) && point.z > 3.0 {
                t += if self.model.factor == 1 { 2.0 } else { 1.0 };
                continue;
            }
            let gap = nearest(point);
            if gap < 0.02 {
                let [solid, liquid] = self.distances(point);
                let part = usize::from(!with_solid || liquid < solid);
                let slope =
                    |axis: DVec3| self.distances(point + 0.7 * axis)[part] - self.distances(point - 0.7 * axis)[part];
                return Some(Hit {
                    point,
                    normal: DVec3::from_array(DVec3::AXES.map(slope)).normalize_or(DVec3::Z),
                    liquid: part == 1,
                });
            }
            t += gap.max(0.1);
        }
        None
    }

    fn shade(&self, origin: DVec3, ray: DVec3) -> Vec3 {
        let lit = |hit: Option<Hit>, with_solid: bool| {
            let Some(hit) = hit else { return Vec3::ONE };
            let facing = hit.normal.dot(self.to_light).max(0.0) as f32;
            let shadowed = facing > 0.0
                && !self.bounds.see_through
                && self.march(hit.point + hit.normal, self.to_light, with_solid).is_some();
            let direct = if shadowed { 0.45 * facing } else { facing };
            let light = 0.22 + 0.16 * hit.normal.dot(-ray).max(0.0) as f32 + 0.62 * direct;
            let glint = if hit.liquid && !shadowed {
                hit.normal.dot((self.to_light - ray).normalize()).max(0.0).powi(80) as f32
            } else {
                0.0
            };
            (if hit.liquid { LIQUID } else { SOLID }) * light + 0.7 * glint
        };
        let whole = lit(self.march(origin, ray, true), true);
        if self.bounds.see_through { whole.lerp(lit(self.march(origin, ray, false), false), 0.7) } else { whole }
    }
}

pub(super) fn render(model: &Miniature, bounds: Bounds, camera: Option<Camera>) -> RgbImage {
    let Camera { turn, tilt, zoom, draft } = camera.unwrap_or(Camera { turn: 0.0, tilt: 0.0, zoom: 1.0, draft: false });
    let within = |value: f64, low: f64, high: f64| if value.is_nan() { low } else { value.clamp(low, high) };
    let turned = DQuat::from_rotation_z(within(turn % 360.0, -360.0, 360.0).to_radians());
    let level = turned * DVec3::new(0.42, 0.83, -0.37).normalize();
    let right = level.cross(DVec3::Z).normalize();
    let tilted = DQuat::from_axis_angle(right, -within(tilt, -111.0, 68.0).to_radians());
    let (ray, extent) = (tilted * level, bounds.max - bounds.min);
    let (up, stage) = (right.cross(ray), Stage { model, bounds, to_light: tilted * (turned * TO_LIGHT) });
    // A camera that moves leaves room for every turn, or the picture would swell and shrink.
    let across = extent.truncate().length();
    let [wide, high] = match camera {
        Some(_) => [across, across * ray.z.abs() + extent.z * up.z.abs()],
        None => [extent.dot(right.abs()), extent.dot(up.abs())],
    };
    let [width, height] = [SIZE.0, SIZE.1].map(|pixels| pixels / if draft { 4 } else { 1 });
    let pixel = 1.04 * (wide / f64::from(width)).max(high / f64::from(height)) / within(zoom, 0.5, 8.0);
    let eye = bounds.min.midpoint(bounds.max) - extent.length() * ray;
    let at = |x: f64, y: f64| {
        stage.shade(eye + pixel * ((x - 0.5 * f64::from(width)) * right - (y - 0.5 * f64::from(height)) * up), ray)
    };
    let (mut image, width) = (RgbImage::new(width, height), width as usize);
    let coarse: Vec<Vec3> =
        parallel::tabulate(0..width * height as usize, |i| at((i % width) as f64, (i / width) as f64));
    parallel::rows(&mut image, 3, |i, rgb| {
        let (x, y, mut colour) = ((i % width) as f64, (i / width) as f64, coarse[i]);
        // Only edges get more rays.
        let mut right_and_below = [i + 1, i + width].into_iter().filter_map(|other| coarse.get(other));
        if !draft && right_and_below.any(|other| other.distance(colour) > 0.06) {
            colour = (colour + at(x + 0.5, y) + at(x, y + 0.5) + at(x + 0.5, y + 0.5)) / 4.0;
        }
        rgb.copy_from_slice(&colour.to_array().map(|channel| (255.0 * channel.clamp(0.0, 1.0).powf(0.6)) as u8));
    });
    image
}

/// Only the leader gets it.
pub(crate) fn picture(geometry: &Geometry, phi: &[f32]) -> Option<RgbImage> {
    Miniature::new(geometry, phi.into()).map(|model| render(&model, Bounds::of(&model), None))
}

pub(crate) fn write(path: &Path, geometry: &Geometry, phi: &[f32]) -> Result<()> {
    picture(geometry, phi).map_or(Ok(()), |picture| super::write_png(path, &picture))
}
