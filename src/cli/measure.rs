//! `measure`: contact angles along the contact lines of a saved result or a segmented scan.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;

use super::image::{ImageOptions, with_labels};
use super::options::Common;
use super::subject::Subject;
use super::summary::describe_drops;
use crate::input::{Advice, Label};
use crate::output::plot;
use crate::study::measure::{BIN_DEGREES, of_result, of_scan};
use crate::study::{Angles, Options};
use crate::{Error, Result};

#[derive(Args)]
pub(super) struct Arguments {
    /// A result's folder, a .npy of φ in such a folder, or a segmented scan
    file: PathBuf,
    #[command(flatten)]
    choices: Choices,
}

#[derive(Args)]
pub(crate) struct Choices {
    /// The labels of the solid in a scan
    #[arg(long, value_name = "N", value_delimiter = ',', requires = "liquid", allow_negative_numbers = true)]
    solid: Vec<Label>,
    /// The labels of the fluid that angles are measured through
    #[arg(long, value_name = "N", value_delimiter = ',', requires = "solid", allow_negative_numbers = true)]
    liquid: Vec<Label>,
    #[command(flatten)]
    image: ImageOptions,
}

impl Choices {
    pub(crate) fn study(&self, subject: &Subject, options: &Options) -> Result<Angles> {
        let Self { solid, liquid, image } = self;
        if let Some(both) = solid.iter().find(|label| liquid.contains(label)) {
            return Err(Error::Input(format!("the label {both} is given to both --solid and --liquid")));
        }
        match subject {
            Subject::File(file) if solid.is_empty() => of_result(file, options),
            _ if solid.is_empty() => Err(Error::Input("for a scan, give --solid N --liquid N".to_owned())),
            _ => {
                let scan = image.image(subject, Advice::Labels)?;
                let cell_size = image.given_voxel().map_or(1.0, |voxel| voxel / f64::from(image.upscale));
                of_scan(&with_labels(scan.clone(), solid), &with_labels(scan, liquid), cell_size, options)
            }
        }
    }
}

pub(super) fn execute(Arguments { file, choices }: &Arguments, common: &Common) -> Result<ExitCode> {
    let angles = choices.study(&Subject::File(file.clone()), &common.options())?;
    common.print(&angles, &describe(&angles, if choices.image.given_voxel().is_some() { "m" } else { "cells" }));
    Ok(ExitCode::SUCCESS)
}

fn describe(report: &Angles, unit: &str) -> String {
    let mut text = report.drops.as_deref().map(describe_drops).unwrap_or_default();
    if report.too_narrow > 0 {
        let (count, least) = (report.too_narrow, plot::tick(report.least_width));
        text += &format!("{count} points are left out, whose meniscus may be less than {least} {unit} wide\n");
    }
    let (Some(mean), Some(std)) = (report.mean, report.std) else {
        return text + if report.too_narrow > 0 { "no other is left" } else { "no contact line was found" };
    };
    text += &format!("contact angle {mean:.2}° ± {std:.2}° at {} points of the contact line\n", report.points);
    let most = report.histogram.iter().copied().max().unwrap_or(1);
    for (bin, count) in report.histogram.iter().enumerate().filter(|(_, count)| **count > 0) {
        text += &format!(
            "{:3}–{:3}° {count:7} {}\n",
            bin * BIN_DEGREES,
            (bin + 1) * BIN_DEGREES,
            "#".repeat(count * 50 / most)
        );
    }
    text
}
