//! Single-phase permeability: creeping flow through an image, with no phase field.

mod of_image;
mod protocol;
mod result;
mod settings;
mod viscosity;

pub use of_image::permeability;
pub(crate) use of_image::resume;
pub(super) use protocol::{Medium, Study, prepare};
pub use result::Permeability;
pub(super) use settings::Experiment;
pub use settings::{Drive, PermeabilitySettings};
