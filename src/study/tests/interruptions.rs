//! Jobs that are interrupted at seeded moments, or lose their device, and go on from their checkpoints.

use std::sync::atomic::{AtomicBool, Ordering};

use serde_json::Value;

use super::*;
use crate::simulation::Relaxation;
use crate::simulation::checkpoint::Checkpoint;
use crate::simulation::pace::Watcher;
use crate::study::declaration::Resumption;
use crate::study::job::Job;

/// Goes on with the job in the options' folder if there is one, and else begins it. Returns its report.
pub(super) fn resume_or<T: serde::Serialize>(
    options: &Options,
    begin: impl FnOnce() -> crate::Result<T>,
) -> crate::Result<Value> {
    let folder = &Folder::at(options.out.as_ref().unwrap(), &Team::alone()).of_last_job().unwrap();
    let Some(job) = &Job::read(folder).unwrap() else { return Ok(serde_json::to_value(begin()?).unwrap()) };
    let study = named(&job.command).unwrap();
    let report = study.resume.unwrap()(&Resumption { study, job, folder, steps: None, options })?;
    Ok(serde_json::from_str(&report.json()).unwrap())
}

/// Starts a job anew until it returns a result, and interrupts it each time after up to `most` reports. With 0 it never does.
pub(super) fn with_interruptions<T>(
    most: u32,
    backend: &Backend,
    job: impl Fn(&Options) -> Option<T>,
) -> (T, tempfile::TempDir) {
    let (out, mut random) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(6));
    for attempt in 0.. {
        let (interrupted, mut left) = (AtomicBool::new(false), if most == 0 { u32::MAX } else { random.u32(..most) });
        let count_down = |event: Event| {
            if let Event::Progress(_) = event {
                interrupted.store(left == 0, Ordering::Relaxed);
                left = left.saturating_sub(1);
            }
        };
        let result = job(&options(backend).out(out.path()).cancel_on(&interrupted).on_event(count_down));
        if let Some(result) = result {
            assert!(most == 0 || attempt > 1, "it was interrupted only {attempt} times");
            return (result, out);
        }
    }
    unreachable!()
}

fn begin_or_resume(scene: &Scene, task: Task, options: &Options) -> crate::Result<Value> {
    let study = if task == Task::Descent { relax } else { run };
    resume_or(options, || Ok(study(scene, options)?.summary))
}

fn assert_same_state(found: &Path, expected: &Path) {
    for name in [names::PHI, names::SERIES] {
        assert!(std::fs::read(found.join(name)).unwrap() == std::fs::read(expected.join(name)).unwrap(), "{name}");
    }
}

#[test]
fn a_descent_goes_on_bit_for_bit() {
    let drops = "size: [70, 45], gravity: [0, -2e-6], stop: (steps: 900, angle_tolerance: 0), output: (formats: []),
        solids: [(shape: HalfSpace(point: [0, 6], normal: [-0.1, 1]), contact_angle: 50)],
        initial_liquid: [Ball(center: [18, 8], radius: 12), Ball(center: [50, 11], radius: 9)]";
    for (scheme, device) in [("Paper", "cpu"), ("CutCell", "cpu"), ("Paper", "software")] {
        let mut scene = Scene::parse(&format!("Scene(scheme: {scheme}, {drops})")).unwrap();
        if scheme == "CutCell" {
            scene = scene.with("solids[0].hysteresis", "(advancing: 60, receding: 40)").unwrap();
        }
        let backend = backend(device, &Team::alone());
        let [whole, broken] = [0, 4].map(|most| {
            with_interruptions(most, &backend, |options| {
                let summary = begin_or_resume(&scene, Task::Descent, options).unwrap();
                (summary["ending"] != "interrupted").then_some(())
            })
        });
        assert_same_state(broken.1.path(), whole.1.path());
    }
}

#[test]
fn a_round_of_a_descent_is_called_off_on_all_devices_alike() {
    let scene = Scene::parse("Scene(size: [64, 40], initial_liquid: [Box(min: [9, 9], max: [40, 30])])").unwrap();
    for device in ["cpu", "software,software"] {
        let setup = Setup::new(&scene, &backend(device, &Team::alone()), Task::Descent).unwrap();
        let (mut relaxation, interrupted) =
            (Relaxation::new(&setup, setup.initial_phi().unwrap()).unwrap(), AtomicBool::new(false));
        relaxation.descend(2).unwrap();
        let begun = std::time::Instant::now();
        std::thread::scope(|scope| {
            scope.spawn(|| {
                std::thread::sleep(std::time::Duration::from_millis(50));
                interrupted.store(true, Ordering::Relaxed);
            });
            let sweeps = if device == "cpu" { 1 << 30 } else { 1 << 16 };
            assert!(
                !relaxation.descend_unless(sweeps, &Watcher { interrupted: &interrupted, ..Watcher::NONE }).unwrap()
            );
        });
        assert!(begun.elapsed().as_secs() < 30 && relaxation.sweeps() == 2);
    }
}

#[test]
fn drain_gives_the_same_stages_wherever_it_is_interrupted() {
    let scene = "Scene(size: [48, 20], faces: (y_min: Wall(contact_angle: 30), y_max: Mirror), interface: (model: Immiscible),
        output: (sample_every: 70, checkpoint_every: 113), solids: [(shape: Box(min: [12, 0], max: [36, 8]), contact_angle: 40)])";
    let (scene, backend) = (Scene::parse(scene).unwrap().ending_at(305).unwrap(), backend("cpu", &Team::alone()));
    let [whole, broken] = [0, 5].map(|most| {
        with_interruptions(most, &backend, |options| {
            let curve =
                resume_or(options, || drain(&scene, &DrainSettings::default().pressures([1e-3, 3e-3]), options))
                    .unwrap();
            (curve["interrupted"] == false).then(|| curve["stages"].clone())
        })
    });
    assert!(whole.0[3]["step"] == 1220 && whole.0[4].is_null());
    assert_eq!(broken.0, whole.0);
}

#[test]
fn permeability_is_the_same_wherever_it_is_interrupted() {
    let rock = rock([19, 12, 9], |[x, y, z]| (0.5 * x).sin() + (0.6 * y).sin() + (0.7 * z).sin() > 0.9);
    let along_x = PermeabilitySettings::default().viscosity(0.2).steps(1051);
    for (device, settings) in [
        ("cpu", along_x.clone()),
        ("cpu", along_x.clone().drive(Drive::Force)),
        ("cpu", along_x.clone().steps(351).all_axes()),
        ("software", along_x.steps(251)),
    ] {
        let backend = backend(device, &Team::alone());
        let (broken, _) = with_interruptions(4, &backend, |options| {
            Some(resume_or(options, || permeability(&rock, &settings, options)).unwrap())
                .filter(|result| result["interrupted"] == false)
        });
        assert_eq!(broken, serde_json::json!(permeability(&rock, &settings, &options(&backend)).unwrap()));
    }
}

#[test]
fn a_lost_device_is_an_error_and_the_last_checkpoint_leads_to_the_same_end() {
    let scene =
        format!("Scene({CHANNEL}, stop: (steps: 150), output: (every: 0, sample_every: 20, checkpoint_every: 45))");
    let scene = Scene::parse(&scene).unwrap();
    let run = |out: &Path, device: &str, lost_at: u64| {
        let backend = backend(device, &Team::alone());
        let destroy = |event: Event| {
            if matches!(event, Event::Progress(progress) if progress.step >= lost_at) {
                backend.contexts().last().unwrap().destroy();
            }
        };
        begin_or_resume(&scene, Task::Flow, &options(&backend).out(out).on_event(destroy))
    };
    let [whole, broken] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    run(whole.path(), "software", u64::MAX).unwrap();
    // Before a step, before a checkpoint and before a sample.
    for (device, lost_at, kept) in [("software", 47, 45), ("software", 90, 45), ("software,software", 100, 90)] {
        let outcome = run(broken.path(), device, lost_at);
        assert!(
            matches!(&outcome, Err(Error::Device(message)) if message.contains("the device was lost")),
            "{outcome:?}"
        );
        assert_eq!(Checkpoint::newest(&Folder::at(broken.path(), &Team::alone())).unwrap().0.unwrap().step(), kept);
    }
    run(broken.path(), "software", u64::MAX).unwrap();
    assert_same_state(broken.path(), whole.path());
}

#[test]
fn a_device_that_is_lost_from_the_start_is_an_error() {
    let (scene, backend) = (Scene::parse(&format!("Scene({CHANNEL})")).unwrap(), backend("software", &Team::alone()));
    backend.contexts().for_each(|context| context.destroy());
    assert!(matches!(crate::validate::device::start(&scene, &backend), Err(Error::Device(_))));
    assert!(matches!(backend.copy_bandwidth(), Err(Error::Device(_))));
}
