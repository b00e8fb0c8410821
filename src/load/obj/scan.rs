//! Normalises one chunk of an OBJ file.

use std::io::Write;

use super::statement::{self, Statement};
use crate::error::{Error, Result};
use crate::limits::{MAX_FACE_CORNERS, MAX_MESH_ELEMENTS};
use crate::load::number;
use crate::load::text::quote;
use crate::scene::mesh::Smoothing;

/// The three kinds of vertex data, in the order of a corner's indices.
pub(super) const KINDS: [&str; 3] = ["vertex", "texture coordinate", "normal"];

/// A longer number is shortened, because a vertex is copied for each chunk that uses it.
const LONGEST_NUMBER: usize = 48;

/// An index as written. One that counts back from the end is held as a place from the chunk's
/// start, less `RELATIVE`, since the count before the chunk is not known yet. 0 is no index.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Index(i32);

impl Index {
    const RELATIVE: i32 = 1 << 30;

    pub(super) fn absolute(place: usize) -> Self {
        Self(place as i32 + 1)
    }

    /// Its place from 0, which may be out of range, given the count before its chunk.
    pub(super) fn resolve(self, before_chunk: usize) -> Option<i64> {
        match self.0 {
            0 => None,
            1.. => Some(i64::from(self.0) - 1),
            _ => Some(before_chunk as i64 + i64::from(self.0 + Self::RELATIVE)),
        }
    }
}

/// The numbers of each line of one kind, each after a space.
#[derive(Default)]
pub(super) struct Pool {
    text: Vec<u8>,
    ends: Vec<u32>,
}

impl Pool {
    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(super) fn get(&self, index: usize) -> &[u8] {
        &self.text[index.checked_sub(1).map_or(0, |previous| self.ends[previous] as usize)
            ..self.ends[index] as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    Face,
    Line,
    Points,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Element {
    pub shape: Shape,
    pub corners: u32,
    pub line: usize,
}

pub(super) enum Change {
    Material { name: String, line: usize },
    Smoothing(Smoothing),
    Object(String),
    Group(String),
}

/// Statements of one sort that were passed over.
#[derive(Clone, Debug)]
pub(super) struct Notice {
    pub line: usize,
    reason: &'static str,
    example: String,
    count: usize,
}

impl Notice {
    pub(super) fn add_to(self, notices: &mut Vec<Self>) {
        match notices.iter_mut().find(|notice| notice.reason == self.reason) {
            Some(earlier) => earlier.count += self.count,
            None => notices.push(self),
        }
    }

    pub(super) fn describe(&self) -> String {
        let more =
            if self.count > 1 { format!(" and {} more like it", self.count - 1) } else { String::new() };
        format!("skipped {}{more}: {}", self.example, self.reason)
    }
}

#[derive(Default)]
pub(super) struct Scan {
    pub pools: [Pool; 3],
    pub colored_vertices: usize,
    /// ZBrush's vertex colours, in the order of the file's vertices.
    pub polypaint: Vec<[u8; 3]>,
    pub corners: Vec<[Index; 3]>,
    pub elements: Vec<Element>,
    /// Each with the number of the element that it comes before.
    pub changes: Vec<(usize, Change)>,
    /// What each `mtllib` names, and its line.
    pub libraries: Vec<(String, usize)>,
    pub notices: Vec<Notice>,
}

impl Scan {
    pub(super) fn new(text: &[u8], first_line: usize) -> Result<Self> {
        let mut scan = Self::default();
        statement::for_each(text, first_line, |statement| scan.read(statement))?;
        scan.pools.iter_mut().for_each(|pool| pool.text.shrink_to_fit());
        scan.corners.shrink_to_fit();
        Ok(scan)
    }

    /// What counts toward the mesh limit.
    pub(super) fn counts(&self) -> [(&'static str, usize); 4] {
        let [vertices, uvs, normals] = self.pools.each_ref().map(Pool::len);
        let triangles = self.corners.len().saturating_sub(2 * self.elements.len());
        [("vertices", vertices), ("texture coordinates", uvs), ("normals", normals), ("triangles", triangles)]
    }

    fn read(&mut self, statement: &Statement) -> Result<()> {
        match statement.keyword {
            b"v" => self.position(statement)?,
            b"vt" => self.attribute(statement, 1, 1..=4)?,
            b"vn" => self.attribute(statement, 2, 3..=4)?,
            b"f" | b"fo" => self.element(statement, Shape::Face)?,
            b"l" => self.element(statement, Shape::Line)?,
            b"p" => self.element(statement, Shape::Points)?,
            b"s" => self.changes.push((self.elements.len(), Change::Smoothing(smoothing(statement)))),
            b"usemtl" => self.changes.push((
                self.elements.len(),
                Change::Material { name: statement.name(), line: statement.line },
            )),
            b"mtllib" => self.libraries.push((statement.name(), statement.line)),
            b"curv" | b"curv2" | b"surf" => {
                self.skip(statement, "free-form curves and surfaces are not drawn")
            }
            b"o" => self.changes.push((self.elements.len(), Change::Object(statement.name()))),
            b"g" => self.changes.push((self.elements.len(), Change::Group(statement.name()))),
            b"#mrgb" => self.polypaint(statement),
            // Settings of what is not drawn.
            b"mg" | b"vp" | b"vw" | b"cstype" | b"deg" | b"bmat" | b"step" | b"parm" | b"trim" | b"hole"
            | b"scrv" | b"sp" | b"end" | b"con" | b"bevel" | b"c_interp" | b"d_interp" | b"lod"
            | b"usemap" | b"maplib" | b"shadow_obj" | b"trace_obj" | b"ctech" | b"stech" => {}
            // Passing over a vertex would shift every later index.
            [b'v', b'0'..=b'9' | b'-' | b'.' | b',' | b';' | 0x80.., ..] => {
                return Err(Error::malformed(format!(
                    "expected a plain space after `v` in {}",
                    quote(statement.as_written)
                )));
            }
            _ => self.skip(statement, "not an OBJ statement"),
        }
        Ok(())
    }

    fn skip(&mut self, statement: &Statement, reason: &'static str) {
        Notice { line: statement.line, reason, example: quote(statement.as_written), count: 1 }
            .add_to(&mut self.notices);
    }

    /// Each colour is eight hexadecimal digits: a mask, then red, green and blue.
    fn polypaint(&mut self, statement: &Statement) {
        for digits in statement.values().flat_map(|word| word.chunks(8)) {
            let value = str::from_utf8(digits)
                .ok()
                .filter(|_| digits.len() == 8)
                .and_then(|text| u32::from_str_radix(text, 16).ok());
            if value.is_none() {
                self.skip(statement, "a colour is not eight hexadecimal digits");
            }
            let [_, red, green, blue] = value.unwrap_or(u32::MAX).to_be_bytes();
            self.polypaint.push([red, green, blue]);
        }
    }

    /// Leaves three numbers, or six with a colour.
    fn position(&mut self, statement: &Statement) -> Result<()> {
        let pool = &mut self.pools[0];
        let start = pool.text.len();
        match push_numbers(statement, 6, &mut pool.text)? {
            3 => {}
            // The fourth is a weight, which only free-form surfaces use.
            4 => pool.text.truncate(start + memchr::memrchr(b' ', &pool.text[start..]).unwrap_or(0)),
            6 | 7 => self.colored_vertices += 1,
            count => {
                return Err(Error::malformed(format!(
                    "a vertex has x, y and z, then perhaps r, g and b; this one has {count} numbers"
                )));
            }
        }
        pool.ends.push(pool.text.len() as u32);
        Ok(())
    }

    /// Leaves two numbers for a texture coordinate (`kind` 1), and three for a normal (`kind` 2).
    fn attribute(
        &mut self,
        statement: &Statement,
        kind: usize,
        allowed: std::ops::RangeInclusive<usize>,
    ) -> Result<()> {
        let pool = &mut self.pools[kind];
        let count = push_numbers(statement, kind + 1, &mut pool.text)?;
        if !allowed.contains(&count) {
            return Err(Error::malformed(format!(
                "a {} has {} numbers; this one has {count}",
                KINDS[kind],
                kind + 1
            )));
        }
        if count == 1 {
            pool.text.extend(b" 0");
        }
        pool.ends.push(pool.text.len() as u32);
        Ok(())
    }

    fn element(&mut self, statement: &Statement, shape: Shape) -> Result<()> {
        let (start, counts) = (self.corners.len(), self.pools.each_ref().map(Pool::len));
        let mut rest = statement.rest();
        loop {
            match rest {
                [] | [b'#', ..] => break,
                [..=b' ', more @ ..] => rest = more,
                _ => self.corners.push(take_corner(&mut rest, counts).ok_or_else(|| bad_corner(rest))?),
            }
        }
        let corners = self.corners.len() - start;
        if shape == Shape::Face && corners > MAX_FACE_CORNERS {
            return Err(Error::too_large(format!(
                "this face has {corners} corners; the limit is {MAX_FACE_CORNERS}"
            )));
        }
        // Old exporters write an edge as a face of two corners, which is drawn as a line.
        if corners < if shape == Shape::Points { 1 } else { 2 } {
            self.corners.truncate(start);
            self.skip(statement, "too few corners to draw");
        } else {
            self.elements.push(Element { shape, corners: corners as u32, line: statement.line });
        }
        Ok(())
    }
}

/// Appends the first `most` of a statement's numbers, checks the rest, and counts them all.
fn push_numbers(statement: &Statement, most: usize, out: &mut Vec<u8>) -> Result<usize> {
    if let Some(count) = number::count_plain(statement.rest())
        .filter(|&count| count <= most && statement.rest().len() <= 3 * LONGEST_NUMBER)
    {
        out.extend_from_slice(statement.rest());
        return Ok(count);
    }
    let (mut count, mut end) = (0, out.len());
    for word in statement.values() {
        if word.len() > LONGEST_NUMBER {
            push_exact([number::parse(word)?].into_iter(), out);
        } else {
            number::push(word, out)?;
        }
        count += 1;
        end = if count <= most { out.len() } else { end };
    }
    out.truncate(end);
    Ok(count)
}

/// Appends numbers that were computed rather than copied.
pub(super) fn push_exact(values: impl Iterator<Item = f64>, out: &mut Vec<u8>) {
    for value in values {
        write!(out, " {value:e}").expect("memory takes any write");
    }
}

fn smoothing(statement: &Statement) -> Smoothing {
    let word = statement.values().next().unwrap_or(b"off");
    match number::parse(word) {
        Ok(0.0) => Smoothing::None,
        Ok(group) => Smoothing::Group(group as u32),
        Err(_) if word.eq_ignore_ascii_case(b"on") => Smoothing::Group(1),
        Err(_) => Smoothing::None,
    }
}

/// Takes `v`, `v/vt`, `v//vn` or `v/vt/vn` off the front of `text`, or else leaves it. `counts` are
/// the chunk's so far.
#[inline]
fn take_corner(text: &mut &[u8], counts: [usize; 3]) -> Option<[Index; 3]> {
    let mut indices = [Index::default(); 3];
    let mut rest = *text;
    for (index, count) in indices.iter_mut().zip(counts) {
        let mut is_relative = false;
        if let [sign @ (b'-' | b'+'), b'0'..=b'9', ..] = rest {
            (is_relative, rest) = (*sign == b'-', &rest[1..]);
        }
        let mut value = 0;
        while let [digit @ b'0'..=b'9', more @ ..] = rest {
            (value, rest) = (10 * value + i32::from(digit - b'0'), more);
            if value > MAX_MESH_ELEMENTS as i32 {
                return None;
            }
        }
        *index = Index(if is_relative && value > 0 { count as i32 - value - Index::RELATIVE } else { value });
        let [b'/', more @ ..] = rest else { break };
        rest = more;
    }
    let is_whole = indices[0].0 != 0 && matches!(rest, [] | [..=b' ' | b'#', ..]);
    is_whole.then(|| *text = rest).map(|()| indices)
}

#[cold]
fn bad_corner(text: &[u8]) -> Error {
    let word = statement::words(text).next().unwrap_or_default();
    let has_long_number = word.split(|byte| !byte.is_ascii_digit()).any(|digits| digits.len() > 8);
    Error::malformed(match word {
        [b'0'] | [b'0', b'/', ..] => "vertex 0 does not exist: OBJ indices start at 1".to_owned(),
        _ if has_long_number => format!("an index in {} is out of range", quote(word)),
        _ => format!("expected a corner such as 7, 7/3 or 7/3/5, found {}", quote(word)),
    })
}
