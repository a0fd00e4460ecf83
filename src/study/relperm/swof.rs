//! SWOF keywords, as Eclipse and OPM Flow read them.

use super::tables::{Row, Table};
use crate::Result;
use crate::output::{self, Folder};
use crate::study::Branch;

/// For drainage, for imbibition, and for both under one keyword.
pub(super) const FILES: [&str; 3] = ["swof_drainage.inc", "swof_imbibition.inc", "swof_hysteresis.inc"];
const PASCALS_PER_BAR: f64 = 1e5;

fn keyword(tables: &[Table], pressure_unit: &str) -> String {
    let unit = pressure_unit.replace('σ', "sigma");
    let (unit, scale) = if unit == "Pa" { ("bar", PASCALS_PER_BAR.recip()) } else { (unit.as_str(), 1.0) };
    let line = |&Row { saturation, kr: [wetting, other], pressure }: &Row| {
        format!("  {saturation:.4}  {wetting:.6}  {other:.6}  {:.6e}\n", pressure * scale)
    };
    let rows = |table: &Table| {
        format!("-- Sw     krw       krow      Pcow\n{}/\n", String::from_iter(table.rows.iter().map(line)))
    };
    format!(
        "-- Relative permeabilities of {}. Water stands for the wetting fluid, and Pcow is in {unit}.\n\
         -- Points that are flagged or beyond the resolved pressure are left out, and each column is made monotonic.\n\
         -- Where neither fluid was found to flow, krw is interpolated.\n\
         SWOF\n{}",
        Vec::from_iter(tables.iter().map(|table| table.branch.name())).join(", then of "),
        String::from_iter(tables.iter().map(rows))
    )
}

/// No table of an earlier attempt is left.
pub(super) fn write(folder: &Folder, tables: &[Table], pressure_unit: &str) -> Result<()> {
    folder.discard(&FILES)?;
    let write = |name: &str, tables: &[Table]| {
        folder.write(name, |path| output::write_text(path, &keyword(tables, pressure_unit)))
    };
    tables.chunks(1).try_for_each(|one| write(FILES[usize::from(one[0].branch == Branch::Imbibition)], one))?;
    if tables.len() == 2 { write(FILES[2], tables) } else { Ok(()) }
}
