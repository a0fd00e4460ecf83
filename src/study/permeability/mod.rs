//! Single-phase permeability: creeping flow through an image, with no phase field.

mod of_image;
mod protocol;
mod settings;

pub use of_image::permeability;
pub(crate) use of_image::resume;
pub use protocol::Permeability;
pub use settings::{Drive, PermeabilitySettings};
