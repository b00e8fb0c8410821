//! The bytes of a glTF file: its JSON, its buffers, and views into them.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use serde_json::Value;

use super::compression;
use super::json::Json;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::MAX_MODEL_BYTES;
use crate::load::files::Files;
use crate::load::{identity, text};

/// What a URI stands for.
pub(super) enum Resource {
    Data(Vec<u8>),
    /// With its escapes undone.
    File(String),
    Remote,
}

/// The document, and a GLB file's binary chunk if `with_binary`.
pub(super) fn open(path: &Path, with_binary: bool) -> Result<(Value, Option<Vec<u8>>)> {
    let (mut file, mut at) = (text::open(path, MAX_MODEL_BYTES)?, 0);
    let length = path.metadata().map_or(0, |file| file.len());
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
        if body.len() < size as usize {
            return Err(Error::malformed(format!(
                "at byte {end}: the file is cut short inside a chunk of {size} bytes"
            )));
        }
        Ok(Some((kind, body)))
    };
    let json = chunk()?
        .filter(|(kind, _)| kind == b"JSON")
        .ok_or_else(|| Error::malformed("at byte 12: expected the JSON chunk"))?;
    let binary = if with_binary { chunk()?.filter(|(kind, _)| kind == b"BIN\0") } else { None };
    Ok((parse(&json.1)?, binary.map(|(_, bytes)| bytes)))
}

fn parse(bytes: &[u8]) -> Result<Value> {
    let text = text::widen(bytes).map_or_else(|| text::decode(bytes), Cow::Owned);
    serde_json::from_str(text.trim_start_matches('\u{feff}').trim_end_matches('\0')).map_err(|error| {
        let cause = error.to_string().replace(&format!("line {} ", error.line()), "");
        Error::malformed(format!("JSON syntax: {cause}")).on_line(error.line())
    })
}

impl Resource {
    pub(super) fn of(uri: &Json) -> Result<Option<Self>> {
        let Some(text) = uri.text()? else { return Ok(None) };
        Ok(Some(match text.strip_prefix("data:").map(|rest| rest.split_once(',')) {
            Some(Some((kind, data))) if kind.ends_with(";base64") => {
                let decoded = STANDARD_NO_PAD.decode(data.trim_end_matches(['=', ' ', '\n']));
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
    /// One that cannot be read is an error only when it is used.
    buffers: Vec<Result<Arc<Vec<u8>>>>,
    /// By view, once it has been decompressed.
    decoded: Vec<OnceLock<Result<Vec<u8>>>>,
}

impl<'a> Buffers<'a> {
    pub(super) fn new(
        root: &Json<'a>,
        mut binary: Option<Vec<u8>>,
        path: &Path,
        files: &mut Files,
    ) -> Result<Self> {
        // Many buffers may name one file.
        let mut read = BTreeMap::new();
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
                let bytes =
                    read.entry(identity(&found)).or_insert_with(|| match files.finder.is_file(&found) {
                        true => text::read_bytes(&found, MAX_MODEL_BYTES).map(Arc::new),
                        false => Err(Error::new(ErrorKind::Io, "it is not a file")),
                    });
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
                .get_or_init(|| compression::meshopt(&packed, self.slice(&packed)?))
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
        let past_end = || {
            view.error(format_args!(
                "it ends at byte {}, past the {} bytes of its buffer",
                start + length,
                bytes.len()
            ))
        };
        bytes.get(start..start + length).ok_or_else(past_end)
    }
}
