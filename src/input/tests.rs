//! Every form of a file, made here, must give the same mask or the same triangles.

use std::io::{Cursor, Write};
use std::sync::Arc;

use ::tiff::encoder::{Compression, TiffEncoder, colortype};

use super::*;
use crate::team::Team;

const SIZE: [usize; 3] = [19, 6, 3];

/// 1 in the solid. No two axes can be swapped or flipped unnoticed.
fn pattern() -> Vec<u8> {
    (0..19 * 6 * 3).map(|i| u8::from((i % 19 + 2 * (i / 19 % 6) * (i / 114 + 1)) % 5 < 2)).collect()
}

/// The size and the voxels of a mask.
type Voxels = ([usize; 3], Vec<bool>);

fn choose(files: &[(&str, &[u8])], open: &str, layout: &RawLayout, selection: &Selection) -> Result<Voxels> {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    let mask = Arc::new(read_volume(&folder.path().join(open), layout)?).select(selection, &Team::alone())?;
    Ok((mask.size, (0..mask.size[2]).map(|z| (mask.layer)(z)).collect::<Result<Vec<_>>>()?.concat()))
}

fn load(files: &[(&str, &[u8])], open: &str, layout: &RawLayout) -> Result<Voxels> {
    choose(files, open, layout, &WHOLE)
}

fn load_one(name: &str, bytes: &[u8]) -> Result<Voxels> {
    load(&[(name, bytes)], name, &RawLayout::default())
}

const WHOLE: Selection = Selection { labels: &[], threshold: None, crop: None, upscale: 1 };

#[track_caller]
fn assert_pattern(voxels: Result<Voxels>, layers: usize) {
    let (size, inside) = voxels.unwrap();
    assert_eq!(size, [19, 6, layers]);
    assert!(inside.into_iter().map(u8::from).eq(pattern().into_iter().take(114 * layers)));
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

fn pack_bits(samples: &[u8], width: usize, bits: usize) -> Vec<u8> {
    let byte = |group: &[u8]| group.iter().enumerate().map(|(i, sample)| sample << (8 - bits * (i + 1))).sum();
    samples.chunks(width).flat_map(|row| row.chunks(8 / bits).map(byte)).collect()
}

/// One uncompressed page, as no encoder at hand writes packed bits, tiles or big-endian files.
fn tiff_page(big: bool, data: &[u8], tags: &[(u16, u16)]) -> Vec<u8> {
    let short = |value: u16| if big { value.to_be_bytes() } else { value.to_le_bytes() };
    let long = |value: u32| if big { value.to_be_bytes() } else { value.to_le_bytes() };
    let tiled = tags.iter().any(|(tag, _)| *tag == 322);
    let mut tags = [
        tags,
        &[(256, 19), (257, 6), (if tiled { 324 } else { 273 }, 8), (if tiled { 325 } else { 279 }, data.len() as u16)],
    ]
    .concat();
    tags.sort();
    let entries: Vec<u8> = tags
        .iter()
        .flat_map(|&(tag, value)| [&short(tag)[..], &short(3), &long(1), &short(value), &[0, 0]].concat())
        .collect();
    [
        if big { &b"MM"[..] } else { b"II" },
        &short(42),
        &long(8 + data.len() as u32),
        data,
        &short(tags.len() as u16),
        &entries,
        &[0; 4],
    ]
    .concat()
}

fn tiff_stack(compression: Compression) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut bytes).unwrap().with_compression(compression);
    pattern().chunks(114).for_each(|page| encoder.write_image::<colortype::Gray8>(19, 6, page).unwrap());
    bytes.into_inner()
}

fn png_of(samples: &[u8], color: ::png::ColorType, bits: u8) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = ::png::Encoder::new(&mut bytes, 19, 6);
    encoder.set_color(color);
    encoder.set_depth(::png::BitDepth::from_u8(bits).unwrap());
    if color == ::png::ColorType::Indexed {
        encoder.set_palette(&[255, 255, 255, 0, 0, 0][..]);
    }
    encoder.write_header().unwrap().write_image_data(samples).unwrap();
    bytes
}

fn npy_of(kind: &str, fortran: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{kind}', 'fortran_order': {fortran}, 'shape': ({shape}), }}\n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
}

const HEADER: &str =
    "ObjectType = Image\r\nNDims = 3\r\nDimSize = 19 6  3\r\nElementType = MET_SHORT\r\nElementByteOrderMSB = True\r\n";

fn big_shorts() -> Vec<u8> {
    pattern().into_iter().flat_map(|solid| (i16::from(solid) * 1000 - 999).to_be_bytes()).collect()
}

#[test]
fn raw_and_metaimage_files() {
    let layout =
        RawLayout { size: Some(SIZE.to_vec()), sample: SampleType::I16, order: ByteOrder::Big, header_bytes: 3 };
    assert_pattern(load(&[("a.RAW.GZ", &gzip(&[&[9, 9, 9], &big_shorts()[..]].concat()))], "a.RAW.GZ", &layout), 3);
    let header = format!("\u{feff}{HEADER}ElementDataFile = my scan.raw.gz\r\n// A comment.");
    assert_pattern(
        load(&[("a.MHD", header.as_bytes()), ("my scan.raw.gz", &gzip(&big_shorts()))], "a.MHD", &RawLayout::default()),
        3,
    );
    let mut packer = flate2::write::ZlibEncoder::new(
        format!("{HEADER}CompressedData = True\nElementDataFile = LOCAL\n").into_bytes(),
        flate2::Compression::fast(),
    );
    packer.write_all(&big_shorts()).unwrap();
    assert_pattern(load_one("a.mha", &packer.finish().unwrap()), 3);
}

#[test]
fn tiff_files() {
    for compression in
        [Compression::Uncompressed, Compression::Lzw, Compression::Packbits, Compression::Deflate(Default::default())]
    {
        assert_pattern(load_one("a.TIF.gz", &gzip(&tiff_stack(compression))), 3);
    }
    let mut bytes = Cursor::new(Vec::new());
    let reals: Vec<f32> = pattern()[..114].iter().map(|&solid| f32::from(solid) - 0.5).collect();
    TiffEncoder::new_big(&mut bytes).unwrap().write_image::<colortype::Gray32Float>(19, 6, &reals).unwrap();
    assert_pattern(load_one("a.tiff", bytes.get_ref()), 1);
    let page = &pattern()[..114];
    // White is zero, black is zero, and a palette.
    for (big, photometric, bits) in [(true, 0, 1), (false, 1, 2), (true, 3, 4), (false, 3, 8), (false, 0, 8)] {
        assert_pattern(
            load_one("a.tif", &tiff_page(big, &pack_bits(page, 19, bits), &[(258, bits as u16), (262, photometric)])),
            1,
        );
    }
    assert_pattern(load_one("a.tif", &tiff_page(true, &big_shorts()[..228], &[(258, 16), (262, 1), (339, 2)])), 1);
    let tile: Vec<u8> =
        (0..32 * 16).map(|i| if i % 32 < 19 && i / 32 < 6 { page[i / 32 * 19 + i % 32] } else { 7 }).collect();
    assert_pattern(load_one("a.tif", &tiff_page(false, &tile, &[(258, 8), (262, 1), (322, 32), (323, 16)])), 1);
}

#[test]
fn png_files_and_folders_of_slices() {
    use ::png::ColorType::{Grayscale, Indexed, Rgba};
    let pages: Vec<_> = pattern().chunks(114).map(<[u8]>::to_vec).collect();
    assert_pattern(load_one("a.PNG", &png_of(&pack_bits(&pages[0], 19, 1), Grayscale, 1)), 1);
    assert_pattern(load_one("a.png", &png_of(&pack_bits(&pages[0], 19, 4), Indexed, 4)), 1);
    assert_pattern(
        load_one(
            "a.png",
            &png_of(&pages[0].iter().flat_map(|&solid| [solid, 1 - solid]).collect::<Vec<_>>(), Grayscale, 16),
        ),
        1,
    );
    assert_pattern(
        load_one(
            "a.png",
            &png_of(&pages[0].iter().flat_map(|&solid| [200 * solid, 90 * solid, 0, 255]).collect::<Vec<_>>(), Rgba, 8),
        ),
        1,
    );
    let slices: Vec<_> = pages.iter().map(|page| png_of(page, Grayscale, 8)).collect();
    let mut files = vec![
        ("ct2_10.png", &slices[1][..]),
        ("ct2_9.png", &slices[0]),
        ("ct2_11.PNG", &slices[2]),
        ("._ct2_9.png", b"junk"),
        ("notes.txt", b""),
    ];
    assert_pattern(load(&files, "", &RawLayout::default()), 3);
    files[2].0 = "ct2_12.png";
    assert!(load(&files, "", &RawLayout::default()).unwrap_err().to_string().contains("a slice is missing"));
}

#[test]
fn numpy_files() {
    assert_pattern(load_one("a.npy", &npy_of("|b1", "False", "3, 6, 19", &pattern())), 3);
    assert_pattern(load_one("a.npy.gz", &gzip(&npy_of(">i2", "False", "6, 19", &big_shorts()[..228]))), 1);
    let transposed: Vec<u8> =
        (0..342).flat_map(|i| f64::from(pattern()[i % 3 * 114 + i / 3 % 6 * 19 + i / 18]).to_le_bytes()).collect();
    assert_pattern(load_one("a.npy", &npy_of("<f8", "True", "3, 6, 19", &transposed)), 3);
}

#[test]
fn labels_crops_and_upscaling() {
    let file = npy_of("|u1", "False", "2, 3", &[0, 5, 9, 9, 5, 0]);
    let select = |selection| choose(&[("a.npy", &file)], "a.npy", &RawLayout::default(), &selection);
    let crop = Crop { min: vec![1, 0], max: vec![3, 1] };
    let cropped = select(Selection { labels: &[0.0, 5.0], crop: Some(&crop), upscale: 2, ..WHOLE }).unwrap();
    assert_eq!(cropped, ([4, 2, 1], [true, true, false, false].repeat(2)));
    assert_eq!(
        select(Selection { threshold: Some(5.0), ..WHOLE }).unwrap().1,
        [false, false, true, true, false, false]
    );
    for selection in [Selection { labels: &[255.0], ..WHOLE }, WHOLE] {
        assert!(select(selection).unwrap_err().to_string().contains("its labels are 0, 5, 9"));
    }
}

#[test]
fn wrong_lengths_are_explained_before_anything_is_allocated() {
    let layout = RawLayout { size: Some(vec![20, 20, 10]), ..RawLayout::default() };
    let message = load(&[("a.raw", &[0; 8000])], "a.raw", &layout).unwrap_err().to_string();
    assert!(message.contains("[20, 20, 20] in U8") && message.contains("[20, 20, 10] in U16"), "{message}");
    assert!(
        load_one("a.npy", &npy_of("|u1", "False", "99999999999, 99999999999", &[0]))
            .unwrap_err()
            .to_string()
            .contains("promises")
    );
    let mut tiff = tiff_page(false, &[0; 114], &[(258, 8), (262, 1)]);
    // The width is the first tag.
    tiff[8 + 114 + 2 + 9] = 0xf0;
    assert!(load_one("a.tif", &tiff).unwrap_err().to_string().contains("promises"));
    assert!(
        stl::parse(&[&[0; 80][..], &[0xff; 4], &[0; 50]].concat())
            .unwrap_err()
            .to_string()
            .contains("promises 4294967295 facets")
    );
}

const FACET: &str =
    "facet normal 0 0 0\n outer loop\n  vertex 0 0 0\n  vertex 1.5 0 0\n  vertex 0 2.0E+000 -1\n endloop\nendfacet\n";

fn binary_stl() -> Vec<u8> {
    let facet: Vec<u8> = [9.0_f32, 9.0, 9.0, 0.0, 0.0, 0.0, 1.5, 0.0, 0.0, 0.0, 2.0, -1.0]
        .iter()
        .flat_map(|x| x.to_le_bytes())
        .chain([0, 0])
        .collect();
    [format!("{:80}", "solid facet export").as_bytes(), &2_u32.to_le_bytes(), &facet, &facet, b"\n"].concat()
}

#[test]
fn stl_files() {
    let expected = vec![[[0.0, 0.0, 0.0], [1.5, 0.0, 0.0], [0.0, 2.0, -1.0]].map(glam::DVec3::from_array); 2];
    let two_solids = format!(" solid vertex 月\n{FACET}endsolid\nsolid\n{FACET}endsolid b");
    let utf16: Vec<u8> = format!("\u{feff}{two_solids}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [
        binary_stl(),
        utf16,
        two_solids.to_uppercase().replace('\n', "\r\n").into_bytes(),
        two_solids.replace('.', ",").into_bytes(),
    ] {
        assert_eq!(stl::parse(&bytes).unwrap(), expected);
    }
    assert!(stl::parse(two_solids.replace("1.5", "x").as_bytes()).unwrap_err().to_string().contains("line 5"));
}

#[test]
fn damaged_files_never_panic() {
    let mut random = fastrand::Rng::with_seed(11);
    let originals = [
        ("a.tif", tiff_stack(Compression::Lzw)),
        ("a.tif", tiff_page(true, &pack_bits(&pattern()[..114], 19, 1), &[(258, 1), (262, 0), (277, 1)])),
        ("a.png", png_of(&pattern()[..114], ::png::ColorType::Grayscale, 8)),
        ("a.npy", npy_of("<u2", "True", "3, 6, 19", &big_shorts())),
        ("a.mha", [format!("{HEADER}HeaderSize = -1\nElementDataFile = LOCAL\n").as_bytes(), &big_shorts()].concat()),
        ("a.stl", binary_stl()),
        ("a.stl", format!("solid\n{FACET}endsolid").into_bytes()),
    ];
    for (name, original) in originals {
        let mut refused = 0;
        for _ in 0..400 {
            let mut bytes =
                original[..if random.u8(..4) == 0 { random.usize(1..original.len()) } else { original.len() }].to_vec();
            for _ in 0..random.usize(1..4) {
                let at = random.usize(..bytes.len());
                bytes[at] = [0, 255, b'9', random.u8(..)][random.usize(..4)];
            }
            let accepted = if name == "a.stl" { stl::parse(&bytes).is_ok() } else { load_one(name, &bytes).is_ok() };
            refused += usize::from(!accepted);
        }
        assert!(refused > 20, "{name}");
    }
}
