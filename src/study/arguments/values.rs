//! Parsers for the values of flags.

pub(crate) fn assignment(text: &str) -> Result<(String, String), String> {
    let (field, value) = text.split_once('=').ok_or("write FIELD=VALUE, as in interface.width=6")?;
    Ok((field.trim().to_owned(), value.trim().to_owned()))
}

pub(crate) fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&value: &f64| value > 0.0 && value.is_finite()).ok_or("give a number above zero")
}
