//! One run or descent of a scene, or one for each of several contact angles.

mod command;
mod record;
mod relax;
mod report;
mod run;
mod start;
mod summary;
mod sweep;
mod sweep_table;

pub(super) use command::{RELAX, RUN};
pub(super) use report::describe_drops;
pub(crate) use start::{initial_phi, job_of_version_1};
pub use start::{relax, run};
pub use summary::{Ending, Outcome, Summary};
pub(super) use sweep::SWEEP;
pub use sweep::{Method, sweep};
pub(crate) use sweep::{angles_in, folder_of};
pub use sweep_table::{Sweep, SweepRun};
