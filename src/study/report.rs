//! What a study comes to, in the forms that its folder, the terminal and Python want.

use std::path::Path;

use serde::Serialize;

use crate::output::plot::Plot;
use crate::{Result, Scene};

#[cfg_attr(not(feature = "python"), allow(dead_code))]
pub(crate) trait Report {
    fn json(&self) -> String;

    /// For the terminal. `folder` is where its files went.
    fn text(&self, folder: &Path) -> String;

    fn interrupted_at(&self) -> Option<u64> {
        None
    }

    fn has_failed(&self) -> bool {
        false
    }

    /// Whether nothing could come of going on, so that no checkpoint is kept.
    fn is_final(&self) -> bool {
        false
    }

    fn plots(&self) -> Vec<Plot> {
        Vec::new()
    }

    fn attachments(self: Box<Self>) -> Result<Attachments> {
        Ok(Attachments::default())
    }
}

pub(crate) fn json(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).unwrap_or_default()
}

/// What Python gets beside the summary and the plots, each part under its name.
#[derive(Default)]
#[cfg_attr(not(feature = "python"), allow(dead_code))]
pub(crate) struct Attachments {
    pub json: Vec<(&'static str, String)>,
    /// Each with its components.
    pub fields: Vec<(&'static str, Vec<Vec<f32>>)>,
    /// Lists of masks, packed fields or pictures.
    pub blobs: Vec<(&'static str, Vec<Vec<u8>>)>,
    pub scene: Option<Scene>,
}

#[cfg_attr(not(feature = "python"), allow(dead_code))]
impl Attachments {
    pub(crate) fn json(mut self, name: &'static str, value: &impl Serialize) -> Self {
        self.json.push((name, json(value)));
        self
    }

    /// One that is empty is left out.
    pub(crate) fn field(mut self, name: &'static str, components: Vec<Vec<f32>>) -> Self {
        self.fields.extend(components.first().is_some_and(|first| !first.is_empty()).then_some((name, components)));
        self
    }

    pub(crate) fn blobs(mut self, name: &'static str, blobs: Vec<Vec<u8>>) -> Self {
        self.blobs.push((name, blobs));
        self
    }

    pub(crate) fn solid(self, solid: Vec<bool>) -> Self {
        self.blobs("solid", vec![solid.into_iter().map(u8::from).collect()])
    }
}
