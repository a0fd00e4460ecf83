//! What a TIFF's pages stand for, as ImageJ, OME, tifffile and Avizo write it in the first page's description.

use crate::input::{Parsed, Spacing, spacing};

/// A lone axis that is called channels and is longer than this holds layers: tifffile calls them so by default.
const MOST_CHANNELS: usize = 4;

#[derive(Default)]
pub(super) struct Description {
    /// The axes beyond those of a page, each with its letter: C for channels, T for time, and others for layers.
    axes: Vec<(char, usize)>,
    /// Whether the channels are shown in colours, so that they are meant as such.
    is_composite: bool,
    pub spacing: Option<Spacing>,
}

impl Description {
    /// `size` is the width, the height and the pages. `resolution` is the pixels to a unit along x and y.
    pub(super) fn parse(text: &str, size: [usize; 3], samples: usize, resolution: Option<[f64; 2]>) -> Parsed<Self> {
        match text.trim_start() {
            text if text.starts_with("ImageJ") => Ok(Self::of_imagej(text, resolution)),
            text if text.starts_with('<') && text.contains("OME") => Self::of_ome(text, samples),
            text if text.starts_with('{') => {
                Ok(Self::of_tifffile(text, size[0] * size[1] * samples).unwrap_or_default())
            }
            text => Ok(Self::of_avizo(text, size).unwrap_or_default()),
        }
    }

    fn of_imagej(text: &str, resolution: Option<[f64; 2]>) -> Self {
        let entry = |key: &str| text.lines().find_map(|line| Some(line.strip_prefix(key)?.strip_prefix('=')?.trim()));
        let count = |key: &str| entry(key).and_then(|count| count.parse::<usize>().ok()).unwrap_or(1);
        let mut axes = vec![('C', count("channels")), ('Z', count("slices")), ('T', count("frames"))];
        if axes.iter().all(|(_, length)| *length == 1) {
            axes = vec![('Z', count("images"))];
        }
        // y and z may have units of their own.
        let per_metre = entry("unit").and_then(spacing::per_metre);
        let in_unit_of_x =
            |key: &str| entry(key).and_then(spacing::per_metre).zip(per_metre).map_or(1.0, |(own, x)| x / own);
        let [x, y] = resolution.unwrap_or([1.0; 2]);
        let z = entry("spacing").and_then(|edge| edge.parse().ok()).unwrap_or(f64::NAN);
        let edges = [1.0 / x, in_unit_of_x("yunit") / y, in_unit_of_x("zunit") * z];
        // ImageJ turns a resolution for printing into a size in inches.
        let is_calibrated = entry("unit") != Some("inch") && (entry("unit").is_some() || !z.is_nan());
        let spacing = Spacing::new(&edges, per_metre).filter(|_| is_calibrated);
        Self { axes, is_composite: matches!(entry("mode"), Some("composite" | "color")), spacing }
    }

    fn of_ome(text: &str, samples: usize) -> Parsed<Self> {
        let document =
            roxmltree::Document::parse(text).map_err(|cause| format!("its OME description is damaged: {cause}"))?;
        let images: Vec<_> = document.descendants().filter(|node| node.tag_name().name() == "Pixels").collect();
        let pixels = match images[..] {
            [] => return Ok(Self::default()),
            [pixels] => pixels,
            _ => {
                return Err(format!(
                    "it holds a series of {} separate images; save the one that is meant",
                    images.len()
                )
                .into());
            }
        };
        let count = |axis: char| {
            pixels.attribute(format!("Size{axis}").as_str()).and_then(|count| count.parse().ok()).unwrap_or(1_usize)
        };
        let metres = |axis: char| {
            let edge: f64 = pixels.attribute(format!("PhysicalSize{axis}").as_str())?.parse().ok()?;
            let unit = pixels.attribute(format!("PhysicalSize{axis}Unit").as_str()).unwrap_or("µm");
            Some((edge, spacing::per_metre(unit)))
        };
        let (edges, units): (Vec<_>, Vec<_>) = ['X', 'Y', 'Z'].into_iter().map_while(metres).unzip();
        // OME counts red, green and blue as channels.
        let axes = vec![('C', count('C').div_ceil(samples)), ('Z', count('Z')), ('T', count('T'))];
        Ok(Self { axes, is_composite: false, spacing: Spacing::in_units(&edges, &units) })
    }

    fn of_tifffile(text: &str, in_page: usize) -> Option<Self> {
        let json: serde_json::Value = serde_json::from_str(text).ok()?;
        let mut shape: Vec<usize> = serde_json::from_value(json.get("shape")?.clone()).ok()?;
        // The last axes are the page's own.
        let mut covered = 1_usize;
        while covered < in_page {
            covered = covered.checked_mul(shape.pop()?)?;
        }
        let letters = json["axes"].as_str().unwrap_or("").to_uppercase();
        let axes = letters.chars().chain(std::iter::repeat('Z')).zip(shape).collect();
        (covered == in_page).then_some(Self { axes, ..Self::default() })
    }

    /// The box is that of the voxels' centres, in no stated unit.
    fn of_avizo(text: &str, size: [usize; 3]) -> Option<Self> {
        let bounds: Vec<f64> =
            text.strip_prefix("BoundingBox")?.split_whitespace().map_while(|bound| bound.parse().ok()).collect();
        let edges: Vec<_> =
            bounds.chunks_exact(2).zip(size).map(|(ends, count)| (ends[1] - ends[0]) / (count - 1) as f64).collect();
        Some(Self { spacing: Spacing::new(&edges, None), ..Self::default() })
    }

    /// How many layers it promises, with a warning if they are called otherwise. Fails if the pages are not only layers.
    pub(super) fn layers(&self) -> Parsed<(usize, Option<String>)> {
        let axes: Vec<_> = self.axes.iter().copied().filter(|(_, length)| *length > 1).collect();
        let length_of = |letter: char| axes.iter().find(|(axis, _)| *axis == letter).map(|(_, length)| *length);
        const RENAME: &str = " If they are layers, make them the slices (z) under Image > Properties in Fiji.";
        let rename = if axes.len() == 1 { RENAME } else { "" };
        match (&axes[..], length_of('C'), length_of('T')) {
            (&[(_, length)], Some(_), _) if length > MOST_CHANNELS && !self.is_composite => {
                Ok((length, Some(format!("its {length} pages are called channels, and are read as layers"))))
            }
            (_, Some(channels), _) => {
                Err(format!("it has {channels} channels, and a scan must have one.{rename} Image > Duplicate in Fiji takes one channel").into())
            }
            (_, _, Some(frames)) => {
                Err(format!("it is a time series of {frames} frames.{rename} Image > Duplicate in Fiji takes one frame").into())
            }
            ([], ..) => Ok((1, None)),
            (&[(_, length)], ..) => Ok((length, None)),
            _ => {
                let lengths: Vec<_> = axes.iter().map(|(_, length)| length).collect();
                Err(format!("its pages form the axes {lengths:?}, as channels or times do, and a scan has only layers; save one volume of it").into())
            }
        }
    }
}
