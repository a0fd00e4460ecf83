//! Single-phase permeability: creeping flow through an image, with no phase field.

use std::cell::Cell;

use serde::Serialize;

use super::run::{Status, Watcher};
use super::settling::Settling;
use super::{Setup, initial, problem};
use crate::engine::storage::SCRATCH;
use crate::engine::{Backend, Quantity, Task};
use crate::geometry::{Geometry, Parts, sampling_domain};
use crate::input::Mask;
use crate::measure::displacement::Passage;
use crate::team::Share;
use crate::{Error, Result, Scene};

/// The pressure gradient. It is so small that the flow is linear in it.
const GRADIENT: f64 = 1e-8;
const STEPS_PER_SAMPLE: u64 = 100;
/// In per cent of the permeability.
const TOLERANCE: f64 = 0.1;

pub(crate) struct Experiment {
    /// The user's axis: 0, 1 or 2.
    pub axis: usize,
    pub viscosity: f64,
    /// The sides are periodic instead of sealed.
    pub periodic: bool,
    pub most_steps: u64,
}

#[derive(Debug, Serialize)]
pub(crate) struct Permeability {
    pub porosity: f64,
    /// Of the pores that join the two faces.
    pub connected_porosity: f64,
    pub permeability_cells2: f64,
    pub converged: bool,
    pub steps: u64,
    pub device: String,
    pub warnings: Vec<String>,
}

fn scene(size: &[usize], experiment: &Experiment) -> Result<Scene> {
    let faces = ["x", "y", "z"].into_iter().zip(size).enumerate().map(|(axis, (name, &length))| match axis {
        _ if axis == experiment.axis => {
            // The pressure falls to minus its start, so that the fluid as a whole is not compressed.
            let high = 0.5 * GRADIENT * length as f64;
            format!("{name}_min: Pressure(value: {high:e}, phase: Ambient), {name}_max: Pressure(value: -{high:e}, phase: Ambient),")
        }
        _ if experiment.periodic => String::new(),
        _ => format!("{name}_min: Wall(), {name}_max: Wall(),"),
    });
    let fluid = format!("(density: 1, kinematic_viscosity: {:e})", experiment.viscosity);
    Scene::parse(&format!(
        "Scene(size: {size:?}, faces: ({}), fluids: (liquid: {fluid}, ambient: {fluid}))",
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
        return Err(Error::Input(format!(
            "the pores do not connect the two {name} faces (porosity {porosity:.4}), so there is no permeability to measure. Are the labels of solid and pore the right way round?"
        )));
    }
    if experiment.periodic && porosity == 1.0 {
        return Err(Error::Input("there is no solid, so the permeability is infinite".to_owned()));
    }

    let mut phi = vec![0.0; setup.geometry.grid.cells()];
    let (mut engine, _) = setup.engine(&problem, &mut phi)?;
    initial::set_flow(&mut *engine, &setup.geometry, &problem.physics, &phi, glam::DVec3::ZERO)?;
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
        // Measured, because a face holds its pressure only to within a cell's worth of the gradient.
        let fall = Passage { axis, inlet: 0, liquid_invades: false }
            .pressure_drop(&setup.geometry, &observe(Quantity::Pressure)?);
        permeability = flux / grid.all_cells() as f64 * experiment.viscosity * (grid.size[axis] - 1) as f64 / fall;
        settling.push(steps, vec![100.0 * permeability.abs().max(1e-30).ln()]);
        let mlups = (grid.all_cells() as u64 * steps) as f64 / start.elapsed().as_secs_f64() / 1e6;
        (watcher.report)(Status { step: steps, last_step: experiment.most_steps, mlups, angle: None });
    }
    let converged = settling.has_settled(TOLERANCE);
    let warnings = [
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
