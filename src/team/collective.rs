//! A team, and the collective operations of its members. They are named as in MPI.

use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Result;

/// What can be sent to another member.
pub(crate) trait Message: Serialize + DeserializeOwned + Send {}

impl<T: Serialize + DeserializeOwned + Send> Message for T {}

/// Carries bytes between members.
pub(super) trait Channel: Send + Sync {
    /// Sends each message to its rank, and fills each buffer with one of just that length from its
    /// rank. Messages between two ranks keep their order.
    fn swap(&self, outgoing: &[(usize, &[u8])], incoming: Vec<(usize, &mut [u8])>);
}

#[derive(Clone)]
pub(crate) struct Team {
    /// Rank 0 leads: it alone prints and writes the small files.
    pub rank: usize,
    pub size: usize,
    /// The ranks that run on this machine.
    pub local_ranks: Arc<[usize]>,
    pub(super) channel: Option<Arc<dyn Channel>>,
}

pub(super) fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect("messages are plain data")
}

pub(super) fn decode<T: Message>(bytes: &[u8]) -> T {
    postcard::from_bytes(bytes).expect("all members run the same code")
}

impl Team {
    pub(crate) fn alone() -> Self {
        Self { rank: 0, size: 1, local_ranks: [0].into(), channel: None }
    }

    pub(crate) fn leads(&self) -> bool {
        self.rank == 0
    }

    /// This member's number among those on its machine.
    pub(crate) fn local_rank(&self) -> usize {
        self.local_ranks.partition_point(|&rank| rank < self.rank)
    }

    pub(super) fn swap(&self, outgoing: &[(usize, &[u8])], incoming: Vec<(usize, &mut [u8])>) {
        if let Some(channel) = &self.channel {
            channel.swap(outgoing, incoming);
        }
    }

    /// Sends a message to each of the others, and returns theirs. It knows no types, so that it is compiled only once.
    fn swap_bytes(&self, messages: &[Vec<u8>]) -> Vec<Vec<u8>> {
        let others = self.others();
        // A single message is for all.
        let messages = Vec::from_iter(messages.iter().map(Vec::as_slice).cycle().take(others.len()));
        let swap = |messages: Vec<&[u8]>, lengths: Vec<usize>| {
            let mut received: Vec<_> = lengths.into_iter().map(|length| vec![0; length]).collect();
            let incoming = others.iter().copied().zip(received.iter_mut().map(Vec::as_mut_slice)).collect();
            self.swap(&others.iter().copied().zip(messages).collect::<Vec<_>>(), incoming);
            received
        };
        let lengths: Vec<_> = messages.iter().map(|message| message.len()).collect();
        let lengths = swap(lengths.iter().map(bytemuck::bytes_of).collect(), vec![size_of::<usize>(); others.len()]);
        swap(messages, lengths.iter().map(|bytes| bytemuck::pod_read_unaligned(bytes)).collect())
    }

    /// The same for values, with `own` in its place.
    fn swap_with_all<T: Message>(&self, messages: &[Vec<u8>], own: T) -> Vec<T> {
        let mut values = Vec::with_capacity(self.size);
        for bytes in &self.swap_bytes(messages) {
            values.push(decode(bytes));
        }
        values.insert(self.rank, own);
        values
    }

    pub(super) fn others(&self) -> Vec<usize> {
        (0..self.size).filter(|&rank| rank != self.rank).collect()
    }

    /// Gives each member the item at its rank, and returns what each had for this one.
    pub(crate) fn all_to_all<T: Message>(&self, mut items: Vec<T>) -> Vec<T> {
        let own = items.remove(self.rank);
        let mut messages = Vec::new();
        for item in items {
            messages.push(encode(&item));
        }
        self.swap_with_all(&messages, own)
    }

    /// Every member's value, by rank.
    pub(crate) fn all_gather<T: Message>(&self, value: T) -> Vec<T> {
        if self.size == 1 {
            return vec![value];
        }
        self.swap_with_all(&[encode(&value)], value)
    }

    /// Every member's list, one after another.
    pub(crate) fn join<T: Message>(&self, list: Vec<T>) -> Vec<T> {
        concatenate(self.all_gather(list))
    }

    /// Every member's list, by rank, for the leader. The others get none.
    pub(crate) fn gather<T: Message>(&self, list: Vec<T>) -> Option<Vec<Vec<T>>> {
        let mut lists: Vec<Vec<T>> = (0..self.size).map(|_| Vec::new()).collect();
        lists[0] = list;
        Some(self.all_to_all(lists)).filter(|_| self.leads())
    }

    pub(crate) fn any(&self, holds: bool) -> bool {
        self.all_gather(holds).contains(&true)
    }

    /// The value of the first member that has one.
    pub(crate) fn first<T: Message>(&self, value: Option<T>) -> Option<T> {
        self.all_gather(value).into_iter().flatten().next()
    }

    /// The first rank whose value is not the leader's.
    pub(crate) fn first_to_differ<T: Message + PartialEq>(&self, value: T) -> Option<usize> {
        let values = self.all_gather(value);
        values.iter().position(|value| *value != values[0])
    }

    /// Adds up all members' items, one by one. Each has a part in few of them, and sends only those.
    pub(crate) fn pool<T: Message + Default>(
        &self,
        items: &mut [T],
        has_part: impl Fn(&T) -> bool,
        add: impl Fn(&mut T, T),
    ) {
        let own = items.iter_mut().map(std::mem::take).enumerate().filter(|(_, item)| has_part(item)).collect();
        self.join::<(usize, T)>(own).into_iter().for_each(|(i, more)| add(&mut items[i], more));
    }

    /// The sums over all members, item by item.
    pub(crate) fn all_sum<T: Message + std::ops::Add<Output = T>>(&self, terms: Vec<T>) -> Vec<T> {
        let sum = |sums: Vec<T>, terms: Vec<T>| sums.into_iter().zip(terms).map(|(sum, term)| sum + term).collect();
        self.all_gather(terms).into_iter().reduce(sum).unwrap_or_default()
    }

    /// The leader's value, for what members might see differently, such as the clock or a folder.
    pub(crate) fn broadcast<T: Message>(&self, value: T) -> T {
        self.all_gather(value).swap_remove(0)
    }

    /// Returns once every member has come this far.
    pub(crate) fn barrier(&self) {
        self.all_gather(());
    }

    /// Does two pieces of work that both talk. Ranks must talk in one order, so only a team of one overlaps them.
    pub(crate) fn alongside(
        &self,
        first: impl FnOnce() -> Result<()> + Send,
        second: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        if self.size > 1 {
            return first().and_then(|()| second());
        }
        // A caller with a pool of its own may have no use of the global one, which does not survive a fork.
        let pool = rayon::current_thread_index().and_then(|_| crate::host::pool(rayon::current_num_threads()).ok());
        let first = || match pool {
            Some(pool) => pool.install(first),
            None => first(),
        };
        std::thread::scope(|scope| {
            let (thread, second) = (scope.spawn(first), second());
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).and(second)
        })
    }

    /// Work for the leader alone. The others do not wait for it.
    pub(crate) fn on_leader(&self, work: impl FnOnce() -> Result<()>) -> Result<()> {
        if self.leads() { work() } else { Ok(()) }
    }
}

/// Like `concat`, but a single list is not copied.
pub(super) fn concatenate<T>(lists: Vec<Vec<T>>) -> Vec<T> {
    let append = |mut all: Vec<T>, more| {
        all.extend(more);
        all
    };
    lists.into_iter().reduce(append).unwrap_or_default()
}
