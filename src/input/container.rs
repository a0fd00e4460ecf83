//! Tells what kind of file an image is in, so that no known container is taken for raw samples.

use super::{ByteOrder, Parsed, nrrd};

pub(super) enum Format {
    MetaImage,
    Nrrd,
    Png,
    Bmp,
    Npy,
    Tiff,
    Raw,
}

/// A kind of file that is not read: its name, its extensions, its marks with their places, and what to do.
type Unread = (&'static str, &'static [&'static str], &'static [(usize, &'static [u8])], &'static str);

const HDF5: &[u8] = b"\x89HDF\r\n\x1a\n";
const BY_FIJI: &str = "open it in Fiji and save it as a TIFF stack";
const UNPACK: &str = "unpack it first; only gzip is read as it is";

const UNREAD: &[Unread] = &[
    (
        "a MATLAB file",
        &["mat"],
        &[(0, b"MATLAB ")],
        "convert it in Python: numpy.save('scan.npy', scipy.io.loadmat(FILE)[NAME]), or with h5py if it is of version 7.3. The axes are read as (z, y, x)",
    ),
    (
        "an HDF5 file",
        &["h5", "hdf5", "hdf", "he5", "nxs"],
        &[(0, HDF5), (512, HDF5), (1024, HDF5), (2048, HDF5)],
        "convert it in Python: numpy.save('scan.npy', h5py.File(FILE)[NAME][()]). The axes are read as (z, y, x)",
    ),
    (
        "a NetCDF file",
        &["nc"],
        &[(0, b"CDF\x01"), (0, b"CDF\x02"), (0, b"CDF\x05")],
        "convert it in Python: numpy.save('scan.npy', xarray.open_dataset(FILE)[NAME].values)",
    ),
    ("a zip archive", &["zip", "npz"], &[(0, b"PK\x03\x04")], "unpack it first. An .npz holds .npy files"),
    ("a tar archive", &["tar", "tgz"], &[(257, b"ustar")], "unpack it first"),
    ("a bzip2 file", &["bz2"], &[(4, b"1AY&SY")], UNPACK),
    ("an xz file", &["xz"], &[(0, b"\xfd7zXZ\0")], UNPACK),
    ("a Zstandard file", &["zst"], &[(0, b"\x28\xb5\x2f\xfd")], UNPACK),
    ("a 7z archive", &["7z"], &[(0, b"7z\xbc\xaf\x27\x1c")], UNPACK),
    ("a NIfTI or Analyze file", &["nii", "hdr"], &[(344, b"n+1\0"), (344, b"ni1\0"), (4, b"n+2\0")], BY_FIJI),
    ("a DICOM file", &["dcm"], &[(128, b"DICM")], BY_FIJI),
    ("an Amira or Avizo file", &["am"], &[(0, b"# AmiraMesh"), (0, b"# Avizo"), (0, b"# HyperMesh")], BY_FIJI),
    ("an MRC file", &["mrc"], &[(208, b"MAP ")], BY_FIJI),
    ("a FITS file", &["fits"], &[(0, b"SIMPLE  =")], BY_FIJI),
    ("a Netpbm image", &["pbm", "pgm", "ppm", "pnm"], &[], BY_FIJI),
    ("a GIF image", &["gif"], &[(0, b"GIF87a"), (0, b"GIF89a")], BY_FIJI),
    (
        "a JPEG image",
        &["jpg", "jpeg", "jp2"],
        &[(0, b"\xff\xd8\xff"), (4, b"jP  \r\n")],
        "its compression blurs labels, so export the scan again as TIFF or PNG",
    ),
    (
        "a Zeiss TXM or another compound file",
        &["txm", "txrm"],
        &[(0, b"\xd0\xcf\x11\xe0\xa1\xb1")],
        "export it as a TIFF stack",
    ),
    (
        "a VTK or XML file",
        &["vtk", "vti"],
        &[(0, b"# vtk DataFile"), (0, b"<VTKFile"), (0, b"<?xml")],
        "open it in ParaView and save it as .mhd",
    ),
    (
        "a Git LFS pointer",
        &[],
        &[(0, b"version https://git-lfs")],
        "`git lfs pull` fetches the file that it stands for",
    ),
    ("a mesh", &["stl", "obj", "ply"], &[(0, b"ply\n"), (0, b"ply\r")], "a scene takes it as Mesh(path: …)"),
    ("a scene", &["ron"], &[], "give the image that it names"),
];

pub(super) fn is_metaimage(extension: &str, bytes: &[u8]) -> bool {
    matches!(extension, "mhd" | "mha") || bytes.starts_with(b"ObjectType") || bytes.starts_with(b"NDims")
}

fn is_bmp(bytes: &[u8]) -> bool {
    bytes.starts_with(b"BM")
        && bytes.get(2..6).is_some_and(|length| ByteOrder::Little.number(length) == bytes.len() as u64)
}

/// `fits_as_raw` if the samples that the user stated are the whole file. A mark in it is then there by chance.
pub(super) fn identify(extension: &str, bytes: &[u8], fits_as_raw: bool) -> Parsed<Format> {
    let has_mark = |&(place, mark): &(usize, &[u8])| bytes.get(place..).is_some_and(|rest| rest.starts_with(mark));
    let by_mark = UNREAD.iter().find(|(_, _, marks, _)| !fits_as_raw && marks.iter().any(has_mark));
    let unread = by_mark.or_else(|| UNREAD.iter().find(|(_, extensions, ..)| extensions.contains(&extension)));
    Ok(match (bytes, unread) {
        _ if fits_as_raw && extension == "raw" => Format::Raw,
        _ if is_metaimage(extension, bytes) => Format::MetaImage,
        _ if nrrd::is_nrrd(extension, bytes) => Format::Nrrd,
        _ if is_bmp(bytes) || extension == "bmp" && bytes.starts_with(b"BM") => Format::Bmp,
        ([0x89, b'P', b'N', b'G', ..], _) => Format::Png,
        ([0x93, b'N', b'U', b'M', b'P', b'Y', ..], _) => Format::Npy,
        ([b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..], _) => Format::Tiff,
        (_, Some((name, _, _, way))) => {
            return Err(format!("it is {name}, which is not read as an image; {way}").into());
        }
        _ if ["png", "npy", "tif", "tiff", "bmp", "nrrd"].contains(&extension) => {
            return Err(format!("it does not begin as a .{extension} file does").into());
        }
        _ => Format::Raw,
    })
}
