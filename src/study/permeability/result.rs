//! What a permeability study finds.

use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::caller::argument;
use crate::output::plot::tick;
use crate::scene::Axis;
use crate::study::report::{self, Attachments, Report};

const SQUARE_METRES_PER_MILLIDARCY: f64 = 9.869_233e-16;

/// A range whose ends are further apart than this factor gets a warning.
const WIDE_RANGE: f64 = 2.0;

/// The flow in memory.
#[derive(Clone, Default)]
pub(super) struct Arrays {
    pub size: Vec<usize>,
    pub velocity: Vec<Vec<f32>>,
    pub pressure: Vec<f32>,
    pub picture: Vec<u8>,
}

impl std::fmt::Debug for Arrays {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "fields of size {:?}", self.size)
    }
}

/// The content of `permeability.json`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Permeability {
    /// Of the sample: the image without its outside.
    pub porosity: f64,
    /// Of the pores that join the two faces, or that have no end in a periodic medium.
    pub connected_porosity: f64,
    /// In square cells, which are voxels unless the image is upscaled.
    pub permeability_cells2: f64,
    /// In the image's own square voxels.
    #[serde(default)]
    pub permeability_voxels2: f64,
    /// The least and the most that the voxels leave open for the true sample. `None` in a result of an earlier release.
    #[serde(default)]
    pub range_voxels2: Option<[f64; 2]>,
    /// Of a periodic medium that a force drives, after all axes: row i and column j hold the mean flow along i for a gradient along j.
    #[serde(default)]
    pub tensor_voxels2: Option<Vec<Vec<f64>>>,
    /// The same for one axis: its column of the tensor.
    #[serde(default)]
    pub tensor_column_voxels2: Option<Vec<f64>>,
    /// The share of the drag that the side walls and the sample's outside bear.
    #[serde(default)]
    pub side_drag: Option<f64>,
    /// `x`, `y`, `z` or `all`.
    #[serde(default)]
    pub axis: String,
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
    /// above are then their mean, the steps their sum, and the connected porosity and the side drag their largest.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub axes: Vec<Permeability>,
    #[serde(skip)]
    pub(super) arrays: Option<Arc<Arrays>>,
}

impl Permeability {
    /// A field for each axis, with a value for each of the image's voxels, x fastest. It is that of a unit viscosity and a
    /// unit gradient of the pressure, so its mean is the permeability: in m² if the voxel size is known, else in voxels².
    /// After all axes, each of [`axes`](Self::axes) has its own.
    pub fn velocity(&self) -> Option<&[Vec<f32>]> {
        self.arrays.as_ref().map(|arrays| &arrays.velocity[..])
    }

    /// That of the same flow, in metres or voxels. It falls to zero at the outlet.
    pub fn pressure(&self) -> Option<&[f32]> {
        self.arrays.as_ref().map(|arrays| &arrays.pressure[..])
    }

    /// Of pores that do not connect along the axis.
    pub(super) fn none(porosity: f64, device: &str) -> Self {
        Self {
            porosity,
            connected_porosity: 0.0,
            permeability_cells2: 0.0,
            permeability_voxels2: 0.0,
            range_voxels2: Some([0.0; 2]),
            tensor_voxels2: None,
            tensor_column_voxels2: None,
            side_drag: None,
            axis: String::new(),
            converged: true,
            interrupted: false,
            steps: 0,
            device: device.to_owned(),
            warnings: Vec::new(),
            voxel_size: None,
            permeability_m2: None,
            permeability_millidarcy: None,
            axes: Vec::new(),
            arrays: None,
        }
    }

    /// Of the results along these axes, or along the first of them.
    pub(super) fn mean(mut axes: Vec<Self>, names: &[Axis], has_tensor: bool) -> Self {
        axes.iter_mut().zip(names).for_each(|(result, axis)| result.axis = axis.name().to_owned());
        let named =
            |axis: &Self| Vec::from_iter(axis.warnings.iter().map(|warning| format!("along {}: {warning}", axis.axis)));
        let mean = |value: &dyn Fn(&Self) -> Option<f64>| {
            Some(axes.iter().map(value).sum::<Option<f64>>()? / axes.len() as f64)
        };
        let [least, most] = [0, 1].map(|end| mean(&|axis| Some(axis.range_voxels2?[end])));
        let entry = |row: usize, axis: &Self| match &axis.tensor_column_voxels2 {
            Some(column) => Some(column[row]),
            None => (axis.connected_porosity == 0.0).then_some(0.0),
        };
        let rows = (0..names.len()).map(|row| axes.iter().map(|axis| entry(row, axis)).collect());
        Self {
            connected_porosity: axes.iter().map(|axis| axis.connected_porosity).fold(0.0, f64::max),
            permeability_cells2: mean(&|axis| Some(axis.permeability_cells2)).unwrap_or(0.0),
            range_voxels2: least.zip(most).map(Into::into),
            tensor_voxels2: rows.collect::<Option<_>>().filter(|_| has_tensor && axes.len() == names.len()),
            tensor_column_voxels2: None,
            side_drag: axes.iter().filter_map(|axis| axis.side_drag).reduce(f64::max),
            axis: "all".to_owned(),
            converged: axes.iter().all(|axis| axis.converged),
            steps: axes.iter().map(|axis| axis.steps).sum(),
            warnings: axes.iter().flat_map(named).collect(),
            arrays: None,
            axes: axes.clone(),
            ..axes[axes.len() - 1].clone()
        }
    }

    /// Adds the values in voxels and in physical units.
    pub(super) fn scale(&mut self, voxel_size: Option<f64>, upscale: usize) {
        self.voxel_size = voxel_size;
        self.permeability_voxels2 = self.permeability_cells2 / (upscale * upscale) as f64;
        self.permeability_m2 = voxel_size.map(|voxel| self.permeability_cells2 * (voxel / upscale as f64).powi(2));
        self.permeability_millidarcy = self.permeability_m2.map(|area| area / SQUARE_METRES_PER_MILLIDARCY);
        self.axes.iter_mut().for_each(|axis| axis.scale(voxel_size, upscale));
    }
}

fn three_digits(value: f64) -> String {
    tick(format!("{value:.2e}").parse().unwrap_or(value))
}

/// A permeability in square voxels and its range, also in m² and millidarcy if the voxel size is known.
pub(in crate::study) fn in_units(value: f64, range: Option<[f64; 2]>, voxel_size: Option<f64>) -> String {
    let millidarcy = voxel_size.map(|voxel| voxel * voxel / SQUARE_METRES_PER_MILLIDARCY);
    let physical = voxel_size
        .zip(millidarcy)
        .map(|(voxel, scale)| format!(" = {:.4e} m² = {} mD", value * voxel * voxel, tick(value * scale)));
    let range = range.filter(|_| value > 0.0).map(|range| {
        let [least, most] = range.map(|end| three_digits(end * millidarcy.unwrap_or(1.0)));
        format!("; the voxels leave {least} to {most}{} open", if millidarcy.is_some() { " mD" } else { "" })
    });
    format!("{} voxels²{}{}", tick(value), physical.unwrap_or_default(), range.unwrap_or_default())
}

/// `factors` are the ends of a range over the permeability.
pub(in crate::study) fn range_warning([least, most]: [f64; 2]) -> Option<String> {
    (most > WIDE_RANGE * least).then(|| {
        format!(
            "most of the flow passes throats of only a few voxels, so the true permeability may be {:.0} % lower or {:.0} % higher. Only a finer scan narrows that; {} refines the same stairs",
            100.0 * (1.0 - least),
            100.0 * (most - 1.0),
            argument("upscale")
        )
    })
}

fn value(result: &Permeability) -> String {
    in_units(result.permeability_voxels2, result.range_voxels2, result.voxel_size)
}

fn tensor(result: &Permeability) -> Option<String> {
    let row = |row: &Vec<f64>| String::from_iter(row.iter().map(|entry| format!("{entry:>13.4e}"))) + "\n";
    Some(format!("tensor in voxels²:\n{}", String::from_iter(result.tensor_voxels2.as_ref()?.iter().map(row))))
}

impl Report for Permeability {
    fn json(&self) -> String {
        report::json(self)
    }

    fn text(&self, _: &Path) -> String {
        let Self { porosity, connected_porosity, steps, converged, .. } = *self;
        let of_axis = |result: &Permeability| {
            format!(
                "along {}: {}{}\n",
                result.axis,
                value(result),
                if result.converged { "" } else { ", NOT converged" }
            )
        };
        let axes: String = self.axes.iter().map(of_axis).chain(tensor(self)).collect();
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

    /// The fields are numbered as the axes are.
    fn attachments(mut self: Box<Self>) -> Result<Attachments> {
        let results = if self.axes.is_empty() { vec![*self] } else { std::mem::take(&mut self.axes) };
        let (mut attachments, mut pictures) = (Attachments::default(), Vec::new());
        let names = [["velocity_0", "pressure_0"], ["velocity_1", "pressure_1"], ["velocity_2", "pressure_2"]];
        for (result, [velocity, pressure]) in results.into_iter().zip(names) {
            let arrays = Arc::unwrap_or_clone(result.arrays.unwrap_or_default());
            if !arrays.size.is_empty() {
                attachments = attachments.json("size", &arrays.size);
            }
            attachments = attachments.field(velocity, arrays.velocity).field(pressure, vec![arrays.pressure]);
            pictures.push(arrays.picture);
        }
        Ok(attachments.blobs("pictures", pictures))
    }
}
