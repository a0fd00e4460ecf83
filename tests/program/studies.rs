//! Long commands that are signalled, and resume as themselves.

use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use super::*;

const THROAT: &str = "Scene(size: [64, 24], faces: (y_min: Wall(contact_angle: 40), y_max: Mirror), interface: (model: Immiscible),
    solids: [(shape: Box(min: [16, 0], max: [48, 10]), contact_angle: 40)], output: (formats: [], sample_every: 230, checkpoint_every: 701))";
const SWEEP: &str = "drop.ron --angle 50,80,110 --set output=(formats:[],sample_every:100,checkpoint_every:701)";

fn desk() -> Desk {
    let desk = Desk::new(DROP);
    desk.write("throat.ron", THROAT);
    desk.write(
        "rock.raw",
        (0..40 * 30 * 8).map(|i| u8::from(i % 40 / 8 == 2 && i / 40 % 30 < 9 + i / 1200)).collect::<Vec<_>>(),
    );
    desk
}

/// Returns once the file is there.
pub(super) fn begin(desk: &Desk, line: &str, file: &str) -> Child {
    let mut child = desk.command(line).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    while !desk.path(file).exists() {
        assert!(child.try_wait().unwrap().is_none() || desk.path(file).exists(), "{line}");
        std::thread::sleep(Duration::from_millis(2));
    }
    child
}

/// Sends SIGTERM, and returns all that the program said.
#[cfg(unix)]
pub(super) fn terminate(child: Child) -> String {
    let start = Instant::now();
    assert!(Command::new("sh").args(["-c", &format!("kill -TERM {}", child.id())]).status().unwrap().success());
    let output = child.wait_with_output().unwrap();
    let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(
        output.status.code() == Some(1) && start.elapsed().as_secs() < 10 && said.contains("interrupted"),
        "{said}"
    );
    said
}

#[cfg(unix)]
#[test]
fn every_long_command_obeys_a_signal_and_says_how_to_go_on() {
    const ENDLESS: &str = "--steps 99999999 --out out";
    let slow = "permeability rock.raw --size 40,30,8 --upscale 3 --viscosity 0.015 --periodic --checkpoint-every 100";
    for (line, folder, checkpoint) in [
        (&*format!("drain throat.ron --set output.sample_every=9999999 {ENDLESS}"), "out", "checkpoint.bin"),
        (&format!("run {SWEEP} {ENDLESS}"), "out", "angle_50/checkpoint.bin"),
        (&format!("relax drop.ron --set output.checkpoint_every=500 {ENDLESS}"), "out", "checkpoint.bin"),
        (slow, "results/rock_permeability", "permeability.bin"),
    ] {
        let desk = desk();
        let said = terminate(begin(&desk, line, &format!("{folder}/{checkpoint}")));
        assert!(said.contains(&format!("`meniscus resume {folder}` goes on")), "{said}");
        let step = said.split("interrupted at step ").nth(1).unwrap().split(';').next().unwrap();
        let mut again =
            desk.command(&format!("resume {folder}")).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut notes = std::io::BufRead::lines(std::io::BufReader::new(again.stderr.as_mut().unwrap()));
        let resumed = notes.find_map(|note| note.ok().filter(|note| note.starts_with("resuming")));
        assert_eq!(resumed, Some(format!("resuming at step {step}")), "{line}");
        terminate(again);
    }
}

#[cfg(unix)]
#[test]
fn validate_goes_on_with_the_cases_that_are_left() {
    let desk = Desk::new("");
    let said = terminate(begin(&desk, "validate spreading flat_2d --out out", "out/spreading.png"));
    assert!(said.contains("`meniscus resume out` goes on") && !desk.path("out/flat_2d.csv").exists(), "{said}");
    let report = desk.json("resume out");
    let rows = ["spreading", "flat_2d"].map(|case| desk.text(&format!("out/{case}.csv")).lines().count() - 1);
    assert!(report["cases"][1]["name"] == "flat_2d" && report["failed"] == 0);
    assert_eq!(
        report["passed"].as_u64().unwrap() + report["known_misses"].as_u64().unwrap(),
        (rows[0] + rows[1]) as u64
    );
}

#[test]
fn stored_folders_of_version_2_still_resume() {
    let desk = Desk::new("");
    desk.copy_sample("folder_2", "old");
    let resumed = desk.json("resume old/permeability --steps 9999");
    assert_near(
        &resumed["permeability_m2"],
        desk.json("permeability old/rock.raw --size 20,14 --voxel-size 2um --viscosity 0.05")["permeability_m2"]
            .as_f64()
            .unwrap(),
        1e-16,
    );

    let resumed = desk.json("resume old/drain");
    let whole = desk.json("drain old/drain/scene.ron --pressures 0.001,0.002 --steps 300");
    for stage in 0..4 {
        assert_near(
            &resumed["stages"][stage]["saturation"],
            whole["stages"][stage]["saturation"].as_f64().unwrap(),
            1e-4,
        );
    }

    let resumed = desk.json("resume old/sweep --steps 400");
    let whole = desk.json("relax old/sweep/angle_60/scene.ron --angle 60,100 --out whole");
    for run in 0..2 {
        assert_near(
            &resumed[run]["drops"][0]["contact_angle"],
            whole[run]["drops"][0]["contact_angle"].as_f64().unwrap(),
            0.01,
        );
    }
}
