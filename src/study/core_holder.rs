//! The set-up of a capillary pressure experiment: which fluid wets, and where the other is pushed in.

use serde::{Deserialize, Serialize};

use super::options::{Notice, Options};
use crate::caller::argument;
use crate::engine::{Backend, Task};
use crate::geometry::Pores;
use crate::measure::displacement::Passage;
use crate::model::{Edge, Wetting};
use crate::scene::{Axis, Face, Phase, Shape};
use crate::simulation::Setup;
use crate::{Error, Result, Scene};

/// What the user has decided in place of the scene.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Orientation {
    pub axis: Option<Axis>,
    pub liquid_wets: Option<bool>,
}

/// The scene with a pressure face at each end. Its own open faces choose the axis, else that is x.
/// The non-wetting fluid enters where the scene lets it in, else at the low end.
fn prepare(scene: &Scene, chosen: Option<Axis>, liquid_wets: bool) -> Result<Scene> {
    let faces = scene.spec.faces.by_axis();
    let open: Vec<_> = (0..3).filter(|&axis| faces[axis].iter().any(|face| face.is_open())).collect();
    let axis = chosen.map_or(open.first().copied().unwrap_or(0), |axis| axis as usize);
    if axis >= scene.grid.dimensions {
        return Err(argument("axis").is_wrong("a 2D sample has no z axis"));
    }
    if open.iter().any(|&other| other != axis) {
        return Err(Error::Input("faces: the open faces must be on one axis, which is that of the flow".to_owned()));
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
#[derive(Clone)]
pub(super) struct CoreHolder {
    pub setup: Setup,
    pub pores: Pores,
    /// That of the non-wetting fluid.
    pub passage: Passage,
    /// Of the surface that the fluids meet.
    wetting: Wetting,
}

impl CoreHolder {
    pub(super) fn new(scene: &Scene, orientation: Orientation, backend: &Backend, task: Task) -> Result<Self> {
        // Only the geometry can tell which fluid wets, and its faces depend on the answer.
        let mut setup = Setup::new(&prepare(scene, orientation.axis, true)?, backend, task)?;
        let wetting = setup.geometry.mean_wetting();
        let liquid_invades = orientation.liquid_wets.map_or(wetting.middle < 0.0, |wets| !wets);
        if liquid_invades {
            setup = setup.with_boundaries(&prepare(scene, orientation.axis, false)?);
        }
        let grid = &setup.scene.grid;
        let axis = Passage::of(grid).map_or(0, |passage| passage.axis);
        let inlet = usize::from(matches!(grid.edges[axis][1], Edge::Open { liquid, .. } if liquid == liquid_invades));
        let pores = Pores::of(&setup.geometry, setup.scene.physics.width);
        if !pores.spans[axis] {
            return Err(Error::Input(format!(
                "the pores do not connect the two pressure faces along {} (porosity {:.4}), so nothing can drain. In an image, are the labels of solid and pore the right way round?",
                Axis::ALL[grid.named_axis(axis)].name(),
                pores.porosity
            )));
        }
        Ok(Self { setup, pores, passage: Passage { axis, inlet, liquid_invades }, wetting })
    }

    pub(super) fn liquid_wets(&self) -> bool {
        !self.passage.liquid_invades
    }

    pub(super) fn wetting_fluid(&self) -> Phase {
        if self.liquid_wets() { Phase::Liquid } else { Phase::Ambient }
    }

    /// The mean angle in degrees through the fluid that is called wetting, if that is above 90°.
    pub(super) fn angle_if_not_wetting(&self) -> Option<f64> {
        let cosine = if self.liquid_wets() { self.wetting.middle } else { -self.wetting.middle };
        Some(cosine.acos().to_degrees()).filter(|&angle| angle > 90.5)
    }

    /// Begins the table of stages.
    pub(super) fn announce(&self, options: &Options) {
        let (fluid, porosity) = (if self.liquid_wets() { "liquid" } else { "ambient" }, self.pores.porosity);
        options.notify(Notice::Text(&format!("wetting fluid: {fluid}; porosity of the sample: {porosity:.4}")));
        options.notify(Notice::Text("branch       capillary pressure  wetting saturation  trapped clusters"));
    }

    /// That of the surface through the wetting fluid, as that recedes. Between grains a meniscus must curve even where it is neutral.
    pub(super) fn effective_cosine(&self) -> f64 {
        (self.wetting.middle.abs() + self.wetting.hysteresis).max(0.3)
    }

    /// The entry pressure of a typical pore, in σ over a cell.
    pub(super) fn typical_pressure(&self) -> f64 {
        self.effective_cosine() / self.setup.geometry.hydraulic_radius()
    }

    /// Pressures in the scene's units, from a half to three times the typical one, or as much lower as they must be.
    pub(super) fn default_pressures(&self, count: usize, highest: f64) -> Vec<f64> {
        let scene = &self.setup.scene;
        let typical = scene.physics.surface_tension * self.effective_cosine() / self.setup.geometry.hydraulic_radius();
        let lowest = (typical * scene.units.pressure() * 0.5).min(highest / 6.0);
        (0..count).map(|i| lowest * 6f64.powf(i as f64 / (count - 1).max(1) as f64)).collect()
    }
}
