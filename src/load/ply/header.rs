//! A PLY file's header.

use std::path::Path;

use crate::error::{Error, Result};
use crate::load::{paths, text};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scalar {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F16,
    F32,
    F64,
}

pub(super) struct Property {
    /// In lower case.
    pub name: String,
    pub scalar: Scalar,
    /// The type of its length, if it is a list.
    pub length: Option<Scalar>,
}

pub(super) struct Element {
    pub name: String,
    pub count: usize,
    pub properties: Vec<Property>,
}

pub(super) struct Header {
    pub encoding: Encoding,
    pub elements: Vec<Element>,
    /// What each `TextureFile` comment names, and its line.
    pub textures: Vec<(String, usize)>,
    /// Where the body starts: its byte and its line.
    pub body: (usize, usize),
}

impl Scalar {
    fn named(name: &str) -> Result<Self> {
        Ok(match name.trim_end_matches("_t") {
            "char" | "int8" | "schar" => Self::I8,
            "uchar" | "uint8" | "byte" | "ubyte" | "bool" => Self::U8,
            "short" | "int16" => Self::I16,
            "ushort" | "uint16" => Self::U16,
            "int" | "int32" => Self::I32,
            "uint" | "uint32" => Self::U32,
            "int64" => Self::I64,
            "uint64" => Self::U64,
            "half" | "float16" => Self::F16,
            "float" | "float32" | "single" => Self::F32,
            "double" | "float64" => Self::F64,
            _ => return Err(Error::malformed(format!("{} is not a PLY type", text::quote(name.as_bytes())))),
        })
    }
}

impl Header {
    pub(super) fn new(bytes: &[u8], path: &Path) -> Result<Self> {
        let mut rest = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
        if !rest.trim_ascii_start().get(..3).is_some_and(|word| word.eq_ignore_ascii_case(b"ply")) {
            return Err(Error::malformed("this is not a PLY file: it does not start with `ply`").on_line(1));
        }
        let (mut header, mut encoding) = (
            Self { encoding: Encoding::Text, elements: Vec::new(), textures: Vec::new(), body: (0, 0) },
            None,
        );
        // Binary data may start with a line feed, so only a header whose lines end in CR LF takes both.
        let has_crlf = memchr::memchr2(b'\n', b'\r', rest).is_some_and(|at| rest[at..].starts_with(b"\r\n"));
        for line in 1.. {
            let unfinished = || Error::malformed("the header has no `end_header`").on_line(line);
            let (content, after) = rest.split_at(memchr::memchr2(b'\n', b'\r', rest).ok_or_else(unfinished)?);
            rest = after.strip_prefix(b"\r\n").filter(|_| has_crlf).unwrap_or(&after[1..]);
            if content.trim_ascii().eq_ignore_ascii_case(b"end_header") {
                header.body = (bytes.len() - rest.len(), line + 1);
                header.encoding =
                    encoding.ok_or_else(|| Error::malformed("the header has no `format`").on_line(line))?;
                break;
            }
            header.add(&text::decode(content), line, &mut encoding).map_err(|error| error.on_line(line))?;
        }
        // MeshLab's placeholder.
        let stem = paths::stem(path).unwrap_or_default();
        header.textures.iter_mut().for_each(|(name, _)| *name = name.replacen("<this>", &stem, 1));
        Ok(header)
    }

    fn add(&mut self, content: &str, line: usize, encoding: &mut Option<Encoding>) -> Result<()> {
        let lower = content.to_ascii_lowercase();
        let bad_line = |what: &str| {
            Error::malformed(format!("expected {what}, found {}", text::quote(content.trim().as_bytes())))
        };
        let spelled = lower.replace("unsigned ", "u").replace("unsigned_", "u");
        let (length, scalar, name) = match spelled.split_whitespace().collect::<Vec<_>>()[..] {
            ["format", name, ..] => {
                *encoding = Some(match name {
                    "ascii" => Encoding::Text,
                    "binary_little_endian" => Encoding::LittleEndian,
                    "binary_big_endian" => Encoding::BigEndian,
                    _ => return Err(bad_line("the format ascii, binary_little_endian or binary_big_endian")),
                });
                return Ok(());
            }
            ["element", ref words @ ..] => {
                let &[name, count] = words else { return Err(bad_line("an element's name and count")) };
                let count = count.parse().map_err(|_| bad_line("an element's name and count"))?;
                let name = match name {
                    "vertices" | "point" | "points" => "vertex",
                    "faces" | "polygon" | "triangle" => "face",
                    "edges" | "line" => "edge",
                    name => name,
                };
                self.elements.push(Element { name: name.to_owned(), count, properties: Vec::new() });
                return Ok(());
            }
            // Some names have spaces in them.
            ["property", "list", length, scalar, ref name @ ..] if !name.is_empty() => {
                (Some(Scalar::named(length)?), scalar, name.join(" "))
            }
            ["property", scalar, ref name @ ..] if scalar != "list" && !name.is_empty() => {
                (None, scalar, name.join(" "))
            }
            ["property", ..] => return Err(bad_line("a property's type and name")),
            ["comment", "texturefile", _, ..] => {
                let start = lower.find("texturefile").map_or(0, |at| at + "texturefile".len());
                self.textures.push((content[start..].trim().to_owned(), line));
                return Ok(());
            }
            // Comments, which some exporters write with no keyword.
            _ => return Ok(()),
        };
        let element =
            self.elements.last_mut().ok_or_else(|| bad_line("an `element` before its properties"))?;
        element.properties.push(Property { name, scalar: Scalar::named(scalar)?, length });
        Ok(())
    }
}
