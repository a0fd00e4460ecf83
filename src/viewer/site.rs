//! What each address gives. No part of an address is ever taken as a path.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::curves;
use super::frames::{Frame, Listing, Store};
use super::live::{Course, Live, News};
use super::loader::Loader;
use super::state::{CurveState, FrameState, LIVE, State};
use crate::output::{self, Still, plot};
use crate::{Error, Result};

const PNG: &str = "image/png";

/// Its type, and its bytes.
type Content = (&'static str, Vec<u8>);

enum Origin {
    Folder(PathBuf),
    Live(Arc<Live>),
}

/// What a frame's name stands for.
enum Found {
    Live(Arc<Still>),
    Stored(Box<Frame>),
}

pub(crate) struct Site {
    origin: Origin,
    loader: Loader,
    /// In the engine's own pool, a picture would hold up a step.
    painters: rayon::ThreadPool,
}

#[derive(Deserialize)]
struct Named {
    name: String,
}

#[derive(Deserialize)]
struct Poll {
    /// Whether the page shows the newest frame.
    #[serde(default)]
    follows: bool,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Field {
    Phi,
    Pressure,
    Speed,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Axis {
    X,
    Y,
    Z,
}

#[derive(Deserialize)]
struct Slice {
    field: Field,
    axis: Axis,
    layer: usize,
}

fn parse<T: DeserializeOwned>(query: &str) -> Result<T> {
    serde_urlencoded::from_str(query).map_err(|cause| Error::Input(format!("the address makes no sense: {cause}")))
}

impl Site {
    fn of(origin: Origin) -> Result<Self> {
        Ok(Self { origin, loader: Loader::default(), painters: crate::host::pool(rayon::current_num_threads())? })
    }

    pub(crate) fn of_folder(path: &Path) -> Result<Self> {
        std::fs::read_dir(path).map_err(|cause| Error::reading(path, cause))?;
        let site = Self::of(Origin::Folder(path.to_owned()))?;
        let State { frames, curves, facts, .. } = site.state(false)?;
        if frames.is_empty() && curves.is_empty() && facts.is_empty() && !Listing::at(path)?.has_job {
            return Err(Error::Input(format!("{} holds no result to show", path.display())));
        }
        Ok(site)
    }

    pub(crate) fn of_command(live: &Arc<Live>) -> Result<Self> {
        Self::of(Origin::Live(live.clone()))
    }

    fn live(&self) -> Option<&Live> {
        if let Origin::Live(live) = &self.origin { Some(live) } else { None }
    }

    fn news(&self) -> News {
        match &self.origin {
            Origin::Folder(path) => News::of_result(path),
            Origin::Live(live) => live.visit(),
        }
    }

    fn listing(news: &News) -> Result<Option<Listing>> {
        news.folder.as_deref().map(Listing::at).transpose()
    }

    fn frames(listing: Option<&Listing>, news: &News) -> Vec<Frame> {
        listing.map(|listing| listing.frames(news.course != Course::Running)).unwrap_or_default()
    }

    /// If it holds a sweep, the folder of the last run follows.
    fn with_last_run(listing: Option<Listing>) -> Vec<Listing> {
        let last_run = listing.as_ref().and_then(|listing| listing.runs().pop());
        listing.into_iter().chain(last_run.map(|(_, run)| run)).collect()
    }

    fn state(&self, follows: bool) -> Result<State> {
        let (news, live) = (self.news(), self.live());
        let listing = Self::listing(&news)?;
        let (frames, listings) = (Self::frames(listing.as_ref(), &news), Self::with_last_run(listing));
        let mut state = State {
            name: news.folder.map(|folder| folder.display().to_string()).unwrap_or_default(),
            course: live.map(|_| news.course),
            status: news.status,
            frames: frames.iter().map(FrameState::from).collect(),
            curves: listings
                .iter()
                .flat_map(curves::list)
                .map(|(name, version)| CurveState { name, version })
                .collect(),
            messages: news.messages,
            ..State::default()
        };
        if let [_, run] = &listings[..] {
            state.facts.push(["last run".to_owned(), run.folder.path().display().to_string()]);
        }
        listings.last().into_iter().for_each(|listing| state.add_summary(listing));
        live.filter(|_| follows).into_iter().for_each(|live| live.monitor.ask());
        let is_newest = news.course == Course::Running || frames.is_empty();
        if let Some(preview) = live.and_then(|live| live.monitor.latest()).filter(|_| is_newest) {
            state.frames.push((&preview).into());
            state.curves.extend(preview.curve.map(|_| CurveState { name: LIVE, version: preview.number }));
        }
        Ok(state)
    }

    fn find(&self, name: &str) -> Result<Option<Found>> {
        if name.starts_with(LIVE) {
            return Ok(self.live().and_then(|live| live.monitor.latest()).map(|preview| Found::Live(preview.still)));
        }
        let news = self.news();
        let frames = Self::frames(Self::listing(&news)?.as_ref(), &news);
        Ok(frames.into_iter().find(|frame| frame.id() == name).map(Box::new).map(Found::Stored))
    }

    fn still(&self, found: Found, with_flow: bool) -> Result<Arc<Still>> {
        match found {
            Found::Live(still) => Ok(still),
            Found::Stored(frame) => self.loader.still(&frame, with_flow),
        }
    }

    /// Beside a command nothing is read unless a page asks for it.
    pub(super) fn read_ahead(&self) {
        if let Origin::Folder(path) = &self.origin
            && let Some(newest) = Listing::at(path).ok().and_then(|listing| listing.frames(true).pop())
        {
            self.loader.read_ahead(&newest);
        }
    }

    fn slice(&self, name: &str, Slice { field, axis, layer }: Slice) -> Result<Option<Vec<u8>>> {
        let still = match self.find(name)? {
            Some(Found::Stored(frame)) if matches!(frame.phi, Store::Picture(_)) => {
                return curves::read_png(frame.phi.path()).map(Some);
            }
            Some(found) => self.still(found, field != Field::Phi)?,
            None => return Ok(None),
        };
        let overlay = still.flow().and_then(|[pressure, speed]| match field {
            Field::Phi => None,
            Field::Pressure => Some(pressure),
            Field::Speed => Some(speed),
        });
        output::png_of(&self.painters.install(|| still.slice(axis as usize, layer, overlay))?).map(Some)
    }

    fn view(&self, name: &str, camera: output::view::Camera) -> Result<Option<Vec<u8>>> {
        let still = self.find(name)?.map(|found| self.still(found, false)).transpose()?;
        let still = still.filter(|still| still.extents().len() == 3);
        still.map(|still| output::png_of(&self.painters.install(|| still.view(camera)))).transpose()
    }

    fn curve(&self, name: &str) -> Result<Option<Vec<u8>>> {
        if name == LIVE {
            let curve = self.live().and_then(|live| live.monitor.latest()?.curve);
            return curve.map(|curve| plot::png(&[curve])).transpose();
        }
        let listings = Self::with_last_run(Self::listing(&self.news())?);
        listings.iter().find_map(|listing| curves::png(listing, name).transpose()).transpose()
    }

    /// `None` if there is no such address. A picture that has been replaced meanwhile is empty.
    pub(super) fn answer(&self, path: &str, query: &str) -> Result<Option<Content>> {
        let name = || parse::<Named>(query).map(|named| named.name);
        Ok(Some(match path {
            "/" => ("text/html; charset=utf-8", include_bytes!("../../page/index.html").into()),
            "/page.css" => ("text/css; charset=utf-8", include_bytes!("../../page/page.css").into()),
            "/page.js" => ("text/javascript; charset=utf-8", include_bytes!("../../page/page.js").into()),
            "/state" => {
                let state = self.state(parse::<Poll>(query)?.follows)?;
                ("application/json", serde_json::to_vec(&state).unwrap_or_default())
            }
            "/slice.png" => (PNG, self.slice(&name()?, parse(query)?)?.unwrap_or_default()),
            "/view.png" => (PNG, self.view(&name()?, parse(query)?)?.unwrap_or_default()),
            "/curve.png" => (PNG, self.curve(&name()?)?.unwrap_or_default()),
            _ => return Ok(None),
        }))
    }
}
