//! D2Q9, D3Q7, D3Q19 and the 27-cell neighbourhood, without their rest direction.
//!
//! A link joins a node to its neighbour along one direction (Ladd, J. Fluid Mech. 271, 285, 1994).
//! Links come in opposite pairs (`2p`, `2p + 1`), axes first, so each smaller lattice is a prefix
//! of the larger. A 2D grid lies in the x–z plane: the last axis is always z.

const PAIRS_2D: [[i32; 3]; 4] = [[1, 0, 0], [0, 0, 1], [1, 0, 1], [-1, 0, 1]];
const PAIRS_3D: [[i32; 3]; 13] = [
    [1, 0, 0],
    [0, 1, 0],
    [0, 0, 1],
    [1, 1, 0],
    [-1, 1, 0],
    [1, 0, 1],
    [-1, 0, 1],
    [0, 1, 1],
    [0, -1, 1],
    [1, 1, 1],
    [-1, 1, 1],
    [1, -1, 1],
    [-1, -1, 1],
];

/// Moving directions of the flow lattice, which the gradient and the Laplacian also use.
pub(crate) const fn links(dimensions: usize) -> usize {
    if dimensions == 2 { 8 } else { 18 }
}

/// Moving directions of the published scheme's phase lattice.
pub(crate) const fn phase_links(dimensions: usize) -> usize {
    if dimensions == 2 { 8 } else { 6 }
}

/// All cells that touch a cell.
pub(crate) const fn neighbours(dimensions: usize) -> usize {
    if dimensions == 2 { 8 } else { 26 }
}

pub(crate) const fn direction(dimensions: usize, link: usize) -> [i32; 3] {
    let pair = link / 2;
    let c = if dimensions == 2 { PAIRS_2D[pair % 4] } else { PAIRS_3D[pair] };
    if link.is_multiple_of(2) { c } else { [-c[0], -c[1], -c[2]] }
}

pub(crate) const fn is_axial(dimensions: usize, link: usize) -> bool {
    link < 2 * dimensions
}

/// The two links along the axes that make up a diagonal of the flow lattice. `None` for a link along an axis.
#[inline(always)]
pub(crate) const fn sides(dimensions: usize, link: usize) -> Option<[usize; 2]> {
    let [x, y, z] = direction(dimensions, link);
    let links = [(x < 0) as usize, 2 + (y < 0) as usize, 2 * (dimensions - 1) + (z < 0) as usize];
    match [x, y, z] {
        [_, 0, 0] | [0, _, 0] | [0, 0, _] => None,
        [0, _, _] => Some([links[1], links[2]]),
        [_, 0, _] => Some([links[0], links[2]]),
        _ => Some([links[0], links[1]]),
    }
}

/// Whether a link is a diagonal between two cells that are closed. `is_closed` is asked about links along the axes.
pub(crate) fn is_pinched(dimensions: usize, link: usize, is_closed: impl Fn(usize) -> bool) -> bool {
    sides(dimensions, link).is_some_and(|sides| sides.into_iter().all(is_closed))
}

/// The flow weight in 36ths, which keeps the conserved sums in integers.
pub(crate) const fn multiplicity(dimensions: usize, link: usize) -> i32 {
    match (is_axial(dimensions, link), dimensions) {
        (false, _) => 1,
        (true, 2) => 4,
        (true, _) => 2,
    }
}

pub(crate) const fn weight(dimensions: usize, link: usize) -> f32 {
    multiplicity(dimensions, link) as f32 / 36.0
}

/// The sum of all multiplicities: 36 (1 − w₀).
pub(crate) const fn total_multiplicity(dimensions: usize) -> f32 {
    if dimensions == 2 { 20.0 } else { 24.0 }
}

/// Of the flow, which has no rest population: 1/(3 (1 − w₀)).
pub(crate) const fn sound_speed_squared(dimensions: usize) -> f64 {
    12.0 / total_multiplicity(dimensions) as f64
}

/// The sum of the weights of the links along the axes.
pub(crate) const fn axial_weight(dimensions: usize) -> f32 {
    2.0 * dimensions as f32 * weight(dimensions, 0)
}

/// A link's share of its cell's open fraction: w c² / Σ w c².
pub(crate) const fn volume_weight(dimensions: usize, link: usize) -> f32 {
    let length_squared = if is_axial(dimensions, link) { 1.0 } else { 2.0 };
    weight(dimensions, link) * length_squared * 3.0 / dimensions as f32
}

pub(crate) const fn phase_weight(dimensions: usize, link: usize) -> f32 {
    if dimensions == 2 { weight(2, link) } else { 0.125 }
}

pub(crate) const fn phase_sound_speed_squared(dimensions: usize) -> f64 {
    if dimensions == 2 { 1.0 / 3.0 } else { 0.25 }
}

/// The bracket of the source term G: −(D + 2)/2 + c²/(2 c_s²).
pub(crate) const fn source_factor(dimensions: usize, link: usize) -> f32 {
    let length_squared = if is_axial(dimensions, link) { 1.0 } else { 2.0 };
    (length_squared / (2.0 * phase_sound_speed_squared(dimensions)) - (dimensions + 2) as f64 / 2.0) as f32
}

/// The link that leads back from the cell reached along `link`, when the axes in the bit set
/// `mirrored` reflected the step.
pub(crate) fn returning(dimensions: usize, link: usize, mirrored: usize) -> usize {
    let c = direction(dimensions, link);
    let back = std::array::from_fn(|axis| if mirrored >> axis & 1 == 1 { c[axis] } else { -c[axis] });
    link_along(dimensions, back)
}

pub(crate) fn link_along(dimensions: usize, c: [i32; 3]) -> usize {
    (0..neighbours(dimensions))
        .find(|&link| direction(dimensions, link) == c)
        .expect("the lattices have the symmetry of the grid")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flow_weights_are_isotropic_to_fourth_order() {
        for d in [2, 3] {
            let moment = |x: u32, z: u32| -> f32 {
                (0..links(d))
                    .map(|i| weight(d, i) * (direction(d, i)[0].pow(x) * direction(d, i)[2].pow(z)) as f32)
                    .sum()
            };
            for (found, exact) in [
                (moment(0, 0), total_multiplicity(d) / 36.0),
                (moment(1, 0), 0.0),
                (moment(2, 0), 1.0 / 3.0),
                (moment(1, 1), 0.0),
                (moment(2, 2), 1.0 / 9.0),
                ((0..links(d)).map(|i| volume_weight(d, i)).sum(), 1.0),
            ] {
                assert!((found - exact).abs() < 1e-6, "{d}D: {found} against {exact}");
            }
        }
    }

    #[test]
    fn the_source_removes_exactly_the_advection_term() {
        for d in [2, 3] {
            let moving_weight: f32 = (0..phase_links(d)).map(|i| phase_weight(d, i)).sum();
            let rest = (1.0 - moving_weight) * -(d as f32 + 2.0) / 2.0;
            let moving: f32 = (0..phase_links(d)).map(|i| phase_weight(d, i) * source_factor(d, i)).sum();
            assert!((rest + moving + 1.0).abs() < 1e-6);
        }
    }
}
