//! A loop of your own: a stretched drop swings back, and its width and kinetic energy are read from the fields.

use meniscus::{Device, Scene, Simulation};

const SIZE: usize = 96;
const WIDTH: f64 = 4.0;
const DENSITIES: [f64; 2] = [1.0, 10.0];

/// An ellipse with the interface's own profile.
fn initial_phi(index: usize) -> f32 {
    let [x, y] = [index % SIZE, index / SIZE].map(|at| at as f64 + 0.5 - 0.5 * SIZE as f64);
    let depth = 20.0 - (x / 1.15).hypot(y * 1.15);
    (0.5 + 0.5 * (2.0 * depth / WIDTH).tanh()) as f32
}

fn main() -> meniscus::Result<()> {
    let [ambient, liquid] = DENSITIES;
    let fluids = Scene::builder([SIZE, SIZE]).liquid(liquid, 0.01).ambient(ambient, 0.05).surface_tension(0.02);
    let phi: Vec<f32> = (0..SIZE * SIZE).map(initial_phi).collect();
    let mut simulation = Simulation::from_phi(&fluids.width(WIDTH).build()?, &Device::Auto, &phi)?;

    println!("step   width  kinetic energy");
    while simulation.steps() <= 6000 {
        let (phi, velocity) = (simulation.phi()?, simulation.velocity()?);
        let width: f32 = phi[SIZE / 2 * SIZE..][..SIZE].iter().sum();
        let energy_in = |cell: usize| {
            let density = ambient + f64::from(phi[cell]) * (liquid - ambient);
            0.5 * density * f64::from(velocity[0][cell].hypot(velocity[1][cell])).powi(2)
        };
        let energy: f64 = (0..phi.len()).map(energy_in).sum();
        println!("{:4} {width:7.2} {energy:15.3e}", simulation.steps());
        simulation.advance(500)?;
    }
    Ok(())
}
