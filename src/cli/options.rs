//! The options that several commands share.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;

use super::console;
use crate::engine::Backend;
use crate::input::{self, ByteOrder, Crop, Mask, RawLayout, SampleType, Selection, Volume};
use crate::output::Folder;
use crate::team::Team;
use crate::{Device, Error, Result, Scene};

#[derive(Args)]
#[command(next_help_heading = "General options")]
pub(super) struct Common {
    /// auto, gpu, cpu, software, a label such as gpu1, or part of an adapter's name; a list such as gpu0,gpu1
    /// shares the grid. auto takes a hardware GPU, else the CPU engine
    #[arg(long, global = true, default_value = "auto")]
    pub device: Device,
    /// Threads for the CPU engine [default: all, shared among a machine's ranks]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Where results go [default: results/NAME]
    #[arg(long, global = true, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Replace earlier results
    #[arg(long, global = true)]
    pub force: bool,
    /// Print the result as JSON
    #[arg(long, global = true)]
    json: bool,
    #[arg(skip = Team::alone())]
    pub team: Team,
}

impl Common {
    pub(super) fn start_threads(&self) -> Result<()> {
        let ranks = self.team.housemates.len();
        let usual = || if ranks > 1 { crate::host::threads_for_one_of(ranks) } else { 0 };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.map_or_else(usual, usize::from));
        pool.build_global().map_err(|cause| Error::Device(format!("cannot start threads: {cause}")))
    }

    /// Opens the device and says which it is.
    pub(super) fn backend(&self) -> Result<Backend> {
        let backend = Backend::open(&self.device, &self.team)?;
        console::note(&format!("device: {}", backend.name));
        Ok(backend)
    }

    /// The output folder, by default named after the input.
    pub(super) fn folder(&self, input: &Path) -> Folder {
        Folder::at(
            &self.out.clone().unwrap_or_else(|| Path::new("results").join(input.file_stem().unwrap_or_default())),
            &self.team,
        )
    }

    /// For a command that writes these files only if --out is given.
    pub(super) fn named_folder(&self, files: &[&str]) -> Result<Option<Folder>> {
        let Some(out) = &self.out else { return Ok(None) };
        self.ensure_absent(files.iter().map(|name| out.join(name)))?;
        Ok(Some(Folder::at(out, &self.team)))
    }

    /// Fails if one of these results exists and may not be replaced.
    pub(super) fn ensure_absent(&self, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<()> {
        match paths.into_iter().find(|path| self.team.leads() && !self.force && path.as_ref().exists()) {
            Some(path) => Err(Error::Input(format!(
                "{} already exists; choose another --out, or replace it with --force",
                path.as_ref().display()
            ))),
            None => Ok(()),
        }
    }

    /// Prints a part of the result early, unless it is to be JSON.
    pub(super) fn print_text(&self, text: &str) {
        if !self.json {
            console::print(text);
        }
    }

    /// Prints the result in the form that was asked for.
    pub(super) fn print(&self, value: &impl serde::Serialize, text: &str) {
        match serde_json::to_string_pretty(value) {
            Ok(json) if self.json => console::print(&json),
            _ => console::print(text.trim_end()),
        }
    }
}

#[derive(Args)]
pub(super) struct SceneOptions {
    /// The scene file
    pub scene: PathBuf,
    /// Override any scene value, as in interface.width=6
    #[arg(long, value_name = "FIELD=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// Override every contact angle; a list is a sweep
    #[arg(long, value_name = "DEGREES", value_delimiter = ',', allow_negative_numbers = true)]
    pub angle: Vec<f64>,
    /// Stop at exactly this step, whatever the scene says
    #[arg(long, value_name = "N")]
    steps: Option<u64>,
}

fn assignment(text: &str) -> std::result::Result<(String, String), String> {
    let (field, value) = text.split_once('=').ok_or("write FIELD=VALUE, as in interface.width=6")?;
    Ok((field.trim().to_owned(), value.trim().to_owned()))
}

pub(super) fn positive(text: &str) -> std::result::Result<f64, String> {
    text.parse()
        .ok()
        .filter(|&value: &f64| value > 0.0 && value.is_finite())
        .ok_or_else(|| "give a number above zero".to_owned())
}

/// The override that makes a run end at exactly this step.
pub(super) fn stop_at(steps: u64) -> (String, String) {
    ("stop".to_owned(), format!("(steps: {steps}, angle_tolerance: 0)"))
}

impl SceneOptions {
    /// One scene for each angle, or the scene as it is.
    pub(super) fn scenes(&self) -> Result<Vec<Scene>> {
        let overrides: Vec<_> = self.set.iter().cloned().chain(self.steps.map(stop_at)).collect();
        let scene = Scene::load_with(&self.scene, &overrides)?;
        if let Some(twice) = (0..self.angle.len()).find(|&i| self.angle[..i].contains(&self.angle[i])) {
            return Err(Error::Input(format!("--angle: {} is listed twice", self.angle[twice])));
        }
        if self.angle.is_empty() {
            return Ok(vec![scene]);
        }
        self.angle
            .iter()
            .map(|&angle| scene.with_contact_angle(angle).map_err(|error| Error::Input(format!("--angle: {error}"))))
            .collect()
    }
}

#[derive(Args)]
#[command(next_help_heading = "Image options")]
pub(super) struct ImageOptions {
    /// The dimensions of a raw image
    #[arg(long, value_name = "X,Y,Z", value_delimiter = ',')]
    size: Option<Vec<usize>>,
    /// The samples of a raw image
    #[arg(long, default_value = "u8", ignore_case = true)]
    sample_type: SampleType,
    /// The byte order of a raw image
    #[arg(long, default_value = "little", ignore_case = true)]
    byte_order: ByteOrder,
    /// Use only the voxels from the first corner up to the second
    #[arg(long, value_name = "X,Y,Z,X,Y,Z", value_delimiter = ',')]
    crop: Vec<usize>,
    /// Make each voxel this many cells wide
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=64))]
    pub upscale: u8,
}

pub(super) struct Image {
    volume: Arc<Volume>,
    crop: Option<Crop>,
    upscale: usize,
}

impl ImageOptions {
    pub(super) fn open(&self, path: &Path) -> Result<Image> {
        if self.size.as_ref().is_some_and(|size| !matches!(size.len(), 2 | 3)) {
            return Err(Error::Input("--size takes two or three numbers, as in 128,128,128".to_owned()));
        }
        let layout =
            RawLayout { size: self.size.clone(), sample: self.sample_type, order: self.byte_order, header_bytes: 0 };
        let (min, max) = self.crop.split_at(self.crop.len() / 2);
        let crop = (!max.is_empty()).then(|| Crop { min: min.to_vec(), max: max.to_vec() });
        Ok(Image { volume: input::read_volume(path, &layout)?.into(), crop, upscale: self.upscale.into() })
    }
}

impl Image {
    pub(super) fn select(&self, labels: &[f64], threshold: Option<f64>, team: &Team) -> Result<Mask> {
        let selection = Selection { labels, threshold, crop: self.crop.as_ref(), upscale: self.upscale };
        self.volume.clone().select(&selection, team)
    }
}
