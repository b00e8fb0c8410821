//! The memory of a frame's arrays. What NumPy has finished with is drawn into again, because clearing new memory
//! and taking its page faults is up to a fifth of a light frame.

use std::sync::Mutex;

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use numpy::ndarray::ArrayViewMut;
use numpy::{Element, PyArray};
use pyo3::prelude::*;
use rayon::prelude::*;
use zraster::bindings::drop_alpha;
use zraster::{Channel, Targets, Values, ValuesMut};

use crate::threads;

/// The oldest is first.
static SPARE: Mutex<Vec<Vec<u32>>> = Mutex::new(Vec::new());
const MOST_SPARE: usize = 16;
const MOST_SPARE_BYTES: usize = 32 << 20;
const PIXELS_PER_JOB: usize = 1 << 15;

/// The base of an array.
#[pyclass]
struct Memory(Vec<u32>);

impl Drop for Memory {
    fn drop(&mut self) {
        Python::try_attach(|py| recycle(py, std::mem::take(&mut self.0)));
    }
}

fn recycle(py: Python, words: Vec<u32>) {
    let mut spare = threads::lock(py, &SPARE);
    spare.push(words);
    while spare.len() > MOST_SPARE
        || spare.iter().map(|words| size_of_val(&words[..])).sum::<usize>() > MOST_SPARE_BYTES
    {
        spare.remove(0);
    }
}

/// Spare memory is only reached under the GIL, and holds an earlier frame.
fn words_for(py: Option<Python>, bytes: usize) -> Vec<u32> {
    let len = bytes.div_ceil(4);
    let recycled = py.and_then(|py| {
        let mut spare = threads::lock(py, &SPARE);
        spare.iter().rposition(|words| words.len() == len).map(|place| spare.remove(place))
    });
    recycled.unwrap_or_else(|| vec![0; len])
}

/// One channel of one view.
pub struct Plane {
    channel: Channel,
    size: [usize; 2],
    words: Vec<u32>,
    /// For a picture that is to lose its alpha.
    rgb: Option<Vec<u32>>,
}

impl Plane {
    pub fn new(py: Option<Python>, channel: Channel, size: [u32; 2], drops_alpha: bool) -> Self {
        let (size, is_picture) = (size.map(|side| side as usize), matches!(channel.empty(), Values::U8(_)));
        let pixels = size[0] * size[1];
        let words = words_for(py, pixels * channel.components() * if is_picture { 1 } else { 4 });
        Self { channel, size, words, rgb: (is_picture && drops_alpha).then(|| words_for(py, pixels * 3)) }
    }

    pub fn add_to<'a>(&'a mut self, targets: Targets<'a>) -> Targets<'a> {
        let values = match self.channel.empty() {
            Values::U8(_) => ValuesMut::U8(cast_slice_mut(&mut self.words)),
            Values::U32(_) => ValuesMut::U32(&mut self.words),
            _ => ValuesMut::F32(cast_slice_mut(&mut self.words)),
        };
        targets.with(self.channel, values)
    }

    pub fn bytes(&self) -> &[u8] {
        cast_slice(&self.words)
    }

    /// Follows the render, on its threads.
    pub fn finish(&mut self) {
        if let Some(rgb) = &mut self.rgb {
            let rgb: &mut [u8] = &mut cast_slice_mut(rgb)[..self.words.len() * 3];
            let jobs = self.words.par_chunks(PIXELS_PER_JOB).zip(rgb.par_chunks_mut(PIXELS_PER_JOB * 3));
            jobs.for_each(|(pixels, rgb)| drop_alpha(cast_slice(pixels), rgb));
        }
    }

    pub fn into_array(self, py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
        let ([width, height], components) = (self.size, self.channel.components());
        if let Some(rgb) = self.rgb {
            recycle(py, self.words);
            return lend::<u8>(py, rgb, &[height, width, 3]);
        }
        let shape = &[height, width, components][..if components == 1 { 2 } else { 3 }];
        match self.channel.empty() {
            Values::U8(_) => lend::<u8>(py, self.words, shape),
            Values::U32(_) => lend::<u32>(py, self.words, shape),
            _ => lend::<f32>(py, self.words, shape),
        }
    }
}

#[allow(unsafe_code)]
fn lend<'py, T: Element + Pod>(
    py: Python<'py>,
    words: Vec<u32>,
    shape: &[usize],
) -> PyResult<Bound<'py, PyAny>> {
    let memory = Bound::new(py, Memory(words))?;
    let mut own = memory.borrow_mut();
    let view = ArrayViewMut::from_shape(shape, cast_slice_mut::<_, T>(&mut own.0))
        .expect("the plane was made for this shape");
    // SAFETY: `memory` owns the words, and becomes the array's base. It has no methods, so nothing else reads, moves or
    // frees them until the array and all its views are gone.
    Ok(unsafe { PyArray::borrow_from_array(&view, memory.clone().into_any()) }.into_any())
}
