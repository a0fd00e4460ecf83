//! The pressures of `drain`.

use clap::Args;

use crate::caller::argument;
use crate::output::plot;
use crate::scene::Scheme;
use crate::simulation::extension::HELD_BY_PLATE;
use crate::study::arguments::positive;
use crate::study::core_holder::CoreHolder;
use crate::{Error, Result, Scene};

const STAGES: usize = 8;
const MOST_STAGES: usize = 1000;

/// The pressures of [`drain`](super::drain()). By default eight span a half to three times the entry pressure of a
/// typical pore.
#[derive(Clone, Debug)]
#[must_use]
pub struct DrainSettings(pub(super) PressureSettings);

#[derive(Args, Clone, Debug)]
pub(super) struct PressureSettings {
    /// Rising capillary pressures, in the scene's units [default: chosen from the size of the pores]
    #[arg(long, value_name = "P,P,…", value_delimiter = ',', value_parser = positive)]
    pressures: Vec<f64>,
    /// How many pressures to choose
    #[arg(long, value_name = "N", default_value_t = STAGES, conflicts_with = "pressures")]
    stages: usize,
    /// Put a porous plate behind the sample, so that the curve goes on past the breakthrough
    #[arg(long)]
    pub plate: bool,
}

impl Default for DrainSettings {
    fn default() -> Self {
        Self(PressureSettings { pressures: Vec::new(), stages: STAGES, plate: false })
    }
}

impl DrainSettings {
    /// Rising capillary pressures, in the scene's units. Imbibition goes back through them to zero.
    pub fn pressures(self, pressures: impl Into<Vec<f64>>) -> Self {
        Self(PressureSettings { pressures: pressures.into(), ..self.0 })
    }

    /// How many pressures to choose, if none are given.
    pub fn stages(self, stages: usize) -> Self {
        Self(PressureSettings { stages, ..self.0 })
    }

    /// Whether the sample lies between open layers and a porous plate, which lets only the wetting fluid through.
    /// The curve can then go on past the breakthrough.
    pub fn plate(self, plate: bool) -> Self {
        Self(PressureSettings { plate, ..self.0 })
    }
}

impl PressureSettings {
    pub(super) fn ensure_sense(&self) -> Result<()> {
        let cause = if !self.pressures.iter().all(|&pressure| pressure > 0.0 && pressure.is_finite()) {
            "the pressures must be numbers above zero".to_owned()
        } else if !self.pressures.is_sorted_by(|a, b| a < b) {
            "the pressures must rise; imbibition goes back through them".to_owned()
        } else if !(1..=MOST_STAGES).contains(&self.stages) {
            format!("the stages must number from 1 to {MOST_STAGES}, but are {}", self.stages)
        } else {
            return Ok(());
        };
        Err(Error::Input(cause))
    }

    pub(super) fn pressures_for(&self, holder: &CoreHolder) -> Result<Vec<f64>> {
        let Scene { physics, units, .. } = &holder.setup.scene;
        if self.plate && physics.scheme != Scheme::CutCell {
            return Err(argument("plate").is_wrong("a porous plate needs the scheme `CutCell`"));
        }
        let held = HELD_BY_PLATE * physics.surface_tension / physics.width * units.pressure();
        let highest = if self.plate { held } else { f64::INFINITY };
        match self.pressures.last() {
            None => Ok(holder.default_pressures(self.stages, highest)),
            Some(&last) if last > highest => Err(argument("pressures").is_wrong(format!("the plate holds up to {}, so {last} would break through it; more needs a finer grid or a narrower interface",
                plot::tick(highest)
            ))),
            Some(_) => Ok(self.pressures.clone()),
        }
    }
}
