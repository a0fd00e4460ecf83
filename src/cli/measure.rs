use std::process::ExitCode;
#[derive(clap::Args)]
pub(super) struct Arguments {
    file: std::path::PathBuf,
}
pub(super) fn execute(_: &Arguments, _: &super::options::Common) -> crate::Result<ExitCode> {
    Ok(ExitCode::FAILURE)
}
