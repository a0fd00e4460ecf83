//! NumPy arrays of shape (y, x) or (z, y, x).

use npyz::{DType, Endianness, NpyHeader, Order};

use super::{ByteOrder, Bytes, Parsed, SampleType, Volume};

const LONGEST_HEADER: usize = 4096;

pub(super) fn read(bytes: Bytes) -> Parsed<Volume> {
    // The parser allocates what the header's length says, and multiplies out its shape unchecked.
    let length = bytes
        .get(8..if bytes.get(6) == Some(&1) { 10 } else { 12 })
        .map(|length| ByteOrder::Little.number(length) as usize);
    let text = length
        .filter(|&length| length <= LONGEST_HEADER)
        .and_then(|length| bytes.get(10..10 + length))
        .ok_or("its header is damaged")?;
    let shape = String::from_utf8_lossy(text)
        .split_once("shape")
        .map_or(String::new(), |(_, rest)| rest.split(')').next().unwrap_or("").to_owned());
    let count: f64 = shape
        .split(|c: char| !c.is_ascii_digit())
        .filter_map(|digits| digits.parse::<f64>().ok())
        .map(|n| n.max(1.0))
        .product();
    if count > bytes.len() as f64 {
        return Err(format!("its header promises {count} values, but it holds only {} bytes", bytes.len()).into());
    }
    if text.iter().filter(|byte| b"([{".contains(byte)).count() > 4 {
        return Err("it is not a plain array of numbers".into());
    }

    let mut data = &bytes[..];
    let header = NpyHeader::from_reader(&mut data)?;
    let DType::Plain(kind) = header.dtype() else { return Err("it is not a plain array of numbers".into()) };
    let letter =
        kind.type_char().to_str().replace('b', "u").chars().next().filter(char::is_ascii_lowercase).unwrap_or('?');
    let sample = SampleType::of(letter, kind.size_field() as usize)
        .ok_or_else(|| format!("its type {kind} is not one of bool, integer, float32 or float64"))?;
    let extents: Vec<usize> = header.shape().iter().rev().map(|&extent| extent as usize).collect();
    if !matches!(extents.len(), 2 | 3) {
        return Err(format!("its shape is {:?}, and an image has two or three axes", header.shape()).into());
    }
    let start = bytes.len() - data.len();
    let order = if kind.endianness() == Endianness::Big { ByteOrder::Big } else { ByteOrder::Little };
    let mut volume =
        Volume::flat(Volume::size_of(&extents), sample, order, header.order() == Order::Fortran, bytes.skip(start))?;
    if let [channels @ (3 | 4), (32..), (32..)] = extents[..] {
        volume.warnings.push(format!(
            "it is read as a scan that is {channels} voxels wide. If its last axis holds colours, save one of them"
        ));
    }
    Ok(volume)
}
