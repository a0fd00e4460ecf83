// Sums and extremes over the grid. Integer sums do not depend on the order of the threads.

// Adds to one word of a long number, and returns the carry into the next.
fn add_to_word(slot: u32, value: i32) -> i32 {
    if value == 0 {
        return 0;
    }
    let before = atomicAdd(&totals[slot], bitcast<u32>(value));
    return i32(before + bitcast<u32>(value) < before) - i32(value < 0);
}

// Adds to one of a drop's two sums. They have 96 bits, since a grid of 4096³ fills 65. Each is
// spread over bins, to keep threads apart.
fn add_to_sum(site: Site, drop: u32, sum: u32, value: i32) {
    let low = sum_slot(drop, site.index % BINS, sum);
    add_to_word(low + 2u, add_to_word(low + 1u, add_to_word(low, value)));
}

fn sum_slot(drop: u32, bin: u32, sum: u32) -> u32 {
    return TOTAL_SUMS + SUM_WORDS * (2u * (drop * BINS + bin) + sum);
}

// The words of both numbers are in rising order.
fn add_long(a: vec3u, b: vec3u) -> vec3u {
    let sum = a + b;
    let middle = sum.y + u32(sum.x < a.x);
    return vec3u(sum.x, middle, sum.z + u32(sum.y < a.y || middle < sum.y));
}

// Empties a sum and returns it, in units of φ.
fn take_sum(drop: u32, sum: u32) -> f32 {
    var total = vec3u(0u);
    for (var bin = 0u; bin < BINS; bin++) {
        let slot = sum_slot(drop, bin, sum);
        let low = atomicExchange(&totals[slot], 0u);
        let middle = atomicExchange(&totals[slot + 1u], 0u);
        total = add_long(total, vec3u(low, middle, atomicExchange(&totals[slot + 2u], 0u)));
    }
    // Taking the lower words as signed keeps small negative sums precise. Each then borrows from the next.
    total = add_long(total, vec3u(0u, total.x >> 31u, 0u));
    total.z += total.y >> 31u;
    let words = vec3f(bitcast<vec3i>(total));
    return ((words.z * 4294967296.0 + words.y) * 4294967296.0 + words.x) / FIXED_ONE;
}

// The last thread of a dispatch counts it, so that the host can tell if a driver has dropped one.
fn note_dispatch(thread: Thread) {
    if all(thread.group + 1u == thread.groups) && all(thread.local == vec3u(0u)) {
        atomicAdd(&totals[TOTAL_DISPATCHES], 1u);
    }
}

// Non-negative floats are ordered like their bits.
fn note_speed(speed_squared: f32) {
    if bitcast<u32>(speed_squared) > atomicLoad(&totals[TOTAL_SPEED]) {
        atomicMax(&totals[TOTAL_SPEED], bitcast<u32>(speed_squared));
    }
}

// Records the first cell to leave the range. Compilers assume there is no NaN, so this tests bits.
fn note_instability(site: Site, level: f32) {
    if bitcast<u32>(level) >= bitcast<u32>(1.0f) && atomicMax(&totals[TOTAL_DIVERGENCE], ~clock.step) == 0u {
        atomicStore(&totals[TOTAL_DIVERGENCE + 1u], site.node.x);
        atomicStore(&totals[TOTAL_DIVERGENCE + 2u], site.node.y);
        atomicStore(&totals[TOTAL_DIVERGENCE + 3u], site.node.z);
    }
}
