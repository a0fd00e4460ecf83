//! The library as others use it: typed scenes, arrays, and studies as functions, against files and commands.

use std::sync::atomic::{AtomicBool, Ordering};

use meniscus::scene::{Axis, Builder, Face, Format, Inertia, Model, Phase, Scheme, Shape, Solid, WallGradient};
use meniscus::study::{self, DrainSettings, Ending, Event, Method, Options, PermeabilitySettings};
use meniscus::{Device, Error, Image, Scene, Simulation};

use super::*;

fn on_cpu<'a>() -> Options<'a> {
    Options::new().device(Device::Cpu)
}

/// That of [`DROP`], without its solid.
fn drop_alone() -> Builder {
    Scene::builder([64, 40]).initial_liquid(Shape::ball([32.0, 6.5], 16.0)).frames(100, [Format::Png]).sample_every(50)
}

fn drop_on_plate() -> Builder {
    drop_alone().solid(Solid::new(Shape::cuboid([0.0, 0.0], [64.0, 6.5]), 60.0))
}

fn for_steps(scene: Builder, steps: u64) -> Scene {
    scene.stop_steps(steps).angle_tolerance(0.0).build().unwrap()
}

/// Of the size of [`DROP`]: 7 in a plate with a step, and 3 in a drop on it.
fn labels() -> Vec<u16> {
    let label = |(x, y): (i32, i32)| match (x - 32).pow(2) + (y - 7).pow(2) {
        _ if y < 7 || x > 57 && y < 12 => 7,
        ..256 => 3,
        _ => 0,
    };
    (0..64 * 40).map(|i| label((i % 64, i / 64))).collect()
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: meniscus::Result<T>, expected: &str) {
    assert!(matches!(&result, Err(Error::Input(message)) if message.contains(expected)), "{result:?}");
}

#[test]
fn every_value_gives_the_scene_of_its_text() {
    let pack = Shape::intersection([Shape::sphere_pack(4e-6, 0.5, 9), !Shape::half_space([0.0; 3], [0.0, 1.0, 2.0])]);
    let scan = Image::open("a.raw").size([9, 8, 7]).sample_type::<i16>().big_endian(true).header_bytes(5);
    let scan = scan.threshold(3.5).crop([1, 1, 1], [5, 5, 5]).upscale(2).spacing([1.0, 1.0, 2.0]).resample(true);
    let parts =
        [Shape::image(Image::open("b.png").colours([[0, 255, 16]])), Shape::image(Image::open("c.tif").labels([1, 2]))];
    let built = Scene::builder([20, 30, 40])
        .si_units(1e-6, Some(1e-9))
        .inertia(Inertia::Scaled(2.0))
        .liquid(998.0, 1e-6)
        .ambient(1.2, 1.5e-5)
        .surface_tension(0.07)
        .width(5.0)
        .mobility(2e-12)
        .model(Model::Immiscible)
        .sharpening(0.002)
        .faces(Axis::X, Face::mirror(), Face::wall(40.0).line_friction(0.3))
        .faces(Axis::Y, Face::inlet(0.1, Phase::Ambient), Face::slanted_inlet([0.0, 0.1, 0.2], Phase::Liquid))
        .faces(Axis::Z, Face::pressure(3.0, Phase::Liquid), Face::mirror())
        .gravity([0.0, 0.0, -9.8])
        .initial_velocity([0.1, 0.0, 0.0])
        .solid(Solid::new(pack, 30.0).patch(Shape::cylinder([0.0; 3], [1e-5; 3], 2e-6), 120.0))
        .solid(Solid::new(Shape::mesh("d.stl", 1e-3, [1.0, 2.0, 3.0], [4e-6; 3]), 50.0).line_friction(0.2))
        .initial_liquid(Shape::image_at(scan.flip_y(true), [2e-6; 3]))
        .initial_liquid(Shape::union(parts))
        .stop_steps(70)
        .stop_time(1e-3)
        .angle_tolerance(0.3)
        .stop_at_breakthrough(true)
        .frames(11, [Format::Npy, Format::Vtk, Format::Gif])
        .sample_every(12)
        .slice(Axis::X, Some(3e-6))
        .checkpoint_every(13);
    let text = r##"Scene(size: [20, 30, 40], units: SI(cell_size: 1e-6, time_step: 1e-9, inertia: Scaled(2)),
        fluids: (liquid: (density: 998, kinematic_viscosity: 1e-6), ambient: (density: 1.2, kinematic_viscosity: 1.5e-5),
                 surface_tension: 0.07),
        interface: (width: 5, mobility: 2e-12, model: Immiscible, sharpening: 0.002),
        faces: (x_min: Mirror, x_max: Wall(contact_angle: 40, line_friction: 0.3), y_min: Inlet(velocity: 0.1, phase: Ambient),
                y_max: Inlet(velocity: [0, 0.1, 0.2], phase: Liquid), z_min: Pressure(value: 3, phase: Liquid), z_max: Mirror),
        gravity: [0, 0, -9.8], initial_velocity: [0.1, 0, 0],
        solids: [(shape: Intersection([SpherePack(radius: 4e-6, porosity: 0.5, seed: 9), Not(HalfSpace(point: [0, 0, 0], normal: [0, 1, 2]))]),
                  contact_angle: 30, patches: [(shape: Cylinder(from: [0, 0, 0], to: [1e-5, 1e-5, 1e-5], radius: 2e-6), contact_angle: 120)]),
                 (shape: Mesh(path: "d.stl", scale: 1e-3, rotation: [1, 2, 3], offset: [4e-6, 4e-6, 4e-6]), contact_angle: 50, line_friction: 0.2)],
        initial_liquid: [Image(path: "a.raw", size: [9, 8, 7], sample_type: I16, byte_order: Big, header_bytes: 5, threshold: 3.5,
                               crop: (min: [1, 1, 1], max: [5, 5, 5]), upscale: 2, spacing: [1, 1, 2], resample: true, flip_y: true,
                               offset: [2e-6, 2e-6, 2e-6]),
                         Union([Image(path: "b.png", labels: ["#00ff10"]), Image(path: "c.tif", labels: [1, 2])])],
        stop: (steps: 70, time: 1e-3, angle_tolerance: 0.3, at_breakthrough: true),
        output: (every: 11, sample_every: 12, formats: [Npy, Vtk, Gif], slices: [(axis: X, at: 3e-6)], checkpoint_every: 13))"##;
    let parsed = Scene::parse(text).unwrap();
    assert_eq!(built.build().unwrap().to_ron(), parsed.to_ron());
    assert_eq!(parsed.to_builder().build().unwrap().to_ron(), parsed.to_ron());

    let paper = drop_on_plate().scheme(Scheme::Paper).relaxation_time(0.8).wall_gradient(WallGradient::Opposite);
    let parsed = Scene::parse(DROP).unwrap().with("scheme", "Paper").unwrap();
    let parsed = parsed.with("interface", "(relaxation_time: 0.8, wall_gradient: Opposite)").unwrap();
    assert_eq!(paper.build().unwrap().to_ron(), parsed.to_ron());
}

#[test]
fn values_pass_the_checks_of_a_file() {
    let with_liquid = |shape: Shape| drop_alone().initial_liquid(shape).build();
    assert_refused(Scene::builder([8]).build(), "size: needs two numbers");
    assert_refused(drop_alone().width(f64::NAN).build(), "interface.width");
    assert_refused(Scene::builder([8, 8]).si_units(1e-6, None).build(), "fluids.liquid.density: is required");
    assert_refused(drop_alone().faces(Axis::Z, Face::mirror(), Face::mirror()).build(), "only x and y");
    assert_refused(with_liquid(Shape::ball([1.0; 3], 2.0)), "initial_liquid[1].center: needs 2 numbers");
    assert_refused(with_liquid(Shape::union([])), "at least one shape");
    assert_refused(with_liquid(Shape::image(Image::open("a.png").upscale(0))), "upscale: must be from 1");
    assert_refused(with_liquid((0..500).fold(Shape::ball([1.0; 2], 2.0), |shape, _| !shape)), "nested");
    assert_refused(drop_on_plate().build().unwrap().with("solids[0].contact_angle", "200"), "from 0 to 180");

    assert_refused(Image::from_array([3, 2], &[0_u8; 5]), "cannot have 5 values");
    assert_refused(Image::from_array([usize::MAX; 3], &[0.0_f32]), "cannot have 1 values");
    assert_refused(Image::from_array([0, 2], &[true; 0]), "above zero");
    let (small, settings) = (Image::from_array([3, 2], &[0, 1, 0, 0, 0, 0]).unwrap(), PermeabilitySettings::default());
    assert_refused(
        Simulation::new(&with_liquid(Shape::image(small.clone())).unwrap(), &Device::Cpu),
        "its size is [3, 2]",
    );
    assert_refused(study::permeability(&small.clone().upscale(0), &settings, &on_cpu()), "upscale");
    assert_refused(study::permeability(&small, &settings.clone().axis(Axis::Z), &on_cpu()), "too thin");
    assert_refused(study::permeability(&small, &settings.clone().viscosity(0.0), &on_cpu()), "viscosity");
    assert_refused(study::permeability(&small, &settings, &on_cpu().start_from(&[0.0])), "start_from");
    assert_refused(study::measure_scan(&small, &small, &on_cpu()), "both solid and liquid");
    assert_refused(study::measure_scan(&small, &small.clone().upscale(2), &on_cpu()), "but the liquid [6, 4]");

    let scene = drop_on_plate().build().unwrap();
    assert_refused(Simulation::from_phi(&scene, &Device::Cpu, &[0.0; 9]), "2560 cells");
    assert_refused(study::run(&scene, &on_cpu().start_from(&[f32::NAN; 2560])), "no phase field");
    assert_refused(study::sweep(&scene, &[], Method::Relax, &on_cpu()), "at least one");
    assert_refused(study::drain(&scene, &DrainSettings::default().pressures([2.0, 1.0]), &on_cpu()), "must rise");
    assert_refused(study::drain(&scene, &DrainSettings::default().stages(0), &on_cpu()), "stages");
}

#[test]
fn a_study_returns_what_its_command_writes() {
    let desk = Desk::new(DROP);
    let summary = desk.json("run drop.ron --steps 130 --set output.formats=[Npy] --out run");
    let outcome = study::run(&for_steps(drop_on_plate(), 130), &on_cpu()).unwrap();
    assert_eq!(serde_json::to_value(&outcome.summary.drops).unwrap(), summary["drops"]);
    assert!(
        outcome.phi == desk.array::<f32>("run/phi.npy").1
            && outcome.pressure == desk.array::<f32>("run/pressure.npy").1
    );
    assert!(outcome.velocity[1].iter().eq(desk.array::<f32>("run/velocity.npy").1.iter().skip(1).step_by(2)));
    assert!(outcome.solid.iter().map(|&solid| u8::from(solid)).eq(desk.array::<u8>("run/solid.npy").1));
    assert_eq!(outcome.series.iter().map(|row| row.step).collect::<Vec<_>>(), [0, 50, 100, 130]);

    let scene = drop_on_plate().build().unwrap();
    let angles = study::measure(&scene, &outcome.phi, &on_cpu()).unwrap();
    assert!(angles.contacts.len() == 2 && serde_json::to_value(&angles).unwrap() == desk.json("measure run"));

    // Each angle after the first takes over the geometry of the one before.
    let sweep = study::sweep(&scene, &[50.0, 120.0], Method::Relax, &on_cpu()).unwrap();
    let alone = desk.json("relax drop.ron --angle 120 --out alone");
    assert_eq!(serde_json::to_value(&sweep.runs[1].summary.drops).unwrap(), alone["drops"]);

    let channel = Scene::builder([40, 12]).faces(Axis::Y, Face::wall(150.0), Face::mirror());
    let curve = study::drain(&for_steps(channel, 200), &DrainSettings::default().stages(2), &on_cpu()).unwrap();
    desk.write("channel.ron", "Scene(size: [40, 12], faces: (y_min: Wall(contact_angle: 150), y_max: Mirror))");
    assert!(curve.wetting_fluid == Phase::Ambient && curve.stages.len() == 4);
    assert_eq!(
        serde_json::to_value(&curve.stages).unwrap(),
        desk.json("drain channel.ron --stages 2 --steps 200")["stages"]
    );
}

#[test]
fn an_array_is_as_good_as_its_file_and_stays_with_the_results() {
    let (desk, image) = (Desk::new(""), Image::from_array([64, 40], &labels()).unwrap());
    desk.write("scan.raw", labels().into_iter().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    let of = |image: Image, steps: u64| {
        let plate = Solid::new(Shape::image(image.clone().labels([7])), 60.0);
        for_steps(Scene::builder([64, 40]).solid(plate).initial_liquid(Shape::image(image.labels([3]))), steps)
    };
    let from_file = study::run(&of(Image::open(desk.path("scan.raw")).sample_type::<u16>(), 90), &on_cpu()).unwrap();
    let scene = of(image.clone(), 90).with("stop.steps", "40").unwrap();
    for force in [false, true] {
        study::run(&scene, &on_cpu().out(desk.path("out")).force(force)).unwrap();
    }
    assert_refused(study::run(&scene, &on_cpu().out(desk.path("out"))), "already holds results");
    std::fs::rename(desk.path("out"), desk.path("moved")).unwrap();
    desk.json("resume moved --steps 90");
    assert!(from_file.phi == desk.array::<f32>("moved/phi.npy").1);

    study::sweep(&scene, &[50.0, 70.0], Method::Run, &on_cpu().out(desk.path("sweep"))).unwrap();
    assert_eq!(desk.json("resume sweep --steps 50")[1]["steps"], 50);

    let (solid, settings) =
        (image.clone().labels([7]), PermeabilitySettings::default().viscosity(1.0).voxel_size(2e-6));
    let whole = study::permeability(&solid, &settings, &on_cpu()).unwrap();
    let line = "scan.raw --size 64,40 --sample-type u16 --solid 7";
    assert_eq!(
        desk.json(&format!("permeability {line} --viscosity 1 --voxel-size 2um"))["permeability_m2"],
        whole.permeability_m2.unwrap()
    );
    assert!(!study::permeability(&solid, &settings.steps(200), &on_cpu().out(desk.path("flow"))).unwrap().converged);
    assert_eq!(desk.json("resume flow --steps 99999")["permeability_m2"], whole.permeability_m2.unwrap());

    let angles = study::measure_scan(&solid, &image.labels([3]), &on_cpu()).unwrap();
    assert_eq!(desk.json(&format!("measure {line} --liquid 3"))["mean"], angles.mean.unwrap());
}

#[test]
fn a_given_phi_is_where_a_simulation_starts() {
    let scene = for_steps(drop_on_plate(), 60);
    let rested = study::relax(&drop_on_plate().build().unwrap(), &on_cpu()).unwrap();
    assert!(rested.summary.converged && rested.velocity.is_empty());
    let mut simulation = Simulation::from_phi(&scene, &Device::Cpu, &rested.phi).unwrap();
    assert!(simulation.phi().unwrap() == rested.phi);
    simulation.advance(60).unwrap();
    assert!(simulation.phi().unwrap() == study::run(&scene, &on_cpu().start_from(&rested.phi)).unwrap().phi);
}

#[test]
fn every_study_reports_and_can_be_cancelled_and_writes_nothing_unasked() {
    let files = || Path::new(".").read_dir().unwrap().count();
    let (before, cancelled) = (files(), AtomicBool::new(false));
    let scene = for_steps(drop_on_plate().checkpoint_every(1), 1 << 40);
    let solid = Image::from_array([64, 40], &labels()).unwrap().labels([7]);
    let options = on_cpu().cancel_on(&cancelled).on_event(|event| {
        cancelled.fetch_or(matches!(event, Event::Progress(progress) if progress.step > 0), Ordering::Relaxed);
    });
    let afresh = || {
        cancelled.store(false, Ordering::Relaxed);
        &options
    };
    for study in [study::run, study::relax] {
        let outcome = study(&scene, afresh()).unwrap();
        assert!(outcome.summary.ending == Ending::Interrupted && outcome.phi.len() == 64 * 40);
    }
    let sweep = study::sweep(&scene, &[50.0, 70.0], Method::Run, afresh()).unwrap();
    assert!(sweep.interrupted && sweep.runs.len() == 1);
    assert!(study::drain(&scene, &DrainSettings::default(), afresh()).unwrap().interrupted);
    let settings = PermeabilitySettings::default().checkpoint_every(1);
    assert!(study::permeability(&solid, &settings, afresh()).unwrap().interrupted);
    assert!(matches!(study::measure(&scene, &[0.0; 64 * 40], afresh()), Err(Error::Cancelled)));
    assert!(matches!(study::measure_scan(&solid, &solid.clone().labels([3]), afresh()), Err(Error::Cancelled)));
    assert_eq!(files(), before);
}

#[test]
fn messages_name_the_methods_of_the_library() {
    let (desk, image) =
        (Desk::new(""), Image::from_array([40, 20], &Vec::from_iter((0..800).map(|i| i < 160))).unwrap());
    let options = Options::new().device(Device::Cpu).out(desk.path("out"));
    let invade = |settings: study::InvadeSettings| study::invade(&image, &settings, &options);
    let hurried = study::InvadeSettings::default().pressures([0.3]).sweeps(1);
    let said = [
        invade(hurried.clone().angles([200.0])).unwrap_err().to_string(),
        invade(hurried.clone().pressures([9.0])).unwrap_err().to_string(),
        invade(hurried.clone()).unwrap().warnings.concat(),
        invade(hurried).unwrap_err().to_string(),
    ];
    for (message, name) in said.iter().zip(["`angles`", "`upscale(2)`", "`sweeps`", "`force`"]) {
        assert!(message.contains(name) && !message.contains("--"), "{message}");
    }
}
