//! How a message names an argument: as a flag, a Python keyword or a Rust method, whichever the caller has used.

use std::fmt::{self, Display};
use std::sync::{Mutex, PoisonError};

use crate::Error;

/// Whom the library works for. That is a matter of the whole process, so the entry points set it.
#[derive(Clone, Copy)]
pub(crate) enum Caller {
    Rust,
    #[cfg_attr(not(feature = "python"), allow(dead_code))]
    Python,
    CommandLine,
}

static CALLER: Mutex<Caller> = Mutex::new(Caller::Rust);

impl Caller {
    /// Returns the one before it.
    pub(crate) fn take_over(self) -> Self {
        std::mem::replace(&mut CALLER.lock().unwrap_or_else(PoisonError::into_inner), self)
    }
}

pub(crate) struct Argument<'a> {
    name: &'a str,
    in_rust: &'a str,
    value: Option<String>,
}

/// `name` is the Python keyword, such as `voxel_size`.
pub(crate) fn argument(name: &str) -> Argument<'_> {
    Argument { name, in_rust: name, value: None }
}

impl<'a> Argument<'a> {
    pub(crate) fn in_rust(self, in_rust: &'a str) -> Self {
        Self { in_rust, ..self }
    }

    /// As the command line would have it: a number, a list with commas, or the word for a choice.
    pub(crate) fn set_to(self, value: impl Display) -> Self {
        Self { value: Some(value.to_string()), ..self }
    }

    pub(crate) fn is_wrong(&self, cause: impl Display) -> Error {
        Error::Input(format!("{self}: {cause}"))
    }

    fn spelled_for(&self, caller: Caller) -> String {
        let Self { name, in_rust, value } = self;
        let as_code = |value: &str, word: fn(&str) -> String| match value {
            _ if value.contains(',') => format!("[{}]", value.replace(',', ", ")),
            _ if value.parse::<f64>().is_ok() => value.to_owned(),
            _ => word(value),
        };
        let variant =
            |word: &str| word.split_at_checked(1).map(|(first, rest)| first.to_uppercase() + rest).unwrap_or_default();
        match (caller, value) {
            (Caller::CommandLine, None) => format!("--{}", name.replace('_', "-")),
            (Caller::CommandLine, Some(value)) => format!("--{} {value}", name.replace('_', "-")),
            (Caller::Python, None) => format!("`{name}`"),
            (Caller::Python, Some(value)) => format!("`{name}={}`", as_code(value, |word| format!("{word:?}"))),
            (Caller::Rust, None) => format!("`{in_rust}`"),
            (Caller::Rust, Some(value)) => format!("`{in_rust}({})`", as_code(value, variant)),
        }
    }
}

impl Display for Argument<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.spelled_for(*CALLER.lock().unwrap_or_else(PoisonError::into_inner)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_caller_reads_its_own_spelling() {
        for (argument, expected) in [
            (argument("voxel_size"), ["--voxel-size", "`voxel_size`", "`voxel_size`"]),
            (argument("solid").in_rust("labels").set_to("1,2"), ["--solid 1,2", "`solid=[1, 2]`", "`labels([1, 2])`"]),
            (argument("drive").set_to("force"), ["--drive force", "`drive=\"force\"`", "`drive(Force)`"]),
        ] {
            assert_eq!(
                [Caller::CommandLine, Caller::Python, Caller::Rust].map(|caller| argument.spelled_for(caller)),
                expected
            );
        }
    }
}
