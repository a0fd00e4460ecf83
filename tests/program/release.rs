//! A program against the public items of release 0be6553. It must compile unchanged, so it is never edited.

use std::convert::Infallible;
use std::fmt::{Debug, Display};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::str::FromStr;

use meniscus::*;

fn is_value<T: Clone + Debug + Send + Sync + Unpin + std::panic::UnwindSafe + std::panic::RefUnwindSafe + 'static>() {}
fn is_shared<T: Debug + Send + Sync + Unpin + 'static>() {}
fn is_error<T: std::error::Error + Display + Send + Sync + 'static>() {}
fn is_choice<T: Default + Eq + FromStr<Err = Infallible>>() {}
fn is_data<T: PartialEq + serde::Serialize>() {}

#[test]
fn its_signatures_and_traits_hold() {
    let _: fn(&'static Path) -> Result<Scene> = Scene::load;
    let _: fn(PathBuf) -> Result<Scene> = Scene::load;
    let _: fn(&str) -> Result<Scene> = Scene::parse;
    let _: fn(&Scene, &str, &str) -> Result<Scene> = Scene::with;
    let _: fn(&Scene, f64) -> Result<Scene> = Scene::with_contact_angle;
    let _: fn(&Scene) -> &[usize] = Scene::size;
    let _: fn(&Scene) -> Vec<String> = Scene::warnings;
    let _: fn(&Scene) -> String = Scene::to_ron;
    let _: [fn(&Scene, &Device) -> Result<Simulation>; 2] = [Simulation::new, Simulation::relaxed];
    let _: fn(&mut Simulation, u64) -> Result<()> = Simulation::advance;
    let _: fn(&Simulation) -> u64 = Simulation::steps;
    let _: fn(&Simulation) -> String = Simulation::device;
    let _: fn(&Simulation) -> Vec<bool> = Simulation::solid;
    let _: fn(&mut Simulation) -> Result<Vec<f32>> = Simulation::phi;
    let _: fn(&mut Simulation) -> Result<Vec<f32>> = Simulation::pressure;
    let _: fn(&mut Simulation) -> Result<Vec<Vec<f32>>> = Simulation::velocity;
    let _: fn(&mut Simulation) -> std::result::Result<Vec<Droplet>, Error> = Simulation::drops;
    let _: fn() -> ExitCode = cli::main;
    let _: [fn(String) -> Error; 3] = [Error::Input, Error::Device, Error::Output];

    is_value::<(Scene, Device, Droplet)>();
    is_shared::<Simulation>();
    is_error::<Error>();
    is_choice::<Device>();
    is_data::<Droplet>();
    let all = vec![Device::Auto, Device::Gpu, Device::Cpu, Device::Software, Device::Named("card".to_owned())];
    assert_eq!("auto,gpu,cpu,software,card".parse(), Ok(Device::Several(all)));
}

#[test]
fn it_runs_a_drop() -> Result<()> {
    let scene = Scene::parse(
        "Scene(
            size: [96, 48],
            solids: [(shape: Box(min: [0, 0], max: [96, 8]), contact_angle: 60)],
            initial_liquid: [Ball(center: [48, 8], radius: 22)],
        )",
    )?;
    let scene = scene.with_contact_angle(110.0)?.with("interface.width", "5")?;
    assert!(scene.size() == [96, 48] && scene.warnings().is_empty());
    let mut simulation = Simulation::relaxed(&Scene::parse(&scene.to_ron())?, &Device::Cpu)?;
    simulation.advance(10)?;
    let Droplet { contact_angle, volume, detached, centroid, .. } = simulation.drops()?.remove(0);
    let (angle, volume, detached, centroid): (Option<f64>, f64, bool, Vec<f64>) =
        (contact_angle, volume, detached, centroid);
    assert!((angle.unwrap() - 110.0).abs() < 0.5 && (volume - 760.0).abs() < 10.0 && !detached);
    assert!((centroid[0] - 48.0).abs() < 0.01 && simulation.steps() == 10 && simulation.device().starts_with("cpu"));
    assert_eq!([simulation.phi()?.len(), simulation.pressure()?.len(), simulation.solid().len()], [96 * 48; 3]);
    assert_eq!(simulation.velocity()?.len(), 2);

    let falling = scene.with("gravity", "[0.05, 0]")?;
    match Simulation::new(&falling, &Device::Cpu)?.advance(1000) {
        Err(Error::Diverged { step, position, .. }) => {
            let (step, position): (u64, Vec<f64>) = (step, position);
            assert!(step < 1000 && position.len() == 2);
        }
        other => panic!("{other:?}"),
    }
    assert!(matches!(Scene::load("no such file.ron"), Err(Error::Input(_))));
    Ok(())
}
