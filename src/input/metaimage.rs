//! MetaImage: a text header, with its data in another file (.mhd) or after it (.mha).

use std::collections::HashMap;
use std::path::Path;

use super::{ByteOrder, Bytes, Parsed, RawLayout, SampleType, Volume, raw};

pub(super) fn read(bytes: Bytes, folder: &Path) -> Parsed<Volume> {
    // Data that follows the header starts on the line after the word LOCAL.
    let local = bytes.windows(5).take(1 << 16).position(|word| word == b"LOCAL");
    let end =
        local.and_then(|at| Some(at + 1 + bytes[at..].iter().position(|&byte| byte == b'\n')?)).unwrap_or(bytes.len());
    let text = crate::text::decode(&bytes[..end]);
    let entries: HashMap<_, _> = text
        .lines()
        .filter_map(|line| line.split_once('='))
        .map(|(key, value)| (key.trim().to_lowercase(), value.trim()))
        .collect();
    let entry = |key: &str| entries.get(&key.to_lowercase()).copied();
    let required = |key: &str| entry(key).ok_or_else(|| format!("its header has no {key}"));
    let is_set = |key: &str| entry(key).is_some_and(|value| value.eq_ignore_ascii_case("true") || value == "1");

    let size: Option<Vec<usize>> = required("DimSize")?.split_whitespace().map(|number| number.parse().ok()).collect();
    let size = size.filter(|size| matches!(size.len(), 2 | 3)).ok_or("DimSize must be two or three whole numbers")?;
    let sample = sample_type(required("ElementType")?)?;
    if entry("ElementNumberOfChannels").is_some_and(|channels| channels != "1") {
        return Err("it has several channels, and a scan must have one".into());
    }
    let spacing: Vec<f64> =
        entry("ElementSpacing").unwrap_or("").split_whitespace().filter_map(|number| number.parse().ok()).collect();
    if spacing.iter().any(|step| (step / spacing[0] - 1.0).abs() > 0.01) {
        return Err(format!("its voxels are not cubes (ElementSpacing is {spacing:?}); resample it first").into());
    }
    let mut data = match required("ElementDataFile")? {
        "LOCAL" => bytes.skip(end),
        name => Bytes::read(&folder.join(name)).map_err(|cause| format!("its data file {name}: {cause}"))?,
    };
    let needed = Volume::byte_count(Volume::size_of(&size), sample.bytes());
    // A gzipped data file has been unpacked already.
    if is_set("CompressedData") && Some(data.len()) != needed {
        data = Bytes::of_stream(flate2::read::ZlibDecoder::new(&data[..]))
            .map_err(|cause| format!("its data cannot be unpacked: {cause}"))?;
    }
    let header_bytes = match entry("HeaderSize").unwrap_or("0") {
        "-1" => data.len().saturating_sub(needed.unwrap_or(0)),
        number => number.parse().map_err(|_| format!("HeaderSize is `{number}`, not a whole number"))?,
    };
    let order = if is_set("ElementByteOrderMSB") || is_set("BinaryDataByteOrderMSB") {
        ByteOrder::Big
    } else {
        ByteOrder::Little
    };
    raw::read(data, &RawLayout { size: Some(size), sample, order, header_bytes })
}

fn sample_type(name: &str) -> Parsed<SampleType> {
    Ok(match name.to_uppercase().as_str() {
        "MET_UCHAR" => SampleType::U8,
        "MET_CHAR" => SampleType::I8,
        "MET_USHORT" => SampleType::U16,
        "MET_SHORT" => SampleType::I16,
        "MET_UINT" | "MET_ULONG" => SampleType::U32,
        "MET_INT" | "MET_LONG" => SampleType::I32,
        "MET_ULONG_LONG" => SampleType::U64,
        "MET_LONG_LONG" => SampleType::I64,
        "MET_FLOAT" => SampleType::F32,
        "MET_DOUBLE" => SampleType::F64,
        _ => return Err(format!("ElementType is `{name}`, not a type such as MET_UCHAR or MET_FLOAT").into()),
    })
}
