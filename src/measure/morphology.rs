//! The volume and the shape of a fluid in the pores of a sample.

use glam::DVec2;

use crate::geometry::Geometry;
use crate::model::free_energy::liquid_fraction;

pub(crate) struct Morphology {
    /// The share of the pores in which φ is 1.
    pub saturation: f64,
    /// In cells.
    pub interfacial_area: f64,
    /// Of the nodes above ½, which are joined by their faces.
    pub euler_characteristic: i64,
}

impl Morphology {
    pub(crate) fn of(geometry: &Geometry, phi: &[f32], width: f64) -> Self {
        let (grid, layers) = (&geometry.grid, &geometry.sample().layers);
        let next = |axis: usize, at: usize| match at + 1 {
            next if next < layers[axis].end => Some(next),
            _ => (grid.is_periodic(axis) && grid.size[axis] > 1).then_some(0),
        };
        let of_plane = |cells: std::ops::Range<usize>| {
            let (z, mut sums, mut pores, mut euler) = (grid.node(cells.start)[2], DVec2::ZERO, 0_u64, 0);
            for y in layers[1].clone().filter(|_| layers[2].contains(&z)) {
                let corners =
                    [(Some(y), Some(z)), (next(1, y), Some(z)), (Some(y), next(2, z)), (next(1, y), next(2, z))];
                let rows = corners.map(|(y, z)| Some(grid.index([0, y?, z?])));
                let start = cells.start + y * grid.size[0];
                for x in layers[0].clone().filter(|x| !geometry.is_solid(start + x)) {
                    let value = f64::from(phi[start + x]);
                    // Across the profile, 4φ(1 − φ)/W is the slope of φ.
                    sums += DVec2::new(liquid_fraction(value), 4.0 * value * (1.0 - value) / width);
                    pores += 1;
                    if value > 0.5 {
                        let is_inside = |index: usize| phi[index] > 0.5 && !geometry.is_solid(index);
                        let at =
                            |x: Option<usize>| rows.map(|row| row.zip(x).is_some_and(|(row, x)| is_inside(row + x)));
                        euler += in_layer(at(Some(x))) - in_layer_of_both(at(Some(x)), at(next(0, x)));
                    }
                }
            }
            (sums, pores, euler)
        };
        let planes = geometry.domain.by_plane(of_plane);
        let [liquid, interfacial_area] = planes.iter().map(|plane| plane.0).sum::<DVec2>().to_array();
        Self {
            saturation: liquid / planes.iter().map(|plane| plane.1).sum::<u64>().max(1) as f64,
            interfacial_area,
            euler_characteristic: planes.iter().map(|plane| plane.2).sum(),
        }
    }
}

/// The node, less the edges and plus the square that start at it, from the four corners of that square.
fn in_layer([own, beside, above, across]: [bool; 4]) -> i64 {
    i64::from(own) * (1 - i64::from(beside) - i64::from(above) + i64::from(beside && above && across))
}

/// The same for what two layers share, which is one dimension higher.
fn in_layer_of_both(first: [bool; 4], second: [bool; 4]) -> i64 {
    in_layer(std::array::from_fn(|corner| first[corner] && second[corner]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Scene;
    use crate::scene::Shape;
    use crate::team::Partition;

    fn of(size: &[usize], liquid: Shape) -> Morphology {
        let scene = Scene::builder(size).initial_liquid(liquid).build().unwrap();
        let geometry = Geometry::new(&scene, &Partition::whole(&scene.grid)).unwrap();
        Morphology::of(&geometry, &geometry.initial_phi(&scene).unwrap(), 4.0)
    }

    #[test]
    fn known_shapes_have_their_area_and_their_euler_characteristic() {
        let ball = |radius| Shape::ball([24.0; 3], radius);
        let found = of(&[48; 3], ball(16.0));
        assert!((found.interfacial_area / (4.0 * std::f64::consts::PI * 256.0) - 1.0).abs() < 0.02);
        assert!((found.saturation / (4.0 / 3.0 * std::f64::consts::PI / 27.0) - 1.0).abs() < 0.02);
        let rod = || Shape::cylinder([24.0, -9.0, 24.0], [24.0, 99.0, 24.0], 6.0);
        let shapes = [
            ball(16.0),
            Shape::intersection([ball(16.0), !ball(8.0)]),
            Shape::intersection([ball(16.0), !rod()]),
            rod(),
        ];
        assert_eq!(shapes.map(|shape| of(&[48; 3], shape).euler_characteristic), [1, 2, 0, 0]);
        let ring = Shape::intersection([Shape::ball([24.0; 2], 16.0), !Shape::ball([24.0; 2], 8.0)]);
        assert_eq!([ring, Shape::ball([24.0; 2], 9.0)].map(|shape| of(&[48; 2], shape).euler_characteristic), [0, 1]);
    }
}
