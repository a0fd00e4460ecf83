//! Real fluids for the cases in SI, which leave every choice to the program.

use crate::scene::{Builder, Model};
use crate::study::{self, Outcome};
use crate::{Result, Scene};

use super::lab::Lab;

/// A density and a kinematic viscosity.
pub(super) type Fluid = [f64; 2];

pub(super) const WATER: Fluid = [998.0, 1e-6];
pub(super) const AIR: Fluid = [1.2, 1.5e-5];
pub(super) const OIL: Fluid = [850.0, 3.5e-5];

/// Under `Immiscible`.
pub(super) fn real(scene: Builder, cell: f64, [liquid, ambient]: [Fluid; 2], tension: f64) -> Builder {
    let fluids = scene.si_units(cell, None).liquid(liquid[0], liquid[1]).ambient(ambient[0], ambient[1]);
    fluids.surface_tension(tension).model(Model::Immiscible)
}

/// With a stated step.
pub(super) fn stepping(scene: &Scene, step: f64) -> Builder {
    scene.to_builder().si_units(scene.units.length, Some(step))
}

/// As the command does it, to the scene's own end.
pub(super) fn run(lab: &Lab, scene: Builder) -> Result<Outcome> {
    study::run(&lab.scene(scene)?, &lab.options())
}

/// Half the difference of the principal axes of a 2D drop, over their mean.
pub(super) fn deformation(phi: &[f32], width: usize) -> f64 {
    let mut sums = [0.0; 6];
    for (index, &phi) in phi.iter().enumerate() {
        let (x, y) = ((index % width) as f64, (index / width) as f64);
        let weight = crate::model::free_energy::liquid_fraction(phi.clamp(0.0, 1.0).into());
        sums.iter_mut().zip([1.0, x, y, x * x, y * y, x * y]).for_each(|(sum, term)| *sum += weight * term);
    }
    let [_, x, y, xx, yy, xy] = sums.map(|sum| sum / sums[0]);
    let (xx, yy, xy) = (xx - x * x, yy - y * y, xy - x * y);
    let [long, short] = [1.0, -1.0].map(|sign| (xx + yy + sign * (xx - yy).hypot(2.0 * xy)).sqrt());
    (long - short) / (long + short)
}
