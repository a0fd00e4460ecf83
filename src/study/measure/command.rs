//! The command `measure`.

use std::path::Path;

use clap::Args;

use super::angles::{Angles, BIN_DEGREES, measure, of_result, of_scan};
use crate::caller::argument;
use crate::input::{Advice, Label};
use crate::output::plot::{self, Plot};
use crate::study::Options;
use crate::study::arguments::{ImageArguments, Source};
use crate::study::declaration::{Arguments, Command, Declaration, Destination};
use crate::study::options::Initial;
use crate::study::report::{self, Attachments, Report};
use crate::study::single::describe_drops;
use crate::{Error, Result};

const INPUT: [&str; 2] = ["FILE", "A result's folder, a .npy of φ in such a folder, or a segmented scan"];

pub(crate) static MEASURE: Declaration = Declaration {
    name: "measure",
    command: Some(Command {
        destination: Destination::Nowhere,
        ..Command::of::<MeasureArguments>("Measure contact angles in a saved result or a segmented scan", INPUT)
    }),
    ..Declaration::USUAL
};

#[derive(Args)]
struct MeasureArguments {
    /// The labels of the solid in a scan
    #[arg(long, value_name = "N", value_delimiter = ',', requires = "liquid", allow_negative_numbers = true)]
    solid: Vec<Label>,
    /// The labels of the fluid that angles are measured through
    #[arg(long, value_name = "N", value_delimiter = ',', requires = "solid", allow_negative_numbers = true)]
    liquid: Vec<Label>,
    #[command(flatten)]
    image: ImageArguments,
}

impl Arguments for MeasureArguments {
    fn call(self, source: &Source, options: &mut Options) -> Result<Box<dyn Report>> {
        let (Self { solid, liquid, image }, [of_solid, of_liquid]) = (self, ["solid", "liquid"].map(argument));
        if let Some(both) = solid.iter().find(|label| liquid.contains(label)) {
            return Err(Error::Input(format!("the label {both} is given to both {of_solid} and {of_liquid}")));
        }
        // Python hands a φ over as it does a run's start.
        let angles = match (source, options.initial.take()) {
            (Source::Scene(scene), Some(Initial::Values(phi))) => measure(scene, phi, options),
            (Source::File(file), _) if solid.is_empty() => of_result(file, options),
            _ if solid.is_empty() => Err(Error::Input(format!("for a scan, give {of_solid} and {of_liquid}"))),
            _ => {
                let mut of_solid = image.image(source, Advice::Labels)?;
                let mut of_liquid = of_solid.clone();
                (of_solid.reading.labels, of_liquid.reading.labels) = (solid, liquid);
                let cell_size = image.given_voxel().map_or(1.0, |voxel| voxel / f64::from(image.upscale));
                of_scan(&of_solid, &of_liquid, cell_size, options)
            }
        };
        Ok(Box::new(Measured { angles: angles?, unit: if image.given_voxel().is_some() { "m" } else { "cells" } }))
    }
}

struct Measured {
    angles: Angles,
    unit: &'static str,
}

impl Report for Measured {
    fn json(&self) -> String {
        report::json(&self.angles)
    }

    fn text(&self, _: &Path) -> String {
        describe(&self.angles, self.unit)
    }

    fn plots(&self) -> Vec<Plot> {
        vec![self.angles.plot()]
    }

    fn attachments(self: Box<Self>) -> Result<Attachments> {
        Ok(Attachments::default().json("contacts", &self.angles.contacts))
    }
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
