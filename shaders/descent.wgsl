// Heavy-ball descent on the free energy, towards μ = (λ + Δρ g·x) h′(φ) with one λ for each drop.

// h′(φ), with h = φ²(3 − 2φ).
fn liquid_slope(site: Site) -> f32 {
    let phi = real(PHI, site.index);
    return 6.0 * phi * (1.0 - phi);
}

// The levels of φ round a drop are concentric, so each meets a wall at its own angle. Held to one angle they would bend,
// and lift a steep drop off the wall. So cos θ varies with the depth ρ in the liquid by ρ (κ cos θ − κ_wall), where the
// drop's curvature κ follows from its pressure. This is how that acts on φ.
fn tilt_profile(site: Site) -> f32 {
    let phi = real(PHI, site.index);
    return max(phi * (1.0 - phi), 0.0) * (phi - 0.5);
}

// What a unit of a drop's pressure takes from μ.
fn pressed_slope(site: Site) -> f32 {
    var slope = liquid_slope(site);
    if TILTS_LEVELS && has(site, NEAR_WALL) {
        slope += tilt_profile(site) * min(wall_real(WETTING, site.index), 0.0) * LEVEL_TILT;
    }
    return slope;
}

// How far φ moves for a unit of μ.
fn descent_step(site: Site) -> f32 {
    var stiffness = STIFFNESS;
    if has(site, NEAR_WALL) {
        stiffness += abs(wall_real(WETTING, site.index));
        if HAS_HYSTERESIS {
            stiffness += HYSTERESIS_STIFFNESS * wall_real(HYSTERESIS, site.index);
        }
    }
    return DESCENT_STEP / stiffness;
}

// Accelerates φ as if λ were zero, and sums the volume that this would gain and the volume that a
// unit of λ gains.
fn push(site: Site) {
    var potential = chemical_potential(site);
    if TILTS_LEVELS && has(site, NEAR_WALL) {
        potential.x += tilt_profile(site) * wall_real(BEND, site.index);
    }
    let slope = pressed_slope(site);
    let step = descent_step(site);
    let height_potential = DENSITY_CONTRAST * dot(GRAVITY, vec3f(site.node));
    let momentum = clock.inertia * real(MOMENTUM, site.index) + step * (height_potential * slope - potential.x);
    set_real(MOMENTUM, site, momentum);
    let drop = u32(integer(LABEL, site.index));
    let weight = potential.y * liquid_slope(site) * FIXED_ONE;
    add_to_sum(site, drop, 0u, i32(round(weight * momentum)));
    // A quarter keeps the largest value inside the fixed-point range.
    add_to_sum(site, drop, 1u, i32(round(0.25 * weight * slope * step * STIFFNESS)));
}

// Finds the multiplier that gives a drop its growth.
fn balance(drop: u32) {
    drops[drop].multiplier = (drops[drop].growth - take_sum(drop, 0u)) / max(4.0 * take_sum(drop, 1u), 1.0);
}

// Adds the multiplier's part and moves φ.
fn shift(site: Site) {
    let multiplier = drops[integer(LABEL, site.index)].multiplier;
    let phi = real(PHI, site.index);
    var momentum = real(MOMENTUM, site.index) + multiplier * pressed_slope(site) * descent_step(site) * STIFFNESS;
    // A sliver of a cell in the solid follows its neighbours so keenly that it could overshoot to where
    // the double well is too steep for the step.
    if has(site, NO_FLOW) {
        momentum = clamp(momentum, -OVERSHOOT - phi, 1.0 + OVERSHOOT - phi);
    }
    set_real(MOMENTUM, site, momentum);
    set_real(PHI, site, phi + momentum);
}
