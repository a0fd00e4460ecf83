//! Single-phase permeability: creeping flow through an image, with no phase field.

use std::cell::Cell;

use serde::Serialize;

use super::run::{Status, Watcher};
use super::settling::Settling;
use super::{Setup, initial, problem};
use crate::engine::storage::SCRATCH;
use crate::engine::{Backend, Quantity, Task};
use crate::geometry::{Geometry, Parts, Sample, sampling_domain};
use crate::input::Mask;
use crate::measure::displacement::Passage;
use crate::team::Share;
use crate::{Error, Result, Scene};

/// The pressure gradient. It is so small that the flow is linear in it.
const GRADIENT: f64 = 1e-8;
const STEPS_PER_SAMPLE: u64 = 100;
/// In per cent of the permeability.
const TOLERANCE: f64 = 0.1;

/// What moves the fluid, and what that makes of the image's faces.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Drive {
    /// A pressure face at each end, and sides that are sealed or periodic.
    Pressure { periodic_sides: bool },
    /// A body force, on one cell of a medium that is periodic along every axis.
    Force,
}

pub(crate) struct Experiment {
    /// The user's axis: 0, 1 or 2.
    pub axis: usize,
    pub viscosity: f64,
    pub drive: Drive,
    pub most_steps: u64,
}

#[derive(Debug, Serialize)]
pub(crate) struct Permeability {
    pub porosity: f64,
    /// Of the pores that join the two faces, or that have no end in a periodic medium.
    pub connected_porosity: f64,
    pub permeability_cells2: f64,
    pub converged: bool,
    pub steps: u64,
    pub device: String,
    pub warnings: Vec<String>,
}

fn scene(size: &[usize], experiment: &Experiment) -> Result<Scene> {
    let faces = ["x", "y", "z"].into_iter().zip(size).enumerate().map(|(axis, (name, &length))| match experiment.drive {
        Drive::Force => String::new(),
        _ if axis == experiment.axis => {
            // The pressure falls to minus its start, so that the fluid as a whole is not compressed.
            let high = 0.5 * GRADIENT * length as f64;
            format!("{name}_min: Pressure(value: {high:e}, phase: Ambient), {name}_max: Pressure(value: -{high:e}, phase: Ambient),")
        }
        Drive::Pressure { periodic_sides: true } => String::new(),
        _ => format!("{name}_min: Wall(), {name}_max: Wall(),"),
    });
    let fluid = format!("(density: 1, kinematic_viscosity: {:e})", experiment.viscosity);
    let mut gravity = vec![0.0; size.len()];
    if experiment.drive == Drive::Force {
        gravity[experiment.axis] = GRADIENT;
    }
    Scene::parse(&format!(
        "Scene(size: {size:?}, gravity: {gravity:?}, faces: ({}), fluids: (liquid: {fluid}, ambient: {fluid}))",
        faces.collect::<String>()
    ))
}

pub(crate) fn measure(
    backend: &Backend,
    solid: &Mask,
    experiment: &Experiment,
    watcher: &Watcher,
) -> Result<Permeability> {
    let (size, name) = (solid.extents(), ["x", "y", "z"][experiment.axis]);
    if experiment.axis >= size.len() || size.contains(&1) {
        return Err(Error::Input(format!("an image of size {size:?} is too thin for flow along {name}")));
    }
    let scene = scene(&size, experiment)?;
    let (problem, grid, axis) = (problem(&scene, Task::SinglePhase), scene.grid, scene.grid.axes()[experiment.axis]);
    backend.ensure_fits(&problem)?;
    let pores = Cell::new(0);
    let setup = Setup::balanced(&scene, backend, Task::SinglePhase, |share: &Share| {
        let sampling = sampling_domain(&grid, share, scene.physics.width);
        let mut solid = solid.on(&sampling.grid)?;
        let (parts, extents) = Parts::with_extents(&sampling, |index| !solid[index]);
        pores.set(extents.iter().map(|part| part.cells).sum());
        // Closed pores would only ring with sound.
        let is_closed = |index: usize| parts.part_at(index).is_none_or(|part| !extents[part].spans(axis));
        solid.iter_mut().enumerate().for_each(|(index, solid)| *solid = is_closed(index));
        Ok(Geometry::of_voxels(&sampling, &solid, scene.physics.width))
    })?;
    let [porosity, connected_porosity] =
        [pores.get(), setup.geometry.fluid_cells].map(|cells| cells as f64 / grid.all_cells() as f64);
    if connected_porosity == 0.0 {
        let path = match experiment.drive {
            Drive::Force => format!("along {name} when the image is repeated"),
            Drive::Pressure { .. } => format!("the two {name} faces"),
        };
        return Err(Error::Input(format!(
            "the pores do not connect {path} (porosity {porosity:.4}), so there is no permeability to measure. Are the labels of solid and pore the right way round?"
        )));
    }
    if experiment.drive != (Drive::Pressure { periodic_sides: false }) && porosity == 1.0 {
        return Err(Error::Input("there is no solid, so the permeability is infinite".to_owned()));
    }

    let (mut engine, _) = setup.engine(&problem, &mut vec![0.0; setup.geometry.grid.cells()])?;
    if experiment.drive != Drive::Force {
        let pressure = |node: [usize; 3]| GRADIENT * (0.5 * (grid.size[axis] - 1) as f64 - node[axis] as f64);
        initial::set_pressure(&mut *engine, setup.domain(), pressure)?;
    }
    let (mut settling, mut steps, mut permeability, start) = (Settling::default(), 0, 0.0, std::time::Instant::now());
    while !settling.has_settled(TOLERANCE) && steps < experiment.most_steps && !watcher.is_interrupted(&backend.team) {
        let batch = steps..experiment.most_steps.min(steps + STEPS_PER_SAMPLE);
        steps = batch.end;
        engine.advance(batch)?;
        let mut observe = |quantity| -> Result<Vec<f32>> {
            engine.observe(steps, quantity)?;
            Ok(setup.domain().surround(bytemuck::cast_vec(engine.read(SCRATCH)?()?)))
        };
        let flux = setup.geometry.sum_over_fluid(&observe(Quantity::Velocity { axis })?);
        let gradient = if experiment.drive == Drive::Force {
            GRADIENT
        } else {
            // Measured, because a face holds its pressure only to within a cell's worth of the gradient.
            let passage = Passage { axis, inlet: 0, liquid_invades: false };
            passage.pressure_drop(&setup.geometry, &observe(Quantity::Pressure)?) / (grid.size[axis] - 1) as f64
        };
        permeability = flux / grid.all_cells() as f64 * experiment.viscosity / gradient;
        settling.push(steps, vec![100.0 * permeability.abs().max(1e-30).ln()]);
        let mlups = (grid.all_cells() as u64 * steps) as f64 / start.elapsed().as_secs_f64() / 1e6;
        (watcher.report)(Status { step: steps, last_step: experiment.most_steps, mlups, angle: None });
    }
    let converged = settling.has_settled(TOLERANCE);
    let open_layers = grid.size[axis] - Sample::of(&setup.geometry).layers[axis].len();
    let warnings = [
        (open_layers > 0, format!("{open_layers} layers at the {name} faces hold no solid, and count as part of the medium; crop them if they are not, or use --drive force if the image is periodic")),
        (!converged, format!("the permeability has not converged after {steps} steps")),
        (permeability <= 0.0, "the permeability is not positive, which is unphysical".to_owned()),
        (permeability / connected_porosity < 0.1, "the throats are only a voxel or two wide, so the result depends on the resolution; compare with --upscale 2".to_owned()),
    ];
    let warnings = warnings.into_iter().filter_map(|(holds, warning)| holds.then_some(warning)).collect();
    Ok(Permeability {
        porosity,
        connected_porosity,
        permeability_cells2: permeability,
        converged,
        steps,
        device: backend.name.clone(),
        warnings,
    })
}
