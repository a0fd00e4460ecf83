//! STL meshes, ASCII or binary. Only the corners are read: stored normals are often wrong.

use glam::{DVec3, Vec3};

use super::Triangle;
use crate::input::{ByteOrder, Parsed};

const HEADER_BYTES: usize = 84;
const FACET_BYTES: usize = 50;

pub(super) fn parse(bytes: &[u8]) -> Parsed<Vec<Triangle>> {
    // Binary headers may begin with "solid" too, so the length decides. Text would promise gigabytes.
    let promised = bytes.get(80..HEADER_BYTES).map(|count| ByteOrder::Little.number(count) as usize);
    let room = bytes.len().saturating_sub(HEADER_BYTES) / FACET_BYTES;
    let start = crate::text::decode(&bytes[..bytes.len().min(4096)]).to_lowercase();
    let is_text = start.trim_start().starts_with("solid") && (start.contains("facet") || start.contains("endsolid"));
    let triangles = match promised {
        Some(count) if count == room && count > 0 => binary(bytes, count),
        _ if is_text => ascii(&crate::text::decode(bytes))?,
        Some(count) if count <= room => binary(bytes, count),
        Some(count) => return Err(format!("as a binary STL its header promises {count} facets, but it has room for {room}; it is cut short, or no STL file").into()),
        None => return Err("it is too short to be an STL file".into()),
    };
    Ok(triangles)
}

fn binary(bytes: &[u8], count: usize) -> Vec<Triangle> {
    let real = |facet: &[u8], i: usize| f32::from_bits(ByteOrder::Little.number(&facet[4 * i..4 * i + 4]) as u32);
    let corners = |facet: &[u8]| {
        [3, 6, 9].map(|first| Vec3::from_array([0, 1, 2].map(|axis| real(facet, first + axis))).as_dvec3())
    };
    bytes[HEADER_BYTES..].chunks_exact(FACET_BYTES).take(count).map(corners).collect()
}

fn ascii(text: &str) -> Parsed<Vec<Triangle>> {
    let (mut triangles, mut corners) = (Vec::new(), Vec::new());
    for (number, line) in (1..).zip(text.lines()) {
        let mut words = line.split_whitespace();
        while let Some(word) = words.next() {
            let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
            if is("solid") || is("endsolid") {
                // The rest of the line is a name, which may be any word.
                break;
            } else if is("vertex") {
                // Some exporters follow the locale and write a decimal comma.
                let [Some(x), Some(y), Some(z)] = [(); 3].map(|()| words.next()?.replace(',', ".").parse().ok()) else {
                    return Err(format!("line {number}: a vertex needs three numbers").into());
                };
                corners.push(DVec3::new(x, y, z));
            } else if is("endloop") {
                triangles.push(
                    Triangle::try_from(&corners[..])
                        .map_err(|_| format!("line {number}: a facet has {} corners, not three", corners.len()))?,
                );
                corners.clear();
            }
        }
    }
    if corners.is_empty() { Ok(triangles) } else { Err("it is cut short in the middle of a facet".into()) }
}
