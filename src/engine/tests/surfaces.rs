//! Hysteresis, line friction and dry walls on both engines, in a flow, a descent and an invasion.

use super::layouts::with;
use super::*;
use crate::validate::device::{flooded_rock, invaded_rock, rock, sticky_3d, with_hysteresis, with_line_friction};

#[test]
fn flows_agree() {
    for (scene, layout) in
        [(sticky_3d(), Layout::Box), (with_hysteresis(rock()).model(Model::Immiscible), Layout::Pores)]
    {
        let mut scene = scene.mobility(0.1).build().unwrap();
        let twin = fields(&scene, &with(layout, cpu())).0;
        assert_close("the shaders", &fields(&scene, &with(layout, software(&scene, 2))).0, &twin, [2e-5, 1e-6, 5e-7]);
        scene.physics.has_hysteresis = false;
        assert!(largest_difference(&twin[0], &fields(&scene, &cpu()).0[0]) > 0.01);
    }
}

#[test]
fn lines_with_friction_agree() {
    let wedge_only = with_line_friction(closed_2d()).build().unwrap().with("solids[0].line_friction", "0").unwrap();
    let listed = with_line_friction(with_hysteresis(flooded_rock())).model(Model::Immiscible).build().unwrap();
    for (mut scene, layout) in [(wedge_only, Layout::Box), (listed, Layout::Pores)] {
        let twin = fields(&scene, &with(layout, cpu())).0;
        assert_close("the shaders", &fields(&scene, &with(layout, software(&scene, 2))).0, &twin, [2e-5, 1e-6, 5e-7]);
        assert_close("the box", &fields(&scene, &with(Layout::Box, cpu())).0, &twin, [2e-5, 1e-6, 5e-7]);
        (scene.physics.slip_length, scene.physics.has_surface_friction) = (None, false);
        assert!(largest_difference(&twin[0], &fields(&scene, &cpu()).0[0]) > 0.005);
    }
}

#[test]
fn descents_and_invasions_agree() {
    let scene = sticky_3d().build().unwrap();
    let [twin, shaders] =
        [cpu(), software(&scene, 1)].map(|backend| device::descent(&scene, &backend, 40).unwrap().into_phi());
    assert!(largest_difference(&twin, &shaders) < 2e-4, "{}", largest_difference(&twin, &shaders));

    let scene = with_hysteresis(invaded_rock()).build().unwrap();
    let [twin, shaders] = [cpu(), software(&scene, 1)].map(|backend| device::invasion(&scene, &backend).unwrap().phi);
    let without = device::invasion(&invaded_rock().build().unwrap(), &cpu()).unwrap().phi;
    let differences = [&shaders, &without].map(|other| largest_difference(&twin, other));
    assert!(differences[0] < 0.02 && differences[1] > 0.3, "{differences:?}");
}
