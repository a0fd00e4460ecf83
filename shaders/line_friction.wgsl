// The friction of contact lines. Each cell of a wall shifts its cos θ by −ζU/σ, where U is the speed of the line
// across it. ζ is the surface's own, and that of the viscous wedge between the true slip length and the grid's.

fn sine_of(cosine: f32) -> f32 {
    return sqrt(max(1.0 - cosine * cosine, 0.0));
}

// A table's value at an angle. Its knots are evenly spaced in cos θ / √(1 + sin θ), which is nearly linear in θ.
fn tabulated(table: array<f32, KNOTS>, cosine: f32) -> f32 {
    let place = (1.0 - cosine / sqrt(1.0 + sine_of(cosine))) * (0.5 * f32(INTERVALS));
    var value = table[0];
    for (var i = 0u; i < INTERVALS; i += 1u) { // unrolled
        value += (table[i + 1u] - table[i]) * saturate(place - f32(i));
    }
    return value;
}

// ζ/σ of a wedge that bends from one cosine to the other, for each unit of Cox's logarithm. It is the harmonic mean
// over two Gauss points.
fn wedge_friction(inner: f32, outer: f32) -> f32 {
    let points = vec2(mix(inner, outer, GAUSS_POINT), mix(outer, inner, GAUSS_POINT));
    let sines = max(vec2(sine_of(points.x), sine_of(points.y)), vec2(LEAST_WEDGE_SINE));
    let near = tabulated(WEDGE_FRICTIONS, points.x);
    let far = tabulated(WEDGE_FRICTIONS, points.y);
    return 2.0 * near * far / (sines.x * far + sines.y * near + 1e-30);
}

// Whether a cell's wall is a face of the grid, and no solid.
fn is_at_face(site: Site) -> bool {
    return wall_real(DISTANCE, site.index) >= BEYOND_SOLIDS;
}

// ζ/σ of a line that has the cosine `resting` at rest, and `moving` now.
fn line_friction(site: Site, energy: f32, resting: f32, moving: f32) -> f32 {
    let logarithm = tabulated(MISSING_LOGARITHMS, moving);
    let present = select(CUT_CELL_FRICTION, 0.0, is_at_face(site));
    let of_wedge = max(logarithm * wedge_friction(resting, moving) - present, 0.0);
    if !HAS_SURFACE_FRICTION {
        return of_wedge;
    }
    // The wedge starts from the angle that the surface's friction leaves.
    let of_surface = wall_real(SURFACE_FRICTION, site.index) / energy;
    let inner = mix(resting, moving, of_surface / (of_surface + of_wedge + 1e-30));
    return of_surface + max(logarithm * wedge_friction(inner, moving) - present, 0.0);
}

// What the shift adds to the wall's factor.
fn line_drag(site: Site) -> f32 {
    return f32(integer(COSINE_SHIFT, site.index)) * (1.0 / FIXED_ONE) * wall_real(WALL_ENERGY, site.index);
}

// Lets the shift follow the speed that this step's change of φ stands for.
fn follow_line(site: Site, before: f32) {
    let after = real(PHI, site.index);
    let energy = wall_real(WALL_ENERGY, site.index);
    let fraction = 4.0 * phase_product(after);
    if fraction < LINE_FRINGE || energy == 0.0 {
        set_integer(COSINE_SHIFT, site, 0);
        return;
    }
    var wetting = wall_real(WETTING, site.index);
    if HAS_HYSTERESIS {
        wetting += anchor_pull(site, real(ANCHOR, site.index), before);
    }
    let stored = integer(COSINE_SHIFT, site.index);
    let shift = f32(stored) * (1.0 / FIXED_ONE);
    let resting = clamp(wetting / energy, -1.0, 1.0);
    let moving = clamp(resting + shift, -1.0, 1.0);
    let least_slope = select(LEAST_SLOPE, LEAST_SLOPE_AT_FACE, is_at_face(site));
    let slope = max(sqrt(1.0 - (1.0 - least_slope * least_slope) * moving * moving), KEPT_SLOPE * sine_of(resting));
    // The interface's width along the wall, times ζ/σ: the steps in which a unit of force moves the line across it.
    let crossing = line_friction(site, energy, resting, moving) * WIDTH / slope;
    let goal = -crossing * (after - before) / max(fraction, LEAST_LINE_PRODUCT);
    let change = (goal - shift) / (LEAST_LINE_MEMORY + crossing * (1.0 / LINE_STIFFNESS));
    let allowed = clamp(change, -1.0 - resting - shift, 1.0 - resting - shift);
    set_integer(COSINE_SHIFT, site, stored + dithered_int(allowed * FIXED_ONE));
}
