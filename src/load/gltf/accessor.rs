//! Reads accessors: interleaved, normalised, quantised or sparse.

use std::sync::{Arc, OnceLock};

use super::compression::Draco;
use super::container::Buffers;
use super::json::Json;
use crate::error::Result;
use crate::limits::check_mesh_count;

/// An accessor with no view is zeros, which the file does not have to hold.
const MOST_ZEROS: usize = 1 << 22;

pub(super) struct Accessors<'a> {
    list: Json<'a>,
    pub buffers: Buffers<'a>,
    /// Many primitives may share one accessor.
    read: Vec<OnceLock<Result<Arc<Rows>>>>,
}

/// An accessor's elements as real numbers.
pub(super) struct Rows {
    pub width: usize,
    pub values: Vec<f32>,
}

#[derive(Clone, Copy)]
struct Layout {
    component: usize,
    width: usize,
    count: usize,
}

const FLOAT: usize = 5126;
const SIGNED_BYTE: usize = 5120;
const BYTE: usize = 5121;
const SIGNED_SHORT: usize = 5122;
const SHORT: usize = 5123;
const INT: usize = 5125;

impl Rows {
    pub(super) fn len(&self) -> usize {
        self.values.len() / self.width
    }

    pub(super) fn row(&self, index: usize) -> &[f32] {
        &self.values[index * self.width..][..self.width]
    }

    /// A row, with `fill` where it has fewer than four numbers.
    pub(super) fn record(&self, index: usize, fill: f32) -> [f32; 4] {
        let row = self.row(index);
        std::array::from_fn(|i| row.get(i).copied().unwrap_or(fill))
    }
}

impl Layout {
    fn of(accessor: &Json) -> Result<Self> {
        let width = match accessor.get("type").text()? {
            Some("SCALAR") => 1,
            Some("VEC2") => 2,
            Some("VEC3") => 3,
            Some("VEC4") => 4,
            Some("MAT4") => 16,
            _ => return Err(accessor.get("type").error("must be SCALAR, VEC2, VEC3, VEC4 or MAT4 here")),
        };
        let count = accessor.get("count").required()?;
        check_mesh_count("elements", count).map_err(|error| error.within(accessor.path()))?;
        Self::new(&accessor.get("componentType"), width, count)
    }

    fn new(component: &Json, width: usize, count: usize) -> Result<Self> {
        match component.required()? {
            component @ (SIGNED_BYTE..=SHORT | INT | FLOAT) => Ok(Self { component, width, count }),
            other => Err(component.error(format_args!("{other} is not a component type"))),
        }
    }

    /// Scales integers to 1, if the accessor says that they are normalised.
    fn normalise(self, accessor: &Json, values: &mut [f32]) -> Result<()> {
        let full = match self.component {
            _ if !accessor.get("normalized").flag()? => return Ok(()),
            SIGNED_BYTE => 127.0,
            BYTE => 255.0,
            SIGNED_SHORT => 32_767.0,
            SHORT => 65_535.0,
            _ => return Ok(()),
        };
        values.iter_mut().for_each(|value| *value = (*value / full).max(-1.0));
        Ok(())
    }
}

impl<'a> Accessors<'a> {
    pub(super) fn new(root: &Json<'a>, buffers: Buffers<'a>) -> Self {
        let list = root.get("accessors");
        Self { read: vec![OnceLock::new(); list.len()], list, buffers }
    }

    /// The accessor that `index` names, whose elements must have one of these `widths`.
    pub(super) fn rows(&self, index: &Json, widths: &[usize]) -> Result<Option<Arc<Rows>>> {
        let Some((number, accessor, layout)) = self.find(index, widths)? else { return Ok(None) };
        let read = || {
            let mut values = self.values(&accessor, layout, |value| value as f32)?;
            layout.normalise(&accessor, &mut values)?;
            Ok(Arc::new(Rows { width: layout.width, values }))
        };
        self.read[number].get_or_init(read).clone().map(Some)
    }

    /// The same, for an attribute whose values are in `draco` under `id`.
    pub(super) fn draco_rows(
        &self,
        index: &Json,
        widths: &[usize],
        draco: &Draco,
        id: &Json,
    ) -> Result<Option<Arc<Rows>>> {
        let Some((_, accessor, layout)) = self.find(index, widths)? else { return Ok(None) };
        let mut values = draco.values(id, layout.width)?;
        layout.normalise(&accessor, &mut values)?;
        Ok(Some(Arc::new(Rows { width: layout.width, values })))
    }

    pub(super) fn indices(&self, index: &Json) -> Result<Option<Vec<u32>>> {
        match self.find(index, &[1])? {
            Some((_, accessor, layout)) if matches!(layout.component, BYTE | SHORT | INT) => {
                self.values(&accessor, layout, |value| value as u32).map(Some)
            }
            Some((_, accessor, _)) => Err(accessor.error("indices must be unsigned integers")),
            None => Ok(None),
        }
    }

    /// The number of elements that the accessor claims.
    pub(super) fn count(&self, index: &Json) -> Result<Option<usize>> {
        index.entry_of(&self.list)?.map(|(_, accessor)| accessor.get("count").required()).transpose()
    }

    fn find(&self, index: &Json, widths: &[usize]) -> Result<Option<(usize, Json<'a>, Layout)>> {
        let Some(number) = index.entry_of(&self.list)?.map(|(number, _)| number) else { return Ok(None) };
        let accessor = self.list.at(number);
        let layout = Layout::of(&accessor)?;
        if !widths.contains(&layout.width) {
            return Err(index.error(format_args!(
                "{} has {} numbers an element, not {}",
                accessor.path(),
                layout.width,
                widths[0]
            )));
        }
        Ok(Some((number, accessor, layout)))
    }

    fn values<T: Copy + Default>(
        &self,
        accessor: &Json,
        layout: Layout,
        convert: impl Fn(f64) -> T + Copy,
    ) -> Result<Vec<T>> {
        let mut values = match accessor.get("bufferView").exists() {
            true => self.dense(accessor, layout, convert)?,
            false if layout.count <= MOST_ZEROS => vec![T::default(); layout.count * layout.width],
            false => {
                return Err(accessor
                    .error(format_args!("with no `bufferView`, its count may be at most {MOST_ZEROS}")));
            }
        };
        if let Some(sparse) = accessor.get("sparse").if_present() {
            let (count, places) = (sparse.get("count").required()?, sparse.get("indices"));
            let places =
                self.dense(&places, Layout::new(&places.get("componentType"), 1, count)?, |place| {
                    place as usize
                })?;
            let replacements = self.dense(&sparse.get("values"), Layout { count, ..layout }, convert)?;
            for (place, replacement) in places.into_iter().zip(replacements.chunks(layout.width)) {
                let past_end = || {
                    sparse.error(format_args!("element {place} does not exist: there are {}", layout.count))
                };
                values.chunks_mut(layout.width).nth(place).ok_or_else(past_end)?.copy_from_slice(replacement);
            }
        }
        Ok(values)
    }

    /// `source` has a `bufferView` and perhaps a `byteOffset`.
    fn dense<T>(&self, source: &Json, layout: Layout, convert: impl Fn(f64) -> T) -> Result<Vec<T>> {
        let (view, stride) = self.buffers.view(&source.get("bufferView"))?;
        let size = layout.width
            * if layout.component >= INT {
                4
            } else if layout.component >= SIGNED_SHORT {
                2
            } else {
                1
            };
        let (start, stride) = (source.get("byteOffset").whole()?.unwrap_or(0), stride.unwrap_or(size));
        let end = start + layout.count.checked_sub(1).map_or(0, |last| last * stride + size);
        if stride < size {
            return Err(source
                .error(format_args!("its elements have {size} bytes, more than their view's `byteStride`")));
        }
        let bytes = view.get(start..end).ok_or_else(|| {
            source.error(format_args!("it ends at byte {end}, past the {} bytes of its view", view.len()))
        })?;
        let (stride, size) = if stride == size { (bytes.len().max(1), bytes.len()) } else { (stride, size) };
        let mut values = Vec::with_capacity(layout.count * layout.width);
        for run in bytes.chunks(stride).map(|run| &run[..size]) {
            match layout.component {
                SIGNED_BYTE => values.extend(run.iter().map(|&byte| convert((byte as i8).into()))),
                BYTE => values.extend(run.iter().map(|&byte| convert(byte.into()))),
                SIGNED_SHORT => values
                    .extend(run.as_chunks().0.iter().map(|&bytes| convert(i16::from_le_bytes(bytes).into()))),
                SHORT => values
                    .extend(run.as_chunks().0.iter().map(|&bytes| convert(u16::from_le_bytes(bytes).into()))),
                INT => values
                    .extend(run.as_chunks().0.iter().map(|&bytes| convert(u32::from_le_bytes(bytes).into()))),
                _ => values
                    .extend(run.as_chunks().0.iter().map(|&bytes| convert(f32::from_le_bytes(bytes).into()))),
            }
        }
        Ok(values)
    }
}
