//! Which values of a scene are not those of another.

use serde_json::Value;

use super::Scene;

pub(crate) struct Difference {
    /// As `--set` names it.
    pub field: String,
    pub before: String,
    pub now: String,
}

fn compare(field: &str, before: &Value, now: &Value, found: &mut Vec<Difference>) {
    // Kinds of shapes and faces are written with capitals, and are no part of a field's name.
    let is_kind = |name: &String| name.starts_with(char::is_uppercase);
    match (before, now) {
        _ if before == now => {}
        (Value::Object(earlier), Value::Object(later))
            if earlier.keys().filter(|name| is_kind(name)).all(|kind| later.contains_key(kind)) =>
        {
            for name in earlier.keys().chain(later.keys().filter(|name| !earlier.contains_key(*name))) {
                let inner = if is_kind(name) { field.to_owned() } else { format!("{field}.{name}") };
                compare(inner.trim_start_matches('.'), &before[name], &now[name], found);
            }
        }
        (Value::Array(earlier), Value::Array(later))
            if earlier.len() == later.len() && earlier.iter().any(Value::is_object) =>
        {
            (0..earlier.len()).for_each(|i| compare(&format!("{field}[{i}]"), &earlier[i], &later[i], found));
        }
        _ => found.push(Difference { field: field.to_owned(), before: brief(before), now: brief(now) }),
    }
}

fn brief(value: &Value) -> String {
    match value {
        Value::Null => "not given".to_owned(),
        Value::String(text) => text.clone(),
        Value::Object(kind) => kind.keys().map(|name| format!("{name}(…)")).collect(),
        Value::Array(list) if list.iter().any(Value::is_object) => format!("a list of {}", list.len()),
        _ => value.to_string(),
    }
}

impl Scene {
    /// Where its files lie makes no difference.
    pub(crate) fn differences_from(&self, before: &Self) -> Vec<Difference> {
        let [before, now] = [before, self].map(|scene| {
            let mut spec = scene.spec.clone();
            spec.for_each_path(&mut String::clear);
            serde_json::to_value(spec).unwrap_or_default()
        });
        let mut found = Vec::new();
        compare("", &before, &now, &mut found);
        found
    }
}
