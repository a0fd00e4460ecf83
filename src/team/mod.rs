//! The processes or threads that share one grid, and how they talk.
//!
//! Every member runs the same code. A function that takes a team, a partition or a domain is collective
//! unless it only looks something up: all members must call it, in the same order. A member that
//! fails ends the whole team, so talking itself returns no errors.

mod collective;
mod domain;
pub(crate) mod launch;
mod membership;
#[cfg(feature = "mpi")]
mod mpi;
mod partition;
mod threads;

pub(crate) use collective::{Message, Team};
pub(crate) use domain::Domain;
pub(crate) use membership::Failure;
pub(crate) use partition::Partition;
pub(crate) use threads::ThreadTeam;
