//! Numbers as exporters write them.

use std::borrow::Cow;

use crate::error::{Error, Result};
use crate::load::text::{decode, quote};

/// Appends a space and `word`, spelled so that Rust's parser, and so tobj, takes it.
pub(super) fn push(word: &[u8], out: &mut Vec<u8>) -> Result<()> {
    out.push(b' ');
    out.extend_from_slice(respell(word)?.as_bytes());
    Ok(())
}

pub(super) fn parse(word: &[u8]) -> Result<f64> {
    if let Some(value) = str::from_utf8(word).ok().and_then(|text| text.parse().ok()) {
        return Ok(value);
    }
    respell(word)?.parse().map_err(|_| not_a_number(word))
}

/// The count of numbers in `text`, if it needs no normalising: each is one space, then digits with
/// at most a minus sign and a point. Nearly every vertex is so.
#[inline]
pub(super) fn count_plain(mut text: &[u8]) -> Option<usize> {
    let mut count = 0;
    while let [b' ', b'-', rest @ ..] | [b' ', rest @ ..] = text {
        text = skip_digits(rest);
        if text.len() == rest.len() {
            return None;
        } else if let [b'.', fraction @ ..] = text {
            text = skip_digits(fraction);
        }
        count += 1;
    }
    text.is_empty().then_some(count)
}

#[inline]
fn skip_digits(mut text: &[u8]) -> &[u8] {
    // Eight bytes at a time: less '0', a digit is under 10, and adding 0x76 keeps its top bit clear.
    while let Some(bytes) = text.first_chunk() {
        let values = u64::from_le_bytes(*bytes) ^ 0x3030_3030_3030_3030;
        let others = (values.wrapping_add(0x7676_7676_7676_7676) | values) & 0x8080_8080_8080_8080;
        text = &text[others.trailing_zeros() as usize / 8..];
        if others != 0 {
            return text;
        }
    }
    &text[text.iter().take_while(|byte| byte.is_ascii_digit()).count()..]
}

/// Takes decimal commas, a comma as a separator, Fortran's and C's suffixes, a typeset minus, and
/// each C library's spelling of NaN and infinity.
fn respell(word: &[u8]) -> Result<Cow<'_, str>> {
    let text = decode(word);
    if text.parse::<f64>().is_ok() {
        return Ok(text);
    }
    let text = text.to_lowercase().replace('\u{2212}', "-");
    let text = text.trim_end_matches([',', ';']);
    let unsigned = text.trim_start_matches(['-', '+']);
    if ["nan", "1.#", "1,#"].iter().any(|start| unsigned.starts_with(start)) {
        return Ok("nan".into());
    }
    let candidates =
        [text.to_owned(), text.trim_end_matches('f').replacen(',', ".", 1).replacen('d', "e", 1)];
    candidates
        .into_iter()
        .find(|text| text.parse::<f64>().is_ok())
        .map(Cow::Owned)
        .ok_or_else(|| not_a_number(word))
}

fn not_a_number(word: &[u8]) -> Error {
    Error::malformed(format!("expected a number, found {}", quote(word)))
}
