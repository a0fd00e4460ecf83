//! Puts a pipeline's WGSL together: the constants, then the stages with their loops unrolled.

use super::plan::{Plan, components_before, plane_pitch};
use crate::engine::Workgroup;
use crate::engine::constants::{
    BEYOND_SOLIDS, COMPRESSED_NOT_FROM, COMPRESSED_UP_TO, Constants, DESCENT_STEP, DRY_FRICTION, EXCESS_DIFFUSIVITY,
    GAUSS_POINT, HYSTERESIS_STIFFNESS, KEPT_SLOPE, LEAST_LINE_MEMORY, LEAST_LINE_PRODUCT, LEAST_RESPONSE, LEAST_SLOPE,
    LEAST_WEDGE_SINE, LINE_FRINGE, MAGIC, OVERSHOOT, RANGE_MARGIN, TAIL, TAIL_JUMP, TAIL_SLOPE, TRACE_RATE,
};
use crate::engine::storage::Field;
use crate::engine::{Problem, storage};
use crate::model::{body, cell, cox, lattice, wetting};

const STAGES: [&str; 19] = [
    include_str!("../../../shaders/storage.wgsl"),
    include_str!("../../../shaders/stencil.wgsl"),
    include_str!("../../../shaders/hysteresis.wgsl"),
    include_str!("../../../shaders/line_friction.wgsl"),
    include_str!("../../../shaders/chemical_potential.wgsl"),
    include_str!("../../../shaders/pure_cells.wgsl"),
    include_str!("../../../shaders/streaming.wgsl"),
    include_str!("../../../shaders/moments.wgsl"),
    include_str!("../../../shaders/collision_bgk.wgsl"),
    include_str!("../../../shaders/collision_trt.wgsl"),
    include_str!("../../../shaders/open_faces.wgsl"),
    include_str!("../../../shaders/phase_linked.wgsl"),
    include_str!("../../../shaders/phase_paper.wgsl"),
    include_str!("../../../shaders/phase_cut_cell.wgsl"),
    include_str!("../../../shaders/ghost_fill.wgsl"),
    include_str!("../../../shaders/reduction.wgsl"),
    include_str!("../../../shaders/descent.wgsl"),
    include_str!("../../../shaders/invasion.wgsl"),
    include_str!("../../../shaders/kernels.wgsl"),
];

/// Words of the totals buffer: the first unstable step and node, the count of dispatches, the top speed, then the sums.
pub(super) const TOTAL_DIVERGENCE: usize = 0;
pub(super) const TOTAL_DISPATCHES: usize = 4;
pub(super) const TOTAL_SPEED: usize = 5;
pub(super) const TOTAL_SUMS: usize = 8;
pub(super) const BINS: usize = 32;
pub(super) const SUM_WORDS: usize = 3;

pub(super) fn assemble(problem: &Problem, plan: &Plan, block: Workgroup, wall: bool, odd: bool) -> String {
    let (grid, d) = (&problem.grid, problem.grid.dimensions);
    let constants = Constants::new(problem);
    let counts = [
        ("LINKS", lattice::links(d)),
        ("AXIAL_LINKS", 2 * d),
        ("PHASE_LINKS", lattice::phase_links(d)),
        ("NEIGHBOURS", lattice::neighbours(d)),
        ("INTERVALS", cox::INTERVALS),
    ];
    let integers = [
        ("DIMENSIONS", d),
        ("KNOTS", cox::INTERVALS + 1),
        ("STRIDE", plan.stride),
        ("HALO", plan.halo),
        ("PLANE_PITCH", plane_pitch(problem)),
        ("TOTAL_DIVERGENCE", TOTAL_DIVERGENCE),
        ("TOTAL_DISPATCHES", TOTAL_DISPATCHES),
        ("TOTAL_SPEED", TOTAL_SPEED),
        ("TOTAL_SUMS", TOTAL_SUMS),
        ("BINS", BINS),
        ("SUM_WORDS", SUM_WORDS),
    ];
    macro_rules! named {
        ($module:ident: $($name:ident),*) => { [$((stringify!($name), $module::$name as usize)),*] };
    }
    // A field that is not stored is named only by code that a switch turns off.
    let place = |field: &Field| (field.name, components_before(problem, field.buffer, field.first));
    let components: Vec<_> = storage::FIELDS.iter().map(place).collect();
    let flags = named!(cell: NO_FLOW, NO_PHASE, BOUNDARY, GHOST, NEAR_WALL, OPEN, FACE_SHIFT, CLOSED_SIDE_SHIFT);
    let body_bits = named!(body: BODY_BITS, INVADED, DEFENDED);
    let switches = [("WALL", wall), ("ODD", odd), ("LISTED", problem.is_listed())]
        .into_iter()
        .chain(constants.equations.switches());
    let reals = [
        ("MAGIC", MAGIC),
        ("TAIL", TAIL),
        ("TAIL_SLOPE", TAIL_SLOPE),
        ("TAIL_JUMP", TAIL_JUMP),
        ("COMPRESSED_UP_TO", COMPRESSED_UP_TO),
        ("COMPRESSED_NOT_FROM", COMPRESSED_NOT_FROM),
        ("CLOSED", cell::CLOSED),
        ("OVERSHOOT", OVERSHOOT),
        ("DESCENT_STEP", DESCENT_STEP),
        ("HYSTERESIS_STIFFNESS", HYSTERESIS_STIFFNESS),
        ("PLAY", wetting::PLAY),
        ("LINE_STIFFNESS", wetting::LINE_STIFFNESS),
        ("LINE_FRINGE", LINE_FRINGE),
        ("LEAST_LINE_PRODUCT", LEAST_LINE_PRODUCT),
        ("LEAST_SLOPE", LEAST_SLOPE),
        ("KEPT_SLOPE", KEPT_SLOPE),
        ("BEYOND_SOLIDS", BEYOND_SOLIDS),
        ("LEAST_WEDGE_SINE", LEAST_WEDGE_SINE),
        ("LEAST_LINE_MEMORY", LEAST_LINE_MEMORY),
        ("GAUSS_POINT", GAUSS_POINT),
        ("DRY_FRICTION", DRY_FRICTION),
        ("LEAST_RESPONSE", LEAST_RESPONSE),
        ("TRACE_RATE", TRACE_RATE),
        ("RANGE_MARGIN", RANGE_MARGIN),
        ("EXCESS_DIFFUSIVITY", EXCESS_DIFFUSIVITY),
        ("AXIAL_WEIGHT", lattice::axial_weight(d)),
        ("FIXED_ONE", storage::FIXED_ONE),
        ("MOVING_WEIGHT", lattice::total_multiplicity(d) / 36.0),
    ];

    let mut lines = Vec::new();
    let all_integers = counts.iter().chain(&integers).chain(&components).chain(&flags).chain(&body_bits);
    lines.extend(all_integers.map(|(name, value)| format!("const {name}: u32 = {value};")));
    lines.extend(switches.map(|(name, value)| format!("const {name}: bool = {value};")));
    let all_reals = constants.scalars().into_iter().chain(reals);
    lines.extend(all_reals.map(|(name, value)| format!("const {}: f32 = {value:e};", name.to_uppercase())));
    lines.extend(storage::SCRATCH_USES.map(|name| format!("const {name} = SCRATCH;")));
    lines.push(format!("const SIZE = {};", vector("vec3u", grid.size)));
    lines.push(format!("const BLOCK = {};", vector("vec3u", block)));
    lines.push(format!("const PERIODIC = {};", vector("vec3<bool>", [0, 1, 2].map(|axis| grid.is_periodic(axis)))));
    lines.push(format!("const GRAVITY = {};", vector("vec3f", constants.gravity)));
    for (name, table) in
        [("MISSING_LOGARITHMS", constants.missing_logarithms), ("WEDGE_FRICTIONS", constants.wedge_frictions)]
    {
        lines
            .push(format!("const {name} = array<f32, KNOTS>({});", table.map(|value| format!("{value:e}")).join(", ")));
    }
    lines.push(link_table(d));
    lines.extend(STAGES.map(|stage| unroll(stage, &counts)));
    lines.join("\n")
}

fn vector(kind: &str, [x, y, z]: [impl std::fmt::Debug; 3]) -> String {
    format!("{kind}({x:?}, {y:?}, {z:?})")
}

fn link_table(d: usize) -> String {
    let links = (0..lattice::neighbours(d)).map(|link| {
        // Four bits for each set of mirrored axes: the returning link, counted from four before this.
        let returns: usize = if link < lattice::links(d) {
            (0..8).map(|mirrored| (lattice::returning(d, link, mirrored) + 4 - link) << (4 * mirrored)).sum()
        } else {
            0
        };
        format!(
            "const LINK_{link} = Link({link}, {returns}, {}, {}, {:e}, {:e}, {:e});\n",
            vector("vec3i", lattice::direction(d, link)),
            lattice::multiplicity(d, link),
            lattice::weight(d, link),
            lattice::phase_weight(d, link),
            lattice::source_factor(d, link),
        )
    });
    format!(
        "struct Link {{ index: u32, returns: u32, c: vec3i, multiplicity: i32, weight: f32, \
         phase_weight: f32, source_factor: f32 }}\n{}",
        links.collect::<String>()
    )
}

/// Writes out each loop marked `// unrolled`. Drivers differ in what they unroll, and a loop that
/// indexes the link table at run time is up to thirty times slower. `LINK[i]` becomes the name of that link's
/// constant, since naga would copy a whole array for each use.
fn unroll(stage: &str, counts: &[(&str, usize)]) -> String {
    let mut text = String::new();
    let mut lines = stage.lines();
    while let Some(line) = lines.next() {
        let Some((indent, count, step)) = unrolled_loop(line, counts) else {
            text.extend([line, "\n"]);
            continue;
        };
        let body: Vec<_> = lines.by_ref().take_while(|line| line.strip_prefix(indent) != Some("}")).collect();
        let body = body.join("\n");
        for i in (0..count).step_by(step) {
            let body =
                body.replace("LINK[i]", &format!("LINK_{i}")).replace("LINK[i + 1u]", &format!("LINK_{}", i + 1));
            text += &format!("{{ const i = {i}u;\n{body}\n}}\n");
        }
    }
    text
}

fn unrolled_loop<'a>(line: &'a str, counts: &[(&str, usize)]) -> Option<(&'a str, usize, usize)> {
    let (indent, rest) = line.strip_suffix("u) { // unrolled")?.split_once("for (var i = 0u; i < ")?;
    let (bound, step) = rest.split_once("; i += ")?;
    Some((indent, counts.iter().find(|(name, _)| *name == bound)?.1, step.parse().ok()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_marked_loop_is_unrolled() {
        for stage in STAGES {
            assert!(
                !unroll(
                    stage,
                    &["LINKS", "AXIAL_LINKS", "PHASE_LINKS", "NEIGHBOURS", "INTERVALS"].map(|name| (name, 8))
                )
                .contains("// unrolled")
            );
        }
    }
}
