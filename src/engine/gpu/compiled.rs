//! The pipelines that a device compiled last. The angles of a sweep, for one, all run the same shaders.

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};

/// Enough for a few problems.
const KEPT: usize = 64;

/// Each with its entry point and its source.
#[derive(Default)]
pub(super) struct Compiled(Mutex<VecDeque<([String; 2], wgpu::ComputePipeline)>>);

impl Compiled {
    pub(super) fn get_or_compile(
        &self,
        name_and_source: [String; 2],
        compile: impl FnOnce(&str) -> wgpu::ComputePipeline,
    ) -> wgpu::ComputePipeline {
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, pipeline)) = kept.iter().find(|(key, _)| *key == name_and_source) {
            return pipeline.clone();
        }
        let pipeline = compile(&name_and_source[1]);
        kept.truncate(KEPT - 1);
        kept.push_front((name_and_source, pipeline.clone()));
        pipeline
    }
}
