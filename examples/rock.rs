//! The permeability of a rock that is held in an array, along each axis.

use std::f64::consts::TAU;

use meniscus::Image;
use meniscus::scene::Axis;
use meniscus::study::{self, Drive, Event, Options, PermeabilitySettings};

const SIZE: [usize; 3] = [48, 32, 24];

/// One period of a gyroid, stretched to the box. A scan's own voxels would go in its place.
fn is_solid(index: usize) -> bool {
    let node = [index % SIZE[0], index / SIZE[0] % SIZE[1], index / (SIZE[0] * SIZE[1])];
    let [x, y, z] = [0, 1, 2].map(|axis| TAU * (node[axis] as f64 + 0.5) / SIZE[axis] as f64);
    x.sin() * y.cos() + y.sin() * z.cos() + z.sin() * x.cos() > -0.5
}

fn main() -> meniscus::Result<()> {
    let voxels: Vec<bool> = (0..SIZE.iter().product()).map(is_solid).collect();
    let rock = Image::from_array(SIZE, &voxels)?;
    let options = Options::new().on_event(|event| {
        if let Event::Note(text) | Event::Warning(text) = event {
            eprintln!("{text}");
        }
    });
    for axis in [Axis::X, Axis::Y, Axis::Z] {
        let settings = PermeabilitySettings::default().axis(axis).drive(Drive::Force).voxel_size(2e-6);
        let result = study::permeability(&rock, &settings, &options)?;
        let millidarcy = result.permeability_millidarcy.unwrap_or(f64::NAN);
        println!("along {axis:?}: {millidarcy:.0} mD at a porosity of {:.3}", result.porosity);
    }
    Ok(())
}
