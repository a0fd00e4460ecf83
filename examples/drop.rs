//! A water drop comes to rest on a plate. Give a folder as the argument to keep its pictures.

use meniscus::Scene;
use meniscus::scene::{Model, Shape, Solid};
use meniscus::study::{self, Options};

const MILLIMETRE: f64 = 1e-3;

fn main() -> meniscus::Result<()> {
    let floor = Shape::half_space([0.0, 0.1 * MILLIMETRE], [0.0, 1.0]);
    let scene = Scene::builder([200, 100])
        .si_units(0.02 * MILLIMETRE, None)
        .liquid(998.0, 1e-6)
        .ambient(1.2, 1.5e-5)
        .surface_tension(0.072)
        .model(Model::Immiscible)
        .solid(Solid::new(floor, 110.0))
        .initial_liquid(Shape::ball([2.0 * MILLIMETRE, 0.1 * MILLIMETRE], 0.8 * MILLIMETRE))
        .build()?;

    let mut options = Options::new();
    if let Some(folder) = std::env::args_os().nth(1) {
        options = options.out(folder);
    }
    let summary = study::relax(&scene, &options)?.summary;

    println!("{:?} after {} sweeps on {}", summary.ending, summary.steps, summary.device);
    for angle in summary.drops.iter().filter_map(|drop| drop.contact_angle) {
        println!("contact angle {angle:.2}°");
    }
    Ok(())
}
