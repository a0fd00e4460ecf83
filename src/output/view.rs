//! A shaded picture of liquid and solid in 3D, made by marching rays through the fields.

use std::path::Path;

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::miniature::Miniature;
use crate::Result;
use crate::geometry::{Geometry, REACH};
use crate::model::{Edge, Grid};

const SIZE: (u32, u32) = (880, 680);
const LIQUID: Vec3 = Vec3::new(0.05, 0.36, 0.78);
const SOLID: Vec3 = Vec3::new(0.72, 0.70, 0.66);
const TO_LIGHT: DVec3 = DVec3::new(-0.48, -0.36, 0.8);

struct Stage<'a> {
    model: &'a Miniature<'a>,
    /// The box that is shown. It takes in the image behind a mirror that cuts the liquid.
    min: DVec3,
    max: DVec3,
    /// A solid that hides the liquid, as a rock does, is shown only behind it.
    see_through: bool,
}

struct Hit {
    point: DVec3,
    normal: DVec3,
    liquid: bool,
}

impl<'a> Stage<'a> {
    fn new(model: &'a Miniature) -> Self {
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
        let corners =
            (0..grid.cells()).into_par_iter().filter(is_filled).map(|index| [Grid::position(grid.node(index)); 2]);
        if let Some([low, high]) = corners.reduce_with(|a, b| [a[0].min(b[0]), a[1].max(b[1])]) {
            (min, max) = (min.max(low - 12.0), max.min(high + 12.0));
        }
        for axis in 0..3 {
            match (grid.edges[axis], wet[axis]) {
                ([Edge::Mirror, _], [true, false]) => min[axis] = -max[axis],
                ([_, Edge::Mirror], [false, true]) => max[axis] = 2.0 * size[axis] - min[axis],
                _ => {}
            }
        }
        Self { model, min, max, see_through: covered[1] > covered[0] }
    }

    /// Roughly the distances to the solid and to the liquid, negative inside.
    fn distances(&self, p: DVec3) -> [f64; 2] {
        let grid = &self.model.grid;
        let beyond = (self.min - p).max(p - self.max).max_element();
        let inside = grid.fold(p.clamp(self.min, self.max));
        let mut solid = f64::from(grid.interpolate(&self.model.distance, inside));
        let liquid = (4.0 * f64::from(0.5 - grid.interpolate(&self.model.phi, inside))).max(-solid);
        if matches!(grid.edges[2][0], Edge::Wall(_)) {
            solid = solid.min(p.z - 0.1);
        }
        // Coarse cells see steeper fields, until the averaging flattens them.
        [solid, liquid].map(|distance| (distance / self.model.factor.min(3) as f64).max(beyond))
    }

    fn march(&self, origin: DVec3, ray: DVec3, with_solid: bool) -> Option<Hit> {
        let (a, b) = ((self.min - 1.0 - origin) / ray, (self.max + 1.0 - origin) / ray);
        let (mut t, end) = (a.min(b).max_element().max(0.0), a.max(b).min_element());
        let nearest = |p: DVec3| {
            let [solid, liquid] = self.distances(p);
            if with_solid { solid.min(liquid) } else { liquid }
        };
        while t < end {
            let point = origin + t * ray;
            let grid = &self.model.grid;
            let index = grid.index(grid.node_at(grid.fold(point.clamp(self.min, self.max))));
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
            let facing = hit.normal.dot(TO_LIGHT).max(0.0) as f32;
            let shadowed =
                facing > 0.0 && !self.see_through && self.march(hit.point + hit.normal, TO_LIGHT, with_solid).is_some();
            let direct = if shadowed { 0.45 * facing } else { facing };
            let light = 0.22 + 0.16 * hit.normal.dot(-ray).max(0.0) as f32 + 0.62 * direct;
            let glint = if hit.liquid && !shadowed {
                hit.normal.dot((TO_LIGHT - ray).normalize()).max(0.0).powi(80) as f32
            } else {
                0.0
            };
            (if hit.liquid { LIQUID } else { SOLID }) * light + 0.7 * glint
        };
        let whole = lit(self.march(origin, ray, true), true);
        if self.see_through { whole.lerp(lit(self.march(origin, ray, false), false), 0.7) } else { whole }
    }
}

pub(crate) fn write(path: &Path, geometry: &Geometry, phi: &[f32]) -> Result<()> {
    let Some(model) = Miniature::new(geometry, phi) else { return Ok(()) };
    let stage = Stage::new(&model);
    let ray = DVec3::new(0.42, 0.83, -0.37).normalize();
    let right = ray.cross(DVec3::Z).normalize();
    let up = right.cross(ray);
    let extent = stage.max - stage.min;
    let pixel = 1.04 * (extent.dot(right.abs()) / f64::from(SIZE.0)).max(extent.dot(up.abs()) / f64::from(SIZE.1));
    let eye = stage.min.midpoint(stage.max) - extent.length() * ray;
    let at = |x: f64, y: f64| {
        stage.shade(eye + pixel * ((x - 0.5 * f64::from(SIZE.0)) * right - (y - 0.5 * f64::from(SIZE.1)) * up), ray)
    };
    let width = SIZE.0 as usize;
    let coarse: Vec<Vec3> =
        (0..width * SIZE.1 as usize).into_par_iter().map(|i| at((i % width) as f64, (i / width) as f64)).collect();
    let mut image = image::RgbImage::new(SIZE.0, SIZE.1);
    image.par_chunks_mut(3).enumerate().for_each(|(i, rgb)| {
        let (x, y, mut colour) = ((i % width) as f64, (i / width) as f64, coarse[i]);
        // Only edges get more rays.
        let mut right_and_below = [i + 1, i + width].into_iter().filter_map(|other| coarse.get(other));
        if right_and_below.any(|other| other.distance(colour) > 0.06) {
            colour = (colour + at(x + 0.5, y) + at(x, y + 0.5) + at(x + 0.5, y + 0.5)) / 4.0;
        }
        rgb.copy_from_slice(&colour.to_array().map(|channel| (255.0 * channel.clamp(0.0, 1.0).powf(0.6)) as u8));
    });
    super::write_png(path, &image)
}
