//! Any study, by its declaration.

use std::ffi::OsString;

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};

use super::inputs::{self, HeldScene};
use super::worker::{exception, work};
use crate::geometry::Geometry;
use crate::output::slice::{self, Plane};
use crate::output::{self, Fields, Owner, names, plot, view};
use crate::study::options::Initial;
use crate::study::{self, STUDIES};
use crate::team::Partition;
use crate::{Error, input};

/// `phi` is where a run starts, or what is measured in a scene.
#[pyfunction]
pub(super) fn carry_out<'py>(
    command: &str,
    subject: &Bound<'py, PyAny>,
    phi: Option<&[u8]>,
    flags: Vec<OsString>,
    listener: &Bound<'py, PyAny>,
) -> PyResult<Bound<'py, PyDict>> {
    let unknown = || exception(Error::Input(format!("there is no study called {command}")));
    let command = study::named(command).and_then(|study| study.command.as_ref()).ok_or_else(unknown)?;
    let (source, phi) = (inputs::source(subject)?, phi.map(inputs::reals));
    let (common, given) = inputs::parse(command.add_flags, flags).map_err(exception)?;
    let reply = work(listener.py(), common.threads, Some(listener), move |line| {
        let mut options = line.options().device(common.device).force(common.force);
        (options.out, options.initial) = (common.out, phi.as_deref().map(Initial::Values));
        let report = (command.call)(&given, &source, &mut options)?;
        let (summary, plots, mut reply) = (report.json(), report.plots(), report.attachments()?);
        reply.json.push(("summary", summary));
        Ok(if plots.is_empty() { reply } else { reply.blobs("picture", vec![plot::png(&plots)?]) })
    });
    reply?.into_dict(listener.py())
}

/// The keywords that take no value.
#[pyfunction]
pub(super) fn switches() -> Vec<String> {
    let commands = STUDIES.iter().flat_map(|study| &study.command).map(|command| inputs::parser(command.add_flags));
    let of_command = |command: clap::Command| {
        let switches = command.get_arguments().filter(|flag| !flag.get_action().takes_values());
        Vec::from_iter(switches.map(inputs::keyword))
    };
    commands.flat_map(of_command).collect()
}

/// For each study that has a summary: its name, that file, the key that marks it, and its plot. Of those in one
/// folder, the first is the folder's result.
#[pyfunction]
pub(super) fn summaries() -> Vec<(&'static str, &'static str, &'static str, Option<&'static str>)> {
    let mut studies: Vec<_> = STUDIES.iter().filter_map(|study| Some((study, study.summary?))).collect();
    studies.sort_by_key(|(study, (file, _))| (study.owner != Owner::Run, *file == names::SUMMARY));
    studies
        .into_iter()
        .map(|(study, (file, key))| (study.name, file, key, study.charts.last().map(|chart| chart.files[1])))
        .collect()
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
        let geometry = Geometry::new(&scene, &Partition::whole(&scene.grid))?;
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
