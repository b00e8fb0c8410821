//! Numbers as exporters write them.

use crate::error::{Error, Result};
use crate::load::text::{decode, quote};

/// Appends a space and `word`, spelled so that Rust's parser, and so tobj, takes it.
#[inline]
pub(super) fn push(word: &[u8], out: &mut Vec<u8>) -> Result<()> {
    out.push(b' ');
    if is_plain(word) {
        out.extend_from_slice(word);
    } else {
        out.extend_from_slice(respell(word)?.as_bytes());
    }
    Ok(())
}

pub(super) fn parse(word: &[u8]) -> Result<f64> {
    respell(word)?.parse().map_err(|_| not_a_number(word))
}

/// Digits with at most a minus sign and one point.
fn is_plain(word: &[u8]) -> bool {
    let unsigned = word.strip_prefix(b"-").unwrap_or(word);
    let (mut digits, mut points) = (0, 0);
    for byte in unsigned {
        digits += usize::from(byte.is_ascii_digit());
        points += usize::from(*byte == b'.');
    }
    digits > 0 && points <= 1 && digits + points == unsigned.len()
}

/// Takes decimal commas, a comma as a separator, Fortran's and C's suffixes, a typeset minus, and
/// each C library's spelling of NaN and infinity.
fn respell(word: &[u8]) -> Result<String> {
    let text = decode(word);
    if text.parse::<f64>().is_ok() {
        return Ok(text.into_owned());
    }
    let text = text.to_lowercase().replace('\u{2212}', "-");
    let text = text.trim_end_matches([',', ';']);
    let unsigned = text.trim_start_matches(['-', '+']);
    if ["nan", "1.#", "1,#"].iter().any(|start| unsigned.starts_with(start)) {
        return Ok("nan".to_owned());
    }
    let candidates =
        [text.to_owned(), text.trim_end_matches('f').replacen(',', ".", 1).replacen('d', "e", 1)];
    candidates.into_iter().find(|text| text.parse::<f64>().is_ok()).ok_or_else(|| not_a_number(word))
}

fn not_a_number(word: &[u8]) -> Error {
    Error::malformed(format!("expected a number, found {}", quote(word)))
}
