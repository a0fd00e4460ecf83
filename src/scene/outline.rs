//! Where each value stands in RON text, for pointing at a line and for replacing a value.
//!
//! The ron crate parses; it does not keep positions. This reads only brackets, commas and names,
//! and accepts any text.

use std::ops::Range;

/// Deeper brackets are refused before the parser recurses into them.
pub(super) const MAX_NESTING: usize = 64;

#[derive(Debug, Default)]
pub(super) struct Node {
    name: Option<String>,
    /// From the name, if there is one.
    start: usize,
    value: Range<usize>,
    /// Just after the opening bracket, and whether that was `[`.
    inside: Option<(usize, bool)>,
    children: Vec<Node>,
}

/// The next token after `at` that is not space or a comment.
fn token(text: &str, mut at: usize) -> Option<Range<usize>> {
    loop {
        let rest = text[at..].trim_start();
        at = text.len() - rest.len();
        let first = rest.chars().next()?;
        let is_word = |c: char| c.is_alphanumeric() || "_.+-".contains(c);
        let length = if rest.starts_with("//") {
            at += rest.find('\n').unwrap_or(rest.len());
            continue;
        } else if rest.starts_with("/*") {
            at += block_comment_length(rest);
            continue;
        } else if rest.starts_with("#![") {
            at += rest.find(']').map_or(rest.len(), |end| end + 1);
            continue;
        } else if let Some(length) = string_length(rest) {
            length
        } else if is_word(first) {
            rest.find(|c| !is_word(c)).unwrap_or(rest.len())
        } else {
            first.len_utf8()
        };
        return Some(at..at + length);
    }
}

fn block_comment_length(text: &str) -> usize {
    let (bytes, mut depth, mut at) = (text.as_bytes(), 0, 0);
    while at + 1 < bytes.len() {
        match &bytes[at..at + 2] {
            b"/*" => (depth, at) = (depth + 1, at + 2),
            b"*/" if depth == 1 => return at + 2,
            b"*/" => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
    text.len()
}

fn string_length(text: &str) -> Option<usize> {
    if let Some(raw) = text.strip_prefix('r') {
        let hashes = raw.len() - raw.trim_start_matches('#').len();
        let body = raw[hashes..].strip_prefix('"')?;
        let end = body.find(&format!("\"{}", "#".repeat(hashes)));
        return Some(end.map_or(text.len(), |end| end + 2 * hashes + 3));
    }
    let mut escaped = false;
    let end = text.strip_prefix('"')?.find(|c| {
        let closes = c == '"' && !escaped;
        escaped = c == '\\' && !escaped;
        closes
    });
    Some(end.map_or(text.len(), |end| end + 2))
}

impl Node {
    /// Fails with the position of the first bracket that is nested too deeply.
    pub(super) fn of(text: &str) -> Result<Self, usize> {
        // Each entry is a value that is still open; the last is the one being read.
        let mut open: Vec<Option<Self>> = vec![None];
        let mut at = 0;
        while let Some(span) = token(text, at) {
            at = span.end;
            let (word, nested) = (&text[span.clone()], open.len() > 1);
            if nested && matches!(word, "," | ")" | "]" | "}") {
                Self::close_child(&mut open, at);
                if word == "," {
                    open.push(None);
                }
                continue;
            }
            let Some(current) = open.last_mut() else { break };
            let node =
                current.get_or_insert_with(|| Self { start: span.start, value: span.clone(), ..Self::default() });
            if word == ":" && node.name.is_none() {
                node.name = Some(text[node.value.clone()].to_owned());
                node.value = at..at;
                continue;
            }
            node.value = if node.value.is_empty() { span.clone() } else { node.value.start..at };
            if matches!(word, "(" | "[" | "{") {
                node.inside.get_or_insert((at, word == "["));
                open.push(None);
                if open.len() > MAX_NESTING + 1 {
                    return Err(span.start);
                }
            }
        }
        while open.len() > 1 {
            Self::close_child(&mut open, text.len());
        }
        Ok(open.pop().flatten().unwrap_or_default())
    }

    fn close_child(open: &mut Vec<Option<Self>>, end: usize) {
        let child = open.pop().flatten();
        if let Some(Some(parent)) = open.last_mut() {
            parent.children.extend(child);
            parent.value.end = end;
        }
    }

    fn is_list(&self) -> bool {
        self.inside.is_some_and(|(_, list)| list)
    }

    /// Looks through wrappers such as `Not(…)` and `Union(…)`.
    fn unwrapped(&self) -> &Self {
        match &self.children[..] {
            [only] if !self.is_list() && only.name.is_none() && only.inside.is_some() => only.unwrapped(),
            _ => self,
        }
    }

    /// Follows a path such as `solids[0].shape.radius` as far as it goes, and returns the rest.
    fn follow<'a>(&self, path: &'a str) -> (&Self, Vec<&'a str>) {
        let mut steps: Vec<_> = path.split(['.', '[', ']']).filter(|step| !step.is_empty()).rev().collect();
        let mut node = self;
        while let Some(step) = steps.last() {
            let parent = node.unwrapped();
            let child = match step.parse::<usize>() {
                Ok(index) => parent.children.get(index).filter(|_| parent.is_list()),
                Err(_) => parent.children.iter().find(|child| child.name.as_deref() == Some(step)),
            };
            let Some(child) = child else { break };
            node = child;
            steps.pop();
        }
        steps.reverse();
        (node, steps)
    }

    /// Where a value stands, or the nearest value around it that is written out.
    pub(super) fn position(&self, path: &str) -> usize {
        self.follow(path).0.value.start
    }

    /// The path of the innermost value at a position.
    pub(super) fn path_at(&self, position: usize) -> String {
        let mut path = String::new();
        let mut node = self;
        while let Some(index) =
            node.children.iter().rposition(|child| (child.start..=child.value.end).contains(&position))
        {
            match &node.children[index].name {
                Some(name) => path += &format!(".{name}"),
                None if node.is_list() => path += &format!("[{index}]"),
                None => {}
            }
            node = &node.children[index];
        }
        path.trim_start_matches('.').to_owned()
    }

    /// The text with `value` at `path`, adding the fields on the way that it lacks.
    pub(super) fn with_value(&self, text: &str, path: &str, value: &str) -> Result<String, String> {
        let (node, missing) = self.follow(path);
        let mut edited = text.to_owned();
        let Some((field, deeper)) = missing.split_first() else {
            edited.replace_range(node.value.clone(), value);
            return Ok(edited);
        };
        let node = node.unwrapped();
        if let Some(index) = missing.iter().find(|step| step.parse::<usize>().is_ok()) {
            return Err(format!("the scene has no item {index} there; items count from 0"));
        }
        match node.inside {
            Some((at, false)) => {
                let value = deeper.iter().rev().fold(value.to_owned(), |inner, field| format!("({field}: {inner})"));
                edited.insert_str(at, &format!("{field}: {value}, "));
                Ok(edited)
            }
            Some((_, true)) => {
                Err(format!("`{field}` follows a list; name an item first, as in solids[0].contact_angle"))
            }
            None => Err(format!("the value before `{field}` has no fields")),
        }
    }
}
