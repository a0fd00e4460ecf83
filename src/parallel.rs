//! The host's parallel loops.
//!
//! rayon compiles its whole machinery anew for each chain of iterators, which for a hundred loops is a quarter of all
//! instantiations. These share one copy, behind a call for each item or block of cells.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

/// The cells that are worth a task.
const BLOCK: usize = 4096;

/// Calls `work` with each number below `count`. Each may get a thread of its own.
pub(crate) fn times(count: usize, work: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().with_max_len(count / 1024 + 1).for_each(work);
}

/// The results are in the order of the items.
pub(crate) fn map<I: Send, T: Send>(items: impl IntoIterator<Item = I>, work: impl Fn(I) -> T + Sync) -> Vec<T> {
    fn shared<I: Send, T: Send>(items: &mut dyn Iterator<Item = I>, work: &(dyn Fn(I) -> T + Sync)) -> Vec<T> {
        let slots: Vec<_> = items.map(|item| Mutex::new((Some(item), None))).collect();
        times(slots.len(), &|number| {
            let mut slot = slots[number].lock().unwrap_or_else(PoisonError::into_inner);
            slot.1 = slot.0.take().map(work);
        });
        slots.into_iter().filter_map(|slot| slot.into_inner().ok()?.1).collect()
    }
    shared(&mut items.into_iter(), &work)
}

pub(crate) fn for_each<I: Send>(items: impl IntoIterator<Item = I>, work: impl Fn(I) + Sync) {
    map(items, work);
}

/// Cuts a range into pieces of this length.
pub(crate) fn pieces(range: Range<usize>, length: usize) -> impl Iterator<Item = Range<usize>> {
    range.clone().step_by(length).map(move |start| start..range.end.min(start + length))
}

/// What `work` makes of each block of these cells.
pub(crate) fn blocks<T: Send>(cells: Range<usize>, work: impl Fn(Range<usize>) -> T + Sync) -> Vec<T> {
    map(pieces(cells, BLOCK), work)
}

/// Gives `work` the number and the values of each row of this length. The last may be shorter.
pub(crate) fn rows<T: Send>(values: &mut [T], length: usize, work: impl Fn(usize, &mut [T]) + Sync) {
    let in_block = BLOCK.div_ceil(length);
    for_each(values.chunks_mut(in_block * length).enumerate(), |(block, values)| {
        values.chunks_mut(length).enumerate().for_each(|(row, values)| work(block * in_block + row, values));
    });
}

/// Gives `work` the index of each value, and the value.
pub(crate) fn update<T: Send>(values: &mut [T], work: impl Fn(usize, &mut T) + Sync) {
    for_each(values.chunks_mut(BLOCK).enumerate(), |(block, values)| {
        values.iter_mut().enumerate().for_each(|(i, value)| work(block * BLOCK + i, value));
    });
}

/// A value for each of these cells.
pub(crate) fn tabulate<T: Send + Clone + Default>(cells: Range<usize>, value: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let mut values = vec![T::default(); cells.len()];
    update(&mut values, |i, slot| *slot = value(cells.start + i));
    values
}

/// All that `found` yields for these cells, in their order.
pub(crate) fn flat_map<I: IntoIterator<Item: Send + Clone>>(
    cells: Range<usize>,
    found: impl Fn(usize) -> I + Sync,
) -> Vec<I::Item> {
    let of_block = |cells: Range<usize>| {
        let mut items = Vec::new();
        cells.for_each(|cell| items.extend(found(cell)));
        items
    };
    blocks(cells, of_block).concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_loop_does_what_a_plain_one_would() {
        for cells in [5..5, 3..10, 7..7 + 2 * BLOCK, 1..3 * BLOCK] {
            let squares: Vec<_> = cells.clone().map(|i| i * i).collect();
            assert!(tabulate(cells.clone(), |i| i * i) == squares && map(cells.clone(), |i| i * i) == squares);
            assert!(
                flat_map(cells.clone(), |i| (i % 3 == 0).then_some(i)).into_iter().eq(cells.filter(|i| i % 3 == 0))
            );
            for length in [1, 7, BLOCK + 1] {
                let mut numbers = squares.clone();
                rows(&mut numbers, length, |row, values| values.fill(row));
                assert!(numbers.iter().enumerate().all(|(i, &row)| row == i / length));
            }
        }
    }
}
