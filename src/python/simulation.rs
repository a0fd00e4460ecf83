//! A flow that Python steps and reads.

use std::ffi::OsString;
use std::sync::{Arc, Mutex};

use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::inputs::{self, HeldScene};
use super::worker::{exception, work};
use crate::engine::Task;
use crate::simulation::Setup;
use crate::simulation::pace::Pace;
use crate::study::Options;
use crate::study::options::Initial;
use crate::study::report::Attachments;
use crate::study::single::initial_phi;
use crate::{Error, Result, Simulation};

/// After a failure in a step its fields mean nothing, so only the message is kept.
type State = std::result::Result<Simulation, String>;

#[pyclass(name = "Simulation", module = "meniscus._native", frozen)]
pub(super) struct HeldSimulation {
    state: Arc<Mutex<State>>,
    threads: Option<u16>,
}

impl HeldSimulation {
    fn work<T: Send + 'static>(
        &self,
        py: Python<'_>,
        listener: Option<&Bound<'_, PyAny>>,
        job: impl FnOnce(&mut Simulation, &Options) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let state = self.state.clone();
        work(py, self.threads, listener, move |line| {
            let ended = |cause: &str| Error::Input(format!("this simulation has ended: {cause}"));
            let mut state = state.lock().map_err(|_| ended("there was an internal error"))?;
            let outcome = job(state.as_mut().map_err(|cause| ended(cause))?, &line.options());
            outcome.inspect_err(|error| *state = Err(error.to_string()))
        })
    }
}

#[pymethods]
impl HeldSimulation {
    #[new]
    fn new(scene: &HeldScene, phi: Option<&[u8]>, flags: Vec<OsString>, listener: &Bound<'_, PyAny>) -> PyResult<Self> {
        let (common, _) = inputs::parse(std::convert::identity, flags).map_err(exception)?;
        let (scene, phi, threads) = (scene.0.clone(), phi.map(inputs::reals), common.threads);
        let simulation = work(listener.py(), threads, Some(listener), move |line| {
            let options = line.options().device(common.device);
            let setup = Setup::new(&scene, options.backend()?, Task::Flow)?;
            options.warn(&setup.warnings());
            Simulation::start(
                &setup,
                initial_phi(&setup, phi.as_deref().map(Initial::Values).as_ref(), &options)?,
                None,
            )
        })?;
        Ok(Self { state: Arc::new(Mutex::new(Ok(simulation))), threads })
    }

    fn advance(&self, steps: u64, listener: &Bound<'_, PyAny>) -> PyResult<()> {
        self.work(listener.py(), Some(listener), move |simulation, options| {
            let (setup, end) = (simulation.setup.clone(), simulation.steps().saturating_add(steps));
            options.watch(|watcher| simulation.advance_to(end, &mut Pace::new(&setup, watcher, end)))
        })
    }

    /// One part of its state, under that name.
    fn read<'py>(&self, py: Python<'py>, name: String) -> PyResult<Bound<'py, PyDict>> {
        let read = move |simulation: &mut Simulation, _: &Options| {
            let (reply, steps) = (Attachments::default(), simulation.steps());
            Ok(match name.as_str() {
                "phi" => reply.field("phi", vec![simulation.phi()?]),
                "pressure" => reply.field("pressure", vec![simulation.pressure()?]),
                "velocity" => reply.field("velocity", simulation.velocity()?),
                "solid" => reply.solid(simulation.solid()),
                "drops" => reply.json("drops", &simulation.drops()?),
                "steps" => reply.json("steps", &steps),
                "time" => reply.json("time", &(steps as f64 * simulation.setup.scene.units.time)),
                "device" => reply.json("device", &simulation.device()),
                _ => reply,
            })
        };
        self.work(py, None, read)?.into_dict(py)
    }
}
