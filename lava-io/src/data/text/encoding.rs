//! The text of a file, whatever saved it.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The text, with `\n` for every kind of line end.
pub(crate) fn decode(bytes: &[u8]) -> Result<String, String> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(
            "this is a workbook or an archive: save the one table as CSV, or the one array as NPY".into()
        );
    }
    let head = &bytes[..bytes.len().min(512)];
    let zeros = |parity| head.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let encoding = match Encoding::for_bom(bytes) {
        Some((marked, _)) => marked,
        None if zeros(1) > head.len() / 4 => UTF_16LE,
        None if zeros(0) > head.len() / 4 => UTF_16BE,
        None if std::str::from_utf8(bytes).is_ok() => encoding_rs::UTF_8,
        // Which code page it is does not matter: they all agree on digits, and the rest is titles.
        None => WINDOWS_1252,
    };
    // The standard library is faster than the release profile's build of encoding_rs, and UTF-8 is the usual case.
    let as_is = std::str::from_utf8(bytes).ok().filter(|_| encoding == encoding_rs::UTF_8);
    let text = as_is.map_or_else(|| encoding.decode(bytes).0, Into::into);
    // DOS tools end a file with Ctrl-Z, and some pad it.
    let text = text.trim_end_matches(['\u{1a}', '\0']);
    if text.contains('\0') {
        return Err("this is neither text nor NPY".into());
    }
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n").replace('\u{feff}', ""))
}
