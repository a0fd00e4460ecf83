pub(super) fn phi(path: &std::path::Path, _grid: &crate::model::Grid) -> std::io::Result<Vec<f32>> {
    npyz::NpyFile::new(std::io::BufReader::new(std::fs::File::open(path)?))?.into_vec()
}
