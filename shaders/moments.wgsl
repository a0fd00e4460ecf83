// What both collisions find from a cell's populations.

// The flow in a cell, after streaming.
struct State {
    phi: f32,
    mu: f32,
    velocity: vec3f,
    pressure: f32,
}

// Two values for each pair of opposite links, held from streaming to collision.
var<private> pairs: array<vec2f, LINKS / 2u>;

// Reaches 1 when the speed nears that of sound or φ is far outside [0, 1].
fn instability(state: State) -> f32 {
    let excess = (state.phi - 0.5) / 1.5;
    return 4.0 * dot(state.velocity, state.velocity) + excess * excess;
}
