//! Textures and panoramas, from arrays or files.

use std::path::PathBuf;

use numpy::{PyReadonlyArray3, PyUntypedArrayMethods};
use pyo3::prelude::*;
use zraster::image::{DynamicImage, ImageBuffer};

use crate::error::{OrRaise, invalid};
use crate::threads;

/// Rows, columns and channels.
#[derive(FromPyObject)]
pub enum Pixels<'py> {
    Bytes(PyReadonlyArray3<'py, u8>),
    Floats(PyReadonlyArray3<'py, f32>),
}

impl Pixels<'_> {
    pub fn to_image(&self) -> PyResult<DynamicImage> {
        let shape = match self {
            Self::Bytes(array) => array.shape(),
            Self::Floats(array) => array.shape(),
        };
        let [height, width] = [shape[0], shape[1]].map(|side| side.try_into().unwrap_or(u32::MAX));
        let image =
            match (self, shape[2]) {
                (Self::Bytes(array), 3) => ImageBuffer::from_raw(width, height, array.as_slice()?.to_vec())
                    .map(DynamicImage::ImageRgb8),
                (Self::Bytes(array), 4) => ImageBuffer::from_raw(width, height, array.as_slice()?.to_vec())
                    .map(DynamicImage::ImageRgba8),
                (Self::Floats(array), 3) => ImageBuffer::from_raw(width, height, array.as_slice()?.to_vec())
                    .map(DynamicImage::ImageRgb32F),
                _ => None,
            };
        image.ok_or_else(|| invalid(format!("`image` cannot have the shape {shape:?}")))
    }
}

#[pyclass(frozen, from_py_object)]
#[derive(Clone)]
pub struct Texture(pub zraster::Texture);

#[pymethods]
impl Texture {
    #[new]
    fn new(py: Python, pixels: Pixels, is_data: bool) -> PyResult<Self> {
        let image = pixels.to_image()?;
        let build = if is_data { zraster::Texture::data } else { zraster::Texture::new };
        threads::run_long(py, move |_| build(&image))?.map(Self).or_raise()
    }

    fn size(&self) -> (u32, u32) {
        self.0.size().into()
    }
}

#[pyclass(frozen, from_py_object)]
#[derive(Clone)]
pub struct Panorama(pub zraster::Environment);

#[pymethods]
impl Panorama {
    #[new]
    fn new(py: Python, pixels: Pixels) -> PyResult<Self> {
        let image = pixels.to_image()?;
        threads::run_long(py, move |_| zraster::Environment::new(&image))?.map(Self).or_raise()
    }

    #[staticmethod]
    fn studio(py: Python) -> PyResult<Self> {
        threads::run(py, zraster::Environment::studio).map(Self)
    }

    #[staticmethod]
    fn load(py: Python, path: PathBuf, bytes: Option<&[u8]>) -> PyResult<Self> {
        threads::run(py, || zraster::bindings::read_panorama(&path, bytes))?.map(Self).or_raise()
    }
}
