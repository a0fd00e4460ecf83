//! A picture of one plane: φ, the solid, the φ = ½ contour and the reference circle.

use std::path::Path;

use glam::{DVec3, Vec3};
use plotters::prelude::*;
use rayon::prelude::*;

use super::plot::{self, Area, FONT};
use super::reference::{self, Reference};
use super::{Fields, Written};
use crate::Result;
use crate::geometry::Geometry;
use crate::measure;
use crate::model::Grid;
use crate::scene::Scene;

const LONGER_SIDE: f64 = 896.0;
const SOLID: Vec3 = Vec3::splat(190.0);
const CONTOUR: Vec3 = Vec3::splat(255.0);
const REFERENCE: Vec3 = Vec3::new(213.0, 60.0, 0.0);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Plane {
    /// The stored axis that the plane is normal to.
    axis: usize,
    /// In cells.
    at: f64,
}

impl Plane {
    /// The upright plane through the middle, which in 2D is the whole grid.
    pub(crate) fn middle(grid: &Grid) -> Self {
        Self { axis: 1, at: 0.5 * grid.size[1] as f64 }
    }

    /// The scene's first slice, or else one through the middle that holds this axis.
    pub(crate) fn showing(scene: &Scene, axis: usize) -> Self {
        match scene.spec.output.slices.is_empty() && axis == 1 {
            true => Self { axis: 0, at: 0.5 * scene.grid.size[0] as f64 },
            false => Self::of_frames(scene)[0].1,
        }
    }

    /// The planes that frames show, each with the start of its file names.
    pub(super) fn of_frames(scene: &Scene) -> Vec<(String, Self)> {
        if scene.spec.output.slices.is_empty() {
            return vec![("phi".to_owned(), Self::middle(&scene.grid))];
        }
        let planes = scene.spec.output.slices.iter().map(|slice| {
            let axis = slice.axis as usize;
            let at = slice.at.map_or(0.5 * scene.grid.size[axis] as f64, |at| at / scene.units.length);
            (format!("phi_{}{}", ["x", "y", "z"][axis], (at + 1e-6) as u64), Self { axis, at })
        });
        planes.collect()
    }

    /// The axes that point right and up.
    fn spanned(self) -> [usize; 2] {
        [[1, 2], [0, 2], [0, 1]][self.axis]
    }
}

fn colour(phi: f32) -> Vec3 {
    Vec3::from_array(colorous::CIVIDIS.eval_continuous(phi.into()).as_array().map(f32::from))
}

/// Whether a file is a picture with the scale of φ that [`write`] draws.
pub(super) fn has_legend(path: &Path) -> bool {
    let Some(Ok(image::DynamicImage::ImageRgb8(picture))) = path.is_file().then(|| image::open(path)) else {
        return false;
    };
    let shade = |phi: f32| colour(phi).to_array().map(|level| level as u8);
    let is_scale = |y: u32| (0..30).all(|i| picture.get_pixel(126 + i, y).0 == shade(i as f32 / 119.0));
    picture.width() > 246 && (0..picture.height()).any(is_scale)
}

struct Painter<'a> {
    geometry: &'a Geometry,
    phi: &'a [f32],
    plane: Plane,
    references: Vec<Reference>,
    /// Cells to a pixel.
    pixel: f64,
}

impl Painter<'_> {
    fn paint(&self, p: DVec3) -> Vec3 {
        let grid = &self.geometry.grid;
        let [right, up] = self.plane.spanned();
        let phi = grid.interpolate(self.phi, p);
        // How much of a pixel a line covers whose middle is this many pixels away.
        let ink = |pixels: f64, half_width: f64| (half_width + 0.5 - pixels.abs()).clamp(0.0, 1.0) as f32;
        let mut shade = colour(phi);
        if (0.05..0.95).contains(&phi) {
            let step = self.pixel.min(1.0);
            let rise = |axis: usize| grid.interpolate(self.phi, p + step * DVec3::AXES[axis]) - phi;
            let [dx, dy] = [right, up].map(|axis| rise(axis) * (self.pixel / step) as f32);
            shade = shade.lerp(CONTOUR, ink(((phi - 0.5) / dx.hypot(dy).max(1e-9)).into(), 1.0));
        }
        for Reference { drop: sphere, wall, apex, .. } in &self.references {
            let middle = 0.5 * grid.far_corner();
            let image = grid.wrap(p - apex + middle) + apex - middle;
            let offset = image - sphere.center;
            let radius = (sphere.radius.powi(2) - offset[self.plane.axis].powi(2)).sqrt();
            let pixels = (offset[right].hypot(offset[up]) - radius) / self.pixel;
            if pixels.abs() < 2.0
                && image.distance(wall.center) > wall.radius
                && (offset[up].atan2(offset[right]) * radius / self.pixel).rem_euclid(16.0) < 9.0
            {
                shade = shade.lerp(REFERENCE, ink(pixels, 1.2));
            }
        }
        let depth = f64::from(grid.interpolate(&self.geometry.distance, p)) / self.pixel.min(1.0);
        shade.lerp(SOLID, ink(depth.max(0.0), 0.5))
    }
}

pub(crate) fn write(path: &Path, scene: &Scene, geometry: &Geometry, fields: &Fields, plane: Plane) -> Result<()> {
    write_titled((path, format!("step {}", fields.step)), scene, geometry, fields, plane)
}

pub(crate) fn write_titled(
    (path, mut title): (&Path, String),
    scene: &Scene,
    geometry: &Geometry,
    fields: &Fields,
    plane: Plane,
) -> Result<()> {
    let grid = &geometry.grid;
    let [right, up] = plane.spanned();
    let extent = [right, up].map(|axis| grid.size[axis] as f64);
    let references: Vec<_> = fields.drops.iter().filter_map(|drop| reference::resting_sphere(geometry, drop)).collect();
    let painter =
        Painter { geometry, phi: &fields.phi, plane, references, pixel: extent[0].max(extent[1]) / LONGER_SIDE };
    let [width, height] = extent.map(|cells| ((cells / painter.pixel).round() as u32).max(16));
    let point = |i: u32| {
        let mut p = DVec3::splat(plane.at);
        p[right] = (f64::from(i % width) + 0.5) / f64::from(width) * extent[0];
        p[up] = (1.0 - (f64::from(i / width) + 0.5) / f64::from(height)) * extent[1];
        p
    };
    // Each member paints the rows in its own planes, and the picture starts at the top.
    let own = (0..width * height).into_par_iter().map(point).filter(|&p| geometry.domain.owns(grid.node_at(p)));
    let own = own.flat_map_iter(|p| painter.paint(p).to_array().map(|channel| channel.round() as u8));
    let Some(bands) = geometry.domain.team().gather(own.collect()) else { return Ok(()) };
    let pixels: Vec<u8> = bands.into_iter().rev().flatten().collect();

    let unit = if scene.units.is_si { " (m)" } else { "" };
    let name =
        |axis: usize| format!("{}{unit}", if grid.dimensions == 2 { ["x", "", "y"] } else { ["x", "y", "z"] }[axis]);
    if grid.dimensions == 3 {
        title += &format!(",  {} = {}", name(plane.axis), plot::tick(plane.at * scene.units.length));
    }
    if let Some(angle) = measure::leading_angle(&fields.drops) {
        title += &format!(",  contact angle {angle:.1}°");
    }
    plot::canvas(path, (width.max(640) + 110, height + 132), |area| {
        area.draw_text(&title, &(FONT, 22).into_text_style(area), (80, 12))?;
        let frame = area.clone().shrink((0, 44), (width + 80, height + 48));
        let [x, y] = extent.map(|cells| 0.0..cells * scene.units.length);
        let mut chart =
            ChartBuilder::on(&frame).x_label_area_size(48).y_label_area_size(80).build_cartesian_2d(x, y)?;
        let mut axes = chart.configure_mesh();
        axes.disable_mesh().label_style((FONT, 15)).x_desc(name(right)).y_desc(name(up));
        axes.x_labels(width as usize / 90 + 2).y_labels(height as usize / 70 + 2);
        axes.x_label_formatter(&|x| plot::tick(*x)).y_label_formatter(&|y| plot::tick(*y)).draw()?;
        area.draw(
            &BitMapElement::<_>::with_ref((80, 44), (width, height), &pixels)
                .ok_or("the picture has the wrong size")?,
        )?;
        legend(area, height as i32 + 102, !painter.references.is_empty())
    })
}

fn legend(area: &Area, top: i32, has_reference: bool) -> Written {
    let font = (FONT, 16).into_text_style(area);
    let patch = |left: i32, width: i32, inset: i32, shade: Vec3| {
        let fill = RGBColor(shade.x as u8, shade.y as u8, shade.z as u8).filled();
        area.draw(&Rectangle::new([(left, top + inset), (left + width, top + 16 - inset)], fill))
    };
    area.draw_text("φ = 0", &font, (80, top))?;
    (0..120).try_for_each(|i| patch(126 + i, 1, 0, colour(i as f32 / 119.0)))?;
    patch(185, 2, 0, CONTOUR)?;
    area.draw_text("1 (liquid)", &font, (254, top))?;
    patch(360, 24, 0, SOLID)?;
    area.draw_text("solid", &font, (392, top))?;
    if has_reference {
        [460, 476].into_iter().try_for_each(|left| patch(left, 9, 7, REFERENCE))?;
        area.draw_text("circle of the prescribed angle", &font, (494, top))?;
    }
    Ok(())
}
