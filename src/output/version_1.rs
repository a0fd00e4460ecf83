//! Folders of version 1 have no list of their files. What this program wrote there is known by its content.

use std::collections::BTreeSet;
use std::io::Read;
use std::path::Path;

use super::ledger::{Entry, Owner};
use super::{names, scale};
use crate::Scene;

fn begins_with(path: &Path, start: &str) -> bool {
    let mut found = Vec::new();
    let read = || std::fs::File::open(path)?.take(start.len() as u64).read_to_end(&mut found);
    path.is_file() && { read }().is_ok() && found == start.as_bytes()
}

/// The steps in a table of ours, which is empty until it has a row.
fn steps_in(table: &Path, heading: &str) -> Option<BTreeSet<u64>> {
    if std::fs::metadata(table).ok()?.len() == 0 {
        return Some(BTreeSet::new());
    }
    let mut rows = begins_with(table, heading).then(|| csv::Reader::from_path(table).ok())??;
    let column = rows.headers().ok()?.iter().position(|name| name == "step")?;
    Some(rows.records().filter_map(|row| row.ok()?.get(column)?.parse().ok()).collect())
}

/// What the stored scene writes, with the frames of the steps that its table reached.
fn of_run(folder: &Path, present: &[String]) -> Option<Vec<String>> {
    let of_series = steps_in(&folder.join(names::SERIES), "step,time,contact_angle,drops,");
    let of_drain = steps_in(&folder.join(names::DRAINAGE[0]), "branch,capillary_pressure,");
    let has_checkpoint = begins_with(&folder.join(names::CHECKPOINTS[0]), "MENISCUS");
    let (has_series, is_drain) = (of_series.is_some(), of_drain.is_some());
    let steps = of_drain.or(of_series).or(has_checkpoint.then(BTreeSet::new))?;
    let scene = Scene::load(folder.join(names::SCENE)).ok()?;
    let (step_of, every) = (names::frame_steps(&scene), scene.spec.output.every);
    let was_reached = |step: u64| {
        steps.contains(&step)
            || !is_drain && step.is_multiple_of(every) && steps.last().is_some_and(|&last| step <= last)
    };
    let frames = present.iter().filter(|name| step_of(name).is_some_and(was_reached)).cloned();
    let mut fixed = if is_drain {
        names::of_drain(&scene)
    } else {
        [names::of_run(&scene), vec![names::INITIAL.to_owned()]].concat()
    };
    fixed.splice(..0, [names::SCENE, names::SUMMARY].into_iter().chain(names::CHECKPOINTS).map(str::to_owned));
    fixed.retain(|name| match name.as_str() {
        names::SERIES => has_series,
        // Version 1 wrote neither, so they may be the user's own.
        names::DROPS => begins_with(&folder.join(name), "step,time,drop,volume,x,y,"),
        names::FORCES => begins_with(&folder.join(name), "step,time,solid,force_x,"),
        _ => true,
    });
    Some(fixed.into_iter().chain(frames).collect())
}

/// Among the files that are `present`.
pub(super) fn recognise(folder: &Path, present: &[String]) -> Vec<Entry> {
    let mut entries = Vec::new();
    entries.extend(of_run(folder, present).into_iter().flatten().map(|name| (Owner::Run, name)));
    let tables = [
        (Owner::Run, Some(names::SWEEP[0]), "prescribed,measured,error,detached,"),
        (Owner::Measure, Some(names::ANGLES[0]), "x,y,z,angle\n"),
        (Owner::Measure, Some(names::ANGLES[0]), "x,y,z,angle,width\n"),
        (Owner::Validate, None, "series,prescribed,published,"),
    ];
    for table in present.iter().filter(|name| name.ends_with(".csv")) {
        for (owner, name, heading) in tables {
            if name.is_none_or(|name| name == table) && begins_with(&folder.join(table), heading) {
                entries.extend([(owner, table.clone()), (owner, table.replace(".csv", ".png"))]);
            }
        }
    }
    if begins_with(&folder.join(names::PERMEABILITY), "{\n  \"porosity\": ") {
        entries.push((Owner::Permeability, names::PERMEABILITY.to_owned()));
    }
    if scale::has_legend(&folder.join(names::GEOMETRY[0])) {
        entries.extend(names::GEOMETRY.map(|name| (Owner::Check, name.to_owned())));
    }
    // A later folder may have lost its list.
    let is_job = |(_, name): &Entry| begins_with(&folder.join(name), "{\n  \"format\": \"meniscus\",");
    entries.extend(Owner::ALL.map(|owner| (owner, owner.job())).into_iter().filter(is_job));
    entries.retain(|(_, name)| present.contains(name));
    entries
}
