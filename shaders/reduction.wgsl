// Sums and extremes over the grid. Integer sums do not depend on the order of the threads.

// Adds to one of a drop's two 64-bit sums. Each is spread over bins, to keep threads apart.
fn add_to_sum(site: Site, drop: u32, sum: u32, value: i32) {
    if value == 0 {
        return;
    }
    let low = sum_slot(drop, site.index % BINS, sum);
    let before = atomicAdd(&totals[low], bitcast<u32>(value));
    let carry = i32(before + bitcast<u32>(value) < before) - i32(value < 0);
    if carry != 0 {
        atomicAdd(&totals[low + 1u], bitcast<u32>(carry));
    }
}

fn sum_slot(drop: u32, bin: u32, sum: u32) -> u32 {
    return TOTAL_SUMS + 4u * (drop * BINS + bin) + 2u * sum;
}

// Empties a sum and returns it, in units of φ.
fn take_sum(drop: u32, sum: u32) -> f32 {
    var low = 0u;
    var high = 0u;
    for (var bin = 0u; bin < BINS; bin++) {
        let part = atomicExchange(&totals[sum_slot(drop, bin, sum)], 0u);
        low += part;
        high += atomicExchange(&totals[sum_slot(drop, bin, sum) + 1u], 0u) + u32(low < part);
    }
    // Taking the low word as signed keeps small negative sums precise.
    return (f32(bitcast<i32>(high + (low >> 31u))) * 4294967296.0 + f32(bitcast<i32>(low))) / FIXED_ONE;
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
