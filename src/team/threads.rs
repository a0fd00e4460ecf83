//! A team of threads in one process.

use std::collections::{HashMap, VecDeque};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use super::collective::{Channel, Team};
use crate::Result;

/// A message of this many bytes is slower to allocate than to fill.
const LARGE: usize = 1 << 16;

#[derive(Default)]
struct Mail {
    /// By sender and receiver.
    queues: HashMap<[usize; 2], VecDeque<Vec<u8>>>,
    /// Large messages that have been read.
    spares: Vec<Vec<u8>>,
    has_failed: bool,
}

#[derive(Default)]
struct Mailbox {
    mail: Mutex<Mail>,
    changed: Condvar,
}

impl Mailbox {
    fn lock(&self) -> MutexGuard<'_, Mail> {
        self.mail.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Unwinds a member that waits for one that has failed.
struct Abandoned;

struct Endpoint {
    mailbox: Arc<Mailbox>,
    rank: usize,
}

impl Channel for Endpoint {
    fn swap(&self, outgoing: &[(usize, &[u8])], incoming: Vec<(usize, &mut [u8])>) {
        for &(to, bytes) in outgoing {
            let spare = if bytes.len() >= LARGE { self.mailbox.lock().spares.pop() } else { None };
            let mut copy = spare.unwrap_or_default();
            bytes.clone_into(&mut copy);
            self.mailbox.lock().queues.entry([self.rank, to]).or_default().push_back(copy);
        }
        self.mailbox.changed.notify_all();
        for (from, buffer) in incoming {
            let message = self.receive(from);
            buffer.copy_from_slice(&message);
            if message.len() >= LARGE {
                self.mailbox.lock().spares.push(message);
            }
        }
    }
}

impl Endpoint {
    fn receive(&self, from: usize) -> Vec<u8> {
        let mut mail = self.mailbox.lock();
        loop {
            match mail.queues.entry([from, self.rank]).or_default().pop_front() {
                Some(bytes) => return bytes,
                None if mail.has_failed => resume_unwind(Box::new(Abandoned)),
                None => mail = self.mailbox.changed.wait(mail).unwrap_or_else(PoisonError::into_inner),
            }
        }
    }
}

pub(crate) struct ThreadTeam {
    mailbox: Arc<Mailbox>,
    size: usize,
}

impl ThreadTeam {
    pub(crate) fn new(size: usize) -> Self {
        Self { mailbox: Arc::default(), size }
    }

    /// Each member's view of the team. They may talk only within [`ThreadTeam::run`].
    pub(crate) fn teams(&self) -> impl Iterator<Item = Team> {
        (0..self.size).map(|rank| Team {
            rank,
            size: self.size,
            local_ranks: (0..self.size).collect(),
            channel: Some(Arc::new(Endpoint { mailbox: self.mailbox.clone(), rank })),
        })
    }

    /// Works on each member in a thread of its own, and returns all results or the first error.
    pub(crate) fn run<M: Send, T: Send>(
        &self,
        members: impl IntoIterator<Item = M>,
        work: impl Fn(M) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let attempt = |member| {
            let outcome = catch_unwind(AssertUnwindSafe(|| work(member)));
            if !matches!(outcome, Ok(Ok(_))) {
                self.mailbox.lock().has_failed = true;
                self.mailbox.changed.notify_all();
            }
            outcome
        };
        let outcomes: Vec<_> = std::thread::scope(|scope| {
            let threads: Vec<_> = members.into_iter().map(|member| scope.spawn(|| attempt(member))).collect();
            threads.into_iter().map(|thread| thread.join().flatten()).collect()
        });
        let mut mail = self.mailbox.lock();
        (mail.queues, mail.has_failed) = Default::default();
        let ended = outcomes.into_iter().filter(|outcome| !matches!(outcome, Err(cause) if cause.is::<Abandoned>()));
        ended.map(|outcome| outcome.unwrap_or_else(|panic| resume_unwind(panic))).collect()
    }

    /// What each of so many members returns. Each has two threads of its own, as a process would.
    #[cfg(test)]
    pub(crate) fn play<T: Send>(size: usize, work: impl Fn(Team) -> T + Sync) -> Vec<T> {
        let (threads, pool) = (Self::new(size), || rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap());
        threads.run(threads.teams(), |team| Ok(pool().install(|| work(team)))).unwrap()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Error;

    #[test]
    fn one_failure_ends_all_and_leaves_the_team_usable() {
        let threads = ThreadTeam::new(3);
        let failed = threads.run(threads.teams(), |team| match team.rank {
            1 => Err(Error::Device("lost".to_owned())),
            rank => Ok(team.all_gather(rank + 10)),
        });
        assert_eq!(failed.unwrap_err().to_string(), "lost");
        assert_eq!(threads.run(threads.teams(), |team| Ok(team.all_gather(team.rank))).unwrap(), [[0, 1, 2]; 3]);
    }
}
