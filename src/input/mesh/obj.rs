//! Wavefront OBJ meshes. Only the faces of all objects are read.

use glam::DVec3;

use super::{Triangle, triangulate};
use crate::input::Parsed;

/// Only the vertices, and the faces without their normals and textures, so that a fault in the rest does no harm.
fn geometry(text: &str) -> String {
    let mut kept = String::new();
    for line in text.replace("\\\n", " ").lines() {
        let mut words = line.split('#').next().unwrap_or("").split_whitespace();
        match words.next() {
            // Some exporters follow the locale and write a decimal comma.
            Some("v") => kept += &format!("v {}\n", words.take(3).collect::<Vec<_>>().join(" ").replace(',', ".")),
            Some("f") => {
                kept += &format!(
                    "f {}\n",
                    words.filter_map(|corner| corner.split('/').next()).collect::<Vec<_>>().join(" ")
                )
            }
            _ => {}
        }
    }
    kept
}

pub(super) fn parse(bytes: &[u8]) -> Parsed<Vec<Triangle>> {
    let text = geometry(&crate::text::decode(bytes));
    let options = tobj::LoadOptions { ignore_points: true, ignore_lines: true, ..Default::default() };
    let (models, _) = tobj::load_obj_buf(&mut text.as_bytes(), &options, |_| Ok(Default::default())).map_err(
        |cause| match cause {
            tobj::LoadError::PositionParseError => "a vertex does not have three numbers".to_owned(),
            tobj::LoadError::FaceParseError => "a face is not a list of the numbers of its vertices".to_owned(),
            tobj::LoadError::FaceVertexOutOfBounds => "a face names a vertex that is not there".to_owned(),
            other => other.to_string(),
        },
    )?;
    let mut triangles = Vec::new();
    for tobj::Mesh { positions, indices, face_arities, .. } in models.iter().map(|model| &model.mesh) {
        let corners: Vec<_> =
            indices.iter().map(|&index| DVec3::from_slice(&positions[3 * index as usize..])).collect();
        // The lengths are left out if all faces are triangles.
        let (mut lengths, mut rest) = (face_arities.iter(), &corners[..]);
        while let Some((face, after)) = rest.split_at_checked(lengths.next().map_or(3, |&length| length as usize)) {
            triangles.extend(triangulate(face));
            rest = after;
        }
    }
    Ok(triangles)
}
