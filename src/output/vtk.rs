//! VTK image data and its time series, for ParaView. The arrays are streamed out uncopied.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::Path;

use super::{Fields, JointFile, npy};
use crate::geometry::Geometry;
use crate::scene::Scene;
use crate::team::Domain;
use crate::{Error, Result};

pub(super) fn write_image(path: &Path, scene: &Scene, geometry: &Geometry, fields: &Fields) -> Result<()> {
    let mut reals: Vec<Array> = vec![("phi", 1, vec![&fields.phi])];
    if let Some((pressure, velocity)) = &fields.flow {
        reals.extend(of_flow(pressure, velocity));
    }
    write_arrays(path, &geometry.domain, scene.units.length, &reals, &|index| geometry.is_solid(index))
}

/// Its name, its number of components, and those that are not zero.
type Array<'a> = (&'static str, usize, Vec<&'a [f32]>);

pub(super) fn of_flow<'a>(pressure: &'a [f32], velocity: &'a [Vec<f32>]) -> [Array<'a>; 2] {
    [("pressure", 1, vec![pressure]), ("velocity", 3, velocity.iter().map(Vec::as_slice).collect())]
}

pub(super) fn write_arrays(
    path: &Path,
    domain: &Domain,
    spacing: f64,
    reals: &[Array],
    is_solid: &dyn Fn(usize) -> bool,
) -> Result<()> {
    let grid = &domain.grid;
    let mut last = [0; 3];
    let mut origin = [0.0; 3];
    for (axis, extent) in grid.extents().into_iter().enumerate() {
        (last[axis], origin[axis]) = (extent - 1, 0.5 * spacing);
    }
    let extent = format!("0 {} 0 {} 0 {}", last[0], last[1], last[2]);
    let [x, y, z] = origin;
    let mut lines = vec![
        r#"<?xml version="1.0"?>"#.to_owned(),
        r#"<VTKFile type="ImageData" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#.to_owned(),
        format!(
            r#"<ImageData WholeExtent="{extent}" Origin="{x:e} {y:e} {z:e}" Spacing="{spacing:e} {spacing:e} {spacing:e}">"#
        ),
        format!(r#"<Piece Extent="{extent}"><PointData Scalars="{}">"#, reals[0].0),
    ];
    let (cells, mut offset) = (grid.all_cells() as u64, 0);
    for (name, components, _) in reals {
        lines.push(format!(
            r#"<DataArray type="Float32" Name="{name}" NumberOfComponents="{components}" format="appended" offset="{offset}"/>"#
        ));
        offset += 8 + 4 * *components as u64 * cells;
    }
    lines.push(format!(r#"<DataArray type="UInt8" Name="solid" format="appended" offset="{offset}"/>"#));
    lines.push("</PointData></Piece></ImageData>\n<AppendedData encoding=\"raw\">_".to_owned());
    JointFile::write(domain, path, |file| {
        file.text(lines.join("\n").as_bytes())?;
        for (_, components, values) in reals {
            file.text(&(4 * *components as u64 * cells).to_le_bytes())?;
            file.reals(*components, values)?;
        }
        file.text(&cells.to_le_bytes())?;
        file.field(1, |index, byte| byte[0] = is_solid(index).into())?;
        file.text(b"\n</AppendedData></VTKFile>\n")
    })
}

/// The arrays of an image, in their order. The last two are there only if it holds a flow.
#[derive(Clone, Copy)]
pub(crate) enum Stored {
    Phi,
    Pressure,
    Velocity,
}

/// Each component of one array that [`write_image`] wrote.
pub(crate) fn read(path: &Path, cells: usize, array: Stored) -> Result<Vec<Vec<f32>>> {
    const START: &[u8] = b"encoding=\"raw\">_";
    let components = if let Stored::Velocity = array { 3 } else { 1 };
    let read = || -> std::io::Result<Option<Vec<Vec<f32>>>> {
        let (mut file, mut head, mut bytes) = (File::open(path)?, Vec::new(), Vec::new());
        (&file).take(4096).read_to_end(&mut head)?;
        let Some(start) = head.windows(START.len()).position(|text| text == START) else { return Ok(None) };
        // Each array follows its length.
        file.seek(SeekFrom::Start((start + START.len() + array as usize * (8 + 4 * cells) + 8) as u64))?;
        file.take((4 * components * cells) as u64).read_to_end(&mut bytes)?;
        Ok(npy::components_of(&bytes, cells, components))
    };
    let fields = read().map_err(|cause| Error::reading(path, cause))?;
    fields.ok_or_else(|| Error::reading(path, "it is damaged, or not of this scene"))
}

/// `frames` are steps with their file names, which this program chose and which need no escaping.
pub(super) fn write_series(path: &Path, frames: &[(u64, String)], step_time: f64) -> Result<()> {
    super::write(path, |file| {
        writeln!(file, "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\"><Collection>")?;
        for (step, name) in frames {
            writeln!(file, r#"<DataSet timestep="{:?}" part="0" file="{name}"/>"#, *step as f64 * step_time)?;
        }
        Ok(writeln!(file, "</Collection></VTKFile>")?)
    })
}
