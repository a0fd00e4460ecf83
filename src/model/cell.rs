//! The word that describes a cell to the engines. Open fluid far from any wall is zero.
//!
//! Bit `i` below the flags is set when link `i` leads to a cell without flow, or through a wall face.

/// Under `CutCell`, six bits from this one on are set for the links along the axes that lead to a cell without phase.
/// A diagonal between two of those is closed to φ. A ghost node has its links to the corners here instead.
pub(crate) const CLOSED_SIDE_SHIFT: u32 = 18;
/// The cell neither collides nor streams.
pub(crate) const NO_FLOW: u32 = 1 << 26;
/// The cell holds no liquid of its own.
pub(crate) const NO_PHASE: u32 = 1 << 27;
/// A solid node with a link to the fluid: the wall of the published scheme.
pub(crate) const BOUNDARY: u32 = 1 << 28;
/// A solid node behind the boundary nodes, which takes the mean φ of its neighbours.
pub(crate) const GHOST: u32 = 1 << 29;
/// The cell carries wall energy or partly open links.
pub(crate) const NEAR_WALL: u32 = 1 << 30;
/// Some of the cell's closed links lead out through an inlet or a pressure face. A second word has
/// their bits, and the number of the face from [`FACE_SHIFT`] up.
pub(crate) const OPEN: u32 = 1 << 31;
pub(crate) const FACE_SHIFT: u32 = 18;
/// Deep solid, where no stage has work.
pub(crate) const INERT: u32 = NO_FLOW | NO_PHASE;

/// The distance of a cell without phase under `CutCell`, which closes its every link.
pub(crate) const CLOSED: f32 = -1000.0;

/// The bits that say that both cells beside a link have no phase. `None` for a link along an axis.
#[inline(always)]
pub(crate) const fn closed_sides(dimensions: usize, link: usize) -> Option<u32> {
    match super::lattice::sides(dimensions, link) {
        Some([first, second]) => Some((1 << first | 1 << second) << CLOSED_SIDE_SHIFT),
        None => None,
    }
}

/// Which code a group of neighbouring cells needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Inert,
    Bulk,
    Wall,
}

impl Kind {
    pub(crate) fn of(words: &[u32]) -> Self {
        let (any, all) = words.iter().fold((0, !0), |(any, all), word| (any | word, all & word));
        match (any, all) {
            (0, _) => Self::Bulk,
            (INERT, INERT) => Self::Inert,
            _ => Self::Wall,
        }
    }

    pub(crate) fn join(self, other: Self) -> Self {
        if self == other { self } else { Self::Wall }
    }
}
