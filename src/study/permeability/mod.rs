//! Single-phase permeability: creeping flow through an image, with no phase field.

mod of_image;
mod protocol;
mod result;
mod settings;
mod shear;
mod viscosity;

pub(super) use of_image::PERMEABILITY;
pub use of_image::permeability;
pub(super) use protocol::{DarcyFlow, Medium, prepare};
pub use result::Permeability;
pub(super) use result::{in_units, range_warning};
pub(super) use settings::DarcySettings;
pub use settings::{Drive, PermeabilitySettings};
pub(super) use shear::Shear;
