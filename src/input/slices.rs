//! Which files of a folder are the slices of a scan, and in which order.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::{Parsed, extension, file_name};

/// The slices outnumber any other series of pictures beside them by more than this.
const DOMINANCE: usize = 4;
const LISTED: usize = 4;

pub(super) struct Listing {
    pub paths: Vec<PathBuf>,
    pub warnings: Vec<String>,
}

#[derive(Clone)]
struct File {
    name: String,
    /// The name with a slash, which no name has, for each number.
    pattern: String,
    numbers: Vec<u64>,
}

impl File {
    fn new(name: String) -> Self {
        let (mut pattern, mut numbers) = (String::new(), Vec::new());
        let letters: Vec<char> = name.to_lowercase().replace(".tiff", ".tif").chars().collect();
        for run in letters.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(String::from_iter) {
            match run.parse() {
                Ok(number) if run.starts_with(|c: char| c.is_ascii_digit()) => {
                    numbers.push(number);
                    pattern.push('/');
                }
                _ => pattern += &run,
            }
        }
        Self { name, pattern, numbers }
    }
}

/// By the number at a place counted from the end, which must rise in even steps. Padded and unpadded numbers mix.
fn order_by(mut files: Vec<File>, place: usize) -> Result<Vec<File>, String> {
    let number = |file: &File| file.numbers.iter().rev().nth(place).copied();
    if let Some(stray) = files.iter().find(|file| number(file).is_none()) {
        return Err(format!("{} has no number, so its place among the slices is unknown", stray.name));
    }
    files.sort_by_key(number);
    let step = |pair: &[File]| number(&pair[1]).unwrap_or(0) - number(&pair[0]).unwrap_or(0);
    let usual = files.windows(2).map(step).min();
    let Some(pair) = files.windows(2).find(|pair| step(pair) == 0 || Some(step(pair)) != usual) else {
        return Ok(files);
    };
    let fault = if step(pair) == 0 { "have the same number" } else { "have a gap between them: a slice is missing" };
    Err(format!("{} and {} {fault}", pair[0].name, pair[1].name))
}

/// Files of one pattern, by the number that varies among them.
fn order(files: &[File]) -> Result<Vec<File>, String> {
    let count = files[0].numbers.len();
    let varies =
        |place: &usize| files.iter().any(|file| file.numbers[count - 1 - place] != files[0].numbers[count - 1 - place]);
    let places: Vec<_> = (0..count).filter(varies).collect();
    if places.len() < 2 {
        return order_by(files.to_vec(), places.first().copied().unwrap_or(0));
    }
    places.into_iter().find_map(|place| order_by(files.to_vec(), place).ok()).ok_or_else(|| {
        let (first, last) = (&files[0].name, &files[files.len() - 1].name);
        format!("the names from {first} to {last} vary in several numbers, and none counts the slices. Keep one scan, channel and time to a folder")
    })
}

fn some_names<'a>(files: impl Iterator<Item = &'a File>) -> String {
    let names: Vec<_> = files.map(|file| file.name.as_str()).collect();
    let more = if names.len() > LISTED { format!(" and {} more", names.len() - LISTED) } else { String::new() };
    names[..names.len().min(LISTED)].join(", ") + &more
}

/// The slices, and a warning if some files are named otherwise than most.
fn choose(files: Vec<File>) -> Result<(Vec<File>, Option<String>), String> {
    let mut series: BTreeMap<_, Vec<File>> = BTreeMap::new();
    files.iter().for_each(|file| series.entry(file.pattern.clone()).or_default().push(file.clone()));
    let mut series: Vec<_> = series.into_values().collect();
    series.sort_by_key(|files| (files.len(), !files[0].numbers.is_empty()));
    let main = series.pop().ok_or("it holds no PNG, TIFF, BMP, .npy or raw slices")?;
    let Some(rival) = series.last() else { return Ok((order(&main)?, None)) };
    let others = some_names(series.iter().flatten());
    if let Ok(all) = order_by(files, 0) {
        return Ok((
            all,
            Some(format!("{others}: named unlike {}, but numbered like a slice, and taken as one", main[0].name)),
        ));
    }
    let is_stray = rival.len() == 1 && (main.len() > 1 || rival[0].numbers.is_empty());
    if !is_stray && main.len() <= DOMINANCE * rival.len() {
        return Err(format!(
            "it holds several series of images, such as {} and {}; keep one to a folder",
            main[0].name, rival[0].name
        ));
    }
    Ok((order(&main)?, Some(format!("left out {others}, named unlike the {} slices", main.len()))))
}

pub(super) fn list(folder: &Path) -> Parsed<Listing> {
    // Hidden files are what file managers and archivers leave behind.
    let is_image = |path: &PathBuf| {
        !file_name(path).starts_with('.')
            && ["png", "tif", "tiff", "bmp", "npy", "raw"].contains(&extension(path).as_str())
    };
    let paths = std::fs::read_dir(folder)?.flatten().map(|entry| entry.path()).filter(is_image);
    let by_name: BTreeMap<_, _> = paths.map(|path| (file_name(&path), path)).collect();
    let (slices, warning) = choose(by_name.keys().cloned().map(File::new).collect())?;
    Ok(Listing {
        paths: slices.iter().map(|file| by_name[&file.name].clone()).collect(),
        warnings: warning.into_iter().collect(),
    })
}
