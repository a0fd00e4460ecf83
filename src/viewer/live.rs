//! What a command that is under way tells its viewer.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use serde::Serialize;

use crate::simulation::monitor::Monitor;

const MOST_MESSAGES: usize = 200;

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Course {
    #[default]
    Running,
    Ended,
    /// The server is about to go.
    Closing,
}

#[derive(Clone, Default)]
pub(super) struct News {
    pub course: Course,
    /// Until the command has cleared it, a folder may hold another's results.
    pub folder: Option<PathBuf>,
    /// The rate and the time left, or how it ended.
    pub status: String,
    pub messages: Vec<String>,
    last_visit: Option<Instant>,
}

impl News {
    /// Where no command is under way.
    pub(super) fn of_result(folder: &Path) -> Self {
        Self { course: Course::Ended, folder: Some(folder.to_owned()), ..Self::default() }
    }
}

#[derive(Default)]
pub(crate) struct Live {
    pub monitor: Arc<Monitor>,
    news: Mutex<News>,
}

impl Live {
    fn lock(&self) -> MutexGuard<'_, News> {
        self.news.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The first counts, so that of a sweep and not those of its runs.
    pub(crate) fn set_folder(&self, folder: &Path) {
        self.lock().folder.get_or_insert_with(|| folder.to_owned());
    }

    pub(crate) fn set_status(&self, status: &str) {
        status.clone_into(&mut self.lock().status);
    }

    pub(crate) fn say(&self, message: String) {
        let messages = &mut self.lock().messages;
        messages.drain(..messages.len().saturating_sub(MOST_MESSAGES - 1));
        messages.push(message);
    }

    /// Unless the server `stays`, a page that is open gets a moment to hear of it.
    pub(crate) fn end(&self, status: &str, stays: bool) {
        let last_visit = {
            let mut news = self.lock();
            (news.course, news.status) = (if stays { Course::Ended } else { Course::Closing }, status.to_owned());
            news.last_visit
        };
        if !stays && last_visit.is_some_and(|visit| visit.elapsed() < Duration::from_secs(3)) {
            std::thread::sleep(Duration::from_millis(1500));
        }
    }

    pub(super) fn visit(&self) -> News {
        let mut news = self.lock();
        news.last_visit = Some(Instant::now());
        news.clone()
    }
}
