//! Faces as triangles.

use glam::DVec3;

pub(crate) type Triangle = [DVec3; 3];

/// Cuts a face, which may be concave, into triangles that face as it does.
pub(super) fn triangulate(face: &[DVec3]) -> Vec<Triangle> {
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
