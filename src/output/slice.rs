//! A picture of one plane: φ, the solid, the φ = ½ contour and the reference circle.

use std::path::Path;

use glam::{DVec3, Vec3};
use image::RgbImage;
use plotters::prelude::*;

use super::Fields;
use super::plot::{self, FONT};
use super::reference::{self, Reference};
use super::scale::{self, CONTOUR, Overlay, REFERENCE, SOLID};
use crate::geometry::Geometry;
use crate::measure;
use crate::model::Grid;
use crate::scene::{Scene, Units};
use crate::{Result, parallel};

const LONGER_SIDE: f64 = 896.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Plane {
    /// The stored axis that the plane is normal to.
    pub axis: usize,
    /// In cells.
    pub at: f64,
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
    pub(crate) fn of_frames(scene: &Scene) -> Vec<(String, Self)> {
        if scene.spec.output.slices.is_empty() {
            return vec![("phi".to_owned(), Self::middle(&scene.grid))];
        }
        let planes = scene.spec.output.slices.iter().map(|slice| {
            let axis = slice.axis as usize;
            let at = slice.at.map_or(0.5 * scene.grid.size[axis] as f64, |at| at / scene.units.length);
            (format!("phi_{}{}", slice.axis.name(), (at + 1e-6) as u64), Self { axis, at })
        });
        planes.collect()
    }

    /// The axes that point right and up.
    fn spanned(self) -> [usize; 2] {
        [[1, 2], [0, 2], [0, 1]][self.axis]
    }
}

pub(super) struct Painter<'a> {
    grid: &'a Grid,
    distance: &'a [f32],
    phi: &'a [f32],
    plane: Plane,
    references: Vec<Reference>,
    pub overlay: Option<&'a Overlay>,
    /// Of the stored axes.
    pub axis_names: [&'static str; 3],
    /// In cells, to the right and up.
    extent: [f64; 2],
    /// Cells to a pixel.
    pixel: f64,
}

impl<'a> Painter<'a> {
    pub(super) fn new(grid: &'a Grid, distance: &'a [f32], phi: &'a [f32], plane: Plane) -> Self {
        let extent = plane.spanned().map(|axis| grid.size[axis] as f64);
        let pixel = extent[0].max(extent[1]) / LONGER_SIDE;
        let axis_names = if grid.dimensions == 2 { ["x", "", "y"] } else { ["x", "y", "z"] };
        Self { grid, distance, phi, plane, references: Vec::new(), overlay: None, axis_names, extent, pixel }
    }

    fn size(&self) -> [u32; 2] {
        self.extent.map(|cells| ((cells / self.pixel).round() as u32).max(16))
    }

    fn paint(&self, p: DVec3) -> Vec3 {
        let grid = self.grid;
        let [right, up] = self.plane.spanned();
        let phi = grid.interpolate(self.phi, p);
        // How much of a pixel a line covers whose middle is this many pixels away.
        let ink = |pixels: f64, half_width: f64| (half_width + 0.5 - pixels.abs()).clamp(0.0, 1.0) as f32;
        let mut shade = match self.overlay {
            Some(overlay) => overlay.colour(grid.interpolate(&overlay.values, p)),
            None => scale::colour(phi),
        };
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
        let depth = f64::from(grid.interpolate(self.distance, p)) / self.pixel.min(1.0);
        shade.lerp(SOLID, ink(depth.max(0.0), 0.5))
    }

    /// Those whose points are `own`, from the top.
    pub(super) fn pixels(&self, own: impl Fn(DVec3) -> bool + Sync) -> Vec<u8> {
        let ([right, up], [width, height]) = (self.plane.spanned(), self.size());
        let point = |i: u32| {
            let mut p = DVec3::splat(self.plane.at);
            p[right] = (f64::from(i % width) + 0.5) / f64::from(width) * self.extent[0];
            p[up] = (1.0 - (f64::from(i / width) + 0.5) / f64::from(height)) * self.extent[1];
            p
        };
        let colour = |p| self.paint(p).to_array().map(|channel| channel.round() as u8);
        parallel::flat_map(0..(width * height) as usize, |pixel| {
            Some(point(pixel as u32)).filter(|&p| own(p)).map(colour)
        })
        .into_flattened()
    }

    /// All pixels with their axes and legend. In the title, the plane's place comes between the two parts.
    pub(super) fn framed(&self, pixels: &[u8], [start, end]: [&str; 2], units: &Units) -> Result<RgbImage> {
        let (plane, [right, up], [width, height]) = (self.plane, self.plane.spanned(), self.size());
        let (unit, is_flat) = (if units.is_si { " (m)" } else { "" }, self.grid.dimensions == 2);
        let name = |axis: usize| format!("{}{unit}", self.axis_names[axis]);
        let place = format!(",  {} = {}", name(plane.axis), plot::tick(plane.at * units.length));
        let title = format!("{start}{}{end}", if is_flat { "" } else { &place });
        plot::canvas((width.max(640) + 110, height + 132), |area| {
            area.draw_text(&title, &(FONT, 22).into_text_style(area), (80, 12))?;
            let frame = area.clone().shrink((0, 44), (width + 80, height + 48));
            let [x, y] = self.extent.map(|cells| 0.0..cells * units.length);
            let mut chart =
                ChartBuilder::on(&frame).x_label_area_size(48).y_label_area_size(80).build_cartesian_2d(x, y)?;
            let mut axes = chart.configure_mesh();
            axes.disable_mesh().label_style((FONT, 15)).x_desc(name(right)).y_desc(name(up));
            axes.x_labels(width as usize / 90 + 2).y_labels(height as usize / 70 + 2);
            axes.x_label_formatter(&|x| plot::tick(*x)).y_label_formatter(&|y| plot::tick(*y)).draw()?;
            area.draw(
                &BitMapElement::<_>::with_ref((80, 44), (width, height), pixels)
                    .ok_or("the picture has the wrong size")?,
            )?;
            match self.overlay {
                Some(overlay) => overlay.legend(area, height as i32 + 102),
                None => scale::legend(area, height as i32 + 102, !self.references.is_empty()),
            }
        })
    }
}

pub(crate) fn write(path: &Path, scene: &Scene, geometry: &Geometry, fields: &Fields, plane: Plane) -> Result<()> {
    write_titled((path, format!("step {}", fields.step)), scene, geometry, fields, plane)
}

pub(crate) fn write_titled(
    (path, title): (&Path, String),
    scene: &Scene,
    geometry: &Geometry,
    fields: &Fields,
    plane: Plane,
) -> Result<()> {
    picture(&title, scene, geometry, fields, plane)?.map_or(Ok(()), |picture| super::write_png(path, &picture))
}

/// Only the leader gets it.
pub(crate) fn picture(
    title: &str,
    scene: &Scene,
    geometry: &Geometry,
    fields: &Fields,
    plane: Plane,
) -> Result<Option<RgbImage>> {
    let Geometry { grid, domain, distance, .. } = geometry;
    let references = fields.drops.iter().filter_map(|drop| reference::resting_sphere(geometry, drop)).collect();
    let painter = Painter { references, ..Painter::new(grid, distance, &fields.phi, plane) };
    // Each member paints the rows in its own planes, and the picture starts at the top.
    let Some(bands) = domain.team().gather(painter.pixels(|p| domain.owns(grid.node_at(p)))) else { return Ok(None) };
    let pixels: Vec<u8> = bands.into_iter().rev().flatten().collect();
    let angle = measure::leading_angle(&fields.drops).map(|angle| format!(",  contact angle {angle:.1}°"));
    painter.framed(&pixels, [title, &angle.unwrap_or_default()], &scene.units).map(Some)
}
