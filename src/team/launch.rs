//! Joins the other processes that mpirun or srun has started.

use super::membership::Membership;
use crate::{Error, Result};

/// The variables in which launchers give the number of processes and the rank of each.
const LAUNCHERS: [[&str; 2]; 3] = [
    ["OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"],
    ["PMI_SIZE", "PMI_RANK"],
    ["SLURM_STEP_NUM_TASKS", "SLURM_PROCID"],
];

/// This process as one of several that were started together.
#[derive(Clone, Copy)]
pub(crate) struct Launch {
    pub rank: usize,
    size: usize,
    /// The one that gave the size.
    variable: &'static str,
}

impl Launch {
    pub(crate) fn detect() -> Option<Self> {
        let number = |name: &str| std::env::var(name).ok()?.parse().ok();
        let launch = LAUNCHERS
            .iter()
            .find_map(|&[variable, rank]| Some(Self { size: number(variable)?, rank: number(rank)?, variable }));
        launch.filter(|launch| launch.size > 1)
    }

    /// The leader gives a failure's message to `report`.
    #[cfg(feature = "mpi")]
    pub(crate) fn join(self, report: fn(&str)) -> Result<Box<dyn Membership>> {
        let member = super::mpi::Member::join(report)?;
        match member.team().size {
            size if size == self.size => Ok(Box::new(member)),
            size => Err(Error::Input(format!(
                "{} copies were started, but MPI joins only {size}. Use the mpirun of the MPI that meniscus was built \
                 with, or `srun --mpi=pmix`. If each copy is a job of its own, unset {}",
                self.size, self.variable
            ))),
        }
    }

    #[cfg(not(feature = "mpi"))]
    pub(crate) fn join(self, _report: fn(&str)) -> Result<Box<dyn Membership>> {
        Err(Error::Input(format!(
            "{} copies were started by mpirun or srun, but this meniscus was built without MPI, so they would all \
             write to one folder. Install it with `--features mpi`, or start one copy. If each copy is a job of \
             its own, unset {}",
            self.size, self.variable
        )))
    }
}
