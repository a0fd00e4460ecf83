//! Arrays, scenes and options as Python hands them over.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::error::{ContextKind, ErrorKind};
use clap::{ArgMatches, Args, Command, FromArgMatches};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use super::worker::exception;
use crate::cli::options::Common;
use crate::input::Array;
use crate::study::arguments::Source;
use crate::study::{self, Options};
use crate::{Error, Image, Result, Scene};

#[pyclass(name = "Array", module = "meniscus._native", frozen)]
pub(super) struct HeldArray(Array);

#[pymethods]
impl HeldArray {
    #[new]
    fn new(size: Vec<usize>, kind: char, width: usize, data: &[u8]) -> PyResult<Self> {
        Array::of_bytes(size, kind, width, data).map(Self).map_err(exception)
    }

    fn name(&self) -> String {
        self.0.file_name()
    }

    /// For pickle.
    fn __getnewargs__<'py>(&self, py: Python<'py>) -> (Vec<usize>, char, usize, Bound<'py, PyBytes>) {
        let Array { extents, sample, is_mask, bytes } = &self.0;
        let kind = sample.numpy_name().chars().nth(1).filter(|_| !is_mask).unwrap_or('b');
        (extents.clone(), kind, sample.bytes(), PyBytes::new(py, bytes))
    }
}

#[pyclass(name = "Scene", module = "meniscus._native", frozen)]
pub(super) struct HeldScene(pub Scene);

#[pymethods]
impl HeldScene {
    #[new]
    fn new(text: &str, arrays: Vec<PyRef<'_, HeldArray>>) -> PyResult<Self> {
        Scene::parse_with(text, arrays.iter().map(|array| array.0.clone()).collect()).map(Self).map_err(exception)
    }

    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        Scene::load(path).map(Self).map_err(exception)
    }

    #[staticmethod]
    fn of_result(folder: PathBuf) -> PyResult<(Self, Vec<String>)> {
        let mut warnings = Vec::new();
        let options = Options::new().on_event(|event| {
            if let study::Event::Warning(text) = event {
                warnings.push(text.to_owned());
            }
        });
        let (_, scene) = study::measure::open_result(&folder, &options).map_err(exception)?;
        drop(options);
        Ok((Self(scene), warnings))
    }

    fn with_values(&self, values: Vec<(String, String)>) -> PyResult<Self> {
        Source::Scene(self.0.clone().into()).scene(&values, None).map(Self).map_err(exception)
    }

    fn size(&self) -> Vec<usize> {
        self.0.size().to_vec()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings()
    }

    fn to_ron(&self) -> String {
        self.0.to_ron()
    }

    /// For pickle.
    fn __getnewargs__(&self) -> (String, Vec<HeldArray>) {
        (self.0.given_ron(), self.0.arrays().map(|(_, array)| HeldArray(array.clone())).collect())
    }
}

pub(super) fn source(given: &Bound<'_, PyAny>) -> PyResult<Source> {
    Ok(match (given.cast::<HeldScene>(), given.cast::<HeldArray>()) {
        (Ok(scene), _) => Source::Scene(scene.get().0.clone().into()),
        (_, Ok(array)) => Source::Array(Image::of_array(array.get().0.clone()).into()),
        _ => Source::File(given.extract()?),
    })
}

/// The bytes of float32 values, which need not be aligned.
pub(super) fn reals(bytes: &[u8]) -> Vec<f32> {
    bytemuck::pod_collect_to_vec(bytes)
}

/// Of a command's own flags, after the general ones.
pub(super) fn parser(add_flags: fn(Command) -> Command) -> Command {
    add_flags(Common::augment_args(Command::new("meniscus").no_binary_name(true)))
}

pub(super) fn keyword(flag: &clap::Arg) -> String {
    flag.get_long().unwrap_or_default().replace('-', "_")
}

pub(super) fn parse(add_flags: fn(Command) -> Command, flags: Vec<OsString>) -> Result<(Common, ArgMatches)> {
    let mut parser = parser(add_flags);
    let parsed =
        parser.try_get_matches_from_mut(flags).and_then(|given| Ok((Common::from_arg_matches(&given)?, given)));
    parsed.map_err(|mistake| {
        if let (ErrorKind::UnknownArgument, Some(flag)) = (mistake.kind(), mistake.get(ContextKind::InvalidArg)) {
            return Error::Input(format!(
                "unexpected keyword `{}`",
                flag.to_string().trim_start_matches('-').replace('-', "_")
            ));
        }
        // What follows the cause is advice for a shell.
        let text = mistake.to_string();
        let cause = text.split("\n\n").next().unwrap_or("").trim_start_matches("error: ").to_owned();
        let as_keyword = |cause: String, flag: &clap::Arg| {
            let keyword = format!("`{}`", keyword(flag));
            cause.replace(&format!("'{flag}'"), &keyword).replace(&format!("  {flag}"), &keyword)
        };
        Error::Input(parser.get_arguments().fold(cause, as_keyword))
    })
}
