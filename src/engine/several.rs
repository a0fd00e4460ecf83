//! One engine made of an engine on each of several devices, each driven by its own thread.

use std::ops::Range;

use super::processor::Processor;
use super::storage::Component;
use super::{Descent, Engine, Pressed, Pressing, Problem, Quantity, Readback, Totals, Workgroup};
use crate::Result;
use crate::model::Edge;
use crate::team::{Partition, ThreadTeam};

struct Part {
    engine: Box<dyn Engine>,
    cells: Range<usize>,
}

pub(super) struct Several {
    threads: ThreadTeam,
    parts: Vec<Part>,
}

impl Several {
    pub(super) fn new(processors: &[Processor], problem: &Problem, cuts: &[usize], words: &[u32]) -> Result<Self> {
        let (threads, plane) = (ThreadTeam::new(processors.len()), problem.grid.plane());
        let parts = threads.run(threads.teams().zip(processors), |(team, processor)| {
            let partition = Partition::new(&team, &problem.grid, cuts);
            let cells = partition.planes().start * plane..partition.planes().end * plane;
            Ok(Part { engine: processor.engine(problem, &partition, &words[cells.clone()])?, cells })
        })?;
        Ok(Self { threads, parts })
    }

    /// The parts agree on every result, so any one stands for all.
    fn on_all<T: Send>(&mut self, work: impl Fn(&mut Part) -> Result<T> + Sync) -> Result<T> {
        Ok(self.threads.run(&mut self.parts, work)?.swap_remove(0))
    }
}

impl Engine for Several {
    fn write(&mut self, component: Component, words: &[u32]) -> Result<()> {
        self.on_all(|part| part.engine.write(component, &words[part.cells.clone()]))
    }

    fn read(&mut self, component: Component) -> Result<Readback> {
        let cells = self.parts.iter().map(|part| part.cells.len()).sum();
        let pending: Vec<_> = self.parts.iter_mut().map(|part| part.engine.read(component)).collect::<Result<_>>()?;
        Ok(Box::new(move || {
            let mut words = Vec::with_capacity(cells);
            for readback in pending {
                words.extend(readback()?);
            }
            Ok(words)
        }))
    }

    fn realign(&mut self, step: u64) -> Result<()> {
        self.on_all(|part| part.engine.realign(step))
    }

    fn advance(&mut self, steps: Range<u64>) -> Result<()> {
        self.on_all(|part| part.engine.advance(steps.clone()))
    }

    fn observe(&mut self, step: u64, quantity: Quantity) -> Result<Totals> {
        self.on_all(|part| part.engine.observe(step, quantity))
    }

    fn set_faces(&mut self, edges: &[[Edge; 2]; 3]) {
        self.parts.iter_mut().for_each(|part| part.engine.set_faces(edges));
    }

    fn press(&mut self, round: &Pressing) -> Result<Pressed> {
        self.on_all(|part| part.engine.press(round))
    }

    fn descend(&mut self, round: &Descent) -> Result<()> {
        self.on_all(|part| part.engine.descend(round))
    }

    fn workgroup(&self) -> Option<Workgroup> {
        self.parts[0].engine.workgroup()
    }
}
