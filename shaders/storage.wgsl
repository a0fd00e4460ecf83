// The buffers of one slab, and how a thread finds its cell and that cell's neighbours.
//
// Names in capitals are constants that the host writes above this text when it builds a pipeline.
// Each buffer holds its components one after another, STRIDE words apart, and a field's name is the place of its first.

struct Slab {
    first_plane: u32,
    planes: u32,
    bulk_blocks: u32,
    wall_blocks: u32,
}

struct Clock {
    // Counted from the start of the batch.
    step: u32,
    dither: f32,
    quantity: u32,
    inertia: f32,
    least_change: f32,
    bodies: u32,
    ends_cycle: u32,
}

// What an inlet or a pressure face holds fixed, and the φ of what enters through it.
struct Face {
    velocity: vec3f,
    pressure: f32,
    holds_pressure: u32,
    phi: f32,
    is_open: u32,
}

// A drop of a descent, or a body of an invasion.
struct Drop {
    growth: f32,
    multiplier: f32,
    pressure: f32,
    // Of the first body: 1 once any cell has moved, and 2 once any has changed sides.
    motion: u32,
}

@group(0) @binding(0) var<uniform> slab: Slab;
@group(0) @binding(1) var<uniform> clock: Clock;
// The blocks that have work: first those of the bulk, then those at a wall.
@group(0) @binding(2) var<storage, read> blocks: array<u32>;
@group(0) @binding(3) var<storage, read> walls: array<u32>;
@group(0) @binding(4) var<storage, read_write> fields: array<u32>;
@group(0) @binding(5) var<storage, read_write> populations: array<f32>;
@group(0) @binding(6) var<storage, read_write> totals: array<atomic<u32>>;
@group(0) @binding(7) var<storage, read_write> drops: array<Drop>;
@group(0) @binding(8) var<uniform> faces: array<Face, 6>;
// For each eight cells of the box: the place in the list of the first that is listed, above a bit for each.
@group(0) @binding(9) var<storage, read> directory: array<u32>;

// The place in a list that stands for every cell that is not listed.
const ABSENT = 0u;
// The places of a listed cell's neighbours, by direction.
var<private> listed_neighbours: array<u32, 27>;

// The two components of the history swap places every step.
const OLDER = HISTORY + u32(ODD);
const NEWER = HISTORY + u32(!ODD);

struct Thread {
    @builtin(num_workgroups) groups: vec3u,
    @builtin(workgroup_id) group: vec3u,
    @builtin(local_invocation_id) local: vec3u,
}

struct Site {
    exists: bool,
    node: vec3u,
    // In the buffers, and in the slab's part of the box. They differ in a list.
    index: u32,
    in_box: u32,
    // Zero in the bulk, where it is never loaded.
    word: u32,
    // What one step down or up each axis adds to `in_box`, modulo 2³².
    down: vec3u,
    up: vec3u,
    // Whether that step meets a mirror or a wall face.
    reflects_down: vec3<bool>,
    reflects_up: vec3<bool>,
    // Whether a step down or up z leads into another slab.
    leaves_down: bool,
    leaves_up: bool,
}

fn locate(thread: Thread) -> Site {
    var site: Site;
    let entry = thread.group.x + thread.group.y * thread.groups.x;
    let count = select(slab.bulk_blocks, slab.wall_blocks, WALL);
    let block = blocks[min(entry, count - 1u) + select(0u, slab.bulk_blocks, WALL)];
    let pitch = vec3u(1u, SIZE.x, PLANE_PITCH);
    var local: vec3u;
    if LISTED {
        site.exists = entry < count;
        site.index = block * BLOCK.x + thread.local.x;
        site.in_box = walls[NODE * STRIDE + site.index];
        let in_plane = site.in_box % pitch.z;
        local = vec3u(in_plane % pitch.y, in_plane / pitch.y, site.in_box / pitch.z - HALO);
    } else {
        let across = (SIZE + BLOCK - 1u) / BLOCK;
        local = vec3u(block % across.x, block / across.x % across.y, block / (across.x * across.y)) * BLOCK + thread.local;
        // Bulk blocks are always whole.
        site.exists = entry < count && (!WALL || all(local < vec3u(SIZE.xy, slab.planes)));
        site.in_box = local.x + local.y * pitch.y + (local.z + HALO) * pitch.z;
        site.index = site.in_box;
    }
    site.node = local + vec3u(0u, 0u, slab.first_plane);
    if WALL && site.exists {
        site.word = walls[CELL * STRIDE + site.index];
    }

    let first = site.node == vec3u(0u);
    let last = site.node == SIZE - 1u;
    site.reflects_down = first & !PERIODIC;
    site.reflects_up = last & !PERIODIC;
    // With several slabs a halo plane holds what lies beyond the periodic z faces.
    let round_trip = select(vec3u(0u), (SIZE - 1u) * pitch, PERIODIC);
    let wraps = vec3(true, true, HALO == 0u || !PERIODIC.z);
    site.down = select(vec3u(0u) - pitch, round_trip, first & wraps);
    site.up = select(pitch, vec3u(0u) - round_trip, last & wraps);
    site.leaves_down = HALO == 1u && local.z == 0u && !site.reflects_down.z;
    site.leaves_up = HALO == 1u && local.z + 1u == slab.planes && !site.reflects_up.z;
    return site;
}

fn neighbour_in_box(site: Site, c: vec3i) -> u32 {
    let step = select(select(vec3u(0u), site.down, c < vec3i(0)), site.up, c > vec3i(0));
    return site.in_box + step.x + step.y + step.z;
}

fn direction_number(c: vec3i) -> u32 {
    return u32(9 * c.z + 3 * c.y + c.x + 13);
}

// Threads that follow each other read the same few words here, and then places that follow each other.
fn look_up_neighbours(site: Site) {
    for (var i = 0u; i < LINKS; i += 1u) { // unrolled
        let cell = neighbour_in_box(site, LINK[i].c);
        let entry = directory[cell / 8u];
        let bit = 1u << (cell % 8u);
        let place = (entry >> 8u) + countOneBits(entry & (bit - 1u));
        listed_neighbours[direction_number(LINK[i].c)] = select(ABSENT, place, (entry & bit) != 0u);
    }
}

fn neighbour(site: Site, c: vec3i) -> u32 {
    if LISTED {
        return listed_neighbours[direction_number(c)];
    }
    return neighbour_in_box(site, c);
}

fn reflects(site: Site, c: vec3i) -> vec3<bool> {
    return (site.reflects_down & (c < vec3i(0))) | (site.reflects_up & (c > vec3i(0)));
}

fn has(site: Site, flag: u32) -> bool {
    return WALL && (site.word & flag) != 0u;
}

// Whether a link joins two cells that both have flow.
fn is_open(site: Site, link: Link) -> bool {
    return !has(site, (1u << link.index) | NO_FLOW);
}

// Under `CutCell`, whether the cell at the far end of a link has a phase.
fn far_end_exists(site: Site, link: Link) -> bool {
    if LISTED {
        return neighbour(site, link.c) != ABSENT;
    }
    return is_open(site, link) || wall_real(DISTANCE, neighbour(site, link.c)) > CLOSED;
}

fn wall_real(component: u32, index: u32) -> f32 {
    return bitcast<f32>(walls[component * STRIDE + index]);
}

fn real(component: u32, index: u32) -> f32 {
    return bitcast<f32>(fields[component * STRIDE + index]);
}

fn integer(component: u32, index: u32) -> i32 {
    return bitcast<i32>(fields[component * STRIDE + index]);
}

fn set_real(component: u32, site: Site, value: f32) {
    fields[component * STRIDE + site.index] = bitcast<u32>(value);
}

fn set_integer(component: u32, site: Site, value: i32) {
    fields[component * STRIDE + site.index] = bitcast<u32>(value);
}

// c · v for a lattice direction. Selecting, unlike multiplying by zero, folds away.
fn along(c: vec3i, v: vec3f) -> f32 {
    let terms = select(vec3f(0.0), vec3f(c) * v, c != vec3i(0));
    return terms.x + terms.y + terms.z;
}

// c · value for a lattice direction.
fn directed(c: vec3i, value: f32) -> vec3f {
    return select(vec3f(0.0), vec3f(c) * value, c != vec3i(0));
}

// c cᵀ · value for a lattice direction.
fn outer(c: vec3i, value: f32) -> mat3x3f {
    return mat3x3f(directed(c.x * c, value), directed(c.y * c, value), directed(c.z * c, value));
}
