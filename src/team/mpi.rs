//! A team of processes, over MPI.
//!
//! Nothing here blocks on another rank without looking out for a failure, so an error on one rank
//! cannot leave the others waiting.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use mpi::environment::Universe;
use mpi::point_to_point::MatchedReceiveVec as _;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator as _, Destination as _, Source as _};
use mpi::{Rank, Tag, Threading};

use super::collective::{Channel, Team, decode, encode};
use super::membership::{Failure, Membership};
use crate::{Error, Result};

const DATA: Tag = 0;
const FAILURE: Tag = 1;
/// MPI counts the bytes of a message in 31 bits.
const LONGEST: usize = 1 << 30;
/// A leader that is not held up for this long may yet meet the same error itself, and record it.
const PATIENCE: Duration = Duration::from_millis(500);
/// Halos arrive sooner than this. A longer wait sleeps, and leaves its core to those who work.
const EAGERNESS: Duration = Duration::from_millis(20);

struct World {
    /// Any thread may call MPI, but only one at a time.
    turn: Mutex<()>,
    report: fn(&str),
}

impl World {
    fn end(&self, failure: &Failure) -> ! {
        (self.report)(&failure.message);
        SimpleCommunicator::world().abort(failure.status.into())
    }

    fn pause(&self, since: Instant) {
        let waited = since.elapsed();
        if waited < EAGERNESS {
            return std::thread::yield_now();
        }
        std::thread::sleep(Duration::from_micros(100));
        // Only the leader is ever sent one.
        if waited > PATIENCE
            && let Some(notice) = SimpleCommunicator::world().any_process().immediate_matched_probe_with_tag(FAILURE)
        {
            self.end(&decode(&notice.matched_receive_vec::<u8>().0));
        }
    }
}

impl Channel for World {
    fn swap(&self, outgoing: &[(usize, &[u8])], incoming: Vec<(usize, &mut [u8])>) {
        let _turn = self.turn.lock().unwrap_or_else(PoisonError::into_inner);
        let (world, start) = (SimpleCommunicator::world(), Instant::now());
        let peer = |rank: usize| world.process_at_rank(rank as Rank);
        mpi::request::scope(|scope| {
            let mut requests = Vec::new();
            for (rank, buffer) in incoming {
                requests.extend(
                    buffer
                        .chunks_mut(LONGEST)
                        .map(|part| peer(rank).immediate_receive_into_with_tag(scope, part, DATA)),
                );
            }
            for &(rank, bytes) in outgoing {
                requests
                    .extend(bytes.chunks(LONGEST).map(|part| peer(rank).immediate_send_with_tag(scope, part, DATA)));
            }
            while let Some(request) = requests.pop() {
                if let Err(unfinished) = request.test() {
                    requests.push(unfinished);
                    self.pause(start);
                }
            }
        });
    }
}

pub(super) struct Member {
    /// Dropping it waits for all ranks, which after a panic would be for ever.
    universe: std::mem::ManuallyDrop<Universe>,
    world: Arc<World>,
    team: Team,
    machine: String,
}

impl Member {
    pub(super) fn join(report: fn(&str)) -> Result<Self> {
        let (universe, _) = mpi::initialize_with_threading(Threading::Serialized)
            .filter(|(_, granted)| *granted >= Threading::Serialized)
            .ok_or_else(|| Error::Device("this MPI does not offer MPI_THREAD_SERIALIZED".to_owned()))?;
        let (ranks, world) = (universe.world(), Arc::new(World { turn: Mutex::default(), report }));
        let mut team = Team {
            rank: ranks.rank() as usize,
            size: ranks.size() as usize,
            channel: Some(world.clone()),
            ..Team::alone()
        };
        let machine = mpi::environment::processor_name().unwrap_or_default();
        let machines = team.all_gather(machine.clone());
        team.local_ranks = (0..team.size).filter(|&rank| machines[rank] == machine).collect();
        Ok(Self { universe: std::mem::ManuallyDrop::new(universe), world, team, machine })
    }
}

impl Membership for Member {
    fn team(&self) -> Team {
        self.team.clone()
    }

    fn leave(self: Box<Self>) {
        self.team.barrier();
        drop(std::mem::ManuallyDrop::into_inner(self.universe));
    }

    fn fail(&self, mut failure: Failure) -> ! {
        if self.team.leads() {
            self.world.end(&failure);
        }
        failure.message = format!("rank {} on {}: {}", self.team.rank, self.machine, failure.message);
        self.universe.world().process_at_rank(0).send_with_tag(&encode(&failure)[..], FAILURE);
        loop {
            // Any call lets MPI send on what it has only queued. The leader will end this process.
            self.universe.world().any_process().immediate_probe_with_tag(FAILURE);
            std::thread::sleep(Duration::from_millis(10));
        }
    }
}
