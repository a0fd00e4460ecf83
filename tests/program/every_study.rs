//! Every study goes through the same interruptions, changed inputs and `--force`.

use std::collections::BTreeMap;
use std::time::Instant;

use super::studies::begin;
use super::*;

/// All are of the one image, so that the same change concerns each.
const SCENE: &str = r#"Scene(size: [64, 24], faces: (y_min: Wall(contact_angle: 40), y_max: Mirror), interface: (model: Immiscible),
    solids: [(shape: Image(path: "rock.raw", labels: [1]), contact_angle: 40)], initial_liquid: [Ball(center: [32, 10], radius: 9)],
    output: (formats: [], sample_every: 230, checkpoint_every: 701))"#;
const STUDIES: [&str; 8] = [
    "run drop.ron --steps 15000",
    "relax drop.ron --steps 20000",
    "run drop.ron --angle 50,80,110 --steps 5000",
    "relax drop.ron --angle 50,80,110 --steps 6000",
    "drain drop.ron --stages 2 --steps 6000 --set initial_liquid=[]",
    "permeability rock.raw --size 64,24 --periodic --viscosity 0.02 --checkpoint-every 1300 --axis all",
    "invade rock.raw --size 64,24 --upscale 2 --pressures 0.03,0.06,0.1,0.2,0.02",
    "relperm rock.raw --size 64,24 --upscale 2 --pressures 0.05,0.2 --set output.checkpoint_every=300",
];

/// A throat whose wall is so high.
fn write_rock(desk: &Desk, height: usize) {
    desk.write(
        "rock.raw",
        Vec::from_iter((0..64 * 24).map(|i| u8::from((16..48).contains(&(i % 64)) && i / 64 < height))),
    );
}

fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let of_entry = |path: PathBuf| {
        let name = PathBuf::from(path.file_name().unwrap());
        match path.is_dir() {
            true => files(&path).into_iter().map(|(inner, bytes)| (name.join(inner), bytes)).collect(),
            false => vec![(name, std::fs::read(path).unwrap())],
        }
    };
    folder.read_dir().unwrap().flat_map(|entry| of_entry(entry.unwrap().path())).collect()
}

/// Without what depends on where it stopped: the checkpoints, the order in the list of files, and the rate.
fn results(desk: &Desk, folder: &str) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = files(&desk.path(folder));
    files.retain(|name, _| {
        ["csv", "json", "npy", "gz", "png", "ron", "inc"].iter().any(|kind| name.extension().unwrap() == *kind)
    });
    for (_, bytes) in files.iter_mut().filter(|(name, _)| name.ends_with("summary.json")) {
        *bytes =
            String::from_iter(str::from_utf8(bytes).unwrap().lines().filter(|line| !line.contains("mlups"))).into();
    }
    files
}

/// Makes each change in turn, and takes it back. Each comes with what a message is to say of it.
fn with_changes(desk: &Desk, folder: &str, test: impl Fn(&str)) {
    write_rock(desk, 9);
    test("rock.raw");
    write_rock(desk, 10);
    let name = format!("{folder}/scene.ron");
    if desk.path(&name).exists() {
        let scene = desk.text(&name);
        desk.write(&name, scene.replace("contact_angle: ", "contact_angle: 1"));
        test("contact_angle was");
        desk.write(&name, scene);
    }
}

#[test]
fn every_study_bears_interruptions_changed_inputs_and_force() {
    let mut random = fastrand::Rng::with_seed(21);
    for study in STUDIES {
        let desk = Desk::new(SCENE);
        write_rock(&desk, 10);
        desk.write("whole/notes.txt", "mine");
        let (start, afresh) = (Instant::now(), format!("{study} --threads 1 --out whole"));
        desk.json(&afresh);
        let (duration, whole) = (start.elapsed(), results(&desk, "whole"));

        // Earlier results go only by force, and the user's own files never.
        desk.fails(&afresh, 2, "already holds results");
        desk.json(&format!("{afresh} --force"));
        assert!(results(&desk, "whole") == whole && desk.text("whole/notes.txt") == "mine", "{study}");

        // What is unfinished takes up other input only by force.
        let first = match study {
            _ if study.contains("--angle") => "angle_50/scene.ron",
            _ if study.starts_with("permeability") => "meniscus_permeability.json",
            _ => "scene.ron",
        };
        let mut child = begin(&desk, &format!("{study} --threads 1 --out broken"), &format!("broken/{first}"));
        child.kill().unwrap();
        child.wait().unwrap();
        with_changes(&desk, "broken", |change| {
            desk.fails("resume broken", 2, change);
            desk.copy("broken", "forced");
            desk.warns("resume forced --force --threads 1", change);
            assert!(results(&desk, "forced") != whole, "{study}");
            std::fs::remove_dir_all(desk.path("forced")).unwrap();
        });

        let mut stopped = 0;
        for signal in ["-KILL", "-TERM", "-KILL", "-INT", "-KILL"] {
            let mut child = begin(&desk, "resume broken --threads 1", "broken");
            std::thread::sleep(duration.mul_f64(0.05 + 0.2 * random.f64()));
            let ended = child.try_wait().unwrap();
            assert!(ended.is_none_or(|status| status.success()), "{:?}", child.wait_with_output());
            if ended.is_none() {
                Command::new("sh").args(["-c", &format!("kill {signal} {}", child.id())]).status().unwrap();
                stopped += 1;
            }
            child.wait_with_output().unwrap();
        }
        assert!(stopped > 0, "{study}");
        // The second finds it finished.
        for _ in 0..2 {
            desk.json("resume broken --threads 1");
            let broken = results(&desk, "broken");
            let differing =
                Vec::from_iter(whole.keys().chain(broken.keys()).filter(|&name| broken.get(name) != whole.get(name)));
            assert!(differing.is_empty(), "{study}: {differing:?}");
        }

        // What is finished keeps the record of the input that made it.
        with_changes(&desk, "broken", |change| {
            let before = files(&desk.path("broken"));
            desk.fails("resume broken", 2, change);
            desk.fails("resume broken --force", 2, "It is finished");
            assert!(files(&desk.path("broken")) == before, "{study}");
        });
    }
}

#[test]
fn that_covers_each_study_that_keeps_a_folder() {
    let help = |command: &str| String::from_utf8(Desk::new("").output(&format!("{command}--help")).stdout).unwrap();
    let overview = help("");
    let commands = overview
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .map_while(|line| line.split_whitespace().next());
    let studies =
        Vec::from_iter(commands.filter(|name| *name != "resume" && help(&format!("{name} ")).contains("--view")));
    assert!(
        studies.len() > 5 && studies.iter().all(|name| STUDIES.iter().any(|line| line.starts_with(name))),
        "{studies:?}"
    );
}
