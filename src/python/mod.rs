//! `meniscus._native`, which `python/meniscus/_native.pyi` describes.
//!
//! A scene arrives as its text and a study's options as those of its command, so the checks and the defaults
//! are the command line's. Results leave as JSON, and fields as bytes.

mod inputs;
mod reply;
mod simulation;
mod studies;
mod worker;

use std::ffi::OsString;
use std::process::ExitCode;

use pyo3::prelude::*;

/// The `meniscus` command. Returns its exit status.
#[pyfunction]
fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    let status = py.detach(|| crate::cli::main_with(arguments));
    (0..=u8::MAX).find(|&number| ExitCode::from(number) == status).unwrap_or(1)
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    crate::caller::Caller::Python.take_over();
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<inputs::HeldArray>()?;
    module.add_class::<inputs::HeldScene>()?;
    module.add_class::<simulation::HeldSimulation>()?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_function(wrap_pyfunction!(studies::carry_out, module)?)?;
    module.add_function(wrap_pyfunction!(studies::switches, module)?)?;
    module.add_function(wrap_pyfunction!(studies::summaries, module)?)?;
    module.add_function(wrap_pyfunction!(studies::picture, module)?)
}
