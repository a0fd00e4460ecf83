//! Every form of a file, made here, must give the same mask.

mod headers;
mod pictures;
mod tiff;

use std::io::Write;
use std::sync::Arc;

use super::*;
use crate::Result;
use crate::team::Team;

const SIZE: [usize; 3] = [19, 6, 3];

/// 1 in the solid. No two axes can be swapped or flipped unnoticed.
fn pattern() -> Vec<u8> {
    (0..19 * 6 * 3).map(|i| u8::from((i % 19 + 2 * (i / 19 % 6) * (i / 114 + 1)) % 5 < 2)).collect()
}

/// The size and the voxels of a mask.
type Voxels = ([usize; 3], Vec<bool>);

fn choose(files: &[(&str, &[u8])], name: &str, layout: &RawLayout, selection: &Selection) -> Result<Voxels> {
    let (volume, _folder) = open(files, name, layout);
    let mask = Arc::new(volume?).select(selection, &Team::alone())?;
    Ok((mask.size, (0..mask.size[2]).map(|z| (mask.layer)(z)).collect::<Result<Vec<_>>>()?.concat()))
}

fn load(files: &[(&str, &[u8])], open: &str, layout: &RawLayout) -> Result<Voxels> {
    choose(files, open, layout, &WHOLE)
}

fn load_one(name: &str, bytes: &[u8]) -> Result<Voxels> {
    load(&[(name, bytes)], name, &RawLayout::default())
}

const WHOLE: Selection = Selection { advice: Advice::Scene, ..Selection::WHOLE };

fn open(files: &[(&str, &[u8])], name: &str, layout: &RawLayout) -> (Result<Volume>, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    (read_volume(&folder.path().join(name), layout), folder)
}

fn open_one(name: &str, bytes: &[u8]) -> Volume {
    open(&[(name, bytes)], name, &RawLayout::default()).0.unwrap()
}

fn stated_voxel(name: &str, bytes: &[u8]) -> Option<String> {
    open_one(name, bytes).spacing.map(|spacing| spacing.describe())
}

#[track_caller]
fn assert_refused(voxels: Result<Voxels>, expected: &str) {
    let message = voxels.map(|(size, _)| size).unwrap_err().to_string();
    assert!(message.contains(expected), "{message}");
}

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
    let layout = RawLayout {
        size: Some(SIZE.to_vec()),
        sample: SampleType::I16,
        order: ByteOrder::Big,
        header_bytes: 3,
        advice: Advice::Scene,
    };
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
    let cropped =
        select(Selection { labels: &[Label::Value(0.0), Label::Value(5.0)], crop: Some(&crop), upscale: 2, ..WHOLE })
            .unwrap();
    assert_eq!(cropped, ([4, 2, 1], [true, true, false, false].repeat(2)));
    assert_eq!(
        select(Selection { threshold: Some(5.0), ..WHOLE }).unwrap().1,
        [false, false, true, true, false, false]
    );
    for selection in [Selection { labels: &[Label::Value(255.0)], ..WHOLE }, WHOLE] {
        assert!(select(selection).unwrap_err().to_string().contains("its labels are 0, 5, 9"));
    }
}

#[test]
fn voxels_that_are_not_cubes_are_resampled_on_request() {
    let file = npy_of("|u1", "False", "2, 1, 2", &[0, 1, 1, 1]);
    let select = |spacing, resample| {
        choose(&[("a.npy", &file)], "a.npy", &RawLayout::default(), &Selection { spacing, resample, ..WHOLE })
    };
    assert_refused(select(Some(&[2.0, 2.0, 6.0]), false), "not cubes, but 2 × 2 × 6. `resample: true`");
    assert_eq!(
        select(Some(&[2.0, 2.0, 6.0]), true).unwrap(),
        ([2, 1, 6], [[false, true].repeat(3), vec![true; 6]].concat())
    );
    assert_eq!(select(Some(&[1.5, 2.0, 1.0]), true).unwrap().0, [3, 2, 2]);
    assert_eq!(select(Some(&[1.0, 1.0, 1.005]), false).unwrap().0, [2, 1, 2]);
}

#[test]
fn lengths_take_units() {
    for (text, metres) in [
        ("5.3um", 5.3e-6),
        ("5.3 µm", 5.3e-6),
        ("17.99Micron", 17.99e-6),
        ("2e2nm", 2e-7),
        ("0.5mm", 5e-4),
        ("3m", 3.0),
    ] {
        assert!((spacing::parse_length(text).unwrap() / metres - 1.0).abs() < 1e-15, "{text}");
    }
    assert!(["5.3", "um", "5e-6", "5 parsec", "infm", ""].iter().all(|text| spacing::parse_length(text).is_none()));
}

#[test]
fn a_size_in_the_name_of_a_raw_file_is_offered_and_another_is_questioned() {
    let layout =
        |size: Option<[usize; 3]>, advice| RawLayout { size: size.map(Vec::from), advice, ..RawLayout::default() };
    let read = |name: &str, bytes: &[u8], layout: RawLayout| open(&[(name, bytes)], name, &layout).0;
    let refusal = |name: &str, bytes: &[u8], layout| read(name, bytes, layout).err().unwrap().to_string();
    for name in ["rock2_19x6x3.raw", "19_6_3_5um.dat"] {
        assert!(refusal(name, &pattern(), layout(None, Advice::Solid)).contains("suggests `size([19, 6, 3])`, which"));
        assert!(
            refusal(name, &big_shorts(), layout(None, Advice::Scene))
                .contains("`size: [19, 6, 3]` with `sample_type: U16`")
        );
        assert!(read(name, &pattern(), layout(Some(SIZE), Advice::Scene)).unwrap().warnings.is_empty());
        assert!(
            read(name, &pattern(), layout(Some([3, 6, 19]), Advice::Scene)).unwrap().warnings[0]
                .contains("its name says [19, 6, 3]")
        );
    }
    assert!(refusal("cube_8.raw", &[0; 512], layout(None, Advice::Solid)).contains("`size([8, 8, 8])`"));
    assert!(!refusal("a.raw", &[0; 512], layout(None, Advice::None)).contains("size"));
    // Skipping a header is advised only where it gives the image.
    let [in_front, behind] = [[b"a header", &pattern()[..]].concat(), [&pattern()[..], b"a footer"].concat()];
    assert!(refusal("a.raw", &in_front, layout(Some(SIZE), Advice::Solid)).contains("`header_bytes(8)`"));
    assert!(!refusal("a.raw", &behind, layout(Some(SIZE), Advice::Solid)).contains("header"));
}

#[test]
fn a_known_container_is_never_taken_for_raw() {
    let marked = |place: usize, mark: &[u8]| [&vec![0; place][..], mark, &pattern()].concat();
    for (bytes, expected) in [
        (marked(0, b"MATLAB 5.0 MAT-file"), "scipy.io.loadmat"),
        (marked(512, b"\x89HDF\r\n\x1a\n"), "h5py"),
        (marked(344, b"n+1\0"), "NIfTI"),
        (marked(128, b"DICM"), "DICOM"),
        (marked(0, b"PK\x03\x04"), "zip"),
        (marked(0, b"# AmiraMesh BINARY"), "Amira"),
    ] {
        for name in ["scan.raw", "scan", "scan.dat.gz"] {
            let header_bytes = bytes.len() - pattern().len();
            let layout =
                RawLayout { size: Some(SIZE.to_vec()), header_bytes, advice: Advice::Scene, ..RawLayout::default() };
            assert_refused(
                load(&[(name, &if name.ends_with("gz") { gzip(&bytes) } else { bytes.clone() })], name, &layout),
                expected,
            );
        }
    }
    // Samples that fill their file may begin like anything.
    let layout = RawLayout { size: Some(vec![4, 2]), ..RawLayout::default() };
    assert_eq!(open(&[("a.raw", b"II*\0PK\x03\x04")], "a.raw", &layout).0.unwrap().size, [4, 2, 1]);
}

#[test]
fn wrong_lengths_are_explained_before_anything_is_allocated() {
    let layout = RawLayout { size: Some(vec![20, 20, 10]), advice: Advice::Scene, ..RawLayout::default() };
    let message = load(&[("a.raw", &[0; 8000])], "a.raw", &layout).unwrap_err().to_string();
    assert!(message.contains("[20, 20, 20] in U8") && message.contains("[20, 20, 10] in U16"), "{message}");
    assert!(
        load_one("a.npy", &npy_of("|u1", "False", "99999999999, 99999999999", &[0]))
            .unwrap_err()
            .to_string()
            .contains("promises")
    );
}

/// Cuts and spoils a file at seeded places. `accepts` must not panic, and must often refuse.
pub(super) fn assert_survives_damage(name: &str, original: &[u8], accepts: impl Fn(&[u8]) -> bool) {
    assert!(accepts(original), "{name}");
    let mut random = fastrand::Rng::with_seed(11);
    let damaged = (0..400).map(|_| {
        let mut bytes =
            original[..if random.u8(..4) == 0 { random.usize(1..original.len()) } else { original.len() }].to_vec();
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..bytes.len());
            bytes[at] = [0, 255, b'9', random.u8(..)][random.usize(..4)];
        }
        bytes
    });
    assert!(damaged.filter(|bytes| !accepts(bytes)).count() > 20, "{name}");
}

#[test]
fn damaged_files_never_panic() {
    let originals = [
        ("a.png", png_of(&pattern()[..114], ::png::ColorType::Grayscale, 8)),
        ("a.npy", npy_of("<u2", "True", "3, 6, 19", &big_shorts())),
        ("a.mha", [format!("{HEADER}HeaderSize = -1\nElementDataFile = LOCAL\n").as_bytes(), &big_shorts()].concat()),
    ];
    for (name, original) in originals {
        assert_survives_damage(name, &original, |bytes| load_one(name, bytes).is_ok());
    }
}
