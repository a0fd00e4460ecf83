//! All that the page is told in words and numbers. `page/page.js` has the same types.

use serde::Serialize;
use serde_json::Value;

use super::frames::{Frame, Listing, Store};
use super::live::Course;
use crate::output::{names, plot};
use crate::simulation::monitor::Preview;

/// The start of the name of what a running command has shown.
pub(super) const LIVE: &str = "live";

#[derive(Serialize)]
pub(super) struct FrameState {
    id: String,
    caption: String,
    size: Vec<usize>,
    /// Otherwise there is only a picture.
    has_phi: bool,
    has_flow: bool,
}

#[derive(Serialize)]
pub(super) struct CurveState {
    pub name: &'static str,
    pub version: u64,
}

#[derive(Default, Serialize)]
pub(super) struct State {
    pub name: String,
    /// Of the command that serves the page, if that is more than `view`.
    pub course: Option<Course>,
    pub status: String,
    pub frames: Vec<FrameState>,
    pub curves: Vec<CurveState>,
    pub facts: Vec<[String; 2]>,
    pub messages: Vec<String>,
    pub scene: String,
}

impl From<&Frame> for FrameState {
    fn from(frame: &Frame) -> Self {
        Self {
            id: frame.id(),
            caption: frame.caption.clone(),
            size: frame.size.clone(),
            has_phi: !matches!(frame.phi, Store::Picture(_)),
            has_flow: frame.flow.is_some(),
        }
    }
}

impl From<&Preview> for FrameState {
    fn from(Preview { number, still, .. }: &Preview) -> Self {
        Self {
            id: format!("{LIVE}-{number}"),
            caption: format!("{} (live)", still.caption),
            size: still.extents(),
            has_phi: true,
            has_flow: still.flow().is_some(),
        }
    }
}

/// The plain values of an object, each with its name.
fn facts(object: &Value, prefix: &str) -> Vec<[String; 2]> {
    let fact = |(name, value): (&String, &Value)| {
        let text = match value {
            Value::String(text) => text.clone(),
            Value::Number(number) if number.is_f64() => plot::tick(number.as_f64()?),
            Value::Number(_) | Value::Bool(_) => value.to_string(),
            _ => return None,
        };
        Some([format!("{prefix}{}", name.replace('_', " ")), text])
    };
    object.as_object().into_iter().flatten().filter_map(fact).collect()
}

impl State {
    pub(super) fn add_summary(&mut self, listing: &Listing) {
        let text = |name| Some(crate::text::decode(&std::fs::read(listing.file(name)?).ok()?));
        self.scene = text(names::SCENE).unwrap_or_default();
        let parse = |text: Option<String>| serde_json::from_str(&text.unwrap_or_default()).unwrap_or(Value::Null);
        let summary = parse(listing.study.and_then(|study| text(study.summary?.0)).or_else(|| text(names::SUMMARY)));
        let permeability = parse(text(names::PERMEABILITY));
        let parts = [
            (&summary["drops"][0], "largest drop: "),
            (&summary["displacement"], ""),
            (&summary, ""),
            (&summary["invasion"], "invasion: "),
            (&permeability, if summary.is_null() { "" } else { "one fluid: " }),
        ];
        self.facts.extend(parts.into_iter().flat_map(|(part, prefix)| facts(part, prefix)));
        let lists = [&summary["warnings"], &summary["doubts"], &permeability["warnings"]];
        let warnings = lists.into_iter().filter_map(Value::as_array).flatten();
        for warning in warnings.filter_map(Value::as_str).map(|text| format!("warning: {text}")) {
            if !self.messages.contains(&warning) {
                self.messages.push(warning);
            }
        }
    }
}
