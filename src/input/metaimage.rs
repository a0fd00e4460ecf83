//! MetaImage: a text header, with its data after it (.mha) or in other files (.mhd).

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::bytes::GZIP;
use super::container::{self, Format};
use super::data_files::LONGEST_HEADER;
use super::parsed::byte_count;
use super::{ByteOrder, Bytes, Parsed, SampleType, Spacing, Volume, data_files, extension};

/// Reads an image of any format.
type Opener = fn(&Path) -> Parsed<Volume>;

const DATA_FILE: &str = "ElementDataFile";

#[derive(Clone)]
struct Header {
    /// By their names in lower case.
    entries: HashMap<String, String>,
    /// The lines after the name of the data file.
    following: Vec<String>,
    /// Where the data starts, if it is in the same file.
    local: Option<usize>,
}

fn entry_of(line: &str) -> Option<(String, String)> {
    line.split_once('=').map(|(key, value)| (key.trim().to_lowercase(), value.trim().to_owned()))
}

impl Header {
    fn parse(bytes: &[u8]) -> Self {
        let bytes = &bytes[..bytes.len().min(LONGEST_HEADER)];
        let names_data = |line: &str| entry_of(line).filter(|(key, _)| key.eq_ignore_ascii_case(DATA_FILE));
        let mut end = 0;
        let local = bytes.split_inclusive(|&byte| byte == b'\n').find_map(|line| {
            end += line.len();
            names_data(&String::from_utf8_lossy(line))
                .map(|(_, value)| value.eq_ignore_ascii_case("LOCAL").then_some(end))
        });
        let text = crate::text::decode(&bytes[..local.flatten().unwrap_or(bytes.len())]);
        let following = text.lines().skip_while(|line| names_data(line).is_none()).skip(1);
        Self {
            entries: text.lines().filter_map(entry_of).collect(),
            following: following.map(str::to_owned).collect(),
            local: local.flatten(),
        }
    }

    fn entry(&self, key: &str) -> Option<&str> {
        self.entries.get(&key.to_lowercase()).map(String::as_str)
    }

    fn required(&self, key: &str) -> Parsed<&str> {
        self.entry(key).ok_or_else(|| format!("its header has no {key}").into())
    }

    fn switch(&self, key: &str) -> Option<bool> {
        self.entry(key).map(|value| value.eq_ignore_ascii_case("true") || value == "1")
    }

    fn size(&self) -> Parsed<[usize; 3]> {
        let size: Option<Vec<usize>> =
            self.required("DimSize")?.split_whitespace().map(|number| number.parse().ok()).collect();
        match size.as_deref() {
            Some(size @ ([_, _] | [_, _, _] | [_, _, _, 1])) => Ok(Volume::size_of(size)),
            Some([_, _, _, times]) => {
                Err(format!("it is a time series, or has a fourth axis of {times}; save one volume of it").into())
            }
            _ => Err("DimSize must be two or three whole numbers".into()),
        }
    }

    /// The format has no unit. Some rock codes add the metres in one as `Unit`, and write 1 for none.
    fn spacing(&self) -> Parsed<Option<Spacing>> {
        let per_metre =
            self.entry("Unit").and_then(|unit| unit.parse::<f64>().ok()).filter(|&unit| unit > 0.0 && unit < 1.0);
        for key in ["ElementSpacing", "ElementSize"] {
            let edges: Result<Vec<f64>, _> =
                self.entry(key).unwrap_or("").split_whitespace().map(|edge| edge.replace(',', ".").parse()).collect();
            let edges = edges.map_err(|_| format!("its {key} is not a list of numbers"))?;
            if let Some(spacing) = Spacing::new(&edges, per_metre.map(f64::recip)) {
                return Ok(Some(spacing));
            }
        }
        Ok(None)
    }

    fn files(&self, path: &Path) -> Parsed<Vec<PathBuf>> {
        data_files::named(self.required(DATA_FILE)?, &self.following, path, self.size().map_or(1, |size| size[2]))
    }

    /// The samples of one file, of this size.
    fn samples(&self, mut data: Bytes, size: [usize; 3]) -> Parsed<Volume> {
        if self.switch("BinaryData") == Some(false) {
            return Err("its values are written as text (BinaryData = False); save it as binary".into());
        }
        let sample = sample_type(self.required("ElementType")?)?;
        let needed = byte_count(size, sample.bytes());
        let mut skipped = match self.entry("HeaderSize").unwrap_or("0") {
            "-1" => None,
            number => Some(number.parse().map_err(|_| format!("HeaderSize is `{number}`, not a whole number"))?),
        };
        // A gzipped data file has been unpacked already.
        if self.switch("CompressedData") == Some(true) && Some(data.len()) != needed {
            let unpack = |packed: &[u8]| match packed.starts_with(GZIP) {
                true => Bytes::of_stream(flate2::read::MultiGzDecoder::new(packed)),
                false => Bytes::of_stream(flate2::read::ZlibDecoder::new(packed)),
            };
            // ITK skips bytes of the file. A file that was packed whole has them inside.
            let after_skip = skipped.filter(|&count| count > 0).and_then(|count| unpack(data.get(count..)?).ok());
            data = match after_skip.filter(|unpacked| Some(unpacked.len()) >= needed) {
                Some(unpacked) => {
                    skipped = Some(0);
                    unpacked
                }
                None => unpack(&data).map_err(|cause| format!("its data cannot be unpacked: {cause}"))?,
            };
        }
        let skipped = skipped.unwrap_or(data.len().saturating_sub(needed.unwrap_or(0)));
        let is_big = self.switch("BinaryDataByteOrderMSB").or(self.switch("ElementByteOrderMSB")) == Some(true);
        Volume::described(size, sample, if is_big { ByteOrder::Big } else { ByteOrder::Little }, data.skip(skipped))
    }

    /// The direction of each axis in turn, under any of the format's three names for it.
    fn directions(&self) -> Vec<f64> {
        let matrix = ["TransformMatrix", "Rotation", "Orientation"].into_iter().find_map(|key| self.entry(key));
        matrix.unwrap_or("").split_whitespace().filter_map(|number| number.replace(',', ".").parse().ok()).collect()
    }

    /// One of so many data files, which holds samples or is an image itself.
    fn part(&self, path: &Path, files: usize, open: Opener) -> Parsed<Volume> {
        let (data, size) = (Bytes::read(path)?, self.size().and_then(|size| data_files::size_of_each(size, files)));
        // A header that says what to skip is there to describe the samples in another kind of file.
        let is_described = self.entry("HeaderSize").is_some_and(|skipped| skipped != "0");
        let width = self.required("ElementType").and_then(sample_type).map_or(1, SampleType::bytes);
        let fits = size.as_ref().is_ok_and(|&size| byte_count(size, width) == Some(data.len()));
        if is_described || matches!(container::identify(&extension(path), &data, fits)?, Format::Raw) {
            return self.samples(data, size?);
        }
        open(path)
    }
}

pub(super) fn data_files(bytes: &[u8], path: &Path) -> Parsed<Vec<PathBuf>> {
    let header = Header::parse(bytes);
    if header.local.is_some() { Ok(Vec::new()) } else { header.files(path) }
}

pub(super) fn read(bytes: Bytes, path: &Path, open: Opener) -> Parsed<Volume> {
    let header = Header::parse(&bytes);
    if let Some(channels) = header.entry("ElementNumberOfChannels").filter(|&channels| channels != "1") {
        return Err(format!("it has {channels} channels, and a scan must have one").into());
    }
    let volume = if let Some(start) = header.local {
        header.samples(bytes.skip(start), header.size()?)?
    } else {
        let (files, header) = (header.files(path)?, header.clone());
        let count = files.len();
        Volume::joined(files, move |path| header.part(path, count, open))?
    };
    // An image that is named knows its own size, so DimSize may be left out.
    if header.entry("DimSize").is_some() && header.size()? != volume.size {
        return Err(format!(
            "DimSize is {}, but its data has the size {:?}",
            header.required("DimSize")?,
            volume.extents()
        )
        .into());
    }
    let (volume, directions) =
        (Volume { spacing: header.spacing()?.or(volume.spacing), ..volume }, header.directions());
    Ok(volume.with_directions(directions.chunks(directions.len().isqrt().max(1))))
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
