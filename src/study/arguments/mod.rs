//! The input and the flags that several studies share.

mod image;
mod scene;
mod source;
mod values;

pub(super) use image::{ImageArguments, SolidArguments};
pub(crate) use scene::{SCENE_INPUT, SceneArguments};
pub(crate) use source::Source;
pub(super) use values::{assignment, positive};
