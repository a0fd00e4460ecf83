//! One state of the whole grid in one place, from which pictures are drawn on demand.

use std::sync::OnceLock;

use image::RgbImage;

use super::miniature::{self, Miniature};
use super::scale::Overlay;
use super::slice::{Painter, Plane};
use super::view::{self, Bounds, Camera};
use crate::geometry::Geometry;
use crate::scene::Units;
use crate::{Result, parallel};

pub(crate) struct Still {
    pub caption: String,
    model: Miniature<'static>,
    /// Its length is that of the model's cells.
    units: Units,
    bounds: OnceLock<Bounds>,
    /// The pressure and the speed, which may come later.
    flow: OnceLock<[Overlay; 2]>,
}

/// The length of a vector in each cell, from one field for each axis.
fn lengths(components: &[Vec<f32>]) -> Vec<f32> {
    let length = |index: usize| components.iter().map(|component| component[index].powi(2)).sum::<f32>().sqrt();
    parallel::tabulate(0..components.first().map_or(0, Vec::len), length)
}

impl Still {
    fn of(caption: String, model: Miniature<'static>, units: &Units) -> Self {
        let units = Units { length: units.length * model.factor as f64, ..*units };
        Self { caption, model, units, bounds: OnceLock::new(), flow: OnceLock::new() }
    }

    /// At full resolution. The geometry is that of the whole grid.
    pub(crate) fn whole(caption: String, geometry: &Geometry, units: &Units, phi: Vec<f32>) -> Self {
        let distance = geometry.distance.clone().into();
        Self::of(caption, Miniature { grid: geometry.grid, factor: 1, distance, phi: phi.into() }, units)
    }

    /// From all members, and averaged down if the grid is large. Only the leader gets one.
    pub(crate) fn gathered(
        mut caption: String,
        (geometry, units): (&Geometry, &Units),
        phi: Vec<f32>,
        flow: Option<(Vec<f32>, Vec<Vec<f32>>)>,
    ) -> Option<Self> {
        let shrunk =
            |field: Vec<f32>| miniature::shrunk(&geometry.domain, field.into()).unwrap_or_default().into_owned();
        let flow = flow.map(|(pressure, velocity)| [pressure, lengths(&velocity)].map(shrunk));
        let Miniature { grid, factor, distance, phi } = Miniature::new(geometry, phi.into())?;
        if factor > 1 {
            caption += &format!(", averaged over {factor} cells");
        }
        let (distance, phi) = (distance.into_owned().into(), phi.into_owned().into());
        let still = Self::of(caption, Miniature { grid, factor, distance, phi }, units);
        flow.into_iter().for_each(|flow| still.set_overlays(flow));
        Some(still)
    }

    fn set_overlays(&self, [pressure, speed]: [Vec<f32>; 2]) {
        let names = if self.units.is_si { ["pressure (Pa)", "speed (m/s)"] } else { ["pressure", "speed"] };
        let overlay = |name, values| Overlay::new(name, values, &self.model.distance);
        self.flow.get_or_init(|| [overlay(names[0], pressure), overlay(names[1], speed)]);
    }

    /// For one that is [whole](Still::whole).
    pub(crate) fn set_flow(&self, pressure: Vec<f32>, velocity: &[Vec<f32>]) {
        self.set_overlays([pressure, lengths(velocity)]);
    }

    /// The pressure and the speed.
    pub(crate) fn flow(&self) -> Option<&[Overlay; 2]> {
        self.flow.get()
    }

    pub(crate) fn extents(&self) -> Vec<usize> {
        self.model.grid.extents()
    }

    /// Through the nodes of a layer along one of the three axes. In 2D it is the whole grid.
    pub(crate) fn slice(&self, axis: usize, layer: usize, overlay: Option<&Overlay>) -> Result<RgbImage> {
        let Miniature { grid, distance, phi, .. } = &self.model;
        let plane = match grid.dimensions {
            2 => Plane::middle(grid),
            _ => Plane { axis, at: layer.min(grid.size[axis] - 1) as f64 + 0.5 },
        };
        let mut painter = Painter::new(grid, distance, phi, plane);
        painter.overlay = overlay;
        painter.framed(&painter.pixels(|_| true), [&self.caption, ""], &self.units)
    }

    pub(crate) fn view(&self, camera: Camera) -> RgbImage {
        view::render(&self.model, *self.bounds.get_or_init(|| Bounds::of(&self.model)), Some(camera))
    }
}
