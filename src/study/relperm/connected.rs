//! The permeability of a section, or of the part of it that one fluid fills.

use super::ledger::{Entry, Turn};
use super::section::Section;
use super::settings::FlowSettings;
use crate::scene::Axis;
use crate::study::permeability::{DarcyFlow, DarcySettings, Medium, prepare};
use crate::study::{Drive, PermeabilitySettings};
use crate::team::Domain;
use crate::{Result, parallel};

/// In per cent of a permeability. The frozen interface is less sure than that.
const TOLERANCE: f64 = 1.0;

/// In square cells, of the pores for which `is_open` holds. It is driven as the method drives its fluids.
pub(super) fn permeability(
    section: &Section,
    settings: &FlowSettings,
    is_open: impl Fn(usize) -> bool + Sync,
    turn: Turn,
) -> Result<Option<Entry>> {
    let (sample, scene) = (section.sample, &section.sample.scene);
    let (drive, layers) = match settings.is_steady() {
        true => (Drive::Force, section.mirrored_layers()),
        false => (Drive::Pressure, section.layers.clone().collect()),
    };
    let (named, mut size) = (scene.grid.named_axis(section.axis), scene.grid.extents());
    size[named] = layers.len();
    let solid = |domain: &Domain| {
        let is_solid = |index: usize| u8::from(sample.geometry.is_solid(index) || !is_open(index));
        let solid: Vec<u8> = parallel::tabulate(0..sample.geometry.grid.cells(), is_solid);
        Ok(sample
            .domain()
            .rearrange(&solid, domain, section.axis, &layers)
            .into_iter()
            .map(|solid| solid != 0)
            .collect())
    };
    let darcy = DarcySettings {
        axis: Axis::ALL[named],
        drive,
        steps: settings.most_steps(),
        checkpoint_every: scene.spec.output.checkpoint_every,
        ..PermeabilitySettings::default().0
    };
    let medium = Medium { size, sides: Some(&scene.spec.faces), solid: &solid };
    let (setup, porosities @ [_, connected]) = prepare(&sample.backend, &medium, &darcy)?;
    if connected == 0.0 {
        return Ok(Some(Entry { values: vec![0.0], converged: true, steps: 0 }));
    }
    let mut study = DarcyFlow::new((setup, porosities), &darcy, turn.checkpoint.as_ref())?;
    if !settings.is_steady() {
        study.tolerance = TOLERANCE;
    }
    let found = study.finish(turn.watcher, |study| turn.folder.map_or(Ok(()), |folder| study.save(folder)))?;
    let entry = Entry { values: vec![found.permeability_cells2], converged: found.converged, steps: found.steps };
    Ok((!found.interrupted).then_some(entry))
}
