//! Disjoint sets of numbers (union-find).

/// Sets that are merged. Each is named after its lowest member.
pub(super) struct Sets(pub Vec<u32>);

impl Sets {
    /// Each number below `count` by itself.
    pub(super) fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    pub(super) fn name(&mut self, mut member: u32) -> u32 {
        while self.0[member as usize] != member {
            let parent = self.0[member as usize];
            (self.0[member as usize], member) = (self.0[parent as usize], parent);
        }
        member
    }

    pub(super) fn merge(&mut self, a: u32, b: u32) {
        let (a, b) = (self.name(a), self.name(b));
        self.0[a.max(b) as usize] = a.min(b);
    }

    /// For each member the number of its set, and how many sets there are.
    pub(super) fn into_numbers(mut self) -> (Vec<u32>, u32) {
        let mut count = 0;
        for member in 0..self.0.len() {
            let parent = self.0[member] as usize;
            self.0[member] = if parent == member { count } else { self.0[parent] };
            count += u32::from(parent == member);
        }
        (self.0, count)
    }
}
