use glam::DVec3;

use super::*;
use crate::Scene;
use crate::model::free_energy::open_fraction;
use crate::model::{Grid, cell, lattice};
use crate::team::Partition;

pub(super) fn build(fields: &str) -> (Scene, Geometry) {
    let scene = Scene::parse(&format!("Scene({fields})")).unwrap();
    let geometry = Geometry::new(&scene, &Partition::whole(&scene.grid)).unwrap();
    (scene, geometry)
}

fn distances(shapes: &[&str]) -> Vec<f32> {
    let solids: String = shapes.iter().map(|shape| format!("(shape: {shape}),")).collect();
    build(&format!("size: [24, 20], solids: [{solids}]")).1.distance
}

#[test]
fn a_plate_has_no_ends_and_no_seams() {
    let exact: Vec<f32> =
        (0..24 * 20).map(|i| ((f64::from(i / 24) + 0.5 - 9.0).abs() - 4.2).clamp(-3.0, 3.0) as f32).collect();
    for shapes in [
        &["Box(min: [0, 4.8], max: [24, 13.2])"][..],
        &["Cylinder(from: [0, 9], to: [24, 9], radius: 4.2)"],
        &["Box(min: [0, 4.8], max: [11, 13.2])", "Box(min: [11, 4.8], max: [24, 13.2])"],
        &["Not(Union([HalfSpace(point: [0, 4.8], normal: [0, 1]), HalfSpace(point: [0, 13.2], normal: [0, -3])]))"],
    ] {
        assert!(distances(shapes).iter().zip(&exact).all(|(found, exact)| (found - exact).abs() < 1e-3), "{shapes:?}");
    }
}

#[test]
fn a_periodic_face_between_solid_and_fluid_is_a_wall() {
    let distance = distances(&["HalfSpace(point: [0, 8], normal: [0, 1])"]);
    assert_eq!([0, 1, 18, 19].map(|y| distance[24 * y + 5]), [-0.5, -1.5, 1.5, 0.5]);
}

#[test]
fn wall_area_adds_up_to_that_of_a_sphere() {
    for (scheme, tolerance) in [("Paper", 0.03), ("CutCell", 0.005)] {
        let (scene, geometry) = build(&format!(
            "size: [40, 40, 40], scheme: {scheme}, solids: [(shape: Ball(center: [20.2, 19.7, 20], radius: 14), contact_angle: 0)]"
        ));
        let walls = Walls::new(&geometry, &scene.physics);
        let area = (0..walls.cells.len()).map(|i| f64::from(walls.wetting[i] * walls.volume(i))).sum::<f64>()
            / scene.physics.wall_energy();
        assert!((area / (4.0 * std::f64::consts::PI * 196.0) - 1.0).abs() < tolerance, "{scheme}: {area}");
    }
}

#[test]
fn each_solid_and_patch_has_its_own_angle() {
    let (_, geometry) = build(
        "size: [60, 20], solids: [
            (shape: Box(min: [0, 0], max: [40, 5]), contact_angle: 30, patches: [(shape: Box(min: [20, 0], max: [60, 20]), contact_angle: 80)]),
            (shape: Box(min: [40, 0], max: [60, 5]), contact_angle: 140)]",
    );
    let angles = [19.5, 20.5, 39.5, 40.5]
        .map(|x| geometry.wetting_near(DVec3::new(x, 0.5, 5.5)).cosine().acos().to_degrees().round());
    assert_eq!(angles, [30.0, 80.0, 80.0, 140.0]);
}

#[test]
fn a_thin_plate_is_closed_and_a_ball_is_not() {
    for top in [10.0, 10.6, 11.4] {
        let (scene, geometry) =
            build(&format!("size: [24, 20], solids: [(shape: Box(min: [0, 9], max: [24, {top}]))]"));
        assert!(
            Walls::new(&geometry, &scene.physics).cells[24 * 9..24 * 12]
                .iter()
                .filter(|&&word| word == cell::INERT)
                .count()
                >= 24
        );
    }
    let (_, geometry) = build("size: [40, 40, 40], solids: [(shape: Ball(center: [20.2, 19.7, 20], radius: 11))]");
    let sealed = leaks::sealed(&geometry.domain, &geometry.distance);
    assert!(sealed.iter().zip(&geometry.distance).all(|(sealed, &distance)| *sealed == distance || distance < -1.2));
}

#[test]
fn no_link_leads_from_one_pore_to_another() {
    let mut random = fastrand::Rng::with_seed(1);
    for case in 0..40 {
        let size = if case % 2 == 0 { "[30, 27]" } else { "[12, 11, 13]" };
        let faces = ["", "x_min: Mirror, x_max: Wall()", "y_min: Wall(), y_max: Mirror"][case % 3];
        let (scene, empty) = build(&format!("size: {size}, faces: ({faces})"));
        let (grid, d, share) = (scene.grid, scene.grid.dimensions, 0.4 + 0.5 * random.f64());
        // Blocks of one or two voxels.
        let blocks: Vec<_> = (0..grid.cells()).map(|_| random.f64() < share).collect();
        let is_solid = |index| blocks[grid.index(grid.node(index).map(|at| at >> (case / 2 % 2)))];
        let geometry = Geometry::of_voxels(&empty.domain, &Vec::from_iter((0..grid.cells()).map(is_solid)), 4.0);
        let (walls, pores) =
            (Walls::new(&geometry, &scene.physics), Parts::new(&geometry.domain, |index| !is_solid(index), None));

        let mut joined = sets::Sets::new(grid.cells());
        for (index, link) in (0..grid.cells()).flat_map(|index| (0..lattice::links(d)).map(move |link| (index, link))) {
            let far = |link| walls.distance[grid.across(index, link)];
            let carries_phase = open_fraction(walls.distance[index], far(link)) > 0.0
                && !lattice::is_pinched(d, link, |side| far(side) == cell::CLOSED);
            if carries_phase || walls.cells[index] & (cell::NO_FLOW | 1 << link) == 0 {
                joined.merge(index as u32, grid.across(index, link) as u32);
            }
        }
        let (numbers, mut pore_of_set) = (joined.into_numbers().0, std::collections::HashMap::new());
        for (index, pore) in (0..grid.cells()).filter_map(|index| Some((index, pores.part_at(index)?))) {
            assert_eq!(*pore_of_set.entry(numbers[index]).or_insert(pore), pore, "case {case}, {:?}", grid.node(index));
        }
        assert_eq!(pore_of_set.len(), pores.count);
    }
}

#[test]
fn liquid_stays_on_its_side_of_a_plate_and_touches_it() {
    let plate = "size: [64, 64], solids: [(shape: Box(min: [0, 10], max: [64, 20]))]";
    let (scene, geometry) = build(&format!("{plate}, initial_liquid: [Ball(center: [32, 20], radius: 18)]"));
    assert!(geometry.initial_phi(&scene).unwrap()[..64 * 12].iter().all(|&phi| phi == 0.0));
    let (scene, geometry) = build(&format!("{plate}, initial_liquid: [Box(min: [0, 20], max: [64, 44])]"));
    let phi = geometry.initial_phi(&scene).unwrap();
    assert!(
        phi[64 * 19] > 0.9999 && phi[64 * 20] > 0.9999 && (phi[64 * 43] - 0.5 - 0.5 * 0.25_f32.tanh()).abs() < 1e-6
    );
}

#[test]
fn a_sphere_pack_has_its_porosity_and_connects() {
    let (_, geometry) = build("size: [64, 64, 64], solids: [(shape: SpherePack(radius: 8, porosity: 0.4, seed: 3))]");
    let pores = Pores::of(&geometry, 4.0);
    assert!((0.39..=0.4).contains(&pores.porosity) && pores.spans == [true; 3], "{}", pores.porosity);
}

#[test]
fn smoothing_keeps_every_voxel_and_a_flat_wall() {
    let (grid, mut random) = (Grid::periodic(&[20, 9, 24]), fastrand::Rng::with_seed(5));
    let noise: Vec<bool> = (0..grid.cells()).map(|_| random.bool()).collect();
    assert!(
        voxels::smooth(&grid, &noise).values.iter().zip(&noise).all(|(&distance, &solid)| (distance <= 0.0) == solid)
    );
    let field = voxels::smooth(&grid, &(0..grid.cells()).map(|index| grid.node(index)[2] < 12).collect::<Vec<_>>());
    assert!((10..14).all(|z| (field.values[grid.index([3, 3, z])] - (z as f32 - 11.5)).abs() < 0.01));
}
