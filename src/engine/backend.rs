//! The devices that were found, and the engine that runs on them.

use super::cpu::{self};
use super::gpu::{self};
use super::processor::Processor;
use super::several::Several;
use super::transposed::{self, Transposed};
use super::{Device, Engine, Layout, Problem};
use crate::caller::argument;
use crate::model::cell;
use crate::team::{Partition, Team};
use crate::{Error, Result};

/// What a job runs on: one or more devices in a single process, or one device for each rank.
#[derive(Clone)]
pub(crate) struct Backend {
    /// Those of this process.
    pub processors: Vec<Processor>,
    pub team: Team,
    /// Of all devices of the team.
    pub name: String,
    /// In place of the one that suits the geometry, wherever it can serve.
    pub layout: Option<Layout>,
}

impl Backend {
    /// For a single process.
    pub(crate) fn alone(device: &Device) -> Result<Self> {
        Self::open(device, &Team::alone())
    }

    /// The ranks on a machine take the entries of a list in turn.
    pub(crate) fn open(device: &Device, team: &Team) -> Result<Self> {
        let entries = device.entries();
        if entries.is_empty() || entries.contains(&&Device::Named(String::new())) {
            return Err(argument("device").is_wrong("a name is missing; write a list as in gpu0,gpu1"));
        }
        let open = |place: usize| {
            let entry = entries[place % entries.len()];
            let turn = (0..place).filter(|earlier| entries[earlier % entries.len()] == entry).count();
            Processor::open(entry, turn, team.size > 1)
        };
        let places = if team.size > 1 { team.local_rank()..team.local_rank() + 1 } else { 0..entries.len() };
        let processors: Vec<_> = places.map(open).collect::<Result<_>>()?;
        if processors.len() > 1 && processors.iter().any(Processor::is_cpu) {
            return Err(argument("device")
                .is_wrong("a list is for GPUs or software adapters; the CPU engine runs alone, on all cores"));
        }
        let backend = Self::of(processors, team);
        // The engines keep the populations at a cut differently.
        match team.first_to_differ(backend.processors[0].is_cpu()) {
            Some(rank) => Err(argument("device").is_wrong(format!(
                "rank {rank} would run another engine than rank 0: {}. Give all ranks a GPU, or use {}",
                backend.name,
                argument("device").set_to("cpu")
            ))),
            None => Ok(backend),
        }
    }

    pub(super) fn of(processors: Vec<Processor>, team: &Team) -> Self {
        let names = team.join(processors.iter().map(Processor::name).collect());
        let alike = names.chunk_by(|a, b| a == b).map(|names| match names {
            [name] => name.clone(),
            _ => format!("{} × {}", names.len(), names[0]),
        });
        Self { processors, team: team.clone(), name: alike.collect::<Vec<_>>().join(" + "), layout: None }
    }

    /// With bindings so small that the grid is cut into about so many slabs, as a large one is.
    pub(crate) fn in_slabs(&self, problem: &Problem, slabs: usize) -> Self {
        let mut backend = self.clone();
        for processor in &mut backend.processors {
            if let (Processor::Gpu(context), 2..) = (processor, slabs) {
                context.binding_limit = gpu::binding_for(problem, problem.grid.size[2].div_ceil(slabs));
            }
        }
        backend
    }

    /// With the CPU engine held to vectors of so many bits.
    pub(crate) fn with_vectors(&self, bits: usize) -> Result<Self> {
        let refusal = |cause: &str| Error::Input(format!("--vector-bits: {cause}"));
        let [Processor::Cpu(best)] = self.processors[..] else { return Err(refusal("it is for --device cpu")) };
        let level = cpu::narrowed(best, bits)
            .ok_or_else(|| refusal(&format!("this processor has no vectors of {bits} bits")))?;
        Ok(Self { layout: self.layout, ..Self::of(vec![Processor::Cpu(level)], &self.team) })
    }

    /// The adapters of this process.
    pub(crate) fn contexts(&self) -> impl Iterator<Item = &gpu::Context> {
        self.processors
            .iter()
            .filter_map(|processor| if let Processor::Gpu(context) = processor { Some(context) } else { None })
    }

    /// How many partitions the grid is cut into.
    pub(crate) fn parts(&self) -> usize {
        self.team.size * self.processors.len()
    }

    /// Bytes read and written each second, by all devices, in copying more than any cache holds.
    pub(crate) fn copy_bandwidth(&self) -> Result<f64> {
        let of_one = |processor: &Processor| match processor {
            Processor::Cpu(_) => Ok(cpu::copy_bandwidth()),
            Processor::Gpu(context) => context.copy_bandwidth(),
        };
        Ok(self.team.all_gather(self.processors.iter().map(of_one).sum::<Result<f64>>()?).iter().sum())
    }

    /// An engine for the cells of a partition, with these words and every other component zero.
    pub(crate) fn engine(&self, problem: &Problem, partition: &Partition, cells: &[u32]) -> Result<Box<dyn Engine>> {
        let build = |problem: &Problem, cells: &[u32]| -> Result<Box<dyn Engine>> {
            if let [only] = &self.processors[..] {
                return only.engine(problem, partition, cells);
            }
            let load = |&word: &u32| match problem.layout {
                Layout::Box => usize::from(word & cell::NO_PHASE == 0) + usize::from(word & cell::NEAR_WALL != 0),
                Layout::Pores => usize::from(word & cell::NO_PHASE == 0),
            };
            let loads: Vec<_> = cells.chunks(problem.grid.plane()).map(|plane| plane.iter().map(load).sum()).collect();
            let cuts = self.balanced_cuts(problem, &loads);
            Ok(Box::new(Several::new(&self.processors, problem, &cuts, cells)?))
        };
        if !problem.is_listed() && transposed::pays(&problem.grid, partition, cells) {
            return Ok(Box::new(Transposed::new(problem, cells, build)?));
        }
        build(problem, cells)
    }
}
