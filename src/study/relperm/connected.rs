//! The permeability of a section, or of the part of it that one fluid fills.

use super::ledger::{Entry, Turn};
use super::section::Section;
use super::settings::FlowSettings;
use crate::scene::Axis;
use crate::study::Drive;
use crate::study::invade::Mounting;
use crate::study::permeability::{DarcyFlow, DarcySettings, Medium, Shear, prepare};
use crate::team::Domain;
use crate::{Result, parallel};

/// In per cent of a permeability. The frozen interface is less sure than that.
const TOLERANCE: f64 = 1.0;

/// In square cells, of the pores for which `is_open` holds. It is driven as the method drives its fluids.
///
/// With the `mounting` of the sample, the side drag and the ends of the range over the permeability follow it.
pub(super) fn permeability(
    section: &Section,
    settings: &FlowSettings,
    is_open: impl Fn(usize) -> bool + Sync,
    mounting: Option<Mounting>,
    turn: Turn,
) -> Result<Option<Entry>> {
    let (sample, scene) = (section.sample, &section.sample.scene);
    let (drive, layers) = match settings.is_steady() {
        true => (Drive::Force, section.mirrored_layers()),
        false => (Drive::Pressure, section.layers.clone().collect()),
    };
    let (named, mut size) = (scene.grid.named_axis(section.axis), scene.grid.extents());
    size[named] = layers.len();
    let in_layers = |holds: &(dyn Fn(usize) -> bool + Sync), domain: &Domain| -> Vec<bool> {
        let flags: Vec<u8> = parallel::tabulate(0..sample.geometry.grid.cells(), |index| holds(index).into());
        sample.domain().rearrange(&flags, domain, section.axis, &layers).into_iter().map(|flag| flag != 0).collect()
    };
    let solid = |domain: &Domain| Ok(in_layers(&|index| sample.geometry.is_solid(index) || !is_open(index), domain));
    let darcy = DarcySettings {
        axis: Axis::ALL[named],
        drive,
        steps: settings.most_steps(),
        checkpoint_every: scene.spec.output.checkpoint_every,
        ..DarcySettings::default()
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
    if found.interrupted {
        return Ok(None);
    }
    let mut values = vec![found.permeability_cells2];
    if let Some(Mounting { volume_share, .. }) = mounting {
        let (field, geometry) = study.into_field()?;
        // An image's outside is the last solid of its scene.
        let is_outside = |index: usize| volume_share < 1.0 && sample.geometry.is_in_last_solid(index);
        let is_outside = in_layers(&is_outside, &geometry.domain);
        let shear = Shear::of((&field, &geometry), |index| is_outside[index], volume_share);
        values.extend([shear.side_drag].into_iter().chain(shear.range(scene.upscale())));
    }
    Ok(Some(Entry { values, converged: found.converged, steps: found.steps }))
}
