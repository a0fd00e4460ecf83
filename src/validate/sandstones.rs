//! The curves of two public scans, which need `--data`.

use super::lab::{Lab, columns};
use super::steady::{add_curves, table};
use super::{Check, Outcome};
use crate::output::plot::{Curve, Plot};
use crate::study::{Branch, InvadeSettings, RelpermSettings, invade, relperm};
use crate::{Image, Result};

/// A throat's radius in voxels, and the saturation at its entry pressure by an independent program.
const BEREA: [(f64, f64); 9] = [
    (8.0, 0.961),
    (6.0, 0.939),
    (5.0, 0.895),
    (4.0, 0.866),
    (3.5, 0.855),
    (3.0, 0.192),
    (2.5, 0.085),
    (2.0, 0.041),
    (1.5, 0.023),
];
const BENTHEIMER_VOXEL: f64 = 3.182e-6;
/// Those of the network model's drainage, in N/m, and of its imbibition on average.
const TENSION: f64 = 0.057;
const ADVANCING_ANGLE: f64 = 45.0;

pub(super) fn berea(lab: &Lab) -> Result<Outcome> {
    let Some(file) = lab.data_file("rock/berea_cube0_128.raw.gz") else { return Ok(Outcome::default()) };
    let (rock, settings) = (Image::open(file).size([128; 3]).labels([255]), InvadeSettings::default().angles([30.0]));
    let pressures = BEREA.map(|(radius, _)| 2.0 * 30_f64.to_radians().cos() / radius);
    let curve = invade(&rock, &settings.clone().pressures(pressures), &lab.options())?;
    let checks = curve.stages.iter().zip(BEREA).map(|(stage, (_, expected))| {
        Check::fraction("saturation", stage.capillary_pressure, expected, Some(stage.saturation), 0.05)
            .converged(stage.converged)
    });
    let plot = Plot::new("Berea sandstone", "capillary pressure (σ/voxel)", "wetting saturation");
    let mut outcome = Outcome::default().beside_references(plot, checks.collect());
    if lab.full {
        let cycle = invade(&rock, &settings, &lab.options())?;
        let unsettled = cycle.stages.iter().filter(|stage| !stage.converged).count();
        outcome.checks.push(Check::small("unsettled stages of a whole cycle", 0.0, unsettled as f64, 0.0));
        let points = cycle.stages.iter().map(|stage| (stage.capillary_pressure, stage.saturation));
        outcome.plots[0].add(Curve::line("with its own pressures", points));
    }
    Ok(outcome)
}

/// Where the two curves of a table first meet: the saturation and their value.
fn crossing(points: &[[f64; 3]]) -> Option<[f64; 2]> {
    points.windows(2).find_map(|pair| {
        let [before, after] = [0, 1].map(|i| pair[i][1] - pair[i][2]);
        let between = |column: usize| pair[0][column] + (pair[1][column] - pair[0][column]) * before / (before - after);
        (before * after < 0.0).then(|| [between(0), between(1)])
    })
}

/// The wetting fluid's kr at a saturation, from the points of an imbibition.
fn wetting_kr_at(points: &[[f64; 3]], saturation: f64) -> Option<f64> {
    let pair = points.windows(2).find(|pair| pair[0][0] < saturation && saturation <= pair[1][0])?;
    Some(pair[0][1] + (pair[1][1] - pair[0][1]) * (saturation - pair[0][0]) / (pair[1][0] - pair[0][0]))
}

/// The saturation that is left, the two end points and the crossing of an imbibition.
fn landmarks(points: &[[f64; 3]]) -> [Option<f64>; 5] {
    let (first, last, crossing) = (points.first(), points.last(), crossing(points));
    [
        last.map(|end| 1.0 - end[0]),
        last.map(|end| end[1]),
        first.map(|end| end[2]),
        crossing.map(|at| at[0]),
        crossing.map(|at| at[1]),
    ]
}

/// The scan is of another sample than either reference, and a thousandth of the laboratory's. So only the residual has
/// a range that it must keep to. The other rows show how far they lie from the laboratory's values.
pub(super) fn bentheimer(lab: &Lab) -> Result<Outcome> {
    let Some(data) = lab.data.as_ref().filter(|_| lab.full) else { return Ok(Outcome::default()) };
    let of_curve = |name: &str| data.join(format!("relperm/bentheimer_{name}.csv"));
    let read = |name: &str| columns(&of_curve(name), ["Sw", "krw", "kro"]);
    let (measured, networks) = (read("imbibition_measured")?, [read("drainage_network")?, read("imbibition_network")?]);

    let rock = Image::open(data.join("rock/bentheimer_240.raw.gz")).size([240; 3]).labels([0]);
    let states = InvadeSettings::default()
        .voxel_size(BENTHEIMER_VOXEL)
        .surface_tension(TENSION)
        .imbibition_angles([ADVANCING_ANGLE]);
    let found = relperm(&rock, &RelpermSettings::default().states(states), &lab.options())?;
    let (points, turn) = (table(&found), found.points.partition_point(|point| point.branch == Branch::Drainage));
    let (drainage, imbibition) = (&points[..turn], &points[turn.saturating_sub(1)..]);

    let residual = found.invasion.as_ref().and_then(|invasion| invasion.residual_saturation);
    let mut checks =
        vec![Check::new("residual of the whole scan", 0.0, 0.375, residual, 0.125).converged(found.converged)];
    let names = [
        "residual between the ends",
        "last kr, wetting",
        "first kr, non-wetting",
        "crossing: saturation",
        "crossing: kr",
    ];
    for ((name, found), measured) in names.into_iter().zip(landmarks(imbibition)).zip(landmarks(&measured)) {
        checks.push(Check::fraction(name, 0.0, measured.unwrap_or(f64::NAN), found, 0.05));
    }
    // The last kr depends on the residual. These rows are free of that.
    for (name, reference) in [("measured", &measured), ("network's", &networks[1])] {
        checks.extend(reference.last().map(|&[saturation, kr, _]| {
            let name = format!("wetting kr at the {name} end");
            Check::fraction(&name, saturation, kr, wetting_kr_at(imbibition, saturation), 0.05)
        }));
    }

    let mut pressures = Plot::new("Bentheimer sandstone", "wetting saturation", "capillary pressure (kPa)");
    let stages = found.invasion.iter().flat_map(|invasion| &invasion.stages);
    pressures
        .add(Curve::dotted_line("Meniscus", stages.map(|stage| (stage.saturation, 1e-3 * stage.capillary_pressure))));
    let of_network = ["drainage_network", "imbibition_network"].map(|name| columns(&of_curve(name), ["Sw", "Pc_Pa"]));
    let of_network = of_network.into_iter().collect::<Result<Vec<_>>>()?.concat().into_iter();
    pressures.add(Curve::line(
        "network",
        of_network.filter(|row| row[1].abs() < 25e3).map(|[wet, pressure]| (wet, 1e-3 * pressure)),
    ));
    let mut plots = vec![pressures];
    for (title, own, network) in [("Drainage", drainage, &networks[0]), ("Imbibition", imbibition, &networks[1])] {
        let mut plot = Plot::new(title, "wetting saturation", "relative permeability");
        add_curves(&mut plot, "Meniscus", own);
        plot.add(Curve::line("network", network.iter().map(|row| (row[0], row[1]))));
        plot.add(Curve::line("network", network.iter().map(|row| (row[0], row[2]))));
        plots.push(plot);
    }
    plots[2].add(Curve::dots("measured", measured.iter().flat_map(|row| [(row[0], row[1]), (row[0], row[2])])));
    Ok(Outcome { checks, plots })
}
