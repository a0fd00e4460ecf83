// Streaming in place by the AA pattern (Bailey et al., doi:10.1109/ICPP.2009.38), with bounce-back.
//
// Each link has a slot at both ends. A cell takes the incoming population from one of them and
// puts the outgoing one in its place: its own slot on even steps, its neighbour's on odd steps.
// On a closed link it always uses its own, which is half-way bounce-back. Between slabs it always
// writes its own and reads the halo's copy of its neighbour's.

fn own_slot(site: Site, first: u32, link: Link) -> u32 {
    return (first + link.index) * STRIDE + site.index;
}

fn partner_slot(site: Site, first: u32, link: Link) -> u32 {
    let mirrored = select(vec3u(0u), vec3u(4u, 8u, 16u), reflects(site, link.c));
    let back = link.index + ((link.returns >> (mirrored.x + mirrored.y + mirrored.z)) & 15u) - 4u;
    return (first + back) * STRIDE + neighbour(site, link.c);
}

fn leaves_slab(site: Site, link: Link) -> bool {
    return (link.c.z < 0 && site.leaves_down) || (link.c.z > 0 && site.leaves_up);
}

// The population that arrives through `link`.
fn arriving(site: Site, first: u32, link: Link, odd: bool) -> f32 {
    let remote = is_open(site, link) && (odd || leaves_slab(site, link));
    return populations[select(own_slot(site, first, link), partner_slot(site, first, link), remote)];
}

// At a boundary node an unknown population takes the opposite one, if that is known.
fn bounce_on_node(site: Site, link: Link, opposite: Link, pair: vec2f) -> vec2f {
    let known = vec2(is_open(site, opposite), is_open(site, link));
    return select(pair, pair.yx, vec2(IS_PAPER && has(site, BOUNDARY)) & !known & known.yx);
}

// The populations that travel along `link` and against it, after streaming.
fn receive(site: Site, first: u32, link: Link, opposite: Link, odd: bool) -> vec2f {
    let pair = vec2(arriving(site, first, opposite, odd), arriving(site, first, link, odd));
    return bounce_on_node(site, link, opposite, pair);
}

fn sent_slot(site: Site, first: u32, link: Link) -> u32 {
    let remote = ODD && is_open(site, link) && !leaves_slab(site, link);
    return select(own_slot(site, first, link), partner_slot(site, first, link), remote);
}

fn send(site: Site, first: u32, link: Link, population: f32) {
    populations[sent_slot(site, first, link)] = population;
}

// Switches a link between this layout and one in which every cell holds what arrives at it.
fn realign_link(site: Site, first: u32, link: Link) {
    let own = own_slot(site, first, link);
    let partner = partner_slot(site, first, link);
    if !is_open(site, link) {
        return;
    }
    if leaves_slab(site, link) {
        populations[own] = populations[partner];
    } else if ODD && own < partner {
        let held = populations[own];
        populations[own] = populations[partner];
        populations[partner] = held;
    }
}
