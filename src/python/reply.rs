//! What Python gets back.

use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyDict};

use super::inputs::HeldScene;
use crate::study::report::Attachments;

impl Attachments {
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
