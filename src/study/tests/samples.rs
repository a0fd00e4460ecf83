//! What the studies of a sample write: the same on any number of ranks, and no table before they have ended.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::*;

#[test]
fn ranks_change_neither_the_range_of_a_plug_nor_its_fields() {
    let label = |i: usize| match [i % 14, i / 14 % 13, i / 182].map(|at| at as f64) {
        [x, y, z] if (x - 6.5).hypot(y - 6.0) > 6.4 || z < 2.0 => 2_u8,
        [x, y, z] => u8::from((0.9 * x + 0.2 * z).sin() + (0.8 * y).sin() + (0.7 * z).sin() > 0.5),
    };
    let plug = Image::from_array([14, 13, 23], &Vec::from_iter((0..14 * 13 * 23).map(label))).unwrap().upscale(2);
    let settings = PermeabilitySettings::default().axis(crate::scene::Axis::Z).outside([2]).steps(200);
    let [alone, shared] = [1, 3].map(|ranks| {
        let out = tempfile::tempdir().unwrap();
        let found = ThreadTeam::play(ranks, |team| {
            let result = permeability(&plug, &settings, &options(&backend("cpu", &team)).out(out.path())).unwrap();
            (result.range_voxels2.unwrap(), result.side_drag.unwrap(), result.porosity)
        });
        let files = crate::output::FlowField::file_names(crate::scene::Axis::Z);
        (found[0], files.map(|name| std::fs::read(out.path().join(name)).unwrap()))
    });
    assert!(alone == shared && alone.0.1 > 0.05, "{:?} and {:?}", alone.0, shared.0);
}

#[test]
fn an_interrupted_curve_gives_no_table() {
    let slits = rock([40, 40, 1], |[_, y, _]| !(4.0..12.0).contains(&y) && !(20.0..36.0).contains(&y));
    let (out, is_imbibing) = (tempfile::tempdir().unwrap(), AtomicBool::new(false));
    let options = Options::new().device(Device::Cpu).out(out.path()).cancel_on(&is_imbibing).on_event(|event| {
        is_imbibing.fetch_or(matches!(event, Event::Flowed(point) if point.branch == Branch::Imbibition), Relaxed);
    });
    let found = relperm(&slits, &RelpermSettings::default(), &options).unwrap();
    assert!(found.interrupted && found.warnings.concat().contains("not finished, so there is no SWOF table"));
    let names = Vec::from_iter(std::fs::read_dir(out.path()).unwrap().flatten().map(|entry| entry.file_name()));
    assert!(out.path().join("relperm.csv").exists() && !format!("{names:?}").contains("swof"));
}
