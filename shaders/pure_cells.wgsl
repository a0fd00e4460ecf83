// Under `Immiscible` a cell is pure while it and all its neighbours hold only one fluid. There μ and the profile's
// gradient are zero and a link carries only that fluid, so most of the phase work is left out, and nothing changes.

// φ at the far end of a link. A cell without phase counts as the cell itself.
fn phi_beside(site: Site, link: Link) -> f32 {
    return real(PHI, select(site.index, neighbour(site, link.c), far_end_exists(site, link)));
}

// As the first pass of the step has found it.
fn is_pure(site: Site) -> bool {
    return integer(PURE_CELL, site.index) != 0;
}

// Whether no liquid can reach the cell in this step.
fn is_idle(site: Site) -> bool {
    return is_pure(site) && real(OLD_PHI, site.index) == 0.0 && !has(site, OPEN);
}

// Finds whether the cell is pure, and if so leaves what the first pass would have computed.
fn note_pure(site: Site) -> bool {
    let phi = real(PHI, site.index);
    var is_flat = phi == 0.0 || phi == 1.0;
    if is_flat {
        for (var i = 0u; i < LINKS; i += 1u) { // unrolled
            is_flat &= phi_beside(site, LINK[i]) == phi;
        }
    }
    if !is_flat {
        set_integer(PURE_CELL, site, 0);
        return false;
    }
    set_real(OLD_PHI, site, phi);
    if !is_pure(site) {
        set_integer(PURE_CELL, site, 1);
        set_real(MU, site, 0.0);
        set_real(PROFILE_GRADIENT, site, 0.0);
        if DIMENSIONS == 3u {
            set_real(PROFILE_GRADIENT + 1u, site, 0.0);
        }
        set_real(PROFILE_GRADIENT + 2u, site, 0.0);
    }
    return true;
}
