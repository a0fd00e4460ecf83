//! A process's place among those that a launcher has started.

use super::Team;

/// An error as it is reported, once for the whole team.
#[derive(serde::Serialize, serde::Deserialize)]
pub(crate) struct Failure {
    pub status: u8,
    pub message: String,
}

/// A process's place in its team, from start to end.
pub(crate) trait Membership {
    fn team(&self) -> Team;

    /// Waits for the others to finish too.
    fn leave(self: Box<Self>);

    /// Has the leader report the first failure that it learns of, and ends every process.
    fn fail(&self, failure: Failure) -> !;
}
