//! What values an image holds, and whether they are those that the user named.

use serde::{Deserialize, Serialize};

use super::label::Colour;
use super::layer::Layer;
use super::{Advice, Label, Volume};
use crate::team::Team;
use crate::{Result, parallel};

/// More labels than this make an image a grey-scale one.
const MOST_LABELS: usize = 24;

#[derive(Serialize, Deserialize)]
pub(super) struct Census {
    /// The values that occur, or some of them if there are many. The same for the colours.
    values: Vec<f64>,
    colours: Vec<Colour>,
    /// Whether each of the labels that were asked for occurs.
    found: Vec<bool>,
    low: f64,
    high: f64,
    has_nan: bool,
}

impl Census {
    /// Each member reads a part of the layers.
    pub(super) fn take(volume: &Volume, asked: &[Label], team: &Team) -> Result<Self> {
        let layers = team.rank * volume.size[2] / team.size..(team.rank + 1) * volume.size[2] / team.size;
        let counted = parallel::map(layers, |z| volume.layer(z).map(|layer| Self::of(&layer, asked)));
        let own = counted.into_iter().try_fold(Self::empty(asked), |all, more| more.map(|more| all.join(more)))?;
        Ok(team.all_gather(own).into_iter().fold(Self::empty(asked), Self::join))
    }

    fn empty(asked: &[Label]) -> Self {
        let found = vec![false; asked.len()];
        Self { values: Vec::new(), colours: Vec::new(), found, low: f64::MAX, high: f64::MIN, has_nan: false }
    }

    fn of(layer: &Layer, asked: &[Label]) -> Self {
        let (mut census, mut last) = (Self::empty(asked), None);
        for (index, value) in layer.values().enumerate() {
            let colour = layer.colours.get(index).copied();
            if last.replace((value.to_bits(), colour)) != last {
                census.note(value);
                colour.into_iter().for_each(|colour| census.note_colour(colour));
                census.found.iter_mut().zip(asked).for_each(|(found, &label)| *found |= layer.has_label(index, label));
            }
        }
        census
    }

    fn note(&mut self, value: f64) {
        if self.values.len() <= MOST_LABELS && self.values.iter().all(|known| known.to_bits() != value.to_bits()) {
            self.values.push(value);
        }
        (self.low, self.high) = (self.low.min(value), self.high.max(value));
        self.has_nan |= value.is_nan();
    }

    fn note_colour(&mut self, colour: Colour) {
        if self.colours.len() <= MOST_LABELS && !self.colours.contains(&colour) {
            self.colours.push(colour);
        }
    }

    fn join(mut self, other: Self) -> Self {
        other.values.into_iter().for_each(|value| self.note(value));
        other.colours.into_iter().for_each(|colour| self.note_colour(colour));
        self.found.iter_mut().zip(other.found).for_each(|(found, also)| *found |= also);
        self.values.sort_by(f64::total_cmp);
        self.colours.sort();
        let has_nan = self.has_nan || other.has_nan;
        Self { low: self.low.min(other.low), high: self.high.max(other.high), has_nan, ..self }
    }

    /// Whether several of the colours that mark an image's phases have this grey.
    fn is_ambiguous(&self, grey: f64) -> bool {
        let alike = self.colours.iter().filter(|colour| f64::from(colour.grey()) == grey);
        self.colours.len() <= MOST_LABELS && alike.count() > 1
    }

    fn describe(&self, advice: Advice) -> String {
        if self.values.len() > MOST_LABELS {
            let (low, high, need) = (self.low, self.high, advice.segmenting());
            return format!("it has more than {MOST_LABELS} values, from {low} to {high}, so it needs {need}");
        }
        let name = |&value: &f64| {
            if !self.is_ambiguous(value) {
                return value.to_string();
            }
            let alike = self.colours.iter().filter(|colour| f64::from(colour.grey()) == value);
            let alike: Vec<_> = alike.map(|&colour| Label::Colour(colour).to_string()).collect();
            format!("{} (colours that share the grey {value})", alike.join(", "))
        };
        format!("its labels are {}", self.values.iter().map(name).collect::<Vec<_>>().join(", "))
    }

    /// The higher of the two values that are left beside the labels that were asked for.
    pub(super) fn higher_beside(&self, asked: &[Label], advice: Advice) -> std::result::Result<Label, String> {
        self.threshold(asked, None, advice)?;
        let is_asked = |value: f64| {
            asked.iter().any(|label| match *label {
                Label::Value(asked) => asked as f32 == value as f32,
                Label::Colour(colour) => f64::from(colour.grey()) == value,
            })
        };
        match Vec::from_iter(self.values.iter().copied().filter(|&value| !is_asked(value)))[..] {
            [lower, higher] if !self.is_ambiguous(lower) && !self.is_ambiguous(higher) => Ok(Label::Value(higher)),
            _ => Err(format!("say which values are solid, with {}; {}", advice.choosing(), self.describe(advice))),
        }
    }

    /// The value above which voxels are chosen, beside those with a label.
    pub(super) fn threshold(
        &self,
        labels: &[Label],
        threshold: Option<f64>,
        advice: Advice,
    ) -> std::result::Result<f64, String> {
        let refuse = |cause: String| Err(format!("{cause}; {}", self.describe(advice)));
        if let Some(absent) = self.found.iter().position(|found| !found) {
            return refuse(format!("it has no label {}", labels[absent]));
        }
        if let Some(grey) = labels.iter().find(|label| matches!(label, Label::Value(grey) if self.is_ambiguous(*grey)))
        {
            return refuse(format!("the label {grey} fits several colours, so name those that are meant"));
        }
        match (labels, threshold, &self.values[..]) {
            _ if self.has_nan => Err("it holds values that are not numbers (NaN)".to_owned()),
            ([], Some(threshold), _) if self.high > threshold => Ok(threshold),
            ([], Some(threshold), _) => refuse(format!("no value is above {threshold}")),
            ([], None, &[lower, higher]) if !self.is_ambiguous(lower) && !self.is_ambiguous(higher) => Ok(lower),
            ([], None, _) => refuse(format!("say which values are meant, with {}", advice.choosing())),
            _ => Ok(f64::INFINITY),
        }
    }
}
