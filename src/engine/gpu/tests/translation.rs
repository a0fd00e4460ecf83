//! Every pipeline through the translators that wgpu uses for Vulkan, Metal and DirectX 12.

use naga::back::{hlsl, msl, spv};
use naga::valid::{Capabilities, ValidationFlags, Validator};
use rayon::prelude::*;

use super::*;

/// To SPIR-V, MSL and HLSL.
fn translate(text: &str, entries: &[String]) -> std::result::Result<(), Box<dyn std::error::Error>> {
    let module = naga::front::wgsl::parse_str(text).map_err(|error| error.emit_to_string(text))?;
    // With no optional capability, so that any adapter can run it.
    let info = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module)?;
    for name in entries {
        let stage = naga::ShaderStage::Compute;
        let (module, info) = naga::back::pipeline_constants::process_overrides(
            &module,
            &info,
            Some((stage, name)),
            &Default::default(),
        )?;
        let entry_point = Some((stage, name.clone()));

        let pipeline = spv::PipelineOptions { shader_stage: stage, entry_point: name.clone() };
        assert!(spv::write_vec(&module, &info, &Default::default(), Some(&pipeline))?.len() > 100);

        let options = msl::Options { lang_version: (2, 0), ..Default::default() };
        let pipeline = msl::PipelineOptions { entry_point: entry_point.clone(), ..Default::default() };
        let (metal, written) = msl::write_string(&module, &info, &options, &pipeline)?;
        assert!(metal.contains(&format!("kernel void {}(", written.entry_point_names[0].clone()?)));

        let (mut direct, options, pipeline) =
            (String::new(), hlsl::Options::default(), hlsl::PipelineOptions { entry_point, ..Default::default() });
        let written = hlsl::Writer::new(&mut direct, &options, &pipeline).write(&module, &info, None)?;
        assert!(direct.contains(&format!("void {}(", written.entry_point_names[0].clone()?)));
    }
    Ok(())
}

fn entries(problem: &Problem) -> Vec<Entry> {
    let (kernels, last) = match problem.task {
        Task::Descent => ([problem.step_kernels(), &[Kernel::Shift]].concat(), Entry::Balance),
        Task::Invasion => (problem.step_kernels().to_vec(), Entry::Balance),
        _ => ([problem.step_kernels(), &[Kernel::Observe]].concat(), Entry::Realign),
    };
    kernels.into_iter().map(Entry::Grid).chain([last]).collect()
}

#[test]
fn every_pipeline_translates_to_spirv_msl_and_hlsl() {
    const OPEN: &str =
        "faces: (y_min: Inlet(velocity: 0.001, phase: Liquid), y_max: Pressure(value: 0, phase: Ambient))";
    let immiscible_and_open = format!("interface: (model: Immiscible), {OPEN}");
    let with_friction = "interface: (mobility: 0.01, slip_length: 1e-4), faces: (x_max: Mirror,
        x_min: Wall(line_friction: 1, hysteresis: (advancing: 100, receding: 80)))";
    let physics = [
        (with_friction, Task::Flow),
        ("scheme: Paper", Task::Flow),
        ("scheme: Paper, interface: (relaxation_time: 0.8)", Task::Flow),
        ("scheme: CutCell", Task::Flow),
        ("interface: (model: Immiscible)", Task::Flow),
        (OPEN, Task::Flow),
        (&immiscible_and_open, Task::Flow),
        ("scheme: CutCell", Task::SinglePhase),
        (OPEN, Task::SinglePhase),
        ("scheme: Paper", Task::Descent),
        ("scheme: CutCell", Task::Descent),
        ("interface: (model: Immiscible)", Task::Descent),
        (OPEN, Task::Invasion),
    ];
    let mut variants = Vec::new();
    for size in ["[70, 30]", "[70, 9, 12]"] {
        for (fields, task) in physics {
            let problem =
                crate::simulation::problem(&Scene::parse(&format!("Scene(size: {size}, {fields})")).unwrap(), task);
            for switches in 0..8 {
                // The workgroup's shape is only a constant, so the four take turns.
                let shape = shapes(problem.grid.dimensions)[(switches + switches / 4) % 4];
                variants.push((problem, shape, [1, 2, 4].map(|bit| switches & bit != 0)));
                if problem.can_be_listed() && switches < 4 {
                    let listed = Problem { layout: Layout::Pores, ..problem };
                    variants.push((listed, [plan::LIST_BLOCK, 1, 1], [true, switches & 1 != 0, switches & 2 != 0]));
                }
            }
        }
    }
    let count = variants.into_par_iter().map(|(problem, shape, [wall, odd, in_slabs])| {
        let cells = vec![problem.grid.plane(); problem.grid.size[2] + 2];
        let limit = if in_slabs { binding_for(&problem, 4) } else { 1 << 30 };
        let plan = Plan::new(&problem, 0..problem.grid.size[2], &cells, limit).unwrap();
        assert_eq!(plan.halo == 1, in_slabs);
        let names: Vec<_> =
            entries(&problem).into_iter().filter(|entry| !odd || entry.depends_on_parity()).map(Entry::name).collect();
        let translated = translate(&source::assemble(&problem, &plan, shape, wall, odd), &names);
        translated.unwrap_or_else(|error| panic!("{error:?} with wall {wall} and odd {odd} in {problem:?}"));
        names.len()
    });
    assert!(count.sum::<usize>() > 500);
    translate(include_str!("../../../../shaders/copy.wgsl"), &["copy".to_owned()]).unwrap();
}
