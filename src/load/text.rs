//! Decodes text as editors and exporters save it.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};

/// Text as UTF-8, with no byte-order mark and `\n` for every kind of line end.
pub(super) fn normalise(bytes: &[u8]) -> String {
    let text = widen(bytes).map_or_else(|| decode(bytes), Cow::Owned);
    text.trim_start_matches('\u{feff}')
        .trim_end_matches(['\0', '\x1a'])
        .replace("\r\n", "\n")
        .replace('\r', "\n")
}

pub(super) fn refuse_lfs_pointer(start: &[u8]) -> Result<()> {
    if start.starts_with(b"version https://git-lfs") {
        return Err(
            Error::malformed("this is a Git LFS pointer, not the file itself; run `git lfs pull`").on_line(1)
        );
    }
    Ok(())
}

/// Whether text that starts so is UTF-16 or UTF-32.
pub(super) fn is_wide(start: &[u8]) -> bool {
    wide_form(start).is_some()
}

/// The bytes a unit and whether they are big-endian. With no mark, the zeros of an ASCII first
/// character give it away.
fn wide_form(start: &[u8]) -> Option<(usize, bool)> {
    match *start {
        [0xff, 0xfe, 0, 0, ..] | [1..0x80, 0, 0, 0, ..] => Some((4, false)),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..0x80, ..] => Some((4, true)),
        [0xff, 0xfe, ..] | [1..0x80, 0, ..] => Some((2, false)),
        [0xfe, 0xff, ..] | [0, 1..0x80, ..] => Some((2, true)),
        _ => None,
    }
}

/// Decodes UTF-16 or UTF-32; `None` for any other text.
pub(super) fn widen(bytes: &[u8]) -> Option<String> {
    let (unit, is_big_endian) = wide_form(bytes)?;
    if unit == 2 {
        let encoding: &Encoding = if is_big_endian { UTF_16BE } else { UTF_16LE };
        return Some(encoding.decode_with_bom_removal(bytes).0.into_owned());
    }
    let code = if is_big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
    Some(bytes.as_chunks().0.iter().map(|&unit| char::from_u32(code(unit)).unwrap_or('\u{fffd}')).collect())
}

/// UTF-8, with any bytes that are not taken as Windows-1252. So one stray byte garbles nothing else.
pub(super) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let mixed = |_| {
        let pieces = bytes.utf8_chunks().flat_map(|chunk| {
            [chunk.valid().into(), WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0]
        });
        pieces.collect::<String>().into()
    };
    std::str::from_utf8(bytes).map_or_else(mixed, Cow::Borrowed)
}

/// A short, printable quotation of text from a file.
pub(super) fn quote(bytes: &[u8]) -> String {
    let text = decode(bytes);
    let shown: String = text.chars().take(40).map(|c| if c.is_control() { '\u{fffd}' } else { c }).collect();
    format!("\"{shown}{}\"", if text.chars().nth(40).is_some() { "…" } else { "" })
}
