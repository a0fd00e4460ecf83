//! The flags that change a scene.

use clap::Args;

use super::source::Source;
use super::values::assignment;
use crate::caller::argument;
use crate::{Result, Scene};

pub(crate) const SCENE_INPUT: [&str; 2] = ["SCENE", "The scene file"];

#[derive(Args)]
pub(crate) struct SceneArguments {
    /// Override any scene value, as in interface.width=6. In an SI scene a length may have a unit, as in 5.3um
    #[arg(long, value_name = "FIELD=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// Override every contact angle; a list is a sweep
    #[arg(long, value_name = "DEGREES", value_delimiter = ',', allow_negative_numbers = true)]
    pub angle: Vec<f64>,
    /// Stop at exactly this step, whatever the scene says
    #[arg(long, value_name = "N")]
    steps: Option<u64>,
}

impl SceneArguments {
    /// One scene for each angle, or the scene as it is.
    pub(crate) fn scenes(&self, source: &Source) -> Result<Vec<Scene>> {
        let (scene, angles) = (source.scene(&self.set, self.steps)?, argument("angle"));
        if let Some(twice) = (0..self.angle.len()).find(|&i| self.angle[..i].contains(&self.angle[i])) {
            return Err(angles.is_wrong(format!("{} is listed twice", self.angle[twice])));
        }
        if self.angle.is_empty() {
            return Ok(vec![scene]);
        }
        self.angle
            .iter()
            .map(|&angle| scene.with_contact_angle(angle).map_err(|cause| angles.is_wrong(cause)))
            .collect()
    }
}
