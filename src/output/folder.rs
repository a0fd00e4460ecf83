//! A folder of results, which may also hold the user's own files: what may be written there, and what replaced.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::ledger::{Entry, Ledger, Owner};
use super::whole;
use super::{names, version_1};
use crate::caller::argument;
use crate::scene::Scene;
use crate::team::Team;
use crate::{Error, Result};

/// Only the leader looks into the folder, since the others might see it at another moment.
#[derive(Clone)]
pub(crate) struct Folder {
    path: PathBuf,
    team: Team,
    owner: Owner,
}

/// A broken link counts.
fn is_taken(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

fn remove(path: &Path) -> Result<()> {
    std::fs::remove_file(path).map_err(|cause| Error::writing(path, cause))
}

/// Tells whether a path leads to one of these files, by whatever way.
fn among(files: &[PathBuf]) -> impl Fn(&Path) -> bool + use<> {
    let files: BTreeSet<_> = files.iter().filter_map(|file| file.canonicalize().ok()).collect();
    move |path| path.canonicalize().is_ok_and(|path| files.contains(&path))
}

impl Folder {
    /// That of a run.
    pub(crate) fn at(path: &Path, team: &Team) -> Self {
        Self { path: path.to_owned(), team: team.clone(), owner: Owner::Run }
    }

    pub(crate) fn of(self, owner: Owner) -> Self {
        Self { owner, ..self }
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn team(&self) -> &Team {
        &self.team
    }

    pub(crate) fn owner(&self) -> Owner {
        self.owner
    }

    /// For reading. To write a file, [`Folder::claim`] it.
    pub(crate) fn file(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.team.broadcast(self.team.leads() && is_taken(&self.file(name)))
    }

    fn present(&self) -> Vec<String> {
        let entries = std::fs::read_dir(&self.path).into_iter().flatten().flatten();
        let names: BTreeSet<_> = entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
        names.into_iter().collect()
    }

    fn entries(&self) -> Result<Vec<Entry>> {
        let ledger = Ledger::of(&self.path);
        if ledger.exists() { ledger.entries() } else { Ok(version_1::recognise(&self.path, &self.present())) }
    }

    /// The owner's files that are there.
    pub(crate) fn results(&self) -> Result<BTreeSet<String>> {
        let own = self.entries()?.into_iter().filter(|(owner, _)| *owner == self.owner);
        Ok(own.map(|(_, name)| name).filter(|name| is_taken(&self.file(name))).collect())
    }

    /// Whether the file is there and is one of the owner's.
    pub(crate) fn owns(&self, name: &str) -> Result<bool> {
        Ok(self.team.broadcast(self.team.leads() && self.is_result(name)?))
    }

    fn is_result(&self, name: &str) -> Result<bool> {
        Ok(is_taken(&self.file(name)) && self.entries()?.contains(&(self.owner, name.to_owned())))
    }

    /// The folder as that of the job which was begun last.
    pub(crate) fn of_last_job(self) -> Result<Self> {
        let entries = if self.team.leads() { self.entries()? } else { Vec::new() };
        let last = entries.iter().rfind(|(owner, name)| *name == owner.job() && is_taken(&self.file(name)));
        let owner = self.team.broadcast(last.map_or(Owner::Run, |(owner, _)| *owner));
        Ok(self.of(owner))
    }

    fn in_the_way(&self, name: &str, what: &str) -> Error {
        let place = self.file(name);
        Error::Input(format!(
            "{} {what}, and a result would replace it; choose another {}, or move it",
            place.display(),
            argument("out")
        ))
    }

    fn foreign(&self, name: &str) -> Error {
        self.in_the_way(name, "is not a result of an earlier run")
    }

    /// Notes a file as the owner's before it is written. Fails if the name is taken by another.
    pub(crate) fn claim(&self, name: &str) -> Result<PathBuf> {
        let (path, ledger) = (self.file(name), Ledger::of(&self.path));
        self.team.on_leader(|| {
            if !ledger.exists() {
                ledger.replace(&self.entries()?)?;
            }
            match is_taken(&path) {
                false => ledger.add(&(self.owner, name.to_owned())),
                true if self.is_result(name)? => Ok(()),
                true => Err(self.foreign(name)),
            }
        })?;
        Ok(path)
    }

    /// Has the leader write a small file.
    pub(crate) fn write(&self, name: &str, write: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
        self.team.on_leader(|| write(&self.claim(name)?))
    }

    pub(crate) fn write_scene(&self, scene: &Scene) -> Result<()> {
        self.write(names::SCENE, |path| super::write_text(path, &scene.to_ron()))
    }

    /// Whether its scene file says just this.
    pub(crate) fn holds_scene(&self, scene: &Scene) -> bool {
        let holds = || Scene::load(self.file(names::SCENE)).is_ok_and(|held| held.to_ron() == scene.to_ron());
        self.team.broadcast(self.team.leads() && holds())
    }

    /// `None` unless the file is there and is the owner's.
    pub(crate) fn read_json<T: serde::de::DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        let path = self.file(name);
        let bytes = (self.team.leads() && self.is_result(name)?).then(|| std::fs::read(&path)).transpose();
        let bytes = self.team.broadcast(bytes.map_err(|cause| Error::reading(&path, cause))?);
        let parse = |bytes: Vec<u8>| serde_json::from_str(&crate::text::decode(&bytes));
        bytes.map(parse).transpose().map_err(|cause| Error::reading(&path, format!("it is damaged: {cause}")))
    }

    pub(crate) fn write_json(&self, name: &str, value: &impl serde::Serialize) -> Result<()> {
        self.write(name, |path| super::write_json(path, value))
    }

    /// Fails if a job that is to write these files would replace an input, a file that it does not
    /// own, or without `force` an earlier result.
    pub(crate) fn ensure_free(&self, names: &[impl AsRef<str>], inputs: &[PathBuf], force: bool) -> Result<()> {
        if !self.team.leads() {
            return Ok(());
        }
        let place = self.path.display();
        if self.path.exists() && !self.path.is_dir() {
            return Err(argument("out").is_wrong(format!("{place} is a file, not a folder")));
        }
        let (results, is_input, job) = (self.results()?, among(inputs), self.owner.job());
        let taken: Vec<_> = names.iter().map(AsRef::as_ref).filter(|name| is_taken(&self.file(name))).collect();
        if let Some(input) = taken.iter().find(|name| is_input(&self.file(name))) {
            return Err(self.in_the_way(input, "is an input"));
        }
        if let Some(name) =
            taken.iter().chain([&job.as_str()]).find(|name| is_taken(&self.file(name)) && !results.contains(**name))
        {
            return Err(self.foreign(name));
        }
        // A run replaces all of the run before it.
        let of_run = results.iter().find(|name| self.owner == Owner::Run && **name != job).map(String::as_str);
        match taken.first().copied().or(of_run) {
            Some(first) if !force => Err(Error::Input(format!(
                "{place} already holds results ({first}); choose another {}, or replace them with {}",
                argument("out"),
                argument("force")
            ))),
            _ => Ok(()),
        }
    }

    /// A warning if a file that stays has the name of one of the scene's frames.
    pub(crate) fn frames_in_the_way(&self, scene: &Scene) -> Result<Option<String>> {
        if !self.team.leads() {
            return Ok(None);
        }
        let (results, step_of) = (self.results()?, names::frame_steps(scene));
        let mut foreign = self.present().into_iter().filter(|name| step_of(name).is_some() && !results.contains(name));
        Ok(foreign.next().map(|first| {
            let more = Some(foreign.count())
                .filter(|&more| more > 0)
                .map_or(String::new(), |more| format!(" and {more} more"));
            format!(
                "{}{more}: named like a frame, but not of this run. It stays, and no frame of that name is written",
                self.file(&first).display()
            )
        }))
    }

    pub(crate) fn create(&self) -> Result<()> {
        self.team.on_leader(|| std::fs::create_dir_all(&self.path).map_err(|cause| Error::writing(&self.path, cause)))
    }

    /// Removes the owner's files, but for those that are `kept`. One that is an input stays, and is the user's from now on.
    pub(crate) fn clear(&self, inputs: &[PathBuf], kept: &[&str]) -> Result<()> {
        // Every member has then read what it starts from, which may be among those files.
        self.team.barrier();
        if !self.team.leads() || !self.path.is_dir() {
            return Ok(());
        }
        let (ledger, is_input, mut entries) = (Ledger::of(&self.path), among(inputs), self.entries()?);
        // What is half cleared could no longer be recognised.
        ledger.replace(&entries)?;
        let mut doomed: Vec<_> = self.results()?.into_iter().filter(|name| !kept.contains(&name.as_str())).collect();
        // Nor may it be resumed.
        doomed.sort_by_key(|name| (*name != names::SCENE, *name != self.owner.job()));
        for path in doomed.iter().map(|name| self.file(name)) {
            if !is_input(&path) {
                remove(&path)?;
            }
        }
        let is_left_over = |name: &&String| {
            name.ends_with(whole::PARTIAL)
                && entries.iter().any(|(owner, own)| *owner == self.owner && name.starts_with(own.as_str()))
        };
        self.present().iter().filter(is_left_over).try_for_each(|name| remove(&self.file(name)))?;
        entries.retain(|(owner, name)| *owner != self.owner || kept.contains(&name.as_str()));
        ledger.replace(&entries)
    }

    /// Removes those of these files that are the owner's.
    pub(crate) fn discard(&self, names: &[&str]) -> Result<()> {
        self.team.barrier();
        self.team.on_leader(|| {
            let (mut entries, results) = (self.entries()?, self.results()?);
            names.iter().filter(|name| results.contains(**name)).try_for_each(|name| remove(&self.file(name)))?;
            entries.retain(|(owner, name)| *owner != self.owner || !names.contains(&name.as_str()));
            Ledger::of(&self.path).replace(&entries)
        })
    }

    /// The newest first.
    pub(crate) fn checkpoints(&self) -> [&'static str; 2] {
        if self.owner == Owner::Permeability { names::PERMEABILITY_CHECKPOINTS } else { names::CHECKPOINTS }
    }

    /// Has `save` write a new checkpoint, and keeps the one before it in case the new one is damaged.
    pub(crate) fn replace_checkpoint(&self, save: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
        let [newest, previous] = self.checkpoints();
        let fresh = self.file(newest).with_added_extension(whole::PARTIAL);
        save(&fresh)?;
        self.team.on_leader(|| {
            let rename = |from: &Path, to: &Path| std::fs::rename(from, to).map_err(|cause| Error::writing(to, cause));
            let newest = self.claim(newest)?;
            let previous = is_taken(&newest).then(|| self.claim(previous)).transpose()?;
            // After a loss of power a checkpoint is of no use without these. Not every file system can do it.
            for name in [Ledger::NAME, names::SCENE, &self.owner.job()] {
                drop(std::fs::File::options().append(true).open(self.file(name)).and_then(|file| file.sync_all()));
            }
            previous.map_or(Ok(()), |previous| rename(&newest, &previous))?;
            rename(&fresh, &newest)
        })
    }
}
