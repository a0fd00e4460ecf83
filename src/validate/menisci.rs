//! A slug is pumped along a channel. Its advancing and its receding meniscus follow Cox's law for the true slip length.

use glam::DVec2;

use super::cox_voinov::{apparent_angle, invert};
use super::lab::{Lab, mirrored};
use super::liquids::real;
use super::{Check, Outcome};
use crate::Result;
use crate::model::{Grid, cox};
use crate::output::plot::{Curve, Plot};
use crate::scene::{Axis, Builder, Face, Phase, Shape, Solid};

const CELL: f64 = 5e-5;
const TENSION: f64 = 0.02;
/// Of the more viscous fluid.
const VISCOSITY: f64 = 0.05;
/// In cells.
const HALF_WIDTH: usize = 24;
const TRAVEL: f64 = 40.0;
const SAMPLES: u64 = 10;

#[derive(Clone, Copy)]
struct Slug {
    /// Of the channel against the grid. Without one, half of it lies between a mirror and a wall face.
    slope: f64,
    /// The liquid's viscosity over the ambient fluid's.
    ratio: f64,
    slip_length: f64,
    degrees: f64,
    /// With the higher viscosity.
    capillary: f64,
    /// Beside the angle: the hysteresis to either side, and a `line_friction` in Pa s.
    spread: f64,
    friction: f64,
}

impl Slug {
    /// In cells: so far along the channel from the inlet's middle, and so far across it.
    fn point(self, along: f64, across: f64) -> DVec2 {
        let way = DVec2::new(1.0, self.slope).normalize();
        let middle = if self.slope == 0.0 { 0.0 } else { HALF_WIDTH as f64 / way.x + 4.0 };
        middle * DVec2::Y + along * way + across * way.perp()
    }

    fn viscosities(self) -> [f64; 2] {
        [VISCOSITY * self.ratio.min(1.0), VISCOSITY / self.ratio.max(1.0)]
    }

    fn speed(self) -> f64 {
        self.capillary * TENSION / VISCOSITY
    }

    fn scene(self) -> Builder {
        let (half, way) = (HALF_WIDTH as f64, DVec2::new(1.0, self.slope).normalize());
        let beyond = |at: DVec2, outwards: DVec2| Shape::half_space((CELL * at).to_array(), outwards.to_array());
        let length = (7.0 * half + TRAVEL) * way.x;
        let height = if self.slope == 0.0 { half } else { 2.0 * self.point(0.0, 0.0).y + self.slope * length };
        // The thinner fluid is the lighter one too, as a real one would be.
        let fluids = self.viscosities().map(|own| (if own < VISCOSITY { 100.0 } else { 1000.0 }, own));
        let fluids = fluids.map(|(density, viscosity)| [density, viscosity / density]);
        let inlet = Face::slanted_inlet((self.speed() * way).to_array(), Phase::Ambient);
        let ends = [beyond(self.point(2.0 * half, 0.0), -way), beyond(self.point(5.0 * half, 0.0), way)];
        let scene = real(mirrored([length as usize, height as usize], &[Axis::Y]), CELL, fluids, TENSION)
            .slip_length(self.slip_length)
            .faces(Axis::X, inlet, Face::pressure(0.0, Phase::Ambient))
            .initial_liquid(Shape::intersection(ends));
        if self.slope == 0.0 {
            return scene.faces(Axis::Y, Face::mirror(), Face::wall(self.degrees));
        }
        let banks = [1.0, -1.0].map(|side| beyond(self.point(0.0, side * half), -side * way.perp()));
        let banks = Solid::new(Shape::union(banks), self.degrees).line_friction(self.friction);
        let [advancing, receding] = [self.degrees + self.spread, self.degrees - self.spread];
        scene.solid(if self.spread > 0.0 { banks.hysteresis(advancing, receding) } else { banks })
    }

    /// In degrees, of the meniscus whose liquid lies between these places along the channel.
    fn angle(self, grid: &Grid, phi: &[f32], [from, to]: [f64; 2]) -> f64 {
        let lowest = if self.slope == 0.0 { 0 } else { -(HALF_WIDTH as i32) };
        let filled = |across: f64| {
            let places = (0..(4.0 * (to - from)) as u32).map(|i| self.point(from + 0.25 * f64::from(i), across));
            places.map(|at| 0.25 * f64::from(grid.interpolate(phi, grid.point(&at.to_array())))).sum::<f64>()
        };
        let rows: Vec<_> = (lowest..HALF_WIDTH as i32).map(|row| filled(f64::from(row) + 0.5)).collect();
        let beside = |across: f64| filled(across).midpoint(filled(if lowest == 0 { across } else { -across }));
        // The meniscus is a parabola in the middle.
        let middle = beside(0.5) - (beside(1.5) - beside(0.5)) / 8.0;
        apparent_angle((rows.iter().sum::<f64>() / rows.len() as f64 - middle) / HALF_WIDTH as f64).to_degrees()
    }

    /// In degrees. `sign` is that of the liquid's advance.
    fn coxs_angle(self, sign: f64) -> f64 {
        let resting = (self.degrees + sign * self.spread).to_radians();
        let inner = (resting.cos() - sign * self.friction * self.speed() / TENSION).acos();
        let g = |angle: f64| cox::function(angle, self.ratio.recip());
        let logarithm = (HALF_WIDTH as f64 * CELL / self.slip_length).ln();
        invert(g, g(inner) + sign * self.viscosities()[0] * self.speed() / TENSION * logarithm).to_degrees()
    }

    fn checks(self, lab: &Lab) -> Result<[Check; 2]> {
        let mut simulation = lab.start(self.scene())?;
        let (grid, step) = (simulation.setup.scene.grid, simulation.setup.scene.units.time);
        let (half, mut angles) = (HALF_WIDTH as f64, Vec::new());
        for _ in 0..SAMPLES {
            simulation.advance((TRAVEL * CELL / self.speed() / step) as u64 / SAMPLES)?;
            let (phi, middle) =
                (simulation.phi()?, 3.5 * half + simulation.steps() as f64 * step * self.speed() / CELL);
            angles.push([[middle, 6.0 * half + TRAVEL], [half, middle]].map(|part| self.angle(&grid, &phi, part)));
        }
        let surface = match self {
            Self { spread: 1e-9.., .. } => format!(" ± {}°", self.spread),
            Self { friction: 1e-9.., .. } => format!(", {} Pa s", self.friction),
            _ => String::new(),
        };
        let name = format!("{}°{surface}, slope {}, ratio {}", self.degrees, self.slope, self.ratio);
        Ok([(0, "advancing", 1.0), (1, "receding", -1.0)].map(|(end, way, sign)| {
            let (course, name) = (angles.iter().map(|pair| pair[end]), format!("{way}, {name}"));
            Check::new(&name, 1e9 * self.slip_length, self.coxs_angle(sign), course.clone().next_back(), 3.0)
                .steady_in(course)
        }))
    }
}

/// Rows are listed by their slip length in nanometres.
pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    let first =
        Slug { slope: 0.0, ratio: 1.0, slip_length: 1e-9, degrees: 70.0, capillary: 0.004, spread: 0.0, friction: 0.0 };
    let slanted = Slug { slope: 0.4, ..first };
    let mut slugs = vec![first, Slug { ratio: 100.0, slip_length: 1e-6, capillary: 0.01, ..slanted }];
    if lab.full {
        let walls = [first, slanted].into_iter();
        let fluids = walls.flat_map(|slug| [slug, Slug { ratio: 100.0, capillary: 0.01, ..slug }]);
        slugs = fluids.flat_map(|slug| [slug, Slug { slip_length: 1e-6, ..slug }]).collect();
        slugs.extend([
            Slug { degrees: 35.0, capillary: 0.001, ..first },
            Slug { degrees: 35.0, capillary: 0.001, ..slanted },
            Slug { degrees: 110.0, ratio: 0.01, capillary: 0.01, ..slanted },
            Slug { degrees: 90.0, spread: 15.0, ..slanted },
            Slug { degrees: 90.0, friction: 2.5, ..slanted },
        ]);
    }
    let checks: Vec<_> = slugs.into_iter().map(|slug| slug.checks(lab)).collect::<Result<Vec<_>>>()?.concat();
    let found = checks.iter().filter_map(|check| Some((check.reference, check.measured?)));
    let plot = Plot::new("Advancing and receding menisci", "Cox's angle (°)", "measured angle (°)")
        .with(Curve::line("Cox's law", [(20.0, 20.0), (130.0, 130.0)]))
        .with(Curve::dots("measured", found));
    Ok(Outcome { checks, plots: vec![plot] })
}
