//! What a scene was made from: parsing its text, overriding values in it, and pointing at its mistakes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use ron::extensions::Extensions;

use super::check::Mistake;
use super::outline::{MAX_NESTING, Node};
use super::schema::Spec;
use crate::input::Array;
use crate::{Error, Result};

/// Longer lines are shown only around the mistake.
const SHOWN_COLUMNS: usize = 130;

fn options() -> ron::Options {
    ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME).with_recursion_limit(4 * MAX_NESTING)
}

fn try_to_text(spec: &Spec) -> Option<String> {
    let style = ron::ser::PrettyConfig::new().depth_limit(2).compact_arrays(true).new_line("\n");
    options().to_string_pretty(spec, style).ok().map(|text| format!("Scene{text}\n"))
}

pub(super) fn to_text(spec: &Spec) -> String {
    try_to_text(spec).expect("a valid scene is shallow enough and all text")
}

/// Values must be able to go into a file and come back.
pub(super) fn ensure_shallow(spec: &Spec) -> Result<()> {
    match try_to_text(spec) {
        Some(text) if Node::of(&text).is_ok() => Ok(()),
        _ => Err(Error::Input(format!("shapes are nested so deeply that they need over {MAX_NESTING} brackets"))),
    }
}

/// Arrays by the names that stand for them as paths.
pub(super) type Arrays = BTreeMap<String, Array>;

#[derive(Clone, Debug, Default)]
pub(super) struct Source {
    pub file: Option<PathBuf>,
    pub arrays: Arrays,
    /// Empty for a scene that is built from values.
    pub text: String,
    pub overridden: Vec<String>,
}

impl Source {
    /// A path in the scene as an absolute one, so that the scene as run can be kept anywhere.
    pub(super) fn resolve(&self, path: &str) -> String {
        if self.arrays.contains_key(path) {
            return path.to_owned();
        }
        let beside = |path: &str| self.file.as_deref().and_then(Path::parent).unwrap_or(Path::new("")).join(path);
        // A scene written on Windows is to work elsewhere.
        let path = if beside(path).exists() { beside(path) } else { beside(&path.replace('\\', "/")) };
        std::path::absolute(&path).unwrap_or(path).to_string_lossy().into_owned()
    }

    fn outline(&self) -> Result<Node> {
        Node::of(&self.text)
            .map_err(|at| self.point_at(at, "", &format!("brackets may be nested at most {MAX_NESTING} deep")))
    }

    pub(super) fn set(&mut self, path: &str, value: &str) -> Result<()> {
        let refuse = |cause: &str| Error::Input(format!("cannot set {path} to {value}: {cause}"));
        let is_name = |c: char| c.is_ascii_alphanumeric() || "_.[]".contains(c);
        if !path.starts_with(|c: char| c.is_ascii_alphabetic()) || !path.chars().all(is_name) {
            return Err(refuse("name a field, as in interface.width or solids[0].contact_angle"));
        }
        if let Err(error) = options().from_str::<&ron::value::RawValue>(value) {
            return Err(refuse(&format!("that is not one value as a scene would write it ({})", error.code)));
        }
        self.text = self.outline()?.with_value(&self.text, path, value).map_err(|cause| refuse(&cause))?;
        self.overridden.push(path.to_owned());
        Ok(())
    }

    pub(super) fn parse(&self) -> Result<Spec> {
        let outline = self.outline()?;
        options().from_str(&self.text).map_err(|error| {
            // After a missing comma the span starts at the value before it.
            let place = if error.code == ron::Error::ExpectedComma { error.span.end } else { error.span.start };
            let line: usize = self.text.split_inclusive('\n').take(place.line - 1).map(str::len).sum();
            let at = line + self.text[line..].chars().take(place.col - 1).map(char::len_utf8).sum::<usize>();
            let at = self.text.len() - self.text[at..].trim_ascii_start().len();
            let path = outline.path_at(at);
            self.point_at(at, &path, &explain(&error.code, &path, self.text[at..].chars().next()))
        })
    }

    pub(super) fn blame(&self, mistake: &Mistake) -> Error {
        if self.text.is_empty() {
            return Error::Input(format!("{}: {}", mistake.path, mistake.cause));
        }
        self.outline().map_or_else(
            |error| error,
            |outline| self.point_at(outline.position(&mistake.path), &mistake.path, &mistake.cause),
        )
    }

    fn point_at(&self, at: usize, path: &str, message: &str) -> Error {
        let at = at.min(self.text.trim_end().len());
        let line_start = self.text[..at].rfind('\n').map_or(0, |end| end + 1);
        let line = self.text[line_start..].lines().next().unwrap_or("");
        let number = self.text[..at].matches('\n').count() + 1;

        let field = if path.is_empty() { String::new() } else { format!("{path}: ") };
        let was_set =
            !path.is_empty() && self.overridden.iter().any(|set| set.starts_with(path) || path.starts_with(set));
        let label = format!("line {number}{}", if was_set { ", as overridden" } else { "" });
        let name = self.file.as_deref().unwrap_or(Path::new("scene")).to_string_lossy();

        let column = (at - line_start).min(line.len());
        let pointer = AnnotationKind::Primary.span(column..column).label(label);
        let snippet = Snippet::source(line).line_start(number).path(name).annotation(pointer);
        let report = Level::ERROR.no_name().primary_title(format!("{field}{message}")).element(snippet);
        Error::Input(Renderer::plain().term_width(SHOWN_COLUMNS).render(&[report]))
    }
}

fn explain(error: &ron::Error, path: &str, next: Option<char>) -> String {
    use ron::Error as Ron;
    let choose = |kind: &str, found: &str, expected: &[&str]| {
        let likeness =
            |name: &&&str| (1000.0 * strsim::jaro_winkler(&found.to_lowercase(), &name.to_lowercase())) as u32;
        let guess = expected.iter().max_by_key(likeness).filter(|name| likeness(name) > 800);
        let guess = guess.map_or(String::new(), |name| format!(" Did you mean `{name}`?"));
        format!("unknown {kind} `{found}`.{guess} Choose from {}", expected.join(", "))
    };
    match (error, next) {
        (Ron::NoSuchStructField { expected, found, .. }, _) => choose("field", found, expected),
        (Ron::NoSuchEnumVariant { expected, found, .. }, _) => choose("choice", found, expected),
        (Ron::MissingStructField { field, .. }, _) => format!("the field `{field}` is missing{}", example(field)),
        (Ron::DuplicateStructField { field, .. }, _) => format!("the field `{field}` is given twice; keep one"),
        (_, Some(c)) if c.is_whitespace() && !c.is_ascii() => {
            format!("this space is the character U+{:04X}, as pasted from a page; type a plain one", u32::from(c))
        }
        (Ron::ExpectedNamedStructLike("Scene") | Ron::ExpectedDifferentStructName { expected: "Scene", .. }, _) => {
            "a scene is written as Scene(size: [256, 128], …)".to_owned()
        }
        (Ron::InvalidEscape(_), _) => "a backslash in a string starts an escape; write paths with / instead".to_owned(),
        (_, Some(c)) if !c.is_ascii() => {
            format!(
                "unexpected character `{c}` (U+{:04X}); outside strings and comments, use plain ASCII",
                u32::from(c)
            )
        }
        (Ron::ExpectedComma | Ron::ExpectedStructLikeEnd | Ron::ExpectedArrayEnd | Ron::Eof, _) => {
            "expected a comma or a closing bracket".to_owned()
        }
        _ => {
            let field = path.rsplit('.').next().and_then(|field| field.split('[').next()).unwrap_or("");
            format!(
                "{}{}",
                error.to_string().replacen("Expected", "expected", 1).replace("float", "a number"),
                example(field)
            )
        }
    }
}

fn example(field: &str) -> String {
    let value = match field {
        "size" => "[256, 128]",
        "center" | "min" | "max" | "point" | "from" | "to" | "offset" => "[128, 38.5]",
        "normal" => "[0, 1]",
        "gravity" | "initial_velocity" => "[0, -1e-6]",
        "steps" | "every" | "sample_every" | "checkpoint_every" => "50000",
        "radius" | "contact_angle" => "60",
        "hysteresis" => "(advancing: 110, receding: 70)",
        "advancing" => "110",
        "receding" => "70",
        "line_friction" => "0.1",
        "inertia" => "Exact",
        "dry" => "true",
        "shape" => "Ball(center: [128, 64], radius: 30)",
        "initial_liquid" => "[Ball(center: [128, 64], radius: 30)]",
        "solids" => "[(shape: Box(min: [0, 0], max: [256, 8]), contact_angle: 60)]",
        "liquid" | "ambient" => "(density: 10, kinematic_viscosity: 0.1)",
        "formats" => "[Png, Npy]",
        "slices" => "[(axis: Y, at: 128)]",
        "scheme" => "CutCell",
        "units" => "SI(cell_size: 5e-6)",
        "x_min" | "x_max" | "y_min" | "y_max" | "z_min" | "z_max" => "Wall(contact_angle: 90)",
        _ => return String::new(),
    };
    format!("; for example {field}: {value}")
}
