//! A sample on a grid of its own: between a reservoir and a porous plate, or beside its mirror image.

use std::ops::Range;

use super::Setup;
use crate::engine::Task;
use crate::geometry::{Plate, REACH, Sample};
use crate::measure::displacement::Passage;
use crate::model::{Edge, Grid, free_energy};
use crate::scene::{Axis, Builder, Face, Phase};
use crate::{Result, Scene, parallel};

/// In interface widths. An open face lets μ fade over one and a half, so a flow needs more of both.
const RESERVOIR: [f64; 2] = [1.5, 3.0];
/// A meniscus that is barely pressed stops over a width short of an invasion's last layer, and must be past the sample.
const PLATE: [f64; 2] = [2.0, 4.0];
/// A flow's plate begins so many widths behind the sample, so that the menisci at it leave the sample's pores alone.
const PLATE_GAP: f64 = 0.6;

/// The entry pressure of a flow's plate, in σ/W. It stiffens the double well as much as a wall at 0° does.
const PLATE_PRESSURE: f64 = 4.0;
/// What it is trusted with.
pub(crate) const HELD_BY_PLATE: f64 = 0.75 * PLATE_PRESSURE;

#[derive(Clone)]
pub(crate) struct Extension {
    pub setup: Setup,
    pub axis: usize,
    /// For each of its layers along the axis, that of the sample's grid which it repeats.
    sources: Vec<usize>,
    /// And for each layer of the sample's grid, the nearest of its own.
    places: Vec<usize>,
}

/// A scene's values on a grid of another length, without its shapes.
fn lengthened(scene: &Scene, axis: usize, length: usize) -> (Builder, Axis) {
    let (mut builder, named) = (scene.to_fixed_builder(), scene.grid.named_axis(axis));
    builder.spec.size[named] = length;
    builder.spec.solids.clear();
    builder.spec.initial_liquid.clear();
    builder.spec.output.slices.clear();
    (builder, Axis::ALL[named])
}

impl Extension {
    /// Open layers come before the sample's inlet, and behind it its last layer is drawn out to be the plate.
    ///
    /// An invasion has σ = 1, and φ = 1 in the invading fluid. A flow keeps the sample's fluids.
    pub(crate) fn with_plate(sample: &Setup, passage: Passage, task: Task) -> Result<Self> {
        let (Passage { axis, inlet, liquid_invades }, physics) = (passage, &sample.scene.physics);
        let [reservoir, plate] =
            [RESERVOIR, PLATE].map(|widths| (widths[usize::from(task == Task::Flow)] * physics.width).ceil() as usize);
        let ([low, high], layers) = (
            if inlet == 0 { [reservoir, plate] } else { [plate, reservoir] },
            sample.geometry.sample().layers[axis].clone(),
        );
        let (own, length) = (low..low + layers.len(), low + layers.len() + high);
        let sources: Vec<_> = (0..length).map(|at| at.clamp(own.start, own.end - 1) - low + layers.start).collect();
        let places = (0..sample.scene.grid.size[axis])
            .map(|at| (at + low).saturating_sub(layers.start).min(length - 1))
            .collect();

        let is_turned = task == Task::Invasion && !liquid_invades;
        let mut scene = if task == Task::Flow {
            lengthened(&sample.scene, axis, length).0.build()?
        } else {
            let (given, named) = lengthened(&sample.scene, axis, length);
            let mut builder = Scene::builder(given.spec.size).width(physics.width).surface_tension(1.0);
            builder.spec.faces = given.spec.faces;
            let face = |side: usize| Face::pressure(0.0, if side == inlet { Phase::Liquid } else { Phase::Ambient });
            builder.faces(named, face(0), face(1)).build()?
        };
        scene.physics.has_hysteresis = physics.has_hysteresis;
        for edge in scene.grid.edges.as_flattened_mut().iter_mut().filter(|_| is_turned) {
            if let Edge::Wall(wetting) = edge {
                *wetting = wetting.turned();
            }
        }
        let setup = Setup::of_geometry(&scene, &sample.backend, task, |fraction| {
            let mut geometry = sample.geometry.rearranged(&scene, fraction, (axis, &sources), is_turned);
            let mut distance = std::mem::take(&mut geometry.distance);
            for_depths(&geometry.grid, passage, &own, &mut distance, |distance, depth| {
                *distance = if depth > 0.0 { distance.max(-depth) } else { depth.hypot(distance.max(0.0)).min(REACH) };
            });
            let gap = (PLATE_GAP * physics.width).round() as usize;
            geometry.plate = (task == Task::Flow).then(|| Plate {
                axis,
                layers: if inlet == 0 { own.end + gap..length } else { 0..own.start - gap },
                entry_pressure: PLATE_PRESSURE * physics.surface_tension / physics.width
                    * if liquid_invades { -1.0 } else { 1.0 },
            });
            let mut counted = Sample::whole(&scene.grid);
            counted.layers[axis] = own.clone();
            Ok(geometry.with_distance(distance).with_sample(counted))
        })?;
        Ok(Self { setup, axis, sources, places })
    }

    /// These layers of the sample, which must go there and back, as a periodic medium. `fluids` fills in the rest.
    pub(crate) fn mirrored(sample: &Setup, axis: usize, layers: &[usize], fluids: Builder) -> Result<Self> {
        let (sources, first, last) = (layers.to_vec(), layers[0], layers[layers.len() / 2]);
        let places = (0..sample.scene.grid.size[axis]).map(|at| at.clamp(first, last) - first).collect();
        let ((given, named), mut builder) = (lengthened(&sample.scene, axis, sources.len()), fluids);
        (builder.spec.size, builder.spec.faces) = (given.spec.size, given.spec.faces);
        let mut scene = builder.faces(named, Face::periodic(), Face::periodic()).build()?;
        scene.physics.has_hysteresis = sample.scene.physics.has_hysteresis;
        let build = |fraction: &_| Ok(sample.geometry.rearranged(&scene, fraction, (axis, &sources), false));
        Ok(Self { setup: Setup::of_geometry(&scene, &sample.backend, Task::Flow, build)?, axis, sources, places })
    }

    /// A field of the sample's grid on this one.
    pub(crate) fn take_in(&self, sample: &Setup, field: &[f32]) -> Vec<f32> {
        sample.domain().rearrange(field, self.setup.domain(), self.axis, &self.sources)
    }

    /// The other way.
    pub(crate) fn give_back(&self, sample: &Setup, field: &[f32]) -> Vec<f32> {
        self.setup.domain().rearrange(field, sample.domain(), self.axis, &self.places)
    }

    /// Fills the reservoir with one fluid and the plate with the other.
    pub(crate) fn fill_ends(&self, passage: Passage, phi: &mut [f32]) {
        let (geometry, width) = (&self.setup.geometry, self.setup.scene.physics.width);
        let (layers, invader) = (&geometry.sample().layers[self.axis], f32::from(passage.liquid_invades));
        let beyond = |depth: f32| {
            if depth > 2.0 * width as f32 { 0.0 } else { free_energy::profile((-depth).into(), width) as f32 }
        };
        for_depths(&geometry.grid, passage, layers, phi, |phi, depth| {
            *phi += beyond(depth) * (invader - *phi);
            *phi += beyond(layers.len() as f32 - depth) * (1.0 - invader - *phi);
        });
    }
}

/// Visits each cell with how far it lies behind the sample's inlet.
fn for_depths(
    grid: &Grid,
    passage: Passage,
    layers: &Range<usize>,
    field: &mut [f32],
    visit: impl Fn(&mut f32, f32) + Sync,
) {
    parallel::rows(field, grid.size[0], |row, values| {
        let mut node = grid.node(row * grid.size[0]);
        for (x, value) in values.iter_mut().enumerate() {
            node[0] = x;
            let at = node[passage.axis] as f32 + 0.5;
            visit(value, if passage.inlet == 0 { at - layers.start as f32 } else { layers.end as f32 - at });
        }
    });
}
