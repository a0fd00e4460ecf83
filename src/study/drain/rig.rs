//! The experiment's set-up: which fluid wets, and where the other is pushed in.

use crate::engine::{Backend, Task};
use crate::geometry::Pores;
use crate::measure::displacement::Passage;
use crate::model::Edge;
use crate::scene::{Axis, Face, Phase, Shape};
use crate::simulation::Setup;
use crate::{Error, Result, Scene};

/// The scene with a pressure face at each end. Its own open faces choose the axis, else that is x.
/// The non-wetting fluid enters where the scene lets it in, else at the low end.
fn prepare(scene: &Scene, liquid_wets: bool) -> Result<Scene> {
    let faces = scene.spec.faces.by_axis();
    let axis = faces.iter().position(|pair| pair.iter().any(|face| face.is_open())).unwrap_or(0);
    if faces.iter().skip(axis + 1).flatten().any(|face| face.is_open()) {
        return Err(Error::Input("faces: `drain` needs the open faces on one axis".to_owned()));
    }
    let edges = scene.grid.edges[scene.grid.axes()[axis]];
    let lets_in = edges.map(|edge| matches!(edge, Edge::Open { liquid, .. } if liquid != liquid_wets));
    let inlet = usize::from(lets_in == [false, true]);
    let face = |side| Face::pressure(0.0, if (side == inlet) == liquid_wets { Phase::Ambient } else { Phase::Liquid });
    let mut builder = scene.to_builder().faces(Axis::ALL[axis], face(0), face(1));
    if liquid_wets && scene.spec.initial_liquid.is_empty() {
        let corner = |sign: f64| vec![sign * 1e6 * scene.units.length; scene.grid.dimensions];
        builder = builder.initial_liquid(Shape::cuboid(corner(-1.0), corner(1.0)));
    }
    builder.build()
}

/// The scene with its pressure faces, and what its geometry says of the experiment.
pub(super) struct Rig {
    pub setup: Setup,
    pub pores: Pores,
    /// That of the non-wetting fluid.
    pub passage: Passage,
    /// Of the surface that the fluids meet.
    mean_cosine: f64,
}

impl Rig {
    pub(super) fn new(scene: &Scene, backend: &Backend) -> Result<Self> {
        // Only the geometry can tell which fluid wets, and its faces depend on the answer.
        let mut setup = Setup::new(&prepare(scene, true)?, backend, Task::Flow)?;
        let mean_cosine = setup.geometry.mean_cosine();
        let liquid_invades = mean_cosine < 0.0;
        if liquid_invades {
            setup = setup.with_boundaries(&prepare(scene, false)?);
        }
        let grid = &setup.scene.grid;
        let axis = Passage::of(grid).map_or(0, |passage| passage.axis);
        let inlet = usize::from(matches!(grid.edges[axis][1], Edge::Open { liquid, .. } if liquid == liquid_invades));
        let pores = Pores::of(&setup.geometry, setup.scene.physics.width);
        if !pores.spans[axis] {
            return Err(Error::Input(
                "the pores do not connect the two pressure faces, so nothing can drain".to_owned(),
            ));
        }
        Ok(Self { setup, pores, passage: Passage { axis, inlet, liquid_invades }, mean_cosine })
    }

    pub(super) fn liquid_wets(&self) -> bool {
        !self.passage.liquid_invades
    }

    /// Pressures in the scene's units, from a half to three times the entry pressure of a typical pore.
    pub(super) fn default_pressures(&self, count: usize) -> Vec<f64> {
        let Setup { scene, geometry, .. } = &self.setup;
        // Between grains a meniscus must curve even where the wall is neutral.
        let typical = scene.physics.surface_tension * self.mean_cosine.abs().max(0.3) / geometry.hydraulic_radius();
        (0..count)
            .map(|i| typical * scene.units.pressure() * 0.5 * 6f64.powf(i as f64 / (count - 1).max(1) as f64))
            .collect()
    }
}
