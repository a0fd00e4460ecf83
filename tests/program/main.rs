//! The program as users run it. One binary holds all of these tests, since linking is slow.

mod commands;
mod curves;
#[cfg(unix)]
mod every_study;
mod folders;
mod library;
mod liquids;
mod materials;
mod motion;
mod physics;
mod pores;
#[cfg(all(unix, feature = "mpi"))]
mod ranks;
mod release;
mod resume;
mod samples;
mod source;
mod studies;
mod surfaces;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;

const DEVICES: [&str; 2] = ["cpu", "software"];

const DROP: &str = "Scene(
    size: [64, 40],
    solids: [(shape: Box(min: [0, 0], max: [64, 6.5]), contact_angle: 60)],
    initial_liquid: [Ball(center: [32, 6.5], radius: 16)],
    output: (every: 100, sample_every: 50),
)";

/// A folder to work in, with a scene in `drop.ron`.
struct Desk(tempfile::TempDir);

impl Desk {
    fn new(scene: &str) -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        desk.write("drop.ron", scene);
        desk
    }

    fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    /// A file, or a folder with all in it.
    fn copy(&self, from: impl AsRef<Path>, to: &str) {
        let from = self.path(from);
        let Ok(entries) = from.read_dir() else { return self.write(to, std::fs::read(from).unwrap()) };
        entries.flatten().for_each(|entry| self.copy(entry.path(), &format!("{to}/{}", entry.file_name().display())));
    }

    fn copy_sample(&self, sample: &str, to: &str) {
        self.copy(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(sample), to);
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    fn array<T: npyz::Deserialize>(&self, name: &str) -> (Vec<u64>, Vec<T>) {
        let bytes = self.read(name);
        let file = npyz::NpyFile::new(&bytes[..]).unwrap();
        (file.shape().to_vec(), file.into_vec().unwrap())
    }

    /// Runs on the CPU engine unless the line names a device.
    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_meniscus"));
        command.current_dir(self.0.path()).args(line.split(' '));
        if !line.contains("--device") {
            command.args(["--device", "cpu"]);
        }
        command
    }

    fn output(&self, line: &str) -> Output {
        self.command(line).output().unwrap()
    }

    #[track_caller]
    fn json(&self, line: &str) -> Value {
        let output = self.output(&format!("{line} --json"));
        assert!(
            output.status.success(),
            "{line}:\n{}{}",
            String::from_utf8_lossy(&output.stdout),
            String::from_utf8_lossy(&output.stderr)
        );
        serde_json::from_slice(&output.stdout).unwrap()
    }

    #[track_caller]
    fn warns(&self, line: &str, expected: &str) {
        self.fails(line, 0, expected);
    }

    #[track_caller]
    fn fails(&self, line: &str, status: i32, expected: &str) {
        let output = self.output(line);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(status) && message.contains(expected),
            "{line}: {}\n{message}",
            output.status
        );
    }
}

#[track_caller]
fn assert_near(value: &Value, expected: f64, tolerance: f64) {
    assert!(
        value.as_f64().is_some_and(|value| (value - expected).abs() <= tolerance),
        "{value} against {expected} ± {tolerance}"
    );
}

fn largest_difference(a: &[f32], b: &[f32]) -> f32 {
    assert!(a.len() == b.len() && a.iter().chain(b).all(|value| value.is_finite()));
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max)
}
