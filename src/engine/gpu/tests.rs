//! What the shaders load and store, their sums, their translations, and a driver that drops work.

mod translation;

use std::collections::BTreeSet;

use super::source::TOTAL_SUMS;
use super::*;
use crate::Scene;
use crate::engine::storage::{BODY, FIXED_ONE, Field, MASS, MOMENTUM, PHI};
use crate::engine::{Backend, Device, Layout, traffic};
use crate::model::body::DEFENDED;
use crate::model::cell;
use crate::team::Team;

/// Sets a bit for the place of a word's component, in two words for loads and two for stores.
const TRACE: &str = "
fn traced(first: u32, is_store: u32, word: u32) -> u32 {
    let component = first + word / STRIDE;
    atomicOr(&totals[TOTAL_SUMS + 2u * is_store + component / 32u], 1u << (component % 32u));
    return word;
}";

/// Sends each index into a buffer of cells through `traced`.
fn with_tracing(mut text: String) -> String {
    for (buffer, first) in [("walls[", 0), ("fields[", 16), ("populations[", 32)] {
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
            text.insert_str(start, &format!("traced({first}u, {is_store}u, "));
        }
    }
    text + TRACE
}

/// The components that the code of the bulk, or of a list, for a pass loads, and those that it stores.
fn accesses(engine: &GpuEngine, kernel: Kernel) -> [BTreeSet<Component>; 2] {
    let GpuEngine { context, problem, buffers, program, .. } = engine;
    let text = with_tracing(source::assemble(problem, &buffers.plan, program.shape, problem.is_listed(), false));
    let (pipeline, kind) = (program.compile(Entry::Grid(kernel), &text), usize::from(problem.is_listed()));
    context.queue.write_buffer(&buffers.totals, 4 * TOTAL_SUMS as u64, &[0; 16]);
    let (batch, mut recorder) =
        (program.batches.iter().find(|batch| batch.counts[kind] > 0).unwrap(), Recorder::new(engine));
    let pass = recorder.pass();
    pass.set_pipeline(&pipeline);
    pass.set_bind_group(0, &batch.bindings, &[0]);
    program::dispatch_blocks(pass, batch.counts[kind]);
    recorder.submit();
    let bits = context.download([(&buffers.totals, TOTAL_SUMS..TOTAL_SUMS + 4)])().unwrap();
    let was_traced = |first: usize, component: Component| {
        let buffer = Field::of(component).buffer;
        let bit = 16 * buffer as usize + plan::components_before(problem, buffer, component);
        bits[first + bit / 32] >> (bit % 32) & 1 == 1
    };
    [0, 2].map(|first| {
        let stored = problem.stored().flat_map(|(field, _)| field.components(&problem.grid));
        let found: BTreeSet<_> = stored.filter(|&component| was_traced(first, component)).collect();
        assert_eq!(found.len() as u32, bits[first].count_ones() + bits[first + 1].count_ones());
        found
    })
}

/// With no walls.
fn engine(fields: &str, task: Task) -> GpuEngine {
    laid_out(fields, task, Layout::Box)
}

/// In a list every cell counts as near a wall.
fn laid_out(fields: &str, task: Task, layout: Layout) -> GpuEngine {
    let backend = Backend::open(&Device::Software, &Team::alone()).expect("the tests need a software adapter");
    let scene = Scene::parse(&format!("Scene({fields})")).unwrap();
    let workgroup = Some(shapes(scene.grid.dimensions)[0]);
    let problem = Problem { workgroup, layout, ..crate::simulation::problem(&scene, task) };
    let context = backend.contexts().next().unwrap();
    let word = if problem.is_listed() { cell::NEAR_WALL } else { 0 };
    GpuEngine::new(context, &problem, &Partition::whole(&scene.grid), &vec![word; scene.grid.cells()]).unwrap()
}

#[test]
fn the_shaders_move_the_bytes_that_are_reported() {
    // The figures in 3D are those of docs/performance.md.
    for (fields, documented) in [
        ("size: [64, 16, 4], scheme: Paper", Some(188)),
        ("size: [64, 16, 4]", Some(216)),
        ("size: [64, 16, 4], interface: (model: Immiscible)", Some(300)),
        ("size: [64, 16, 4], LISTED", Some(260)),
        ("size: [64, 16, 4], interface: (model: Immiscible), LISTED", Some(344)),
        ("size: [64, 16, 4], faces: (z_min: Wall(line_friction: 1), z_max: Mirror), LISTED", None),
        ("size: [256, 4], scheme: Paper, interface: (relaxation_time: 0.8)", None),
        ("size: [256, 4]", None),
        ("size: [256, 4], interface: (model: Immiscible)", None),
        ("size: [256, 4], faces: (y_min: Pressure(value: 0, phase: Liquid), y_max: Mirror)", None),
    ] {
        let mut engine = match fields.strip_suffix(", LISTED") {
            Some(fields) => laid_out(fields, Task::Flow, Layout::Pores),
            None => engine(fields, Task::Flow),
        };
        let problem = engine.problem;
        // Half of the cells have an interface near, and the others are pure.
        let phi = |cell: usize| if cell % 64 < 32 { 0.5_f32.to_bits() } else { 0 };
        engine.write(PHI, &(0..problem.grid.cells()).map(phi).collect::<Vec<_>>()).unwrap();
        let mut bytes = 0;
        for &kernel in problem.step_kernels() {
            let found = accesses(&engine, kernel);
            assert_eq!(found, traffic::accesses(&problem, kernel).map(BTreeSet::from_iter), "{kernel:?} of {fields}");
            bytes += 4 * (found[0].len() + found[1].len());
        }
        assert!(documented.is_none_or(|documented| bytes == documented), "{bytes} for {fields}");
    }
}

#[test]
fn pure_cells_move_fewer_bytes() {
    // The figures are those of docs/performance.md.
    for (layout, documented) in [(Layout::Box, [172, 264]), (Layout::Pores, [196, 292])] {
        let moved = [0.0_f32, 1.0].map(|phi| {
            let mut engine = laid_out("size: [64, 16, 4], interface: (model: Immiscible)", Task::Flow, layout);
            engine.write(PHI, &[phi.to_bits(); 4096]).unwrap();
            accesses(&engine, Kernel::ChemicalPotential);
            let of_pass = |&kernel: &Kernel| accesses(&engine, kernel).map(|components| 4 * components.len());
            engine.problem.step_kernels().iter().flat_map(of_pass).sum::<usize>()
        });
        assert_eq!(moved, documented);
    }
}

#[test]
fn slabs_cover_a_partition_and_fit_their_binding() {
    let mut random = fastrand::Rng::with_seed(4);
    for _ in 0..200 {
        let planes = random.usize(2..60);
        let scene = Scene::builder([40, 30, planes]).build().unwrap();
        let problem = Problem { layout: Layout::Pores, ..crate::simulation::problem(&scene, Task::Flow) };
        let cells: Vec<_> = (0..planes + 2).map(|_| random.usize(..1200) * usize::from(random.bool())).collect();
        let limit = binding_for(&problem, random.usize(2..20));
        let plan = Plan::new(&problem, 0..planes, &cells, limit).unwrap();
        assert!(plan.planes.iter().flat_map(Range::clone).eq(0..planes) && 4 * 18 * plan.stride <= limit as usize);
        for slab in &plan.planes {
            let held = &cells[slab.start + 1 - plan.halo..slab.end + 1 + plan.halo];
            assert!(64 + held.iter().map(|cells| cells.next_multiple_of(64)).sum::<usize>() <= plan.stride);
        }
    }
}

#[test]
fn a_descent_and_a_single_phase_touch_what_is_declared() {
    for scheme in ["Paper", "CutCell"] {
        let engine = engine(&format!("size: [256, 4], scheme: {scheme}"), Task::Descent);
        for kernel in [Kernel::Push, Kernel::Shift] {
            assert_eq!(accesses(&engine, kernel), traffic::accesses(&engine.problem, kernel).map(BTreeSet::from_iter));
        }
    }
    let engine = engine("size: [64, 16, 4]", Task::SinglePhase);
    let declared = traffic::accesses(&engine.problem, Kernel::Collide);
    assert_eq!(accesses(&engine, Kernel::Collide), declared.map(BTreeSet::from_iter));
}

#[test]
fn an_invasion_touches_what_is_declared() {
    let mut engine = laid_out("size: [64, 16, 4]", Task::Invasion, Layout::Pores);
    engine.write(PHI, &[0.3_f32.to_bits(); 4096]).unwrap();
    // The trace shares its words with the sums, so no cell may move or change sides.
    engine.write(BODY, &[DEFENDED; 4096]).unwrap();
    engine.set_clocks([Clock { least_change: 2.0, bodies: 2, ends_cycle: 1, ..Clock::default() }].into_iter());
    for kernel in [Kernel::Press, Kernel::GiveWay] {
        engine.write(MOMENTUM, &[0.1_f32.to_bits(); 4096]).unwrap();
        assert_eq!(accesses(&engine, kernel), traffic::accesses(&engine.problem, kernel).map(BTreeSet::from_iter));
    }
}

/// What a grid of 4096³ holds when it is full of liquid.
const FULL: i128 = (1 << 36) * FIXED_ONE as i128;

#[test]
fn sums_carry_beyond_64_bits() {
    let mut engine = engine("size: [64, 8]", Task::Flow);
    for start in [FULL - 1, -FULL, i64::MAX.into(), i64::MIN.into(), u64::MAX.into(), -1, 0] {
        for mass in [i32::MAX, i32::MIN, 1, -1] {
            engine.write(MASS, &[mass.cast_unsigned(); 512]).unwrap();
            engine.set_sums(&[start, 0]);
            assert_eq!(engine.observe(0, Quantity::Pressure).unwrap().mass, start + 512 * i128::from(mass));
        }
    }
}

#[test]
fn a_multiplier_is_found_from_sums_beyond_64_bits() {
    let (engine, mut random) = (engine("size: [64, 8]", Task::Descent), fastrand::Rng::with_seed(8));
    for bits in [20, 31, 33, 58, 62, 63, 64, 67] {
        for sign in [-1, 1] {
            // Spread over the bins, as the shaders leave them.
            let parts: Vec<_> =
                (0..source::BINS).map(|_| [sign * random.i128(-(1 << (bits - 2))..1 << bits), FULL]).collect();
            let words: Vec<_> =
                parts.as_flattened().iter().flat_map(|part| [0, 32, 64].map(|shift| (part >> shift) as u32)).collect();
            engine.context.queue.write_buffer(
                &engine.buffers.totals,
                4 * TOTAL_SUMS as u64,
                bytemuck::cast_slice(&words),
            );
            let mut recorder = Recorder::new(&engine);
            engine.program.balance(recorder.pass(), 1);
            recorder.submit();
            let found = f32::from_bits(engine.context.download([(&engine.buffers.drops, 1..2)])().unwrap()[0]);
            let [gain, response] = [0, 1].map(|sum| parts.iter().map(|part| part[sum]).sum::<i128>() as f64);
            assert!((f64::from(found) / (-gain / (4.0 * response)) - 1.0).abs() < 1e-6, "{found} at {bits} bits");
        }
    }
}

#[test]
fn work_that_never_reaches_the_device_is_noticed() {
    let mut engine = engine("size: [64, 8]", Task::Flow);
    engine.advance(0..4).unwrap();
    // Recorded and never submitted, as when a driver drops a command buffer.
    Recorder::new(&engine).run(Entry::Grid(Kernel::Collide), 4, 0).unwrap();
    let outcomes =
        [engine.read(PHI).unwrap()().map(drop), engine.observe(4, Quantity::Pressure).map(drop), engine.advance(4..6)];
    for outcome in outcomes {
        assert!(
            matches!(&outcome, Err(crate::Error::Device(message)) if message.contains("dropped work")),
            "{outcome:?}"
        );
    }
}
