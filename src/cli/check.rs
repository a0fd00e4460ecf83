//! `check`: what a scene means, without running it.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use serde_json::{Map, Value, json};

use super::console;
use super::options::Common;
use crate::engine::Task;
use crate::geometry::Pores;
use crate::measure::Measured;
use crate::model::Model;
use crate::model::wetting::steep_angle_errors;
use crate::output::reference::{self, Reference};
use crate::output::slice::{self, Plane};
use crate::output::{Fields, Owner, names, plot, view};
use crate::scene::Imposed;
use crate::simulation::Setup;
use crate::study::arguments::{SceneArguments, Source};
use crate::study::bench;
use crate::{Result, Scene, measure};

#[derive(Args)]
pub(super) struct Arguments {
    /// The scene file
    scene: PathBuf,
    #[command(flatten)]
    changes: SceneArguments,
}

pub(super) fn execute(arguments: &Arguments, common: &Common) -> Result<ExitCode> {
    let scene = arguments.changes.scenes(&Source::File(arguments.scene.clone()))?.swap_remove(0);
    let folder = common.folder(&arguments.scene).of(Owner::Check);
    let pictures = &names::GEOMETRY[..scene.grid.dimensions - 1];
    folder.ensure_free(pictures, &scene.input_files(), true)?;
    let backend = common.backend()?;
    let setup = Setup::new(&scene, &backend, Task::Flow)?;
    let (geometry, (phi, of_liquid)) = (&setup.geometry, setup.geometry.initial_liquid(&scene)?);
    let pores = Pores::of(geometry, scene.physics.width);
    let warnings = [setup.warnings(), of_liquid, pores.warnings(&scene)].concat();
    console::warn(&warnings);

    let drops = measure::drops(geometry, &phi, scene.physics.width);
    let length = drops.first().map_or(geometry.grid.size[2] as f64, |drop| drop.radius(scene.grid.dimensions));
    let angle_errors = drops.first().and_then(|drop| angle_errors(&setup, drop));
    let bytes = setup.device_bytes(Task::Flow);
    folder.create()?;
    let picture = folder.claim(pictures[0])?;
    let fields = Fields { step: 0, phi, flow: None, drops };
    slice::write(&picture, &scene, geometry, &fields, Plane::middle(&scene.grid))?;
    if scene.grid.dimensions == 3 {
        view::write(&folder.claim(pictures[1])?, geometry, &fields.phi)?;
    }

    let steps_per_second = bench::steps_per_second(&setup, &fields.phi)?;
    let (numbers, of_flow) = dimensionless(&setup, length);
    let of_time = steps_per_second.map(|rate| wall_time(&scene, rate));
    let sentences: Vec<_> = scene.explanation().into_iter().chain(of_flow).chain(of_time).collect();

    let axes = scene.grid.axes().iter().copied();
    let layers = axes.clone().map(|axis| &pores.sample.layers[axis]);
    let sample_layers: Vec<_> = layers.map(|layers| [layers.start, layers.end]).collect();
    let named_axes = axes.zip(["x", "y", "z"]);
    let pores_connect: Map<_, _> = named_axes.map(|(axis, name)| (name.to_owned(), pores.spans[axis].into())).collect();
    let mut facts = json!({
        "size": scene.size(),
        "cells": scene.grid.all_cells(),
        "scheme": scene.physics.scheme,
        "model": scene.physics.model,
        "device": backend.name,
        "layout": setup.problem(Task::Flow).layout,
        "memory_bytes": bytes,
        "bytes_per_cell": bytes as f64 / scene.grid.all_cells() as f64,
        "cell_size": scene.units.length,
        "time_step": scene.units.time,
        "step_limited_by": scene.choice.as_ref().map(|choice| &choice.longest_step.reason),
        "inertia_scale": scene.inertia_scale(),
        "last_step": scene.last_step(),
        "estimated_seconds": steps_per_second.map(|rate| scene.last_step() as f64 / rate),
        "slip_length": scene.spec.interface.slip_length.or(scene.slip_length()),
        "slip_length_reached": scene.slip_length(),
        "angle_too_steep_by": angle_errors.map(|[run, relax]| json!({"run": run, "relax": relax})),
        "lattice": lattice_values(&scene),
        "dimensionless": numbers,
        "porosity": pores.porosity,
        "sample_layers": sample_layers,
        "connected_porosity": pores.largest,
        "pores_connect": pores_connect,
        "initial_drops": fields.drops.len(),
        "picture": picture.display().to_string(),
    });
    let text = format!("{}\n{}", outline(&facts, 0), sentences.join("\n"));
    facts["explanation"] = sentences.into();
    facts["warnings"] = warnings.into();
    common.print(&facts, &text);
    Ok(ExitCode::SUCCESS)
}

/// In degrees, for a 3D drop on a plane or a ball that repels it.
fn angle_errors(setup: &Setup, drop: &Measured) -> Option<[f64; 2]> {
    let (grid, mut beneath) =
        (&setup.scene.grid, drop.contacts.iter().map(|contact| contact.point - contact.wall.normal));
    // A wall face has a larger error of its own, and a warning.
    let is_on_face = beneath.all(|point| grid.wrap(point) != grid.fold(point));
    let Reference { cos_angle, drop, wall, .. } = reference::resting_sphere(&setup.geometry, drop)?;
    let applies =
        setup.problem(Task::Descent).equations().tilts_levels && !is_on_face && cos_angle > -1.0 && cos_angle < 0.0;
    applies.then(|| steep_angle_errors(setup.scene.physics.width, cos_angle, [drop.radius, wall.radius]))
}

fn lattice_values(scene: &Scene) -> Value {
    let physics = &scene.physics;
    let fluid = |fluid: crate::model::Fluid| json!({"density": fluid.density, "kinematic_viscosity": fluid.viscosity, "relaxation_time": 0.5 + 3.0 * fluid.viscosity});
    json!({
        "liquid": fluid(physics.liquid),
        "ambient": fluid(physics.ambient),
        "surface_tension": physics.surface_tension,
        "mobility": physics.mobility,
        "sharpening": (physics.model == Model::Immiscible).then_some(physics.sharpening),
        "beta": physics.beta(),
        "kappa": physics.kappa(),
        "gravity": scene.grid.coordinates(physics.gravity),
    })
}

/// That with the highest capillary number, if any.
fn imposed_flow(setup: &Setup) -> Option<Imposed> {
    let (scales, geometry) = (setup.scene.scales(), &setup.geometry);
    let half_gap = geometry.hydraulic_radius().min(geometry.grid.far_corner().max_element());
    let mut flows = scales.imposed_flows(half_gap * scales.cell, geometry.unopposed(scales.gravity));
    flows.push(Imposed {
        cause: "the initial velocity".to_owned(),
        speed: scales.initial_speed(),
        fluid: scales.liquid,
    });
    let stress = |flow: &Imposed| flow.speed * flow.fluid.dynamic_viscosity();
    flows.into_iter().filter(|flow| flow.speed > 0.0).max_by(|a, b| stress(a).total_cmp(&stress(b)))
}

/// With the true densities, and with a sentence on the imposed flow. `cells` is the radius of the largest drop, or else
/// the grid's height. The last three are of the fluid that is driven, and the others of the liquid.
fn dimensionless(setup: &Setup, cells: f64) -> (Value, Option<String>) {
    let (scales, flow) = (setup.scene.scales(), imposed_flow(setup));
    let (liquid, ambient, tension, length) = (scales.liquid, scales.ambient, scales.tension, cells * scales.cell);
    let (speed, driven) = flow.as_ref().map_or((0.0, liquid), |flow| (flow.speed, flow.fluid));
    let (reynolds, capillary) = (speed * length / driven.viscosity, driven.dynamic_viscosity() * speed / tension);
    let numbers = json!({
        "length_in_cells": cells,
        "density_ratio": liquid.density / ambient.density,
        "viscosity_ratio": liquid.dynamic_viscosity() / ambient.dynamic_viscosity(),
        "cahn": setup.scene.physics.width / cells,
        "ohnesorge": liquid.dynamic_viscosity() / (liquid.density * tension * length).sqrt(),
        "bond": (liquid.density - ambient.density).abs() * scales.gravity.length() * length * length / tension,
        "reynolds": reynolds,
        "capillary": capillary,
        "weber": reynolds * capillary,
    });
    let sentence = flow.map(|Imposed { cause, .. }| {
        format!(
            "The flow from {cause} has a capillary number of {capillary:.2e}, a Reynolds number of {reynolds:.2e} and a Weber number of {:.2e}.",
            reynolds * capillary
        )
    });
    (numbers, sentence)
}

fn wall_time(scene: &Scene, steps_per_second: f64) -> String {
    let seconds = (scene.last_step() as f64 / steps_per_second).clamp(1.0, 1e15);
    let time = indicatif::HumanDuration(std::time::Duration::from_secs_f64(seconds));
    format!("A run to step {} takes about {time} on this device, or less if it settles.", scene.last_step())
}

/// The facts as indented lines.
fn outline(facts: &Value, depth: usize) -> String {
    let line = |(name, value): (&String, &Value)| {
        let label = format!("{}{}", "  ".repeat(depth), name.replace('_', " "));
        match value {
            Value::Object(_) => format!("{label}\n{}", outline(value, depth + 1)),
            Value::Number(number) if number.is_f64() => {
                format!("{label:26}{}\n", plot::tick(number.as_f64().unwrap_or(0.0)))
            }
            Value::Null => String::new(),
            Value::String(text) => format!("{label:26}{text}\n"),
            _ => format!("{label:26}{value}\n"),
        }
    };
    facts.as_object().into_iter().flatten().map(line).collect()
}
