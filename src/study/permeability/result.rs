//! What a permeability study finds.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::output::plot::tick;
use crate::study::report::{self, Report};

const SQUARE_METRES_PER_MILLIDARCY: f64 = 9.869_233e-16;

/// The content of `permeability.json`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Permeability {
    /// Of the whole image.
    pub porosity: f64,
    /// Of the pores that join the two faces, or that have no end in a periodic medium.
    pub connected_porosity: f64,
    /// In square cells, which are voxels unless the image is upscaled.
    pub permeability_cells2: f64,
    /// Whether less than 0.1 % of change was still to come.
    pub converged: bool,
    /// Whether it was cancelled before that.
    #[serde(default)]
    pub interrupted: bool,
    /// How many it took.
    pub steps: u64,
    /// What it ran on.
    pub device: String,
    /// About the image and about the result.
    pub warnings: Vec<String>,
    /// In metres, if it was given or the file states it.
    pub voxel_size: Option<f64>,
    /// In square metres, if the voxel size is known.
    pub permeability_m2: Option<f64>,
    /// The same in millidarcy.
    pub permeability_millidarcy: Option<f64>,
    /// After [`all_axes`](super::PermeabilitySettings::all_axes), the results along x, y and z. The permeabilities
    /// above are then their mean, the steps their sum, and the connected porosity their largest.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub axes: Vec<Permeability>,
}

impl Permeability {
    /// Of pores that do not connect along the axis.
    pub(super) fn none(porosity: f64, device: &str) -> Self {
        Self {
            porosity,
            connected_porosity: 0.0,
            permeability_cells2: 0.0,
            converged: true,
            interrupted: false,
            steps: 0,
            device: device.to_owned(),
            warnings: Vec::new(),
            voxel_size: None,
            permeability_m2: None,
            permeability_millidarcy: None,
            axes: Vec::new(),
        }
    }

    /// `last` is the result along the axis after the `earlier` ones.
    pub(super) fn mean(earlier: &[Self], last: Self) -> Self {
        let axes = [earlier, std::slice::from_ref(&last)].concat();
        let named = |(name, axis): (&str, &Self)| -> Vec<String> {
            axis.warnings.iter().map(|warning| format!("along {name}: {warning}")).collect()
        };
        Self {
            connected_porosity: axes.iter().map(|axis| axis.connected_porosity).fold(0.0, f64::max),
            permeability_cells2: axes.iter().map(|axis| axis.permeability_cells2).sum::<f64>() / axes.len() as f64,
            converged: axes.iter().all(|axis| axis.converged),
            steps: axes.iter().map(|axis| axis.steps).sum(),
            warnings: ["x", "y", "z"].into_iter().zip(&axes).flat_map(named).collect(),
            axes,
            ..last
        }
    }

    /// Adds the values in physical units.
    pub(super) fn scale(&mut self, voxel_size: Option<f64>, upscale: usize) {
        self.voxel_size = voxel_size;
        self.permeability_m2 = voxel_size.map(|voxel| self.permeability_cells2 * (voxel / upscale as f64).powi(2));
        self.permeability_millidarcy = self.permeability_m2.map(|area| area / SQUARE_METRES_PER_MILLIDARCY);
        self.axes.iter_mut().for_each(|axis| axis.scale(voxel_size, upscale));
    }
}

fn value(result: &Permeability) -> String {
    let physical = result.permeability_m2.zip(result.permeability_millidarcy);
    let physical =
        physical.map_or(String::new(), |(area, millidarcy)| format!(" = {area:.4e} m² = {} mD", tick(millidarcy)));
    format!("{} cells²{physical}", tick(result.permeability_cells2))
}

impl Report for Permeability {
    fn json(&self) -> String {
        report::json(self)
    }

    fn text(&self, _: &Path) -> String {
        let Self { porosity, connected_porosity, steps, converged, .. } = *self;
        let of_axis = |(name, result): (&str, &Permeability)| {
            format!("along {name}: {}{}\n", value(result), if result.converged { "" } else { ", NOT converged" })
        };
        let axes: String = ["x", "y", "z"].into_iter().zip(&self.axes).map(of_axis).collect();
        format!(
            "porosity {porosity:.4}, connected {connected_porosity:.4}\n{axes}{}permeability {}\n{} after {steps} steps",
            if axes.is_empty() { "" } else { "mean " },
            value(self),
            if converged { "converged" } else { "NOT converged" },
        )
    }

    fn interrupted_at(&self) -> Option<u64> {
        self.interrupted.then_some(self.steps)
    }

    fn is_final(&self) -> bool {
        self.converged
    }
}
