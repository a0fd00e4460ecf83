//! TIFF: every layout of its pixels, and what its description makes of the pages.

use std::io::Cursor;

use ::tiff::encoder::{Compression, Predictor, TiffEncoder, colortype};

use super::*;

pub(super) fn stack(compression: Compression) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut bytes).unwrap().with_compression(compression);
    pattern().chunks(114).for_each(|page| encoder.write_image::<colortype::Gray8>(19, 6, page).unwrap());
    bytes.into_inner()
}

/// Written out here, as no encoder at hand writes packed bits, tiles, volumes or big-endian files.
#[derive(Clone, Default)]
struct Tiff<'a> {
    is_big: bool,
    /// They replace those of one strip of 19 × 6 bytes.
    tags: &'a [(u16, usize)],
    description: &'a str,
    /// Pixels to a unit, in thousandths.
    resolution: Option<[usize; 2]>,
}

impl Tiff<'_> {
    /// Each page is a list of strips or tiles.
    fn with(&self, pages: &[Vec<Vec<u8>>]) -> Vec<u8> {
        let short = |value: u16| if self.is_big { value.to_be_bytes() } else { value.to_le_bytes() };
        let long = |value: usize| if self.is_big { (value as u32).to_be_bytes() } else { (value as u32).to_le_bytes() };
        let longs =
            |values: &[usize]| (4, values.len(), values.iter().flat_map(|&value| long(value)).collect::<Vec<_>>());
        let (mut file, mut link) = ([if self.is_big { b"MM" } else { b"II" }, &short(42)[..], &[0; 4]].concat(), 4);
        for chunks in pages {
            let lengths: Vec<_> = chunks.iter().map(Vec::len).collect();
            let offsets: Vec<_> = (0..chunks.len()).map(|i| file.len() + lengths[..i].iter().sum::<usize>()).collect();
            file.extend(chunks.concat());
            let usual = [(256, 19), (257, 6), (258, 8), (262, 1)];
            let mut tags: std::collections::BTreeMap<_, _> =
                usual.iter().chain(self.tags).map(|&(tag, value)| (tag, longs(&[value]))).collect();
            let places = if tags.contains_key(&322) { [324, 325] } else { [273, 279] };
            tags.extend(places.into_iter().zip([longs(&offsets), longs(&lengths)]));
            tags.insert(270, (2, self.description.len() + 1, format!("{}\0", self.description).into_bytes()));
            tags.extend(
                [282, 283]
                    .into_iter()
                    .zip(self.resolution.into_iter().flatten().map(|count| (5, 1, longs(&[count, 1000]).2))),
            );
            let mut directory = short(tags.len() as u16).to_vec();
            for (tag, (kind, count, mut bytes)) in tags {
                if bytes.len() > 4 {
                    let place = long(file.len());
                    file.append(&mut bytes);
                    bytes.extend(place);
                }
                bytes.resize(4, 0);
                directory.extend([&short(tag)[..], &short(kind), &long(count), &bytes].concat());
            }
            let start = long(file.len());
            file[link..link + 4].copy_from_slice(&start);
            link = file.len() + directory.len();
            file.extend([directory, vec![0; 4]].concat());
        }
        file
    }

    fn page(&self, data: &[u8]) -> Vec<u8> {
        self.with(&[vec![data.to_vec()]])
    }

    /// The pattern's layers, so many times over.
    fn pages(&self, times: usize) -> Vec<u8> {
        self.with(&pattern().repeat(times).chunks(114).map(|page| vec![page.to_vec()]).collect::<Vec<_>>())
    }
}

fn described(description: &str) -> Tiff<'_> {
    Tiff { description, ..Tiff::default() }
}

#[test]
fn files_of_an_encoder() {
    for compression in
        [Compression::Uncompressed, Compression::Lzw, Compression::Packbits, Compression::Deflate(Default::default())]
    {
        assert_pattern(load_one("a.TIF.gz", &gzip(&stack(compression))), 3);
    }
    let mut bytes = Cursor::new(Vec::new());
    let reals: Vec<f32> = pattern()[..114].iter().map(|&solid| f32::from(solid) - 0.5).collect();
    TiffEncoder::new_big(&mut bytes).unwrap().write_image::<colortype::Gray32Float>(19, 6, &reals).unwrap();
    assert_pattern(load_one("a.tiff", bytes.get_ref()), 1);
    let (mut bytes, colours) = (
        Cursor::new(Vec::new()),
        pattern()[..114].iter().flat_map(|&solid| [9, 700 * u16::from(solid), 3]).collect::<Vec<_>>(),
    );
    let mut encoder =
        TiffEncoder::new(&mut bytes).unwrap().with_compression(Compression::Lzw).with_predictor(Predictor::Horizontal);
    encoder.write_image::<colortype::RGB16>(19, 6, &colours).unwrap();
    assert_pattern(load_one("a.tiff", bytes.get_ref()), 1);
}

#[test]
fn values_are_those_that_are_stored() {
    let page = &pattern()[..114];
    // White is zero, black is zero, and a palette.
    for (is_big, photometric, bits) in [(true, 0, 1), (false, 1, 2), (true, 3, 4), (false, 3, 8), (false, 0, 8)] {
        let tiff = Tiff { is_big, tags: &[(258, bits), (262, photometric)], ..Tiff::default() };
        assert_pattern(load_one("a.tif", &tiff.page(&pack_bits(page, 19, bits))), 1);
    }
    let signed = Tiff { is_big: true, tags: &[(258, 16), (339, 2)], ..Tiff::default() };
    assert_pattern(load_one("a.tif", &signed.page(&big_shorts()[..228])), 1);
    let lowest_bit_first: Vec<_> = pack_bits(page, 19, 1).into_iter().map(u8::reverse_bits).collect();
    assert_pattern(
        load_one("a.tif", &Tiff { tags: &[(258, 1), (266, 2)], ..Tiff::default() }.page(&lowest_bit_first)),
        1,
    );
}

/// A volume in one directory with a seeded size, depth of bits, compression and cut, and its values.
fn seeded_volume(random: &mut fastrand::Rng) -> (Vec<u8>, Vec<f64>) {
    let (size, bits) =
        ([random.usize(1..40), random.usize(1..20), random.usize(1..7)], random.choice([1, 4, 8, 10, 12, 16]).unwrap());
    let values: Vec<_> = (0..size.iter().product()).map(|_| random.usize(..1 << bits)).collect();
    let (is_big, is_tiled, compression) = (random.bool(), random.bool(), random.choice([1, 8, 50_000]).unwrap());
    let chunk = if is_tiled { [16, 16, random.usize(1..5)] } else { [size[0], random.usize(1..=size[1]), 1] };
    let row = |left: usize, y: usize, z: usize| {
        let value = |x: usize| {
            if x < size[0] && y < size[1] && z < size[2] { values[(z * size[1] + y) * size[0] + x] } else { 0 }
        };
        let stored = (left..left + chunk[0])
            .map(|x| if bits == 16 && !is_big { (value(x) as u16).swap_bytes().into() } else { value(x) });
        let stream: Vec<_> =
            stored.flat_map(|value| (0..bits).rev().map(move |bit| (value >> bit & 1) as u8)).collect();
        pack_bits(&stream, stream.len(), 1)
    };
    let [lefts, tops, fronts] = [0, 1, 2].map(|axis| (0..size[axis]).step_by(chunk[axis]));
    let mut chunks = Vec::new();
    for (front, top) in fronts.flat_map(|front| tops.clone().map(move |top| (front, top))) {
        let rows = (front..front + chunk[2])
            .flat_map(|z| (top..top + chunk[1]).map(move |y| (y, z)))
            .filter(|(y, _)| is_tiled || *y < size[1]);
        for left in lefts.clone() {
            let plain: Vec<_> = rows.clone().flat_map(|(y, z)| row(left, y, z)).collect();
            let mut packer = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
            chunks.push(match compression {
                1 => plain,
                8 => packer.write_all(&plain).and_then(|()| packer.finish()).unwrap(),
                _ => ruzstd::encoding::compress_to_vec(&plain[..], ruzstd::encoding::CompressionLevel::Fastest),
            });
        }
    }
    let mut tags = vec![(256, size[0]), (257, size[1]), (32_997, size[2]), (258, bits), (259, compression)];
    tags.extend(if is_tiled {
        vec![(322, chunk[0]), (323, chunk[1]), (32_998, chunk[2])]
    } else {
        vec![(278, chunk[1])]
    });
    let file = Tiff { is_big, tags: &tags, ..Tiff::default() }.with(&[chunks]);
    (file, values.into_iter().map(|value| value as f64).collect())
}

#[test]
fn seeded_layouts_give_their_values() {
    let mut random = fastrand::Rng::with_seed(5);
    for case in 0..150 {
        let (file, values) = seeded_volume(&mut random);
        let volume = open_one("a.tif", &file);
        assert!(
            (0..volume.size[2]).flat_map(|z| volume.layer(z).unwrap().values().collect::<Vec<_>>()).eq(values),
            "case {case}"
        );
        if case < 12 {
            let all_layers = |volume: Volume| (0..volume.size[2]).try_for_each(|z| volume.layer(z).map(drop));
            assert_survives_damage("a.tif", &file, |bytes| {
                open(&[("a.tif", bytes)], "a.tif", &RawLayout::default()).0.and_then(all_layers).is_ok()
            });
        }
    }
    for file in [
        stack(Compression::Lzw),
        described(&ome("SizeZ=\"3\"")).pages(1),
        described(r#"{"shape": [3, 6, 19]}"#).page(&pattern()),
    ] {
        assert_survives_damage("a.tif", &file, |bytes| load_one("a.tif", bytes).is_ok());
    }
}

#[test]
fn an_unknown_compression_is_named() {
    assert_refused(load_one("a.tif", &Tiff { tags: &[(259, 34_925)], ..Tiff::default() }.page(&[0; 114])), "LZMA");
}

#[test]
fn an_oversized_header_is_refused() {
    for tags in [&[(256, 4_000_000_000)][..], &[(32_997, 4_000_000_000)], &[(259, 8), (322, 1 << 30), (323, 1 << 30)]] {
        assert_refused(load_one("a.tif", &Tiff { tags, ..Tiff::default() }.page(&[0; 114])), "promises");
    }
    assert_refused(
        load_one("a.tif", &described("ImageJ=1\nimages=4000000000").page(&pattern())),
        "promises 4000000000 pages",
    );
}

fn ome(attributes: &str) -> String {
    format!("<?xml version=\"1.0\"?><OME xmlns=\"a\"><Image><Pixels SizeX=\"19\" {attributes}/></Image></OME>")
}

#[test]
fn a_stack_may_have_one_directory() {
    for description in ["ImageJ=1.51\nimages=3\nslices=3", r#"{"shape": [3, 6, 19], "truncated": true}"#] {
        assert_pattern(load_one("a.tif", &described(description).page(&pattern())), 3);
    }
    let unexplained = [Tiff::default().page(&pattern()[..114]), pattern().repeat(9)].concat();
    assert!(open_one("a.tif", &unexplained).warnings[0].contains("long enough for several"));
    // The files of a folder may each describe the whole.
    let description = ome("SizeZ=\"3\"");
    let slices: Vec<_> = pattern()
        .chunks(114)
        .map(|page| Tiff { tags: &[(259, 32_773)], ..described(&description) }.page(&[&[113], page].concat()))
        .collect();
    assert_pattern(
        load(&[("1.tif", &slices[0]), ("2.tif", &slices[1]), ("3.tif", &slices[2])], "", &RawLayout::default()),
        3,
    );
    assert_refused(load_one("1.tif", &slices[0]), "one of a folder");
}

#[test]
fn channels_and_times_are_not_layers() {
    for (description, expected) in [
        ("ImageJ=1\nimages=6\nslices=3\nframes=2", "time series of 2 frames"),
        ("ImageJ=1\nimages=6\nframes=6", "time series of 6 frames"),
        ("ImageJ=1\nimages=6\nchannels=2\nslices=3", "2 channels"),
        ("ImageJ=1\nimages=6\nchannels=6\nmode=composite", "6 channels"),
        (&ome("SizeC=\"2\" SizeZ=\"3\" SizeT=\"1\""), "2 channels"),
        (&ome("SizeZ=\"3\" SizeT=\"2\""), "time series"),
        (&ome("SizeZ=\"3\"/><Pixels"), "2 separate images"),
        (r#"{"shape": [2, 3, 6, 19]}"#, "axes [2, 3]"),
        (r#"{"shape": [6, 6, 19], "axes": "TYX"}"#, "time series"),
    ] {
        assert_refused(load_one("a.tif", &described(description).pages(2)), expected);
    }
    assert_refused(load_one("a.tif", &Tiff { tags: &[(277, 3)], ..Tiff::default() }.page(&pattern())), "3 channels");
    // What tifffile makes of a plain volume.
    for description in ["ImageJ=1.11a\nimages=6\nchannels=6\nhyperstack=true\nmode=grayscale", &ome("SizeC=\"6\"")] {
        let volume = open_one("a.tif", &described(description).pages(2));
        assert!(volume.size == [19, 6, 6] && volume.warnings[0].contains("read as layers"));
    }
}

#[test]
fn the_voxel_is_that_which_the_file_states() {
    let voxel = |description: &str, resolution, unit| {
        stated_voxel("a.tif", &Tiff { resolution, tags: &[(296, unit)], ..described(description) }.pages(1))
    };
    assert_eq!(voxel("ImageJ=1\nslices=3\nunit=\\u00B5m\nspacing=5", Some([200; 2]), 1).unwrap(), "5 µm");
    assert_eq!(voxel("ImageJ=1\nslices=3\nunit=micron\nspacing=3", Some([1000; 2]), 1).unwrap(), "1 µm × 1 µm × 3 µm");
    assert_eq!(
        voxel(&ome("PhysicalSizeX=\"2\" PhysicalSizeY=\"0.002\" PhysicalSizeYUnit=\"mm\""), None, 1).unwrap(),
        "2 µm"
    );
    assert_eq!(voxel("BoundingBox 0 36 1 11 0 8", None, 1).unwrap(), "2 × 2 × 4");
    assert_eq!(voxel("", Some([2_500_000; 2]), 3).unwrap(), "4 µm");
    // Resolutions for print give only a pixel's shape.
    assert_eq!(voxel("", Some([300_000; 2]), 2), None);
    assert_eq!(voxel("ImageJ=1\nslices=3\nunit=inch", Some([72_000; 2]), 2), None);
    assert_eq!(voxel("", Some([200_000, 100_000]), 2).unwrap(), "1 × 2");
}
