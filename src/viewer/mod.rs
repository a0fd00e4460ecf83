//! A page in the browser that shows one result, finished or under way. It only ever reads.

mod curves;
mod frames;
mod live;
mod loader;
mod server;
mod site;
mod state;

pub(crate) use live::Live;
pub(crate) use server::serve;
pub(crate) use site::Site;
