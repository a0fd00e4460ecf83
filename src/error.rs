//! The crate's one error type.

use std::path::Path;

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a scene could not be read or run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A scene, file or option is wrong. The message names the cause.
    #[error("{0}")]
    Input(String),
    /// The flow became unstable.
    #[error(
        "the run diverged at step {step}, first at the node {position:?}: the speed or the phase \
         field left its range. {cause}"
    )]
    #[non_exhaustive]
    Diverged {
        /// The first step with a value out of range.
        step: u64,
        /// Where that value was, in cells.
        position: Vec<f64>,
        /// What is there and the likely cause, in words.
        cause: String,
    },
    /// No such device was found, or it failed.
    #[error("{0}")]
    Device(String),
    /// A result could not be written.
    #[error("{0}")]
    Output(String),
    /// A measurement was cancelled. A study that steps returns what it has instead.
    #[error("it was cancelled")]
    Cancelled,
}

impl Error {
    pub(crate) fn reading(path: &Path, cause: impl std::fmt::Display) -> Self {
        Self::Input(format!("cannot read {}: {cause}", path.display()))
    }

    pub(crate) fn writing(path: &Path, cause: impl std::fmt::Display) -> Self {
        Self::Output(format!("cannot write {}: {cause}", path.display()))
    }
}
