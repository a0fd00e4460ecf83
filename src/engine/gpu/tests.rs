//! Counts what the shaders load and store, by running them with every access traced.

use std::collections::BTreeSet;

use super::*;
use crate::Scene;
use crate::engine::backend::Processor;
use crate::engine::{Backend, Device, traffic};
use crate::team::Team;

/// Sets a bit for the component of a word, in two words for loads and two for stores.
const TRACE: &str = "
fn traced(first: u32, is_store: u32, word: u32) -> u32 {
    let component = first + word / STRIDE;
    atomicOr(&totals[TOTAL_SUMS + 2u * is_store + component / 32u], 1u << (component % 32u));
    return word;
}";

/// Sends each index into a buffer of cells through `traced`.
fn with_tracing(mut text: String) -> String {
    for (buffer, first) in [("walls[", "CELL"), ("fields[", "PHI"), ("populations[", "POPULATIONS")] {
        let starts: Vec<_> = text.match_indices(buffer).map(|(at, _)| at + buffer.len()).collect();
        for start in starts.into_iter().rev() {
            let mut depth = 1;
            let closes = |letter: char| {
                depth += i32::from(letter == '[') - i32::from(letter == ']');
                depth == 0
            };
            let end = start + text[start..].find(closes).unwrap();
            let is_store = u32::from(text[end..].starts_with("] = "));
            text.insert(end, ')');
            text.insert_str(start, &format!("traced({first}, {is_store}u, "));
        }
    }
    text + TRACE
}

/// The components that the bulk's code for a pass loads, and those that it stores.
fn accesses(engine: &GpuEngine, kernel: Kernel) -> [BTreeSet<Component>; 2] {
    let GpuEngine { context, problem, buffers, program, .. } = engine;
    let text = with_tracing(source::assemble(problem, &buffers.layout, program.shape, false, false));
    let pipeline = program.compile(Entry::Grid(kernel), text);
    context.queue.write_buffer(&buffers.totals, 4 * TOTAL_SUMS as u64, &[0; 16]);
    let (batch, mut recorder) =
        (program.batches.iter().find(|batch| batch.counts[0] > 0).unwrap(), Recorder::new(engine));
    let pass = recorder.pass();
    pass.set_pipeline(&pipeline);
    pass.set_bind_group(0, &batch.bindings, &[0]);
    program::dispatch_blocks(pass, batch.counts[0]);
    recorder.submit();
    let bits = engine.read_totals(1).unwrap().1;
    [0, 1].map(|kind| (0..64).filter(|component| bits[kind] >> component & 1 == 1).collect())
}

#[test]
fn the_shaders_move_the_bytes_that_are_reported() {
    let backend = Backend::open(&Device::Software, &Team::alone()).expect("the tests need a software adapter");
    let Processor::Gpu(context) = &backend.processors[0] else { unreachable!() };
    // The figures in 3D are those of docs/performance.md.
    for (fields, documented) in [
        ("size: [64, 16, 4], scheme: Paper", Some(188)),
        ("size: [64, 16, 4]", Some(216)),
        ("size: [64, 16, 4], interface: (model: Immiscible)", Some(280)),
        ("size: [256, 4], scheme: Paper, interface: (relaxation_time: 0.8)", None),
        ("size: [256, 4]", None),
        ("size: [256, 4], interface: (model: Immiscible)", None),
        ("size: [256, 4], faces: (y_min: Pressure(value: 0, phase: Liquid), y_max: Mirror)", None),
    ] {
        let scene = Scene::parse(&format!("Scene({fields})")).unwrap();
        let workgroup = Some(shapes(scene.grid.dimensions)[0]);
        let problem = Problem { workgroup, ..crate::simulation::problem(&scene, Task::Flow) };
        let engine =
            GpuEngine::new(context, &problem, &Share::whole(&scene.grid), &vec![0; scene.grid.cells()]).unwrap();
        let mut bytes = 0;
        for &kernel in problem.step_kernels() {
            let found = accesses(&engine, kernel);
            assert_eq!(found, traffic::accesses(&problem, kernel).map(BTreeSet::from_iter), "{kernel:?} of {fields}");
            bytes += 4 * (found[0].len() + found[1].len());
        }
        assert!(documented.is_none_or(|documented| bytes == documented), "{bytes} for {fields}");
    }
}
