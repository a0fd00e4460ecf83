//! The program under Open MPI's mpirun, on this machine alone.

use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use super::*;

const SHARED_MEMORY: &str = "--mca btl self,vader";
const LOOPBACK: &str = "--mca btl self,tcp --mca btl_tcp_if_include lo";

/// Walls, an inlet and the drop all cross the cuts, and the plate makes the shares uneven.
const FLOWING: &str = "Scene(
    size: [48, 20, 53],
    faces: (x_min: Inlet(velocity: 0.003, phase: Ambient), x_max: Pressure(value: 0, phase: Ambient)),
    solids: [(shape: Box(min: [0, 0, 9], max: [48, 20, 22.4]), contact_angle: 60),
             (shape: Cylinder(from: [36, 3, 0], to: [40, 8, 53], radius: 4), contact_angle: 120)],
    initial_liquid: [Ball(center: [18, 10, 30], radius: 12), Ball(center: [14, 10, 53], radius: 5)],
    output: (every: 60, sample_every: 20, formats: [Png, Vtk]),
)";

impl Desk {
    /// Each rank leaves its process id in `pid_RANK`, and reads `{rank}` in the line as its rank.
    fn mpirun(&self, ranks: usize, transport: &str, line: &str) -> Command {
        let device = if line.contains("--device") { "" } else { "--device cpu" };
        let line = line.replace("{rank}", "$OMPI_COMM_WORLD_RANK");
        let mut command = Command::new("mpirun");
        command
            .current_dir(self.0.path())
            .args(
                "--allow-run-as-root --oversubscribe --host localhost --mca pml ob1 --mca oob_tcp_if_include lo"
                    .split(' '),
            )
            .args(transport.split(' '))
            .args(["-np", &ranks.to_string(), "sh", "-c"])
            .arg(format!("echo $$ > pid_$OMPI_COMM_WORLD_RANK; exec \"$0\" {line} {device}"))
            .arg(env!("CARGO_BIN_EXE_meniscus"))
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    #[track_caller]
    fn json_on(&self, ranks: usize, line: &str) -> Value {
        let transport = if ranks == 3 { LOOPBACK } else { SHARED_MEMORY };
        let output = finish(self.mpirun(ranks, transport, &format!("{line} --json")).spawn().expect("mpirun"), 120);
        assert!(output.status.success(), "{line}:\n{}", String::from_utf8_lossy(&output.stderr));
        without_machine(serde_json::from_slice(&output.stdout).unwrap())
    }

    #[track_caller]
    fn fails_once_on(&self, ranks: usize, line: &str, status: i32, expected: &str) {
        let output = finish(self.mpirun(ranks, SHARED_MEMORY, line).spawn().expect("mpirun"), 30);
        let message = String::from_utf8_lossy(&output.stderr);
        let errors: Vec<_> = message.lines().filter(|line| line.starts_with("error: ")).collect();
        assert!(
            output.status.code() == Some(status) && matches!(errors[..], [only] if only.contains(expected)),
            "{line}: {}\n{message}",
            output.status
        );
    }

    /// Starts a long run, and signals one of its ranks once there is a checkpoint.
    fn signal_rank(&self, signal: &str) -> Output {
        let line = "run drop.ron --steps 99999999 --set output.checkpoint_every=101 --set output.every=0 --out broken";
        let mut child = self.mpirun(3, LOOPBACK, line).spawn().expect("mpirun");
        while !self.path("broken/checkpoint_previous.bin").exists() {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::sleep(Duration::from_millis(5));
        }
        kill(signal, self.text("pid_1").trim());
        finish(child, 20)
    }

    #[track_caller]
    fn assert_same_files(&self, folder: &str, expected: &str) {
        let names = |folder| {
            let mut names: Vec<_> =
                std::fs::read_dir(self.path(folder)).unwrap().map(|entry| entry.unwrap().file_name()).collect();
            names.sort();
            names
        };
        assert_eq!(names(folder), names(expected));
        for name in names(folder).iter().map(|name| name.to_string_lossy()).filter(|name| !name_the_machine(name)) {
            assert!(
                self.read(&format!("{folder}/{name}")) == self.read(&format!("{expected}/{name}")),
                "{folder}/{name}"
            );
        }
    }
}

fn name_the_machine(file: &str) -> bool {
    ["summary.json", "relperm.json"].contains(&file)
}

fn kill(signal: &str, process: &str) {
    assert!(Command::new("sh").args(["-c", &format!("kill {signal} {process}")]).status().unwrap().success());
}

/// The output of a job that must end within so many seconds.
#[track_caller]
fn finish(child: Child, seconds: u64) -> Output {
    let (process, deadline) = (child.id().to_string(), Instant::now() + Duration::from_secs(seconds));
    let waiting = std::thread::spawn(|| child.wait_with_output().unwrap());
    while !waiting.is_finished() {
        if Instant::now() > deadline {
            kill("-TERM", &process);
            panic!("still running after {seconds} s: {:?}", waiting.join());
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    waiting.join().unwrap()
}

fn without_machine(mut result: Value) -> Value {
    result.as_object_mut().unwrap().retain(|name, _| name != "device" && name != "mlups");
    if let Some(Value::Array(axes)) = result.get_mut("axes") {
        *axes = axes.drain(..).map(without_machine).collect();
    }
    if let Some(invasion @ Value::Object(_)) = result.get_mut("invasion") {
        *invasion = without_machine(invasion.take());
    }
    result
}

#[test]
fn any_number_of_ranks_gives_the_files_of_one_process() {
    let desk = Desk::new(FLOWING);
    for (device, counts) in [("cpu", &[1, 2, 3][..]), ("software", &[2])] {
        let run = format!("run drop.ron --steps 61 --device {device} --force");
        let alone = without_machine(desk.json(&format!("{run} --out alone")));
        assert!(
            alone["drops"][0]["contact_angle"].is_f64() && alone["displacement"]["ambient_inflow"].as_f64() > Some(0.1)
        );
        for &ranks in counts {
            assert_eq!(desk.json_on(ranks, &format!("{run} --out shared")), alone);
            desk.assert_same_files("shared", "alone");
        }
    }
}

#[test]
fn the_other_commands_give_the_same_results() {
    let desk = Desk::new(DROP);
    let pillar = |i: usize| u8::from((i % 24 % 8 < 3) && (i / 24 % 10 + i / 240) % 9 < 4);
    desk.write("rock.raw", (0..24 * 10 * 31).map(pillar).collect::<Vec<_>>());
    let tube = |i: usize| u8::from([i % 24 % 12, i / 24 % 10, i / 240 % 11].iter().filter(|&&at| at < 3).count() < 2);
    desk.write("tight.raw", (0..24 * 10 * 31).map(tube).collect::<Vec<_>>());
    desk.write(
        "pack.ron",
        "Scene(size: [64, 45], solids: [(shape: SpherePack(radius: 7, porosity: 0.75), contact_angle: 40)])",
    );
    for line in [
        "relax drop.ron",
        "measure alone",
        "run drop.ron --from alone --steps 30",
        "permeability rock.raw --size 24,10,31 --axis z",
        "permeability tight.raw --size 24,10,31 --axis all",
        "drain pack.ron --stages 2 --steps 400",
        "relperm pack.ron --pressures 0.002,0 --steps 400",
    ] {
        let alone = without_machine(desk.json(&format!("{line} --out next")));
        assert_eq!(desk.json_on(2, &format!("{line} --out shared")), alone, "{line}");
        if !line.starts_with("permeability") {
            desk.assert_same_files("shared", "next");
        }
        std::fs::remove_dir_all(desk.path("shared")).unwrap();
        if std::fs::rename(desk.path("next"), desk.path("alone")).is_err() {
            std::fs::remove_dir_all(desk.path("next")).unwrap();
        }
    }
}

#[test]
fn a_checkpoint_resumes_on_any_number_of_ranks() {
    let desk = Desk::new(DROP);
    desk.json("run drop.ron --steps 160 --out whole");
    desk.json_on(3, "run drop.ron --steps 51 --out broken");
    desk.json("resume broken --steps 77");
    desk.json_on(2, "resume broken --steps 160");
    resume::assert_same_results(&desk);
}

#[test]
fn a_killed_rank_ends_all_and_leaves_a_whole_checkpoint() {
    let desk = Desk::new(DROP);
    let output = desk.signal_rank("-KILL");
    assert!(!output.status.success() && String::from_utf8_lossy(&output.stderr).contains("rank 1"), "{output:?}");
    assert!((0..3).all(|rank| !Path::new("/proc").join(desk.text(&format!("pid_{rank}")).trim()).join("exe").exists()));
    let refusal = String::from_utf8(desk.output("resume broken --steps 1").stderr).unwrap();
    assert!(!refusal.contains("damaged"), "{refusal}");
    let reached: u64 = refusal.split("already at step ").nth(1).unwrap().split(',').next().unwrap().parse().unwrap();
    desk.json_on(2, &format!("resume broken --steps {}", reached + 50));
    desk.json(&format!("run drop.ron --set output.every=0 --steps {} --out whole", reached + 50));
    resume::assert_same_results(&desk);
}

#[test]
fn a_signal_to_one_rank_stops_all_at_a_checkpoint() {
    let desk = Desk::new(DROP);
    let said = String::from_utf8(desk.signal_rank("-USR1").stdout).unwrap();
    let step = said.strip_prefix("interrupted at step ").and_then(|rest| rest.split(';').next()).expect(&said);
    desk.fails("resume broken --steps 1", 2, &format!("already at step {step},"));
}

#[test]
fn a_failure_on_any_rank_is_reported_once() {
    let desk = Desk::new(DROP);
    desk.fails_once_on(3, "run drop.ron --set gravity=[0.01,0] --out wild", 3, "diverged at step");
    assert!(desk.text("wild/summary.json").contains("diverged"));
    desk.fails_once_on(3, "run drop.ron --out wild", 2, "already holds results");
    desk.fails_once_on(3, "run drop.ron --no-such-option", 2, "unexpected argument");
    desk.fails_once_on(3, "run drop.ron --set size=[64,5]", 2, "too few for 3 ranks");
    desk.fails_once_on(2, "run drop.ron --steps {rank}", 2, "rank 1 has another scene");
    desk.write("0.ron", DROP);
    desk.write("1.ron", DROP);
    desk.fails_once_on(3, "run {rank}.ron", 2, "rank 2 on");
    desk.fails_once_on(2, "run drop.ron --steps 0 --out apart_{rank}", 1, "must see the same output folder");
}

/// The host and the port that a command announces.
fn address_in(stream: impl std::io::Read) -> String {
    let mut lines = std::io::BufRead::lines(std::io::BufReader::new(stream)).map(Result::unwrap);
    lines.find_map(|line| Some(line.strip_prefix("view: http://")?.trim_end_matches('/').to_owned())).unwrap()
}

fn fetch(address: &str, path: &str) -> Vec<u8> {
    let (mut stream, mut answer) = (std::net::TcpStream::connect(address).unwrap(), Vec::new());
    std::io::Write::write_all(&mut stream, format!("GET {path} HTTP/1.0\r\nHost: localhost\r\n\r\n").as_bytes())
        .unwrap();
    std::io::Read::read_to_end(&mut stream, &mut answer).unwrap();
    answer.split_off(answer.windows(4).position(|bytes| bytes == b"\r\n\r\n").unwrap() + 4)
}

/// The step of the newest frame whose name starts so, and a slice of its speed.
fn newest_frame(address: &str, start: &str) -> (String, Vec<u8>) {
    let begun = Instant::now();
    while begun.elapsed() < Duration::from_secs(30) {
        let state: Value = serde_json::from_slice(&fetch(address, "/state")).unwrap();
        let last = state["frames"].as_array().unwrap().last();
        if let Some(frame) = last.filter(|frame| frame["id"].as_str().unwrap().starts_with(start)) {
            let slice = format!("/slice.png?name={}&field=speed&axis=y&layer=9", frame["id"].as_str().unwrap());
            return (frame["caption"].as_str().unwrap().split(' ').nth(1).unwrap().to_owned(), fetch(address, &slice));
        }
        std::thread::sleep(Duration::from_millis(20));
    }
    Default::default()
}

#[test]
fn the_live_view_of_several_ranks_shows_what_one_process_has_at_that_step() {
    let desk = Desk::new(FLOWING);
    let mut ranks = desk.mpirun(3, LOOPBACK, "run drop.ron --steps 99999999 --view --port 0").spawn().expect("mpirun");
    let address = address_in(ranks.stderr.as_mut().unwrap());
    fetch(&address, "/state?follows=true");
    let (step, live) = newest_frame(&address, "live");
    kill("-USR1", desk.text("pid_0").trim());
    finish(ranks, 30);

    desk.json(&format!("run drop.ron --steps {step} --out alone"));
    let mut viewer = desk.command("view alone --port 0").stdout(Stdio::piped()).spawn().unwrap();
    let stored = newest_frame(&address_in(viewer.stdout.as_mut().unwrap()), "");
    viewer.kill().and_then(|()| viewer.wait()).unwrap();
    assert!(live.starts_with(b"\x89PNG") && stored == (step, live));
}
