//! Reads accessors: interleaved, normalised, quantised or sparse.

use std::sync::{Arc, Mutex, OnceLock};

use super::container::Buffers;
use super::draco::Draco;
use super::json::Json;
use crate::error::Result;
use crate::limits::check_mesh_count;
use crate::load::budget::{Budget, Cost};

const NUMBER: Cost = Cost { bytes: 4, steps: 3 };
/// In a list of indices, where a strip ends and another starts.
pub(super) const RESTART: u32 = u32::MAX;

pub(super) struct Accessors<'a> {
    list: Json<'a>,
    pub buffers: Buffers<'a>,
    /// Many primitives may share one accessor.
    read: Vec<OnceLock<Result<Arc<Rows>>>>,
    /// By view.
    draco: Vec<OnceLock<Result<Draco>>>,
    large_draco: Mutex<()>,
}

/// An accessor's elements as real numbers.
pub(super) struct Rows {
    pub width: usize,
    pub values: Vec<f32>,
    /// What stands for 1 among integers that were not said to be normalised.
    pub unscaled: Option<f32>,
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
/// OpenGL's, which glTF leaves out.
const SIGNED_INT: usize = 5124;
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
            code @ SIGNED_BYTE..=FLOAT => {
                if code == SIGNED_INT {
                    component.forgive("glTF has no signed 32-bit integers; reading them all the same");
                }
                Ok(Self { component: code, width, count })
            }
            other => Err(component.error(format_args!("{other} is not a component type"))),
        }
    }

    fn component_bytes(self) -> usize {
        1 << ((self.component - SIGNED_BYTE) / 2).min(2)
    }

    /// Scales integers to 1, if the accessor says that they are normalised.
    fn rows(self, accessor: &Json, mut values: Vec<f32>) -> Result<Arc<Rows>> {
        let mut unscaled = match self.component {
            SIGNED_BYTE => Some(127.0),
            BYTE => Some(255.0),
            SIGNED_SHORT => Some(32_767.0),
            SHORT => Some(65_535.0),
            _ => None,
        };
        if accessor.get("normalized").flag()?
            && let Some(full) = unscaled.take()
        {
            values.iter_mut().for_each(|value| *value = (*value / full).max(-1.0));
        }
        Ok(Arc::new(Rows { width: self.width, values, unscaled }))
    }
}

impl<'a> Accessors<'a> {
    pub(super) fn new(root: &Json<'a>, buffers: Buffers<'a>) -> Self {
        let list = root.get("accessors");
        Self {
            read: vec![OnceLock::new(); list.len()],
            draco: std::iter::repeat_with(OnceLock::new).take(root.get("bufferViews").len()).collect(),
            large_draco: Mutex::default(),
            list,
            buffers,
        }
    }

    pub(super) fn budget(&self) -> &'a Budget {
        self.buffers.budget
    }

    /// The mesh of a `KHR_draco_mesh_compression` extension.
    pub(super) fn draco(&self, extension: &Json) -> Result<&Draco> {
        let view = extension.get("bufferView");
        let (packed, _) = self.buffers.view(&view)?;
        let decode = || Draco::new(extension, packed, self.budget(), &self.large_draco);
        self.draco[view.required()?].get_or_init(decode).as_ref().map_err(Clone::clone)
    }

    /// The accessor that `index` names, whose elements must have one of these `widths`.
    pub(super) fn rows(&self, index: &Json, widths: &[usize]) -> Result<Option<Arc<Rows>>> {
        let Some((number, accessor, layout)) = self.find(index, widths)? else { return Ok(None) };
        let read = || layout.rows(&accessor, self.values(&accessor, layout, |value| value as f32)?);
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
        self.budget().charge(draco.point_count() * layout.width, NUMBER)?;
        layout.rows(&accessor, draco.values(id, layout.width)?).map(Some)
    }

    /// The largest value of their type is [`RESTART`], unless one of `vertices` has that number.
    pub(super) fn indices(&self, index: &Json, vertices: usize) -> Result<Option<Vec<u32>>> {
        let Some((_, accessor, mut layout)) = self.find(index, &[1])? else { return Ok(None) };
        if !matches!(layout.component, BYTE | SHORT | INT) {
            accessor.forgive("indices must be unsigned integers, and are read so");
            layout.component += usize::from(layout.component != FLOAT);
        }
        let largest = f64::from(u32::MAX >> (32 - 8 * layout.component_bytes()));
        let restart = if largest < vertices as f64 { f64::NAN } else { largest };
        let convert = |value: f64| match value as u32 {
            _ if value == restart => RESTART,
            whole if f64::from(whole) == value => whole,
            _ => RESTART - 1,
        };
        self.values(&accessor, layout, convert).map(Some)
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
            false => {
                self.budget().charge(layout.count * layout.width, NUMBER)?;
                vec![T::default(); layout.count * layout.width]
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
        if layout.count == 0 {
            return Ok(Vec::new());
        }
        let (view, stride) = self.buffers.view(&source.get("bufferView"))?;
        let size = layout.width * layout.component_bytes();
        let (start, stride) = (source.get("byteOffset").whole()?.unwrap_or(0), stride.unwrap_or(size));
        let end = start + (layout.count - 1) * stride + size;
        if stride < size {
            return Err(source
                .error(format_args!("its elements have {size} bytes, more than their view's `byteStride`")));
        }
        let bytes = view.get(start..end).ok_or_else(|| {
            source.error(format_args!("it ends at byte {end}, past the {} bytes of its view", view.len()))
        })?;
        let (stride, size) = if stride == size { (bytes.len(), bytes.len()) } else { (stride, size) };
        self.budget().charge(layout.count * layout.width, Cost { bytes: size_of::<T>() as u64, ..NUMBER })?;
        let mut values = Vec::with_capacity(layout.count * layout.width);
        for run in bytes.chunks(stride).map(|run| &run[..size]) {
            match layout.component {
                SIGNED_BYTE => values.extend(run.iter().map(|&byte| convert((byte as i8).into()))),
                BYTE => values.extend(run.iter().map(|&byte| convert(byte.into()))),
                SIGNED_SHORT => values
                    .extend(run.as_chunks().0.iter().map(|&bytes| convert(i16::from_le_bytes(bytes).into()))),
                SHORT => values
                    .extend(run.as_chunks().0.iter().map(|&bytes| convert(u16::from_le_bytes(bytes).into()))),
                SIGNED_INT => values
                    .extend(run.as_chunks().0.iter().map(|&bytes| convert(i32::from_le_bytes(bytes).into()))),
                INT => values
                    .extend(run.as_chunks().0.iter().map(|&bytes| convert(u32::from_le_bytes(bytes).into()))),
                _ => values
                    .extend(run.as_chunks().0.iter().map(|&bytes| convert(f32::from_le_bytes(bytes).into()))),
            }
        }
        Ok(values)
    }
}
