//! Meshes with the faults that exporters leave, against the cells of the boxes that they stand for.

use glam::DVec3;

use super::*;
use crate::geometry::tests::build;
use crate::input::mesh::Triangle;
use crate::model::Grid;
use crate::team::Domain;

pub(crate) fn cube(min: DVec3, max: DVec3) -> Vec<Triangle> {
    let corner = |i: usize| DVec3::select(glam::BVec3::new(i & 1 != 0, i & 2 != 0, i & 4 != 0), max, min);
    let quads = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    quads.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).map(|ids| ids.map(corner)).collect()
}

#[test]
fn a_mesh_gives_the_exact_distance_however_its_facets_face() {
    // The faces pass through nodes, and the diagonals through rows of them.
    let (_, exact) = build("size: [20, 20, 20], solids: [(shape: Box(min: [4.5, 4.5, 4.5], max: [15.2, 14.5, 14.5]))]");
    let mut triangles = cube(DVec3::splat(4.5), DVec3::new(15.2, 14.5, 14.5));
    for flipped in [&[][..], &[0, 9], &[1, 2, 3, 4, 5, 6, 7, 8, 10, 11]] {
        flipped.iter().for_each(|&i| triangles[i].reverse());
        let field = distances(&exact.grid, &Mesh::new(&triangles).unwrap());
        assert!(
            field.values.iter().zip(&exact.distance).all(|(a, b)| (a - b).abs() < 1e-5 && (*a > 0.0) == (*b > 0.0)),
            "{flipped:?}"
        );
    }
    assert!(Mesh::new(&triangles[1..]).err().unwrap().contains("3 edges border a hole"));
}

#[test]
fn parts_of_a_mesh_may_overlap_and_thin_ones_are_noticed() {
    let grid = Grid::periodic(&[30, 20, 20]);
    let mut triangles =
        [cube(DVec3::splat(3.0), DVec3::splat(12.0)), cube(DVec3::new(8.0, 3.0, 3.0), DVec3::new(16.0, 12.0, 12.0))]
            .concat();
    let field = distances(&grid, &Mesh::new(&triangles).unwrap());
    assert_eq!(field.values.iter().filter(|&&distance| distance <= 0.0).count(), 13 * 81);
    assert!(
        field.values[grid.index([8, 7, 7])] <= -2.0 && lost_area(&Domain::whole(&grid), &field, &triangles).is_none()
    );
    triangles.extend(cube(DVec3::new(22.6, 3.0, 3.0), DVec3::new(22.9, 13.0, 13.0)));
    assert!(
        lost_area(&Domain::whole(&grid), &distances(&grid, &Mesh::new(&triangles).unwrap()), &triangles).unwrap().0
            > 200.0
    );
}

fn block(low: u8, high: u8) -> Vec<Triangle> {
    cube(DVec3::splat(low.into()), DVec3::splat(high.into()))
}

fn between(min: [u8; 3], max: [u8; 3]) -> Vec<Triangle> {
    cube(min.map(f64::from).into(), max.map(f64::from).into())
}

fn turned(triangles: Vec<Triangle>) -> Vec<Triangle> {
    triangles.into_iter().map(|[a, b, c]| [a, c, b]).collect()
}

fn solid(triangles: &[Triangle]) -> (Vec<bool>, Option<String>) {
    let mesh = Mesh::new(triangles).unwrap();
    (distances(&Grid::periodic(&[32; 3]), &mesh).values.iter().map(|&distance| distance <= 0.0).collect(), mesh.warning)
}

#[track_caller]
fn assert_cells(parts: &[Vec<Triangle>], expected: usize) {
    let (solid, warning) = solid(&parts.concat());
    assert_eq!((solid.iter().filter(|&&inside| inside).count(), warning), (expected, None));
}

#[test]
fn each_shell_is_oriented_by_itself() {
    assert_cells(&[block(4, 20), turned(block(12, 28))], 7680);
    assert_cells(&[turned(block(4, 20)), turned(block(12, 28))], 7680);
    let mut first = block(4, 20);
    first[3].reverse();
    assert_cells(&[first, block(12, 28)], 7680);
    // They share an edge, so four facets meet there.
    assert_cells(&[block(4, 20), turned(between([4, 4, 4], [20, 12, 28]))], 4096 + 1024);
    // A rod whose ends are set into the arms of a fork is no cavity.
    let fork = [between([2, 2, 2], [8, 20, 20]), between([8, 2, 2], [22, 20, 6]), between([22, 2, 2], [28, 20, 20])];
    assert_cells(&[fork.concat(), turned(between([4, 8, 10], [26, 12, 14]))], 2 * 1944 + 1008 + 14 * 16);
}

#[test]
fn an_inner_shell_is_a_cavity_or_is_named() {
    assert_cells(&[block(4, 28), turned(block(10, 22))], 12_096);
    assert_cells(&[turned(block(4, 28)), block(10, 22)], 12_096);
    assert_cells(&[block(4, 28), turned(block(10, 22)), turned(block(14, 18))], 12_096 + 64);
    assert_cells(&[block(2, 30), turned(block(6, 18)), turned(block(14, 26))], 21_952 - 2 * 1728 + 64);
    // A pocket that is flush with a side.
    assert_cells(&[block(4, 28), turned(between([4, 10, 10], [16, 22, 22]))], 12_096);
    let (solid, warning) = solid(&[block(4, 28), block(10, 22)].concat());
    assert_eq!(solid.iter().filter(|&&inside| inside).count(), 13_824);
    assert!(warning.unwrap().contains("inner shell from [10, 10, 10] to [22, 22, 22]"));
}

#[test]
fn repeated_facets_are_accepted() {
    let first = block(4, 20);
    for repeat in [first[..1].to_vec(), turned(first[..3].to_vec()), first.clone(), turned(first.clone())] {
        assert_cells(&[first.clone(), repeat], 4096);
    }
    // Parts that touch or overlap with the very same facets, alone and with a slip elsewhere.
    let beside = between([20, 4, 4], [28, 20, 20]);
    assert_cells(&[first.clone(), beside.clone()], 6144);
    assert_cells(&[first.clone(), beside, first[..1].to_vec()], 6144);
    assert_cells(&[first.clone(), between([4, 4, 4], [20, 20, 28])], 6144);
    assert_cells(&[first.clone(), turned(first), block(22, 26)], 4160);
}

#[test]
fn seeded_faults_leave_the_solid_as_it_is() {
    let mut random = fastrand::Rng::with_seed(12);
    for _ in 0..40 {
        let turn = glam::DQuat::from_scaled_axis(DVec3::from_array([(); 3].map(|()| random.f64())));
        // In single precision, so that the corner of a T-junction lies beside its edge.
        let place = |corner: DVec3| (turn * (corner - 16.0) + 16.0).as_vec3().as_dvec3();
        let mut triangles: Vec<_> =
            [block(8, 18), block(13, 24)].concat().into_iter().map(|corners| corners.map(place)).collect();
        let expected = solid(&triangles);
        for _ in 0..random.usize(1..8) {
            let facet = random.usize(..triangles.len());
            triangles[facet].rotate_left(random.usize(..3));
            let [a, b, c] = triangles[facet];
            let middle = a.lerp(b, 0.2 + 0.6 * random.f64()).as_vec3().as_dvec3();
            triangles[facet] = [a, middle, c];
            triangles.push([middle, b, c]);
        }
        triangles.iter_mut().filter(|_| random.u8(..4) == 0).for_each(|corners| corners.reverse());
        for _ in 0..random.usize(..3) {
            triangles.push(triangles[random.usize(..triangles.len())]);
        }
        random.shuffle(&mut triangles);
        assert!(solid(&triangles) == expected);
        let hole = triangles[0];
        triangles.retain(|corners| *corners != hole);
        assert!(Mesh::new(&triangles).is_err_and(|cause| cause.contains("not watertight")));
    }
}
