//! The list of the files that this program has written in a folder. It replaces no others.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::{Error, Result};

const HEADING: &str = "# The files that Meniscus wrote here, each after its owner. --force replaces only these.\n";

/// Commands of different kinds can share a folder, and each replaces only its own results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Owner {
    /// Also `relax`, sweeps and `drain`.
    Run,
    Permeability,
    Validate,
    Check,
    Measure,
}

impl Owner {
    pub(super) const ALL: [Self; 5] = [Self::Run, Self::Permeability, Self::Validate, Self::Check, Self::Measure];

    fn word(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    /// The file that says what was begun, for `resume`.
    pub(crate) fn job(self) -> String {
        format!("meniscus_{}.json", self.word())
    }
}

pub(super) type Entry = (Owner, String);

pub(super) struct Ledger(PathBuf);

fn line((owner, name): &Entry) -> String {
    format!("{} {name}\n", owner.word())
}

impl Ledger {
    pub(super) const NAME: &str = "meniscus_files.txt";

    pub(super) fn of(folder: &Path) -> Self {
        Self(folder.join(Self::NAME))
    }

    pub(super) fn exists(&self) -> bool {
        self.0.exists()
    }

    /// In the order in which they were first written. A file may have been removed since.
    pub(super) fn entries(&self) -> Result<Vec<Entry>> {
        let text = crate::text::decode(&std::fs::read(&self.0).map_err(|cause| Error::reading(&self.0, cause))?);
        if !text.starts_with(HEADING) {
            return Err(Error::reading(&self.0, "it is not the list that Meniscus keeps of its files; move it away"));
        }
        let owners = Owner::ALL.map(|owner| (owner, owner.word()));
        let entry = |line: &str| {
            let (word, name) = line.trim_end().split_once(' ')?;
            let (owner, _) = owners.iter().find(|(_, known)| known == word)?;
            // Nothing outside the folder can be claimed.
            (Path::new(name).file_name() == Some(name.as_ref())).then(|| (*owner, name.to_owned()))
        };
        Ok(text.lines().filter_map(entry).collect())
    }

    pub(super) fn replace(&self, entries: &[Entry]) -> Result<()> {
        super::write_text(&self.0, &(HEADING.to_owned() + &entries.iter().map(line).collect::<String>()))
    }

    pub(super) fn add(&self, entry: &Entry) -> Result<()> {
        let file = File::options().append(true).open(&self.0);
        file.and_then(|mut file| file.write_all(line(entry).as_bytes())).map_err(|cause| Error::writing(&self.0, cause))
    }
}
