// Hysteresis as dry friction. A cell of a wall is tied to an anchor, which it drags along once φ has used up its play.
// So liquid that gains on the cell meets the advancing angle, liquid that leaves meets the receding one, and in
// between the line holds.

// What that adds to the wall's factor.
fn anchor_pull(site: Site, anchor: f32, phi: f32) -> f32 {
    return (anchor - phi) * (1.0 / PLAY) * wall_real(HYSTERESIS, site.index);
}

// The same once the anchor has followed. Asking twice changes nothing.
fn wall_friction(site: Site, phi: f32) -> f32 {
    let anchor = clamp(real(ANCHOR, site.index), phi - PLAY, phi + PLAY);
    set_real(ANCHOR, site, anchor);
    return anchor_pull(site, anchor, phi);
}
