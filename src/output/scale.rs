//! The colours of a slice, and its legend.

use std::path::Path;

use glam::Vec3;
use plotters::prelude::*;

use super::Written;
use super::plot::{self, Area, FONT};
use crate::parallel;

pub(super) const SOLID: Vec3 = Vec3::splat(190.0);
pub(super) const CONTOUR: Vec3 = Vec3::splat(255.0);
pub(super) const REFERENCE: Vec3 = Vec3::new(213.0, 60.0, 0.0);

fn shade(gradient: colorous::Gradient, fraction: f32) -> Vec3 {
    Vec3::from_array(gradient.eval_continuous(fraction.into()).as_array().map(f32::from))
}

pub(super) fn colour(phi: f32) -> Vec3 {
    shade(colorous::CIVIDIS, phi)
}

/// A field that colours a slice in place of φ.
pub(crate) struct Overlay {
    /// With its unit.
    name: &'static str,
    pub(super) values: Vec<f32>,
    /// In the fluid of the whole grid, so that all slices share a scale.
    range: [f32; 2],
}

impl Overlay {
    pub(super) fn new(name: &'static str, values: Vec<f32>, distance: &[f32]) -> Self {
        let widen = |a: [f32; 2], b: [f32; 2]| [a[0].min(b[0]), a[1].max(b[1])];
        let in_fluid = |index: usize| (distance[index] > 0.0 && values[index].is_finite()).then(|| [values[index]; 2]);
        let ranges = parallel::blocks(0..values.len(), |cells| cells.filter_map(in_fluid).reduce(widen));
        let range = ranges.into_iter().flatten().reduce(widen);
        Self { name, values, range: range.unwrap_or_default() }
    }

    pub(super) fn colour(&self, value: f32) -> Vec3 {
        let [low, high] = self.range;
        shade(colorous::VIRIDIS, (value - low) / (high - low).max(f32::MIN_POSITIVE))
    }

    pub(super) fn legend(&self, area: &Area, top: i32) -> Written {
        let font = (FONT, 16).into_text_style(area);
        let [low, high] = self.range.map(|end| plot::tick(format!("{end:.2e}").parse().unwrap_or(0.0)));
        let start = format!("{} = {low}", self.name);
        area.draw_text(&start, &font, (80, top))?;
        let left = 88 + area.estimate_text_size(&start, &font)?.0 as i32;
        (0..120).try_for_each(|i| patch(area, [left + i, top], 1, 0, shade(colorous::VIRIDIS, i as f32 / 119.0)))?;
        area.draw_text(&high, &font, (left + 128, top))?;
        patch(area, [left + 234, top], 24, 0, SOLID)?;
        Ok(area.draw_text("solid", &font, (left + 266, top))?)
    }
}

fn patch(area: &Area, [left, top]: [i32; 2], width: i32, inset: i32, shade: Vec3) -> Written {
    let fill = RGBColor(shade.x as u8, shade.y as u8, shade.z as u8).filled();
    Ok(area.draw(&Rectangle::new([(left, top + inset), (left + width, top + 16 - inset)], fill))?)
}

/// That of φ.
pub(super) fn legend(area: &Area, top: i32, has_reference: bool) -> Written {
    let font = (FONT, 16).into_text_style(area);
    area.draw_text("φ = 0", &font, (80, top))?;
    (0..120).try_for_each(|i| patch(area, [126 + i, top], 1, 0, colour(i as f32 / 119.0)))?;
    patch(area, [185, top], 2, 0, CONTOUR)?;
    area.draw_text("1 (liquid)", &font, (254, top))?;
    patch(area, [360, top], 24, 0, SOLID)?;
    area.draw_text("solid", &font, (392, top))?;
    if has_reference {
        [460, 476].into_iter().try_for_each(|left| patch(area, [left, top], 9, 7, REFERENCE))?;
        area.draw_text("circle of the prescribed angle", &font, (494, top))?;
    }
    Ok(())
}

/// Whether a file is a picture with the [`legend`] of φ.
pub(super) fn has_legend(path: &Path) -> bool {
    let Some(Ok(image::DynamicImage::ImageRgb8(picture))) = path.is_file().then(|| image::open(path)) else {
        return false;
    };
    let shade = |phi: f32| colour(phi).to_array().map(|level| level as u8);
    let is_scale = |y: u32| (0..30).all(|i| picture.get_pixel(126 + i, y).0 == shade(i as f32 / 119.0));
    picture.width() > 246 && (0..picture.height()).any(is_scale)
}
