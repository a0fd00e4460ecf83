//! Meshes as lists of triangles: STL, OBJ and PLY.

mod face;
mod obj;
mod ply;
mod stl;
#[cfg(test)]
mod tests;

use std::path::Path;

use super::{Bytes, Parsed, extension};
use crate::{Error, Result};
pub(crate) use face::Triangle;
use face::triangulate;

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
