//! Pictures and files. What takes a geometry or a domain is written by the whole team, the rest by its caller.

mod animation;
pub(crate) mod details;
mod fields;
mod flow_field;
mod folder;
mod frames;
mod joint;
mod ledger;
mod miniature;
pub(crate) mod names;
pub(crate) mod npy;
pub(crate) mod plot;
pub(crate) mod reference;
mod scale;
pub(crate) mod series;
pub(crate) mod slice;
mod still;
mod version_1;
pub(crate) mod view;
pub(crate) mod vtk;
mod whole;

pub(crate) use fields::Fields;
pub(crate) use flow_field::FlowField;
pub(crate) use folder::Folder;
pub(crate) use joint::{JointFile, joined_checksum};
pub(crate) use ledger::Owner;
pub use series::Row;
pub(crate) use series::{Series, is_of_descent};
pub(crate) use still::Still;
use whole::{Written, write, write_png};
pub(crate) use whole::{png_of, write_bytes, write_csv, write_json, write_text};
