//! Reads a PLY file's elements into columns.

use super::header::{Element, Encoding, Header, Scalar};
use super::names::{self, PACKED_COLOR};
use crate::error::{Error, Result};
use crate::load::words::Words;
use crate::simd::Record;

/// All values of one property.
pub(super) struct Column {
    name: String,
    pub scalar: Scalar,
    values: Storage,
    /// For a list, where each row's values end.
    ends: Option<Vec<usize>>,
}

/// Each type is kept in as few bytes as hold it exactly.
enum Storage {
    Narrow(Vec<f32>),
    Whole(Vec<i32>),
    Wide(Vec<f64>),
}

/// The wanted columns of one element.
#[derive(Default)]
pub(super) struct Table {
    pub rows: usize,
    columns: Vec<Column>,
}

impl Column {
    #[inline]
    pub(super) fn get(&self, index: usize) -> f64 {
        match &self.values {
            Storage::Narrow(values) => values[index].into(),
            Storage::Whole(values) => values[index].into(),
            Storage::Wide(values) => values[index],
        }
    }

    /// The indices for [`Column::get`] of a list's row.
    pub(super) fn row(&self, row: usize) -> std::ops::Range<usize> {
        self.ends
            .as_ref()
            .map_or(row..row + 1, |ends| row.checked_sub(1).map_or(0, |before| ends[before])..ends[row])
    }

    #[inline]
    fn push(&mut self, value: f64) {
        match &mut self.values {
            Storage::Narrow(values) => values.push(value as f32),
            Storage::Whole(values) => values.push(value as i32),
            Storage::Wide(values) => values.push(value),
        }
    }
}

impl Table {
    /// The first of `names` that it has as a plain property.
    pub(super) fn scalar(&self, names: &[&str]) -> Option<&Column> {
        self.find(names, false)
    }

    pub(super) fn columns<const N: usize>(&self, names: [&[&str]; N]) -> Option<[&Column; N]> {
        names.iter().map(|names| self.scalar(names)).collect::<Option<Vec<_>>>()?.try_into().ok()
    }

    /// Empty unless it has them all. What is not finite becomes 0.
    pub(super) fn records<const N: usize>(&self, names: [&[&str]; N]) -> Vec<Record> {
        let finite = |value: f64| if value.is_finite() { value as f32 } else { 0.0 };
        let record = |columns: &[&Column; N], row: usize| {
            std::array::from_fn(|i| columns.get(i).map_or(0.0, |column| finite(column.get(row))))
        };
        self.columns(names)
            .map_or(Vec::new(), |columns| (0..self.rows).map(|row| record(&columns, row)).collect())
    }

    /// A face's, strip's or edge's vertices.
    pub(super) fn indices(&self) -> Option<&Column> {
        self.list(names::INDICES)
    }

    pub(super) fn list(&self, names: &[&str]) -> Option<&Column> {
        self.find(names, true)
    }

    fn find(&self, names: &[&str], is_list: bool) -> Option<&Column> {
        names.iter().find_map(|name| {
            self.columns.iter().find(|column| column.name == *name && column.ends.is_some() == is_list)
        })
    }
}

trait Source {
    fn next(&mut self, scalar: Scalar) -> Result<f64>;

    /// `cause`, at the place that has been reached.
    fn error(&self, cause: &str) -> Error;

    fn start_row(&mut self) {}

    /// Whether more than padding is left.
    fn has_more(&mut self) -> bool;
}

impl Source for Words<'_> {
    fn next(&mut self, _: Scalar) -> Result<f64> {
        self.number()
    }

    fn error(&self, cause: &str) -> Error {
        Words::error(self, cause)
    }

    fn has_more(&mut self) -> bool {
        Iterator::next(self).is_some()
    }
}

/// Text with one row on each line, which may hold more than the header lists.
struct Lines<'a> {
    rest: Words<'a>,
    row: Words<'a>,
    first_long_line: Option<usize>,
}

impl Source for Lines<'_> {
    fn next(&mut self, _: Scalar) -> Result<f64> {
        self.row.number()
    }

    fn error(&self, cause: &str) -> Error {
        self.row.error(cause)
    }

    fn start_row(&mut self) {
        if self.row.has_more() {
            self.first_long_line.get_or_insert(self.row.line());
        }
        self.row = self.rest.next_line();
    }

    fn has_more(&mut self) -> bool {
        self.start_row();
        self.row.has_more()
    }
}

struct Binary<'a, const IS_BIG_ENDIAN: bool> {
    rest: &'a [u8],
    length: usize,
}

impl<const IS_BIG_ENDIAN: bool> Binary<'_, IS_BIG_ENDIAN> {
    #[inline(always)]
    fn take<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (&(mut bytes), rest) =
            self.rest.split_first_chunk().ok_or_else(|| self.error("the file is cut short"))?;
        self.rest = rest;
        if IS_BIG_ENDIAN {
            bytes.reverse();
        }
        Ok(bytes)
    }
}

impl<const IS_BIG_ENDIAN: bool> Source for Binary<'_, IS_BIG_ENDIAN> {
    #[inline(always)]
    fn next(&mut self, scalar: Scalar) -> Result<f64> {
        Ok(match scalar {
            Scalar::I8 => i8::from_le_bytes(self.take()?).into(),
            Scalar::U8 => u8::from_le_bytes(self.take()?).into(),
            Scalar::I16 => i16::from_le_bytes(self.take()?).into(),
            Scalar::U16 => u16::from_le_bytes(self.take()?).into(),
            Scalar::I32 => i32::from_le_bytes(self.take()?).into(),
            Scalar::U32 => u32::from_le_bytes(self.take()?).into(),
            Scalar::I64 => i64::from_le_bytes(self.take()?) as f64,
            Scalar::U64 => u64::from_le_bytes(self.take()?) as f64,
            Scalar::F16 => half::f16::from_le_bytes(self.take()?).into(),
            Scalar::F32 => f32::from_le_bytes(self.take()?).into(),
            Scalar::F64 => f64::from_le_bytes(self.take()?),
        })
    }

    #[cold]
    fn error(&self, cause: &str) -> Error {
        Error::malformed(format!("at byte {}: {cause}", self.length - self.rest.len()))
    }

    fn has_more(&mut self) -> bool {
        self.rest.iter().any(|&byte| byte > b' ')
    }
}

pub(super) struct Body {
    /// One for each element, with the properties that are drawn.
    pub tables: Vec<Table>,
    /// The first line of text that is longer than the header says.
    pub long_line: Option<usize>,
    /// Something follows the last element.
    pub has_more: bool,
}

/// Memory grows only with what is really read, whatever the header counts.
pub(super) fn read(header: &Header, bytes: &[u8]) -> Result<Body> {
    let (rest, length) = (&bytes[header.body.0..], bytes.len());
    match header.encoding {
        Encoding::LittleEndian => read_all(header, &mut Binary::<false> { rest, length }),
        Encoding::BigEndian => read_all(header, &mut Binary::<true> { rest, length }),
        Encoding::Text => {
            let words = Words::new(rest, header.body.1);
            let as_stream = read_all(header, &mut words.clone());
            if as_stream.as_ref().is_ok_and(|body| !body.has_more) {
                return as_stream;
            }
            let mut lines = Lines { rest: words, row: Words::new(&[], 0), first_long_line: None };
            read_all(header, &mut lines)
                .map(|body| Body { long_line: lines.first_long_line, ..body })
                .or(as_stream)
        }
    }
}

fn read_all(header: &Header, source: &mut impl Source) -> Result<Body> {
    let vertices =
        header.elements.iter().find(|element| element.name == "vertex").map_or(0, |element| element.count);
    let table = |element: &Element| {
        let column = |name: &str, scalar: Scalar, is_list: bool| Column {
            name: name.to_owned(),
            scalar,
            // Text may hold more digits than its type, as map coordinates often do.
            values: match scalar {
                _ if header.encoding == Encoding::Text => Storage::Wide(Vec::new()),
                // A packed colour needs all its bits.
                _ if PACKED_COLOR.contains(&name) => Storage::Wide(Vec::new()),
                Scalar::F16 | Scalar::F32 => Storage::Narrow(Vec::new()),
                Scalar::F64 => Storage::Wide(Vec::new()),
                _ => Storage::Whole(Vec::new()),
            },
            ends: is_list.then(Vec::new),
        };
        let columns = element.properties.iter().map(|property| {
            names::is_read(element, property)
                .then(|| column(&property.name, property.scalar, property.length.is_some()))
        });
        read_rows(element, source, columns.collect(), vertices)
    };
    let tables = header.elements.iter().map(table).collect::<Result<_>>()?;
    Ok(Body { tables, long_line: None, has_more: source.has_more() })
}

fn read_rows(
    element: &Element,
    source: &mut impl Source,
    mut columns: Vec<Option<Column>>,
    vertices: usize,
) -> Result<Table> {
    let rows = if columns.is_empty() { 0 } else { element.count };
    // A strip is ended by -1.
    let least = if element.name == "tristrips" { -1.0 } else { 0.0 };
    let is_index: Vec<bool> =
        element.properties.iter().map(|property| names::is_index(element, property)).collect();
    for row in 0..rows {
        let mut read_row = || {
            source.start_row();
            for ((property, column), &is_index) in element.properties.iter().zip(&mut columns).zip(&is_index)
            {
                let length = property.length.map_or(Ok(1.0), |scalar| source.next(scalar))?;
                if length as u32 as f64 != length {
                    return Err(source.error(&format!("{length} is not the length of a list")));
                }
                for _ in 0..length as u32 {
                    let value = source.next(property.scalar)?;
                    if is_index
                        && !(value >= least && value < vertices as f64 && value as i32 as f64 == value)
                    {
                        return Err(source.error(&format!(
                            "vertex {value} does not exist: the file has {vertices}, counted from 0"
                        )));
                    }
                    column.iter_mut().for_each(|column| column.push(value));
                }
                if let Some(ends) = column.as_mut().and_then(|column| column.ends.as_mut()) {
                    ends.push(ends.last().unwrap_or(&0) + length as usize);
                }
            }
            Ok(())
        };
        read_row().map_err(|error| error.within(&format!("{} {} of {rows}", element.name, row + 1)))?;
    }
    Ok(Table { rows, columns: columns.into_iter().flatten().collect() })
}
