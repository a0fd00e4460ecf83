//! Turns the bytes of a text file, however an editor saved it, into plain text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

pub(crate) fn decode(bytes: &[u8]) -> String {
    let (text, ..) = encoding(bytes).decode(bytes);
    // Old editors end a file with Ctrl-Z, and some pad it with zeros.
    text.trim_end_matches(['\u{1a}', '\0']).trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n")
}

fn encoding(bytes: &[u8]) -> &'static Encoding {
    if let Some((marked, _)) = Encoding::for_bom(bytes) {
        return marked;
    }
    // Text that is mostly ASCII shows UTF-16 by a zero in every other byte.
    let zeros = |first: usize| bytes.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > 4 * even && 4 * odd > bytes.len() => UTF_16LE,
        (even, odd) if even > 4 * odd && 4 * even > bytes.len() => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        // Code pages agree on ASCII, which is all that syntax uses.
        _ => WINDOWS_1252,
    }
}
