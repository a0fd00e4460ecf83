//! What an invasion finds.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::files::curve;
use crate::Result;
use crate::output::npy;
use crate::output::plot::{Plot, tick};
use crate::scene::Phase;
use crate::study::report::{self, Attachments, Report};
use crate::study::stage::in_lower_case;
use crate::study::{Branch, RestingState};

/// The share of the pores that may still join the inlet when what is left counts as the residual.
pub(super) const LEFT_AT_INLET: f64 = 0.01;

/// Fields in memory, packed.
#[derive(Clone, Default)]
pub(crate) struct Packed(pub Vec<Vec<u8>>);

impl std::fmt::Debug for Packed {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{} fields", self.0.len())
    }
}

/// A capillary pressure curve from resting states: the content of its `summary.json`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Invasion {
    /// Whether every stage was done and has come to rest.
    pub converged: bool,
    /// Whether it was cancelled before its last stage.
    pub interrupted: bool,
    /// What it ran on.
    pub device: String,
    /// For an image, the liquid.
    #[serde(with = "in_lower_case")]
    pub wetting_fluid: Phase,
    /// Of the sample, without any open layers in front of it and behind it.
    pub porosity: f64,
    /// That of all pressures here, such as `Pa` or `σ/voxel`.
    pub pressure_unit: String,
    /// That of all lengths and areas here, such as `m` or `voxel`.
    pub length_unit: String,
    /// At which the non-wetting fluid first joins the two ends, to half a per cent.
    pub entry_pressure: Option<f64>,
    /// The radius of a round throat with that entry pressure.
    pub entry_radius: Option<f64>,
    /// The non-wetting fluid's share of the pores, if the last stage is of imbibition and has cut all of it off.
    pub residual_saturation: Option<f64>,
    /// Above this pressure the throats that fill are narrower than the interface, and the curve depends on the grid.
    pub resolved_up_to: f64,
    /// In their order.
    pub stages: Vec<RestingState>,
    /// About the sample and about the curve.
    pub warnings: Vec<String>,
    /// Of all stages together.
    pub sweeps: u64,
    #[serde(skip)]
    pub(crate) fields: Packed,
}

impl Invasion {
    /// φ of a stage to three digits, x fastest. It is 1 in the scene's liquid, which for an image is the wetting fluid.
    pub fn phi(&self, stage: usize) -> Option<Vec<f32>> {
        npy::unpacked(self.fields.0.get(stage)?)
    }

    /// Whether next to all of the non-wetting fluid is trapped when the pressure has fallen for the first time.
    pub(in crate::study) fn first_imbibition_has_residual(&self) -> bool {
        match Branch::stretches(&self.stages, |stage| stage.branch)[..] {
            [_, (_, [.., last]), _, ..] => 1.0 - last.saturation - last.trapped_saturation < LEFT_AT_INLET,
            _ => self.residual_saturation.is_some(),
        }
    }

    /// The stages before the pressure first falls.
    pub(in crate::study) fn primary_drainage(&self) -> &[RestingState] {
        &self.stages[..self.stages.iter().take_while(|stage| stage.branch == Branch::Drainage).count()]
    }
}

impl Report for Invasion {
    fn json(&self) -> String {
        report::json(self)
    }

    fn text(&self, folder: &Path) -> String {
        let Self { pressure_unit, length_unit, .. } = self;
        let radius =
            self.entry_radius.map(|radius| format!(", that of a throat of radius {} {length_unit}", tick(radius)));
        let lines = [
            self.entry_pressure.map(|pressure| {
                format!("entry pressure {} {pressure_unit}{}\n", tick(pressure), radius.unwrap_or_default())
            }),
            self.residual_saturation.map(|residual| format!("residual non-wetting saturation {residual:.3}\n")),
            Some(format!("the grid resolves pressures up to {} {pressure_unit}\n", tick(self.resolved_up_to))),
        ];
        format!("{}results in {}", String::from_iter(lines.into_iter().flatten()), folder.display())
    }

    fn interrupted_at(&self) -> Option<u64> {
        self.interrupted.then_some(self.sweeps)
    }

    fn is_final(&self) -> bool {
        !self.interrupted
    }

    fn plots(&self) -> Vec<Plot> {
        vec![curve(&self.stages, &self.pressure_unit, self.resolved_up_to)]
    }

    fn attachments(self: Box<Self>) -> Result<Attachments> {
        Ok(Attachments::default().blobs("states", self.fields.0))
    }
}
