//! A scene with its device and its geometry.

use std::sync::Arc;

use bytemuck::cast_slice;

use super::stability;
use crate::engine::storage::{
    ANCHOR, BEND, DISTANCE, FACE, HYSTERESIS, PHI, SURFACE_FRICTION, VOLUME, WALL_ENERGY, WETTING,
};
use crate::engine::{Backend, Engine, Layout, Occupancy, Problem, Task};
use crate::geometry::{Geometry, Walls};
use crate::model::cell;
use crate::scene::Risk;
use crate::team::{Domain, Partition, Team};
use crate::{Error, Result, Scene, parallel};

/// It holds no state of the flow.
#[derive(Clone)]
pub(crate) struct Setup {
    pub scene: Scene,
    pub geometry: Arc<Geometry>,
    pub backend: Backend,
    pub occupancy: Occupancy,
    layout: Layout,
    task: Task,
    /// What could make it diverge, beside the scene's own [`Scene::risks`].
    driven_flow: Option<Risk>,
}

impl Setup {
    pub(crate) fn new(scene: &Scene, backend: &Backend, task: Task) -> Result<Self> {
        // A copy on another machine may be out of date.
        if let Some(rank) = backend.team.first_to_differ(crc32fast::hash(scene.to_ron().as_bytes())) {
            return Err(Error::Input(format!(
                "rank {rank} has another scene than rank 0; all must read the same file"
            )));
        }
        ensure_might_fit(backend, &problem(scene, task), !scene.spec.solids.is_empty())?;
        if task == Task::Descent {
            ensure_a_resting_state(scene)?;
        }
        let setup = Self::balanced(scene, backend, task, |partition| Geometry::new(scene, partition))?;
        setup.geometry.ensure_a_way_out()?;
        Ok(setup)
    }

    /// For a geometry that does not come from the scene's shapes.
    pub(crate) fn of_geometry(
        scene: &Scene,
        backend: &Backend,
        task: Task,
        build: impl FnOnce(&Partition) -> Result<Geometry>,
    ) -> Result<Self> {
        ensure_might_fit(backend, &problem(scene, task), true)?;
        Self::balanced(scene, backend, task, build)
    }

    /// Builds the geometry on even partitions, and moves it to uneven ones if it shows them to be better.
    pub(crate) fn balanced(
        scene: &Scene,
        backend: &Backend,
        task: Task,
        build: impl FnOnce(&Partition) -> Result<Geometry>,
    ) -> Result<Self> {
        let (team, grid) = (&backend.team, &scene.grid);
        let mut geometry = build(&Partition::even(team, grid)?)?;
        let (occupancy, layout) = layout_for(&geometry, backend, &problem(scene, task))?;
        if team.size > 1 {
            let loads =
                if layout == Layout::Pores { occupancy.listed(grid, 0..grid.size[2]) } else { geometry.loads() };
            let cuts = backend.balanced_cuts(&Problem { layout, ..problem(scene, task) }, &loads);
            if cuts != Partition::even_cuts(grid.size[2], team.size) {
                geometry.move_to(&Partition::new(team, grid, &cuts));
            }
        }
        let driven_flow = if task == Task::Flow { stability::driven_flow(scene, &geometry) } else { None };
        Ok(Self {
            scene: scene.clone(),
            geometry: Arc::new(geometry),
            backend: backend.clone(),
            occupancy,
            layout,
            task,
            driven_flow,
        })
    }

    /// With the layout that suits the geometry.
    pub(crate) fn problem(&self, task: Task) -> Problem {
        Problem { layout: self.layout, ..problem(&self.scene, task) }
    }

    /// What all devices together store.
    pub(crate) fn device_bytes(&self, task: Task) -> u64 {
        self.backend.device_bytes(&self.problem(task), &self.occupancy).unwrap_or(0)
    }

    /// For a scene that differs only in its angles, in what its open faces hold and in its liquid.
    pub(crate) fn with_boundaries(mut self, scene: &Scene) -> Self {
        Arc::make_mut(&mut self.geometry).set_boundaries(scene);
        Self { scene: scene.clone(), ..self }
    }

    /// Adds its place and its likely cause to a divergence.
    pub(super) fn explain(&self, error: Error) -> Error {
        stability::explain(&self.scene, &self.geometry, self.driven_flow.as_ref(), error)
    }

    pub(crate) fn domain(&self) -> &Domain {
        &self.geometry.domain
    }

    pub(crate) fn team(&self) -> &Team {
        &self.backend.team
    }

    pub(crate) fn warnings(&self) -> Vec<String> {
        let driven_flow = self.driven_flow.iter().filter_map(Risk::warning).collect();
        let of_scene = if self.task == Task::Descent { self.scene.warnings_at_rest() } else { self.scene.warnings() };
        [of_scene, driven_flow, self.geometry.warnings.clone()].concat()
    }

    pub(crate) fn initial_phi(&self) -> Result<Vec<f32>> {
        self.geometry.initial_phi(&self.scene)
    }

    /// An engine that knows the walls and φ. Clears φ where a cell has none.
    pub(crate) fn engine(&self, problem: &Problem, phi: &mut [f32]) -> Result<(Box<dyn Engine>, Walls)> {
        let mut walls = match problem.task {
            Task::SinglePhase => Walls::of_flow(&self.geometry),
            _ => Walls::new(&self.geometry, &self.scene.physics),
        };
        let own = self.domain().own();
        let mut engine = self.backend.engine(problem, &self.domain().partition, &walls.cells[own.clone()])?;
        // The components that a scheme does not use are empty.
        let mut write =
            |component, words: &[u32]| words.get(own.clone()).map_or(Ok(()), |own| engine.write(component, own));
        if problem.equations().tilts_levels {
            write(BEND, cast_slice(&walls.bend(&self.geometry, &self.scene.physics)))?;
        }
        if problem.equations().has_line_friction {
            write(WALL_ENERGY, cast_slice(&walls.energy(&self.geometry, &self.scene.physics)))?;
        }
        if problem.equations().has_surface_friction {
            write(SURFACE_FRICTION, cast_slice(&walls.friction(&self.geometry, &self.scene.physics)))?;
        }
        write(HYSTERESIS, cast_slice(&std::mem::take(&mut walls.hysteresis)))?;
        write(WETTING, cast_slice(&std::mem::take(&mut walls.wetting)))?;
        write(DISTANCE, cast_slice(&std::mem::take(&mut walls.distance)))?;
        write(VOLUME, cast_slice(&walls.volumes))?;
        write(FACE, &std::mem::take(&mut walls.faces))?;
        parallel::update(phi, |index, phi| *phi = if walls.cells[index] & cell::NO_PHASE == 0 { *phi } else { 0.0 });
        self.domain().refresh(phi);
        write(PHI, cast_slice(phi))?;
        let mut anchors = std::mem::take(&mut walls.slack);
        parallel::update(&mut anchors, |index, anchor| *anchor += phi[index]);
        write(ANCHOR, cast_slice(&anchors))?;
        Ok((engine, walls))
    }
}

/// With every cell of the box stored.
pub(crate) fn problem(scene: &Scene, task: Task) -> Problem {
    Problem { grid: scene.grid, physics: scene.physics, task, layout: Layout::Box, workgroup: None }
}

/// For the time before the geometry is built, when a list might still turn out to be short.
pub(crate) fn ensure_might_fit(backend: &Backend, problem: &Problem, has_solids: bool) -> Result<()> {
    let layout = if has_solids && problem.can_be_listed() { Layout::Pores } else { Layout::Box };
    backend.ensure_fits(&Problem { layout, ..*problem }, &Occupancy::default())
}

/// Fails if the problem fits in neither.
fn layout_for(geometry: &Geometry, backend: &Backend, problem: &Problem) -> Result<(Occupancy, Layout)> {
    let occupancy = Occupancy::new(problem, &geometry.domain, &geometry.distance);
    let layout = backend.choose_layout(problem, &occupancy);
    backend.ensure_fits(&Problem { layout, ..*problem }, &occupancy)?;
    Ok((occupancy, layout))
}

pub(super) fn ensure_a_resting_state(scene: &Scene) -> Result<()> {
    if scene.grid.has_open_faces() {
        return Err(Error::Input(
            "faces: with an open face the liquid's volume is not fixed, so there is nothing to relax; use `run`"
                .to_owned(),
        ));
    }
    Ok(())
}
