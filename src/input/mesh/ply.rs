//! PLY meshes, ASCII or binary.

use std::io::Read as _;

use glam::DVec3;
use ply_rs_bw::parser::{Parser, Reader};
use ply_rs_bw::ply::{Encoding, Property, PropertyAccess, PropertyAccessResult};

use super::{Triangle, triangulate};
use crate::input::Parsed;

/// A vertex or a face.
struct Element {
    position: DVec3,
    corners: Vec<f64>,
}

fn numbers(property: Property) -> Vec<f64> {
    fn all(list: Vec<impl Into<f64>>) -> Vec<f64> {
        list.into_iter().map(Into::into).collect()
    }
    match property {
        Property::Char(number) => vec![number.into()],
        Property::UChar(number) => vec![number.into()],
        Property::Short(number) => vec![number.into()],
        Property::UShort(number) => vec![number.into()],
        Property::Int(number) => vec![number.into()],
        Property::UInt(number) => vec![number.into()],
        Property::Float(number) => vec![number.into()],
        Property::Double(number) => vec![number],
        Property::ListChar(list) => all(list),
        Property::ListUChar(list) => all(list),
        Property::ListShort(list) => all(list),
        Property::ListUShort(list) => all(list),
        Property::ListInt(list) => all(list),
        Property::ListUInt(list) => all(list),
        Property::ListFloat(list) => all(list),
        Property::ListDouble(list) => list,
    }
}

impl PropertyAccess for Element {
    fn new() -> Self {
        Self { position: DVec3::NAN, corners: Vec::new() }
    }

    fn set_property(&mut self, name: &str, property: Property) -> PropertyAccessResult {
        match (name, ["x", "y", "z"].iter().position(|axis| *axis == name)) {
            (_, Some(axis)) => self.position[axis] = numbers(property).first().copied().unwrap_or(f64::NAN),
            ("vertex_indices" | "vertex_index", _) => self.corners = numbers(property),
            _ => return PropertyAccessResult::Ignored,
        }
        PropertyAccessResult::Set
    }
}

pub(super) fn parse(bytes: &[u8]) -> Parsed<Vec<Triangle>> {
    const END: &[u8] = b"end_header";
    // Comments may be in any code page.
    let end = bytes.windows(END.len()).position(|word| word == END).unwrap_or(0);
    let head = String::from_utf8_lossy(&bytes[..end]);
    let (parser, mut reader) = (Parser::<Element>::new(), Reader::new(head.as_bytes().chain(&bytes[end..])));
    let header = parser.read_header(&mut reader);
    // Text may have been through an editor.
    let is_binary = header.as_ref().is_ok_and(|header| header.encoding != Encoding::Ascii);
    let text = if is_binary { String::new() } else { crate::text::decode(bytes) };
    let text: String =
        text.lines().map(str::trim).filter(|line| !line.is_empty()).flat_map(|line| [line, "\n"]).collect();
    if !is_binary {
        reader = Reader::new(text.as_bytes().chain(&[][..]));
    }
    let header = if is_binary { header } else { parser.read_header(&mut reader) }?;

    if let Some(element) =
        header.elements.values().find(|element| element.count > bytes.len() / element.properties.len().max(1))
    {
        let (count, name) = (element.count, &element.name);
        return Err(
            format!("its header promises {count} of `{name}`, more than its {} bytes can hold", bytes.len()).into()
        );
    }
    let payload = parser.read_payload(&mut reader, &header)?;
    let (vertices, faces) =
        payload.get("vertex").zip(payload.get("face")).ok_or("it has no faces; a cloud of points has no inside")?;
    let mut triangles = Vec::new();
    for (number, face) in (1..).zip(faces) {
        let vertex = |&index: &f64| Some(vertices.get(usize::try_from(index as i64).ok()?)?.position);
        let corners: Option<Vec<_>> = face.corners.iter().map(vertex).collect();
        triangles
            .extend(triangulate(&corners.ok_or_else(|| format!("face {number} names a vertex that is not there"))?));
    }
    Ok(triangles)
}
