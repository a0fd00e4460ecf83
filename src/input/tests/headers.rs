//! NRRD, and the forms of MetaImage whose data lies in several files.

use super::*;

const NRRD: &str =
    "NRRD0005\n# A comment: none\nmine:=7\ntype: signed short int\ndimension: 3\nsizes: 19 6 3\nendian: big\n";

fn nrrd_of(fields: &str, data: &[u8]) -> Vec<u8> {
    [format!("{NRRD}{fields}\n\n").as_bytes(), data].concat()
}

#[test]
fn seeded_nrrd_files_give_their_samples() {
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..60 {
        let size = [random.usize(2..9), random.usize(2..9), random.usize(1..5)];
        let solid: Vec<_> = (0..size.iter().product()).map(|i| if i < 2 { i == 1 } else { random.bool() }).collect();
        let (kind, width) = random
            .choice([
                ("uchar", 1),
                ("int8_t", 1),
                ("unsigned short", 2),
                ("int", 4),
                ("unsigned int", 4),
                ("uint64", 8),
            ])
            .unwrap();
        let (is_big, is_packed, is_attached, skipped) =
            (random.bool(), random.bool(), random.bool(), random.usize(..3));
        let sample = |&solid: &bool| {
            (0..width).map(move |i| if i == if is_big { width - 1 } else { 0 } { 10 * u8::from(solid) } else { 0 })
        };
        let samples = [vec![b'\n'; skipped], solid.iter().flat_map(sample).collect()].concat();
        let data = [&b"a line\n"[..], &if is_packed { gzip(&samples) } else { samples }].concat();
        let header = format!(
            "NRRD0004\ntype: {kind}\ndimension: 3\nsizes: {} {} {}\nendian: {}\nencoding: {}\nbyteskip: {skipped}\nline skip: 1\n{}\n",
            size[0],
            size[1],
            size[2],
            if is_big { "big" } else { "little" },
            if is_packed { "gzip" } else { "raw" },
            if is_attached { "" } else { "data file: ./my data" },
        );
        let header = header.replace('\n', if random.bool() { "\r\n" } else { "\n" });
        let file = [header.as_bytes(), if is_attached { &data } else { &[] }].concat();
        assert_eq!(
            load(&[("a.nhdr", &file), ("my data", &data)], "a.nhdr", &RawLayout::default()).unwrap(),
            (size, solid),
            "{header}"
        );
    }
}

#[test]
fn a_detached_nrrd_header_may_come_from_any_editor() {
    let text = format!("{NRRD}encoding: raw\ndata file: a.raw\n");
    let wide = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for header in [format!("\u{feff}{text}").into_bytes(), text.replace('\n', "\r").into_bytes(), wide] {
        assert_pattern(load(&[("a.nhdr", &header), ("a.raw", &big_shorts())], "a.nhdr", &RawLayout::default()), 3);
    }
}

#[test]
fn nrrd_axes_and_voxels_are_read_or_refused() {
    let voxel = |fields: &str| stated_voxel("a.nrrd", &nrrd_of(&format!("encoding: raw\n{fields}"), &big_shorts()));
    assert_eq!(voxel("spacings: 2 2 2000\nunits: \"um\" \"um\" \"nm\"").unwrap(), "2 µm");
    assert_eq!(
        voxel("space directions: (0,0.003,0) (-0.003, 0, 0) (0,0,0.009)\nspace units: \"mm\" \"mm\" \"mm\"").unwrap(),
        "3 µm × 3 µm × 9 µm"
    );
    assert_eq!(voxel("space directions: (1,0,0) (0,1,0) (0,0,1)"), None);
    let read = |fields: &str| load_one("a.nrrd", &nrrd_of(&format!("encoding: raw\n{fields}"), &big_shorts()));
    assert_pattern(read("dimension: 4\nsizes: 1 19 6 3\nkinds: list domain domain domain"), 3);
    assert_refused(read("spacings: 1 1 3"), "not cubes");
    assert_refused(read("kinds: domain domain time"), "time series");
    assert_refused(read("space directions: none (1,0) (0,1)"), "19 channels");
    assert_refused(read("dimension: 4\nsizes: 19 3 2 3"), "two or three axes");
    assert_refused(read("space directions: (1,0,0) (1,1,0) (0,0,1)"), "sheared");
    assert_refused(read("encoding: bzip2"), "raw or gzip");
    for (encoding, data) in [("raw", big_shorts()), ("gzip", gzip(&big_shorts()))] {
        let file = nrrd_of(&format!("encoding: {encoding}\nspace directions: (1,0,0) (0,1,0) (0,0,1)"), &data);
        assert_survives_damage(encoding, &file, |bytes| load_one("a.nrrd", bytes).is_ok());
        for sizes in ["99999 99999 99", "9999999999 9999999999 9999999999"] {
            assert_refused(
                load_one("a.nrrd", &nrrd_of(&format!("encoding: {encoding}\nsizes: {sizes}"), &data)),
                "promises",
            );
        }
    }
}

#[test]
fn a_header_may_name_a_list_or_a_pattern_of_files() {
    let shorts = big_shorts();
    let layers: Vec<_> = ["s 08.raw", "s 10.raw", "s 12.raw"].into_iter().zip(shorts.chunks(228)).collect();
    let read =
        |name: &str, header: &[u8]| load(&[&layers[..], &[(name, header)]].concat(), name, &RawLayout::default());
    for (name, start) in
        [("a.mhd", format!("{HEADER}ElementDataFile = ")), ("a.nhdr", format!("{NRRD}encoding: raw\ndata file: "))]
    {
        for files in
            ["LIST\ns 08.raw\r\ns 10.raw\ns 12.raw\n", "LIST 2\ns 08.raw\ns 10.raw\ns 12.raw", "s %02d.raw 8 12 2\n"]
        {
            let header = format!("{start}{files}");
            assert_pattern(read(name, header.as_bytes()), 3);
            let (_, folder) = open(&[(name, header.as_bytes())], name, &RawLayout::default());
            let named: Vec<_> = files_of(&folder.path().join(name)).iter().map(|path| file_name(path)).collect();
            assert_eq!(named, [name, "s 08.raw", "s 10.raw", "s 12.raw"]);
        }
        assert_refused(read(name, format!("{start}s %02d.raw 8 10 2").as_bytes()), "2 files for 3 layers");
        assert_refused(read(name, format!("{start}s %02d.raw 10 14 2").as_bytes()), "s 14.raw");
        assert_refused(read(name, format!("{start}s %02d.raw 0 2000000000 1").as_bytes()), "does not give 1 to");
        assert_survives_damage(name, format!("{start}s %02d.raw 8 12 2").as_bytes(), |bytes| read(name, bytes).is_ok());
    }
}

#[test]
fn a_metaimage_may_name_an_image_and_state_its_voxel() {
    let stack = super::tiff::stack(::tiff::encoder::Compression::Lzw);
    let read = |fields: &str| {
        load(
            &[("a.mhd", format!("{fields}ElementDataFile = b.tif").as_bytes()), ("b.tif", &stack)],
            "a.mhd",
            &RawLayout::default(),
        )
    };
    assert_pattern(read(HEADER), 3);
    assert_pattern(read("Comment = LOCAL\n"), 3);
    assert_refused(read("DimSize = 6 19 3\n"), "its data has the size [19, 6, 3]");
    assert_refused(read("ElementSize = 1 1 3\n"), "not cubes");
    assert_refused(read("ElementNumberOfChannels = 2\n"), "2 channels");
    assert_refused(load_one("a.mhd", b"ElementDataFile = a.mhd"), "a header itself");
    let voxel = |fields: &str| {
        stated_voxel(
            "a.mha",
            &[format!("{HEADER}{fields}\nElementDataFile = Local\n").as_bytes(), &big_shorts()].concat(),
        )
    };
    assert_eq!(
        [voxel("ElementSpacing = 5 5 5").unwrap(), voxel("ElementSize = 5 5 5\nUnit = 1e-6").unwrap()],
        ["5", "5 µm"]
    );
    assert_eq!(voxel("ElementSize = 1 1 1\nUnit = 1"), None);
}

#[test]
fn what_itk_takes_is_taken() {
    let read = |fields: &str, data: &[u8]| {
        let header = format!("{HEADER}{fields}ElementDataFile = b.dat");
        let files = [("a.mhd", header.as_bytes()), ("b.dat", data)];
        assert_pattern(load(&files, "a.mhd", &RawLayout::default()), 3);
        open(&files, "a.mhd", &RawLayout::default()).0.unwrap().warnings.concat()
    };
    let zlib = |bytes: &[u8]| {
        let mut packer = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
        packer.write_all(bytes).unwrap();
        packer.finish().unwrap()
    };
    let (shorts, skip) = (big_shorts(), "CompressedData = True\nHeaderSize = 16\n");
    assert!(read("", &[&shorts[..], &[0; 64]].concat()).contains("64 bytes follow the 684"));
    assert_eq!(read(skip, &[vec![0; 16], zlib(&shorts)].concat()), "");
    assert_eq!(read(skip, &zlib(&[&[0; 16], &shorts[..]].concat())), "");
    // The pattern's two values keep their order if their bytes are swapped, so the values are looked at.
    for (binary, element, value) in [("False", "True", 1.0), ("True", "False", 256.0)] {
        let keys = format!("BinaryDataByteOrderMSB = {binary}\nElementByteOrderMSB = {element}\n");
        let header = format!("DimSize = 2 1\nElementType = MET_USHORT\n{keys}ElementDataFile = LOCAL\n\x01\0\0\0");
        assert_eq!(open_one("a.mha", header.as_bytes()).layer(0).unwrap().value(0), value);
    }
    assert_eq!(read("TransformMatrix = 1 0 0 0 1 0 0 0 1\n", &shorts), "");
    assert!(read("TransformMatrix = 0 1 0 1 0 0 0 0 -1\n", &shorts).contains("those of the stored array"));

    let nrrd = |fields: &str, end: &[u8]| {
        open_one("a.nrrd", &nrrd_of(&format!("encoding: raw{fields}"), &[&shorts, end].concat())).warnings.concat()
    };
    assert_eq!(nrrd("", b"\r\n"), "");
    assert!(nrrd("\nspace directions: (-1,0,0) (0,1,0) (0,0,1)", b"").contains("those of the stored array"));
}
