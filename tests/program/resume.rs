//! Runs that are stopped, killed or damaged, and then resumed.

use std::process::Stdio;
use std::time::Duration;

use super::*;

const FLOWING: &str = "--set interface.model=Immiscible --set faces=(x_min:Inlet(velocity:0.002,phase:Liquid),x_max:Pressure(value:0,phase:Ambient))";

pub(super) fn assert_same_results(desk: &Desk) {
    assert!(desk.read("broken/phi.npy") == desk.read("whole/phi.npy"));
    assert_eq!(desk.text("broken/series.csv"), desk.text("whole/series.csv"));
}

#[test]
fn a_resumed_run_ends_bit_for_bit_as_an_unbroken_one() {
    for device in DEVICES {
        for variant in ["--set scheme=Paper --set interface.relaxation_time=0.8", "--set scheme=CutCell", FLOWING] {
            let desk = Desk::new(DROP);
            let run = format!("run drop.ron {variant} --set output.formats=[] --device {device}");
            desk.json(&format!("{run} --steps 160 --out whole"));
            desk.json(&format!("{run} --steps 73 --out broken"));
            desk.json(&format!("resume broken --steps 160 --device {device}"));
            assert_same_results(&desk);
        }
    }
}

#[test]
fn a_checkpoint_moves_between_engines_and_devices() {
    let desk = Desk::new(DROP);
    desk.json("run drop.ron --steps 160 --out whole");
    desk.json("run drop.ron --steps 51 --out broken");
    desk.json("resume broken --steps 77 --device software");
    desk.json("resume broken --steps 103 --device software,software,software");
    desk.json("resume broken --steps 160");
    assert!(largest_difference(&desk.array("broken/phi.npy").1, &desk.array("whole/phi.npy").1) < 1e-5);
}

#[test]
fn a_run_may_be_killed_at_any_moment() {
    let desk = Desk::new(DROP);
    let run = "run drop.ron --steps 30000 --set output=(every:5000,sample_every:100,checkpoint_every:1301) --threads 1";
    desk.json(&format!("{run} --out whole"));
    let (mut random, mut first_frame) = (fastrand::Rng::with_seed(2), None);
    for line in [&format!("{run} --out broken"), "resume broken", "resume broken", "resume broken", "resume broken"] {
        let mut child = desk.command(line).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        while !desk.path("broken/phi_00000000.png").exists() {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::sleep(Duration::from_millis(2));
        }
        std::thread::sleep(Duration::from_millis(random.u64(..150)));
        child.kill().unwrap();
        child.wait().unwrap();
        first_frame.get_or_insert(desk.path("broken/phi_00000000.png").metadata().unwrap().modified().unwrap());
    }
    desk.json("resume broken");
    assert_same_results(&desk);
    assert_eq!(first_frame, desk.path("broken/phi_00000000.png").metadata().unwrap().modified().ok());
}

#[cfg(unix)]
#[test]
fn a_signal_leaves_a_checkpoint() {
    for signal in ["-INT", "-TERM"] {
        let desk = Desk::new(DROP);
        let child = desk
            .command("run drop.ron --steps 99999999 --out out")
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let deadline = std::time::Instant::now() + Duration::from_secs(60);
        while !desk.path("out/phi_00000100.png").exists() && std::time::Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(5));
        }
        assert!(Command::new("sh").args(["-c", &format!("kill {signal} {}", child.id())]).status().unwrap().success());
        let output = child.wait_with_output().unwrap();
        assert!(output.status.code() == Some(1) && String::from_utf8_lossy(&output.stdout).contains("interrupted"));
        desk.fails("resume out --steps 1", 2, "already at step");
    }
}

#[test]
fn a_damaged_checkpoint_is_named_and_the_one_before_is_used() {
    let desk = Desk::new(DROP);
    desk.json("run drop.ron --steps 160 --out whole");
    desk.json("run drop.ron --steps 120 --set output.checkpoint_every=60 --out broken");
    let (whole, mut random) = (desk.read("broken/checkpoint.bin"), fastrand::Rng::with_seed(4));
    std::fs::rename(desk.path("broken/checkpoint_previous.bin"), desk.path("spare")).unwrap();
    for case in 0..40 {
        let (mut bytes, at) = (whole.clone(), if case < 20 { case } else { random.usize(..whole.len()) });
        if case % 2 == 0 {
            bytes.truncate(at)
        } else {
            bytes[at] ^= 1 << random.u8(..8)
        }
        desk.write("broken/checkpoint.bin", bytes);
        desk.fails("resume broken", 2, "damaged");
    }
    std::fs::rename(desk.path("spare"), desk.path("broken/checkpoint_previous.bin")).unwrap();
    desk.json("resume broken --steps 160");
    assert_same_results(&desk);
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_leaves_the_last_checkpoint_usable() {
    let desk = Desk::new(DROP);
    desk.json("run drop.ron --steps 160 --out whole");
    desk.json("run drop.ron --steps 60 --out broken");
    // Every write to this device fails as on a full disk.
    std::os::unix::fs::symlink("/dev/full", desk.path("broken/checkpoint.bin.meniscus-partial.meniscus-partial"))
        .unwrap();
    desk.fails("resume broken --steps 120", 1, "No space left");
    desk.json("resume broken --steps 160");
    assert_same_results(&desk);
}

#[test]
fn stored_checkpoints_still_resume() {
    // The narrow pore of all but the first has cells whose ε differs between the versions. The tolerances allow for
    // the steps that earlier versions took: 1 with a transport of lower order and from another pressure, and 2
    // with an immiscible liquid whose φ was compressed.
    for (sample, tolerance) in [
        ("version_1", 0.02),
        ("version_1_narrow", 0.02),
        ("version_2", 1e-5),
        ("version_2_immiscible", 2e-3),
        ("version_3", 1e-4),
    ] {
        let desk = Desk::new("");
        desk.copy_sample(sample, "old");
        let checkpoint = desk.read("old/checkpoint.bin");
        let start = 16 + u32::from_le_bytes(checkpoint[12..16].try_into().unwrap()) as usize;
        let phi: Vec<f32> = bytemuck::pod_collect_to_vec(&checkpoint[start..][..4 * 20 * 14]);
        let resumed = |steps: u32| {
            assert_eq!(desk.json(&format!("resume old --steps {steps}"))["mass_drift"], 0.0);
            desk.array::<f32>("old/phi.npy").1
        };
        assert!(resumed(101) == phi && largest_difference(&resumed(102), &phi) < 1e-3, "{sample}");
        desk.json("run old/scene.ron --steps 200 --out whole");
        assert!(largest_difference(&resumed(200), &desk.array("whole/phi.npy").1) < tolerance, "{sample}");
    }
}
