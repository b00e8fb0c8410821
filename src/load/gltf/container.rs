//! The bytes of a glTF file: its JSON, its buffers, and views into them.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::Read;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use serde_json::Value;

use super::json::Json;
use super::meshopt;
use crate::error::{Error, Result};
use crate::limits::MAX_MODEL_BYTES;
use crate::load::budget::Budget;
use crate::load::files::Files;
use crate::load::store::Store;
use crate::load::text;

/// What a URI stands for.
pub(super) enum Resource {
    Data(Vec<u8>),
    /// With its escapes undone.
    File(String),
    Remote,
}

/// The document, and a GLB file's binary chunk if `with_binary`.
pub(super) fn open(store: &Store, path: &Path, with_binary: bool) -> Result<(Value, Option<Vec<u8>>)> {
    let ((mut file, length), mut at) = (store.open(path, MAX_MODEL_BYTES)?, 0);
    let mut take = |count: u64, bytes: &mut Vec<u8>| -> Result<u64> {
        let reserved = bytes.try_reserve_exact(count.min(length) as usize).map_err(Into::into);
        let read = reserved.and_then(|()| file.by_ref().take(count).read_to_end(bytes));
        at += read.map_err(|error| Error::io("read the file", path, &error))? as u64;
        Ok(at)
    };
    let mut start = Vec::new();
    take(12, &mut start)?;
    if !start.starts_with(b"glTF") {
        take(u64::MAX, &mut start)?;
        text::refuse_lfs_pointer(&start)?;
        return Ok((parse(&start)?, None));
    } else if start.get(4..8) != Some(&[2, 0, 0, 0]) {
        return Err(Error::malformed("at byte 4: only GLB version 2 is read"));
    }
    let mut chunk = || -> Result<Option<([u8; 4], Vec<u8>)>> {
        let (mut head, mut body) = (Vec::new(), Vec::new());
        take(8, &mut head)?;
        let &[size, kind] = head.as_chunks().0 else { return Ok(None) };
        let (size, end) = (u32::from_le_bytes(size), take(u32::from_le_bytes(size).into(), &mut body)?);
        // Some exporters count the padding of the last chunk, and do not write it.
        if body.len() + 3 < size as usize {
            return Err(Error::malformed(format!(
                "at byte {end}: the file is cut short inside a chunk of {size} bytes"
            )));
        }
        Ok(Some((kind, body)))
    };
    let json = chunk()?
        .filter(|(kind, _)| kind == b"JSON")
        .ok_or_else(|| Error::malformed("at byte 12: expected the JSON chunk"))?;
    // The specification has readers pass over chunks that they do not know.
    let mut later = std::iter::from_fn(|| with_binary.then(&mut chunk)?.transpose());
    let binary = later.find(|chunk| !matches!(chunk, Ok((kind, _)) if kind != b"BIN\0")).transpose()?;
    Ok((parse(&json.1)?, binary.map(|(_, bytes)| bytes)))
}

fn parse(bytes: &[u8]) -> Result<Value> {
    let text = text::widen(bytes).map_or_else(|| text::decode(bytes), Cow::Owned);
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\0', ' ']);
    let parsed = serde_json::from_str(text)
        .or_else(|error| serde_json::from_str(&quote_non_finite(text)).map_err(|_| error));
    parsed.map_err(|error| {
        let cause = error.to_string().replace(&format!("line {} ", error.line()), "");
        Error::malformed(format!("JSON syntax: {cause}")).on_line(error.line())
    })
}

/// JSON has no NaN or infinity, but Python and C++ write them bare, mostly as bounds that we do not read.
/// As strings they are an error only where a number is needed.
fn quote_non_finite(text: &str) -> String {
    let (mut quoted, mut is_in_string, mut is_escaped) = (String::new(), false, false);
    for piece in text.split_inclusive(['"', '\\', ',', ':', '[', ']', '}']) {
        let (word, end) = piece.split_at(piece.floor_char_boundary(piece.len() - 1));
        let is_bare = |name: &str| word.trim().trim_start_matches('-').eq_ignore_ascii_case(name);
        match !is_in_string && ["nan", "inf", "infinity"].into_iter().any(is_bare) {
            true => quoted.extend(["\"", word.trim(), "\"", end]),
            false => quoted += piece,
        }
        let counts = !(is_escaped && word.is_empty());
        (is_in_string, is_escaped) = (is_in_string ^ (end == "\"" && counts), end == "\\" && counts);
    }
    quoted
}

impl Resource {
    pub(super) fn of(uri: &Json) -> Result<Option<Self>> {
        let Some(text) = uri.text()? else { return Ok(None) };
        Ok(Some(match text.strip_prefix("data:").map(|rest| rest.split_once(',')) {
            Some(Some((kind, data))) if kind.ends_with(";base64") => {
                let decode = |data: &str| STANDARD_NO_PAD.decode(data.trim_end_matches('='));
                let decoded = decode(data).or_else(|_| decode(&data.split_whitespace().collect::<String>()));
                Self::Data(decoded.map_err(|error| uri.error(format_args!("bad base64: {error}")))?)
            }
            Some(data) => Self::Data(unescape(data.ok_or_else(|| uri.error("a data URI needs a comma"))?.1)),
            None if text.contains("://") && !text.starts_with("file://") => Self::Remote,
            None => Self::File(text::decode(&unescape(text.trim_start_matches("file://"))).into_owned()),
        }))
    }
}

/// Undoes `%20` and its kin. A `%` that starts no such escape is itself.
fn unescape(text: &str) -> Vec<u8> {
    let mut pieces = text.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        let digits = piece.get(..2).filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()));
        let byte = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(byte.unwrap_or(b'%'));
        bytes.extend(&piece.as_bytes()[if byte.is_some() { 2 } else { 0 }..]);
    }
    bytes
}

pub(super) struct Buffers<'a> {
    root: Json<'a>,
    pub budget: &'a Budget,
    /// One that cannot be read is an error only when it is used.
    buffers: Vec<Result<Arc<Vec<u8>>>>,
    /// By view, once it has been decompressed.
    decoded: Vec<OnceLock<Result<Vec<u8>>>>,
}

impl<'a> Buffers<'a> {
    pub(super) fn new(
        root: &Json<'a>,
        budget: &'a Budget,
        mut binary: Option<Vec<u8>>,
        path: &Path,
        files: &mut Files,
    ) -> Result<Self> {
        // Many buffers may name one file.
        let mut read = HashMap::new();
        let mut load = |buffer: Json| match Resource::of(&buffer.get("uri"))? {
            None => binary
                .take()
                .map(Into::into)
                .ok_or_else(|| buffer.error("has no `uri`, and the file has no binary chunk for it")),
            Some(Resource::Data(bytes)) => Ok(bytes.into()),
            Some(Resource::Remote) => {
                Err(buffer.error("its `uri` is on a network, and nothing is ever fetched"))
            }
            Some(Resource::File(name)) => {
                let found = files.locate(&[path], &name);
                let bytes = read
                    .entry(files.store.identity(&found))
                    .or_insert_with(|| files.store.read(&found, MAX_MODEL_BYTES).map(Arc::new));
                bytes.clone().map_err(|error| {
                    Error::new(
                        error.kind(),
                        format!("{}: \"{name}\" {}", buffer.path(), files.fault(&found, &error)),
                    )
                })
            }
        };
        let buffers = root.get("buffers").items()?.map(&mut load).collect();
        Ok(Self {
            root: root.clone(),
            budget,
            buffers,
            decoded: vec![OnceLock::new(); root.get("bufferViews").len()],
        })
    }

    /// The bytes of the view that `index` names, and its stride if it has one.
    pub(super) fn view(&self, index: &Json) -> Result<(&[u8], Option<usize>)> {
        let (number, view) = index.required_entry_of(&self.root.get("bufferViews"))?;
        let packed = view
            .extension("EXT_meshopt_compression")
            .if_present()
            .or(view.extension("KHR_meshopt_compression").if_present());
        let bytes = match packed {
            Some(packed) => self.decoded[number]
                .get_or_init(|| meshopt::read(&packed, self.slice(&packed)?, self.budget))
                .as_deref()
                .map_err(Clone::clone)?,
            None => self.slice(&view)?,
        };
        Ok((bytes, view.get("byteStride").whole()?.filter(|&stride| stride > 0)))
    }

    fn slice(&self, view: &Json) -> Result<&[u8]> {
        let (number, _) = view.get("buffer").required_entry_of(&self.root.get("buffers"))?;
        let bytes = self.buffers[number].as_deref().map_err(Clone::clone)?;
        let (start, length) =
            (view.get("byteOffset").whole()?.unwrap_or(0), view.get("byteLength").required()?);
        let past_end =
            || format!("it ends at byte {}, past the {} bytes of its buffer", start + length, bytes.len());
        // Whatever reads from it checks that it has enough.
        let rest = bytes.get(start..).ok_or_else(|| view.error(past_end()))?;
        Ok(rest.get(..length).unwrap_or_else(|| {
            view.forgive(past_end());
            rest
        }))
    }
}
