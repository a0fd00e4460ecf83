//! VTK image data and its time series, for ParaView. The arrays are streamed out uncopied.

use std::io::Write;
use std::path::Path;

use super::Fields;
use crate::Result;
use crate::geometry::Geometry;
use crate::scene::Scene;

pub(super) fn write_image(path: &Path, scene: &Scene, geometry: &Geometry, fields: &Fields) -> Result<()> {
    let (grid, spacing) = (&geometry.grid, scene.units.length);
    let mut last = [0; 3];
    let mut origin = [0.0; 3];
    for (axis, extent) in grid.extents().into_iter().enumerate() {
        (last[axis], origin[axis]) = (extent - 1, 0.5 * spacing);
    }
    let extent = format!("0 {} 0 {} 0 {}", last[0], last[1], last[2]);
    // Each array with its number of components.
    let mut reals: Vec<(&str, usize, Vec<&[f32]>)> = vec![("phi", 1, vec![&fields.phi])];
    if let Some((pressure, velocity)) = &fields.flow {
        reals.push(("pressure", 1, vec![pressure]));
        reals.push(("velocity", 3, velocity.iter().map(Vec::as_slice).collect()));
    }
    super::write(path, |file| {
        writeln!(file, r#"<?xml version="1.0"?>"#)?;
        writeln!(file, r#"<VTKFile type="ImageData" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#)?;
        let [x, y, z] = origin;
        writeln!(
            file,
            r#"<ImageData WholeExtent="{extent}" Origin="{x:e} {y:e} {z:e}" Spacing="{spacing:e} {spacing:e} {spacing:e}">"#
        )?;
        writeln!(file, r#"<Piece Extent="{extent}"><PointData Scalars="phi">"#)?;
        let mut offset = 0;
        for (name, components, _) in &reals {
            writeln!(
                file,
                r#"<DataArray type="Float32" Name="{name}" NumberOfComponents="{components}" format="appended" offset="{offset}"/>"#
            )?;
            offset += 8 + 4 * components * grid.cells();
        }
        writeln!(file, r#"<DataArray type="UInt8" Name="solid" format="appended" offset="{offset}"/>"#)?;
        write!(file, "</PointData></Piece></ImageData>\n<AppendedData encoding=\"raw\">_")?;
        for (_, components, values) in &reals {
            file.write_all(&(4 * (components * grid.cells()) as u64).to_le_bytes())?;
            for index in 0..grid.cells() {
                for component in 0..*components {
                    file.write_all(&values.get(component).map_or(0.0, |values| values[index]).to_le_bytes())?;
                }
            }
        }
        file.write_all(&(grid.cells() as u64).to_le_bytes())?;
        (0..grid.cells()).try_for_each(|index| file.write_all(&[geometry.is_solid(index).into()]))?;
        Ok(writeln!(file, "\n</AppendedData></VTKFile>")?)
    })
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
