//! Meshes as lists of triangles: STL, OBJ and PLY.

mod obj;
mod ply;
mod stl;
#[cfg(test)]
mod tests;

use std::path::Path;

use glam::DVec3;

use super::{Bytes, Parsed, extension};
use crate::{Error, Result};

pub(crate) type Triangle = [DVec3; 3];

/// The extensions of models that are not read.
const UNREAD: [&str; 14] =
    ["step", "stp", "iges", "igs", "3mf", "amf", "glb", "gltf", "fbx", "dae", "off", "vtk", "vtp", "msh"];

pub(crate) fn read(path: &Path) -> Result<Vec<Triangle>> {
    Bytes::read(path).and_then(|bytes| parse(&extension(path), &bytes)).map_err(|cause| Error::reading(path, cause))
}

fn parse(extension: &str, bytes: &[u8]) -> Parsed<Vec<Triangle>> {
    let triangles = match extension {
        _ if extension == "ply" || bytes.starts_with(b"ply\n") || bytes.starts_with(b"ply\r") => ply::parse(bytes)?,
        "obj" => obj::parse(bytes)?,
        _ if UNREAD.contains(&extension) => {
            return Err(format!(".{extension} models are not read; export it as STL, OBJ or PLY").into());
        }
        _ => stl::parse(bytes)?,
    };
    match triangles.iter().position(|corners| !corners.iter().all(|corner| corner.is_finite())) {
        _ if triangles.is_empty() => Err("it has no facets".into()),
        Some(facet) => Err(format!("facet {} has a corner that is not a finite number", facet + 1).into()),
        None => Ok(triangles),
    }
}

/// Cuts a face, which may be concave, into triangles that face as it does.
fn triangulate(face: &[DVec3]) -> Vec<Triangle> {
    let mut indices: Vec<usize> = Vec::new();
    // Beyond single precision's range, products would overflow.
    if face.len() > 3 && face.iter().all(|corner| corner.as_vec3().is_finite()) {
        let (corners, mut flat) = (face.iter().map(DVec3::to_array).collect::<Vec<_>>(), Vec::new());
        if earcut::utils3d::project3d_to_2d(&corners, corners.len(), &mut flat) {
            earcut::Earcut::new().earcut(flat, &[], &mut indices);
        }
    }
    // A fan also closes the mesh where a face has no area.
    if indices.is_empty() {
        indices = (2..face.len()).flat_map(|i| [0, i - 1, i]).collect();
    }
    indices.as_chunks().0.iter().map(|corners| corners.map(|i| face[i])).collect()
}
