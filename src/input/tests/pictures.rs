//! BMP, colours, and folders of slices.

use ::png::ColorType::{Grayscale, Rgb, Rgba};

use super::*;

/// With a palette that shows every index as black, unless it has 24 bits.
fn bmp_of(samples: &[u8], width: usize, bits: usize, top_down: bool) -> Vec<u8> {
    let (height, palette) = (samples.len() / width, if bits == 24 { 0 } else { 4 << bits });
    let row = |row: &[u8]| {
        let mut bytes = if bits == 24 {
            row.iter().flat_map(|&solid| [0, 200 * solid, 0]).collect()
        } else {
            pack_bits(row, width, bits)
        };
        bytes.resize(bytes.len().next_multiple_of(4), 0);
        bytes
    };
    let mut rows: Vec<_> = samples.chunks(width).map(row).collect();
    if !top_down {
        rows.reverse();
    }
    let (start, data) = (54 + palette as i32, rows.concat());
    let height = if top_down { -(height as i32) } else { height as i32 };
    let fields = [
        start + data.len() as i32,
        0,
        start,
        40,
        width as i32,
        height,
        1 | (bits as i32) << 16,
        0,
        0,
        200_000,
        200_000,
        0,
        0,
    ];
    [b"BM", &fields.map(i32::to_le_bytes).concat()[..], &vec![0; palette], &data].concat()
}

#[test]
fn bmp_files() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..40 {
        let (width, height, bits) = (random.usize(2..40), random.usize(1..9), random.choice([1, 4, 8, 24]).unwrap());
        let samples: Vec<_> =
            (0..width * height).map(|i| u8::from(if i < 2 { i == 1 } else { random.bool() })).collect();
        let (size, inside) = load_one("a.BMP", &bmp_of(&samples, width, bits, random.bool())).unwrap();
        assert!(size == [width, height, 1] && inside.into_iter().map(u8::from).eq(samples), "{bits} bits");
    }
    let mut file = bmp_of(&pattern()[..114], 19, 4, false);
    assert_eq!(stated_voxel("a.bmp", &file).unwrap(), "5 µm");
    assert_survives_damage("a.bmp", &file, |bytes| load_one("a.bmp", bytes).is_ok());
    file[18..26].copy_from_slice(&[60_000_u32.to_le_bytes(); 2].concat());
    assert_refused(load_one("a.bmp", &file), "promises 60000 × 60000");
}

#[test]
fn colours_of_equal_grey_stay_apart() {
    let palette = [[255, 255, 255], [150, 150, 150], [0, 255, 0]];
    let file = png_of(&(0..114).flat_map(|i| palette[i % 3]).collect::<Vec<_>>(), Rgb, 8);
    let select = |labels| choose(&[("a.png", &file)], "a.png", &RawLayout::default(), &Selection { labels, ..WHOLE });
    assert_refused(
        select(&[]),
        "say which values are meant, with `labels` or `threshold`; its labels are \"#00ff00\", \"#969696\"",
    );
    assert_refused(select(&[Label::Value(150.0)]), "fits several colours");
    let labels = ["#00FF00".parse().unwrap(), Label::Value(255.0)];
    assert_eq!(select(&labels).unwrap().1, [true, false, true].repeat(38));
    let black_clear_and_white = [0, 0, 0, 255, 0, 0, 0, 0, 255, 255, 255, 255].repeat(38);
    assert_refused(load_one("a.png", &png_of(&black_clear_and_white, Rgba, 8)), "\"#00000000\", \"#000000\"");
}

/// The first three names get the layers, and the others a layer of nothing.
fn folder_of(names: &[&str]) -> (Result<Voxels>, Vec<String>) {
    let layers = [pattern(), vec![0; 114 * names.len()]].concat();
    let encode = |name: &str, layer| {
        if name.ends_with("bmp") { bmp_of(layer, 19, 8, false) } else { png_of(layer, Grayscale, 8) }
    };
    let contents: Vec<_> = names.iter().zip(layers.chunks(114)).map(|(name, layer)| encode(name, layer)).collect();
    let files: Vec<_> = names.iter().copied().zip(contents.iter().map(Vec::as_slice)).collect();
    (
        load(&files, "", &RawLayout::default()),
        open(&files, "", &RawLayout::default()).0.map_or(Vec::new(), |volume| volume.warnings),
    )
}

#[test]
fn the_number_that_counts_the_slices_is_found() {
    for names in [
        ["slice_009_5um.png", "slice_010_5um.png", "slice_011_5um.png"],
        ["2_of_3.png", "4_of_3.png", "6_of_3.png"],
        ["s0_z10.6.png", "s1_z15.9.png", "s2_z21.2.png"],
        ["rec0000.bmp", "rec0001.bmp", "REC0002.bmp"],
    ] {
        let (voxels, warnings) = folder_of(&names);
        assert_pattern(voxels, 3);
        assert!(warnings.is_empty());
    }
    assert_refused(folder_of(&["z0_c0.png", "z0_c1.png", "z1_c0.png", "z1_c1.png"]).0, "vary in several numbers");
    assert_refused(folder_of(&["s_1_5um.png", "s_2_5um.png", "s_4_5um.png"]).0, "a slice is missing");
}

#[test]
fn other_pictures_among_slices_are_named() {
    let (voxels, warnings) = folder_of(&["rec01.png", "rec02.png", "rec03.png", "rec_spr.png", "logo_2.bmp"]);
    assert_pattern(voxels, 3);
    assert!(
        warnings[0].contains("left out") && warnings[0].contains("rec_spr.png") && warnings[0].contains("logo_2.bmp")
    );
    assert_refused(folder_of(&["a1.png", "a2.png", "a3.png", "b1.png", "b2.png"]).0, "several series");
    let (voxels, warnings) = folder_of(&["a1.png", "a2.png", "b3.png"]);
    assert_pattern(voxels, 3);
    assert!(warnings[0].contains("b3.png"));
}
