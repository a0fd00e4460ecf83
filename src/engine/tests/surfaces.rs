//! Hysteresis and dry walls on both engines, in a flow, a descent and an invasion.

use super::layouts::with;
use super::*;
use crate::validate::device::{invaded_rock, rock, sticky_3d, with_hysteresis};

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
