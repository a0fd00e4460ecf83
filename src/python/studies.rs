//! The studies, by the names of their commands.

use std::ffi::OsString;

use clap::Args;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use serde_json::{Value, json};

use super::inputs::{self, Flags, HeldScene};
use super::reply::Reply;
use super::worker::{exception, work};
use crate::cli::options::Changes;
use crate::cli::subject::Subject;
use crate::cli::{drain, invade, measure, permeability, relperm};
use crate::geometry::Geometry;
use crate::output::plot::{self, Plot};
use crate::output::slice::{self, Plane};
use crate::output::{self, Fields, view};
use crate::study::options::Initial;
use crate::study::{self, Angles, Invasion, Options, Outcome, Row};
use crate::team::Share;
use crate::{Error, Result, Scene, input};

struct Call<'a, 'py> {
    flags: Vec<OsString>,
    start: Option<Vec<f32>>,
    listener: &'a Bound<'py, PyAny>,
}

impl<'py> Call<'_, 'py> {
    fn to<T: Args + Send + 'static>(
        self,
        job: impl FnOnce(T, &Options) -> Result<Reply> + Send + 'static,
    ) -> PyResult<Bound<'py, PyDict>> {
        let (py, Flags { common, choices }) = (self.listener.py(), inputs::parse(self.flags).map_err(exception)?);
        let reply = work(py, common.threads, Some(self.listener), move |line| {
            let mut options = line.options().device(common.device).force(common.force);
            (options.out, options.initial) = (common.out, self.start.as_deref().map(Initial::Values));
            job(choices, &options)
        });
        reply?.into_dict(py)
    }
}

#[derive(Args)]
struct Draining {
    #[command(flatten)]
    changes: Changes,
    #[command(flatten)]
    choices: drain::Choices,
}

/// With what its table leaves to other files.
fn whole_row(row: &Row) -> Value {
    let mut whole = json!(row);
    (whole["droplets"], whole["forces"]) = (json!(row.droplets), json!(row.forces));
    if row.saturation.is_some() {
        (whole["saturation"], whole["pressure_drop"]) = (json!(row.saturation), json!(row.pressure_drop));
    }
    whole
}

fn of_outcome(Outcome { summary, series, phi, solid, pressure, velocity }: Outcome, scene: Scene) -> Reply {
    let reply =
        Reply::default().json("summary", &summary).json("series", &Vec::from_iter(series.iter().map(whole_row)));
    reply
        .field("phi", vec![phi])
        .field("pressure", vec![pressure])
        .field("velocity", velocity)
        .solid(solid)
        .scene(scene)
}

fn of_angles(angles: &Angles) -> Result<Reply> {
    Reply::default().json("summary", angles).json("contacts", &angles.contacts).plots(&[angles.plot()])
}

fn curve(invasion: &Invasion) -> Plot {
    study::invade::files::curve(&invasion.stages, &invasion.pressure_unit, invasion.resolved_up_to)
}

/// `phi` is where a run starts, or what is measured in a scene.
#[pyfunction]
pub(super) fn carry_out<'py>(
    command: &str,
    subject: &Bound<'py, PyAny>,
    phi: Option<&[u8]>,
    flags: Vec<OsString>,
    listener: &Bound<'py, PyAny>,
) -> PyResult<Bound<'py, PyDict>> {
    let (subject, mut phi) = (inputs::subject(subject)?, phi.map(inputs::reals));
    let call = Call { flags, start: phi.take_if(|_| command != "measure"), listener };
    match command {
        "run" | "relax" => {
            let method = if command == "run" { study::run } else { study::relax };
            call.to(move |changes: Changes, options| {
                let Ok([scene]) = <[Scene; 1]>::try_from(changes.scenes(&subject)?) else {
                    return Err(Error::Input("give one angle at a time".to_owned()));
                };
                Ok(of_outcome(method(&scene, options)?, scene))
            })
        }
        "measure" => call.to(move |choices: measure::Choices, options| match (&subject, phi) {
            (Subject::Scene(scene), Some(phi)) => of_angles(&study::measure(scene, &phi, options)?),
            _ => of_angles(&choices.study(&subject, options)?),
        }),
        "permeability" => call.to(move |choices: permeability::Choices, options| {
            Ok(Reply::default().json("summary", &choices.study(&subject, options)?))
        }),
        "invade" => call.to(move |choices: invade::Choices, options| {
            let invasion = choices.study(&subject, options)?;
            let reply = Reply::default().json("summary", &invasion).plots(&[curve(&invasion)])?;
            Ok(reply.blobs("states", invasion.fields.0))
        }),
        "relperm" => call.to(move |choices: relperm::Choices, options| {
            let found = choices.study(&subject, options)?;
            let plots = found.invasion.iter().map(curve).chain([study::relperm::files::curves(&found.points)]);
            let reply = Reply::default().json("summary", &found).plots(&plots.collect::<Vec<_>>())?;
            let Some(invasion) = found.invasion else { return Ok(reply) };
            let picture = plot::png(&[curve(&invasion)])?;
            Ok(reply.blobs("invasion_picture", vec![picture]).blobs("states", invasion.fields.0))
        }),
        "drain" => call.to(move |Draining { changes, choices }, options| {
            let scenes = changes.scenes(&subject)?;
            let drainage = choices.study(&scenes, options)?;
            Reply::default()
                .json("summary", &drainage)
                .plots(&[study::drain::curve::curve(&drainage.stages, &scenes[0])])
        }),
        _ => Err(exception(Error::Input(format!("there is no study called {command}")))),
    }
}

/// As a PNG: the middle slice, or in 3D the view.
#[pyfunction]
pub(super) fn picture<'py>(
    py: Python<'py>,
    scene: &HeldScene,
    phi: &[u8],
    title: String,
) -> PyResult<Bound<'py, PyBytes>> {
    let (scene, phi) = (scene.0.clone(), inputs::reals(phi));
    let png = work(py, None, None, move |_| {
        let phi = input::take_phi(&phi, &scene.grid)?;
        let geometry = Geometry::new(&scene, &Share::whole(&scene.grid))?;
        let picture = if scene.grid.dimensions == 3 {
            view::picture(&geometry, &phi)
        } else {
            let drops = crate::measure::drops(&geometry, &phi, scene.physics.width);
            let fields = Fields { step: 0, phi, flow: None, drops };
            slice::picture(&title, &scene, &geometry, &fields, Plane::middle(&scene.grid))?
        };
        output::png_of(&picture.unwrap_or_default())
    })?;
    Ok(PyBytes::new(py, &png))
}
