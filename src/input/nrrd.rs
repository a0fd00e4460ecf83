//! NRRD: a text header, with its data after it (.nrrd) or in other files (.nhdr).

use std::collections::HashMap;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::bytes::{GZIP, MOST_COMPRESSION};
use super::data_files::LONGEST_HEADER;
use super::parsed::byte_count;
use super::{ByteOrder, Bytes, Parsed, SampleType, Spacing, Volume, data_files, ensure_room, extension, spacing};

pub(super) fn is_nrrd(extension: &str, bytes: &[u8]) -> bool {
    extension == "nhdr" || bytes.starts_with(b"NRRD000")
}

#[derive(Clone, Default)]
struct Header {
    /// By their names in lower case and without spaces, since the format allows both spellings.
    fields: HashMap<String, String>,
    /// The lines after `data file: LIST`.
    listed: Vec<String>,
    length: usize,
}

impl Header {
    fn parse(bytes: &[u8]) -> Self {
        let mut header = Self::default();
        for line in bytes.split_inclusive(|&byte| byte == b'\n') {
            header.length += line.len();
            let line = crate::text::decode(line);
            match line.trim().split_once(':') {
                _ if line.trim().is_empty() => break,
                _ if header.field("data file").is_some_and(data_files::is_list) => header.listed.push(line),
                // The others are comments, and pairs of the user's own.
                Some((name, value)) if !name.starts_with('#') && !value.starts_with('=') => {
                    header.fields.insert(name.to_lowercase().replace(' ', ""), value.trim().to_owned());
                }
                _ => {}
            }
        }
        header
    }

    /// A header in a file of its own may have been saved by any editor.
    fn of_file(bytes: &[u8], path: &Path) -> Self {
        let start = &bytes[..bytes.len().min(LONGEST_HEADER)];
        let decoded = Self::parse(crate::text::decode(start).as_bytes());
        if extension(path) == "nhdr" && decoded.field("data file").is_some() { decoded } else { Self::parse(start) }
    }

    fn field(&self, name: &str) -> Option<&str> {
        self.fields.get(&name.replace(' ', "")).map(String::as_str)
    }

    fn required(&self, name: &str) -> Parsed<&str> {
        self.field(name).ok_or_else(|| format!("its header has no `{name}`").into())
    }

    fn words(&self, name: &str) -> Vec<&str> {
        self.field(name).unwrap_or("").split_whitespace().collect()
    }

    /// The axes that lie in space, by their numbers in the header, and their lengths.
    fn axes(&self) -> Parsed<(Vec<usize>, Vec<usize>)> {
        let sizes: Result<Vec<usize>, _> = self.required("sizes")?.split_whitespace().map(str::parse).collect();
        let sizes = sizes.map_err(|_| "its `sizes` are not whole numbers")?;
        if self.required("dimension")?.parse() != Ok(sizes.len()) {
            return Err("its `dimension` is not the number of its `sizes`".into());
        }
        let (kinds, directions, mut axes) = (self.words("kinds"), self.directions()?, Vec::new());
        for (axis, &length) in sizes.iter().enumerate() {
            let kind = kinds.get(axis).map_or("domain".to_owned(), |kind| kind.to_lowercase());
            let in_space =
                ["domain", "space", "???", "none"].contains(&kind.as_str()) && directions.get(axis) != Some(&None);
            match length {
                1 if !in_space || axes.len() == 3 => {}
                _ if in_space => axes.push(axis),
                _ if kind == "time" => {
                    return Err(format!("it is a time series of {length} frames; save one of them").into());
                }
                _ => {
                    return Err(format!(
                        "it has {length} channels (an axis of the kind `{kind}`), and a scan must have one"
                    )
                    .into());
                }
            }
        }
        if !matches!(axes.len(), 2 | 3) {
            return Err(format!(
                "its sizes are {sizes:?}, and an image has two or three axes; save one channel and one time"
            )
            .into());
        }
        Ok(axes.into_iter().map(|axis| (axis, sizes[axis])).unzip())
    }

    /// The step in space along each axis that has one.
    fn directions(&self) -> Parsed<Vec<Option<Vec<f64>>>> {
        let text = self.field("space directions").unwrap_or("").replace("none", "(none)");
        let vector = |text: &str| match text.trim().trim_end_matches(')') {
            "none" => Ok(None),
            numbers => numbers.split(',').map(|number| number.trim().parse()).collect::<Result<_, _>>().map(Some),
        };
        text.split('(')
            .skip(1)
            .map(vector)
            .collect::<Result<_, _>>()
            .map_err(|_| "its `space directions` are not vectors".into())
    }

    fn spacing(&self, axes: &[usize]) -> Parsed<Option<Spacing>> {
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let directions: Vec<_> = self.directions()?.into_iter().flatten().collect();
        for (i, a) in directions.iter().enumerate() {
            let cosine_with = |b: &Vec<f64>| dot(a, b) / (dot(a, a) * dot(b, b)).sqrt();
            if directions[..i].iter().any(|b| cosine_with(b).abs() > 0.01) {
                return Err(
                    "its `space directions` are not at right angles, so its voxels are sheared; resample it first"
                        .into(),
                );
            }
        }
        let unit = |field: &str, axis: usize| spacing::per_metre(self.field(field)?.split('"').nth(2 * axis + 1)?);
        let (edges, units): (Vec<f64>, Vec<_>) = if directions.is_empty() {
            let edge =
                |axis: usize| self.words("spacings").get(axis).and_then(|edge| edge.parse().ok()).unwrap_or(f64::NAN);
            axes.iter().map(|&axis| (edge(axis), unit("units", axis))).unzip()
        } else {
            directions.iter().map(|step| (dot(step, step).sqrt(), unit("space units", 0))).unzip()
        };
        Ok(Spacing::in_units(&edges, &units))
    }

    fn files(&self, path: &Path) -> Parsed<Vec<PathBuf>> {
        self.field("data file").map_or(Ok(Vec::new()), |value| data_files::named(value, &self.listed, path, 1))
    }

    /// The samples of one file, of this size.
    fn samples(&self, data: Bytes, size: [usize; 3]) -> Parsed<Volume> {
        let sample = sample_type(self.required("type")?)?;
        let skip = |name: &str| {
            self.field(name).unwrap_or("0").parse::<isize>().map_err(|_| format!("its `{name}` is not a whole number"))
        };
        let lines =
            data.split_inclusive(|&byte| byte == b'\n').take(skip("line skip")?.max(0) as usize).map(<[u8]>::len).sum();
        let (mut data, needed) = (data.skip(lines), byte_count(size, sample.bytes()).unwrap_or(usize::MAX));
        match self.required("encoding")?.to_lowercase().as_str() {
            "raw" => {}
            "gzip" | "gz" if needed / MOST_COMPRESSION > data.len() || !data.starts_with(GZIP) => {
                return Err(format!(
                    "its header promises {size:?} gzipped samples, which its {} bytes of data are not",
                    data.len()
                )
                .into());
            }
            "gzip" | "gz" => {
                // Twice what is needed is enough to tell that there is too much.
                let most = 2 * ensure_room(Some(needed))? as u64 + skip("byte skip")?.max(0) as u64;
                let unpacked = Bytes::of_stream(flate2::read::MultiGzDecoder::new(&data[..]).take(most));
                data = unpacked.map_err(|cause| format!("its data cannot be unpacked: {cause}"))?;
            }
            other => return Err(format!("its encoding is `{other}`; save it as raw or gzip").into()),
        }
        let order = match self.field("endian").map(str::to_lowercase).as_deref() {
            Some("big") => ByteOrder::Big,
            endian if endian == Some("little") || sample.bytes() == 1 => ByteOrder::Little,
            _ => return Err("its header does not give `endian` as little or big".into()),
        };
        // With −1 the samples are the end of the file.
        let skipped = usize::try_from(skip("byte skip")?).unwrap_or(data.len().saturating_sub(needed));
        Volume::described(size, sample, order, data.skip(skipped))
    }
}

pub(super) fn data_files(bytes: &[u8], path: &Path) -> Parsed<Vec<PathBuf>> {
    Header::of_file(bytes, path).files(path)
}

pub(super) fn read(bytes: Bytes, path: &Path) -> Parsed<Volume> {
    let header = Header::of_file(&bytes, path);
    let (axes, extents) = header.axes()?;
    let (size, spacing) = (Volume::size_of(&extents), header.spacing(&axes)?);
    let directions = header.directions()?;
    let volume = if header.field("data file").is_none() {
        header.samples(bytes.skip(header.length), size)?
    } else {
        let files = header.files(path)?;
        let each = data_files::size_of_each(size, files.len())?;
        Volume::joined(files, move |path| header.samples(Bytes::map(path)?, each))?
    };
    Ok(Volume { spacing, ..volume }.with_directions(directions.iter().flatten().map(Vec::as_slice)))
}

fn sample_type(name: &str) -> Parsed<SampleType> {
    Ok(match name.to_lowercase().trim_end_matches("_t").trim_end_matches(" int") {
        "uchar" | "unsigned char" | "uint8" => SampleType::U8,
        "signed char" | "int8" => SampleType::I8,
        "ushort" | "unsigned short" | "uint16" => SampleType::U16,
        "short" | "signed short" | "int16" => SampleType::I16,
        "uint" | "unsigned" | "uint32" => SampleType::U32,
        "int" | "signed" | "int32" => SampleType::I32,
        "ulonglong" | "unsigned long long" | "uint64" => SampleType::U64,
        "longlong" | "long long" | "signed long long" | "int64" => SampleType::I64,
        "float" => SampleType::F32,
        "double" => SampleType::F64,
        _ => return Err(format!("its type is `{name}`, not one such as uint8 or float").into()),
    })
}
