//! What Python gets back.

use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyDict};
use serde::Serialize;

use super::inputs::HeldScene;
use crate::output::plot::{self, Plot};
use crate::{Result, Scene};

#[derive(Default)]
pub(super) struct Reply {
    json: Vec<(&'static str, String)>,
    /// Each with its components.
    fields: Vec<(&'static str, Vec<Vec<f32>>)>,
    /// Lists of masks, packed fields or pictures.
    blobs: Vec<(&'static str, Vec<Vec<u8>>)>,
    scene: Option<Scene>,
}

impl Reply {
    pub(super) fn json(mut self, name: &'static str, value: &impl Serialize) -> Self {
        self.json.push((name, serde_json::to_string(value).unwrap_or_default()));
        self
    }

    /// One that is empty is left out.
    pub(super) fn field(mut self, name: &'static str, components: Vec<Vec<f32>>) -> Self {
        self.fields.extend(components.first().is_some_and(|first| !first.is_empty()).then_some((name, components)));
        self
    }

    pub(super) fn blobs(mut self, name: &'static str, blobs: Vec<Vec<u8>>) -> Self {
        self.blobs.push((name, blobs));
        self
    }

    pub(super) fn solid(self, solid: Vec<bool>) -> Self {
        self.blobs("solid", vec![solid.into_iter().map(u8::from).collect()])
    }

    pub(super) fn plots(self, plots: &[Plot]) -> Result<Self> {
        Ok(self.blobs("picture", vec![plot::png(plots)?]))
    }

    pub(super) fn scene(self, scene: Scene) -> Self {
        Self { scene: Some(scene), ..self }
    }

    pub(super) fn into_dict(self, py: Python<'_>) -> PyResult<Bound<'_, PyDict>> {
        let reply = PyDict::new(py);
        self.json.into_iter().try_for_each(|(name, text)| reply.set_item(name, text))?;
        for (name, components) in self.fields {
            let length = 4 * components.len() * components[0].len();
            let interleave = |bytes: &mut [u8]| {
                let values = (0..components[0].len()).flat_map(|cell| components.iter().map(move |field| field[cell]));
                bytes.as_chunks_mut().0.iter_mut().zip(values).for_each(|(word, value)| *word = value.to_ne_bytes());
                Ok(())
            };
            reply.set_item(name, PyByteArray::new_with(py, length, interleave)?)?;
        }
        for (name, blobs) in self.blobs {
            reply.set_item(name, blobs.into_iter().map(|blob| PyBytes::new(py, &blob)).collect::<Vec<_>>())?;
        }
        self.scene.into_iter().try_for_each(|scene| reply.set_item("scene", HeldScene(scene)))?;
        Ok(reply)
    }
}
