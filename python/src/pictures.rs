//! Picture files: encoding, reading, comparing.

use std::path::PathBuf;

use numpy::{IntoPyArray, PyArray3, PyArrayMethods};
use pyo3::prelude::*;
use rayon::prelude::*;
use zraster::image::{Rgba, RgbaImage, imageops};
use zraster::output;
use zraster::snapshot::Tolerance;

use crate::error::{OrRaise, invalid};
use crate::texture::Pixels;
use crate::threads;

type Array<'py> = Bound<'py, PyArray3<u8>>;

fn to_array(py: Python<'_>, image: RgbaImage) -> PyResult<Array<'_>> {
    let shape = [image.height() as usize, image.width() as usize, 4];
    image.into_raw().into_pyarray(py).reshape(shape)
}

/// `rate` is a JPEG's quality, or an animation's frames a second.
#[pyfunction]
pub fn encode(py: Python, frames: Vec<Pixels>, format: &str, rate: u8) -> PyResult<Vec<u8>> {
    let frames =
        frames.iter().map(|pixels| Ok(pixels.to_image()?.into_rgba8())).collect::<PyResult<Vec<_>>>()?;
    let extension = format.to_owned();
    let encoded = threads::run_long(py, move |_| match (&*extension, &frames[..]) {
        ("png", [frame]) => Some(Ok(output::png(frame))),
        ("jpg" | "jpeg", [frame]) => Some(output::jpeg(frame, rate)),
        ("png" | "apng", _) => Some(output::animated_png(&frames, rate.into())),
        ("gif", _) => Some(output::animated_gif(&frames, rate.into())),
        _ => None,
    })?;
    encoded.ok_or_else(|| invalid(format!("`path` cannot end in .{format} here")))?.or_raise()
}

/// Writes a file atomically.
#[pyfunction]
pub fn write(py: Python, path: PathBuf, bytes: &[u8]) -> PyResult<()> {
    py.detach(|| output::write(path, bytes)).or_raise()
}

#[pyfunction]
pub fn read_picture(py: Python<'_>, path: PathBuf) -> PyResult<Array<'_>> {
    to_array(py, py.detach(|| zraster::load_image(path).map(|image| image.into_rgba8())).or_raise()?)
}

/// The count of pixels that differ by more than `threshold`, the largest difference, and a picture of them.
#[pyfunction]
pub fn compare<'py>(
    py: Python<'py>,
    expected: Pixels,
    actual: Pixels,
    threshold: u32,
) -> PyResult<(u64, u32, Array<'py>)> {
    let (expected, actual) = (expected.to_image()?, actual.to_image()?);
    let found =
        threads::run(py, || zraster::snapshot::compare(&expected, &actual, Tolerance::new(threshold, 0)))?;
    Ok((found.differing_pixels, found.largest_difference, to_array(py, found.difference)?))
}

#[pyfunction]
pub fn report_page(failures: Vec<zraster::bindings::Failure>) -> String {
    zraster::bindings::report_page(failures)
}

/// A PNG of the pictures in a square grid, each fitted to a cell `side` pixels wide.
#[pyfunction]
pub fn contact_sheet(py: Python, paths: Vec<PathBuf>, side: u32) -> PyResult<Vec<u8>> {
    let sheet = threads::run(py, || {
        let shrink = |path| Ok(zraster::load_image(path)?.thumbnail(side, side).into_rgba8());
        let cells = paths.par_iter().map(shrink).collect::<zraster::Result<Vec<_>>>()?;
        let count = cells.len().max(1) as u32;
        let columns = (count - 1).isqrt() + 1;
        let mut sheet = RgbaImage::from_pixel(columns * side, count.div_ceil(columns) * side, Rgba([255; 4]));
        for (place, cell) in (0u32..).zip(&cells) {
            let x = place % columns * side + (side - cell.width()) / 2;
            let y = place / columns * side + (side - cell.height()) / 2;
            imageops::overlay(&mut sheet, cell, x.into(), y.into());
        }
        Ok(output::png(&sheet))
    })?;
    sheet.or_raise()
}

#[pyfunction]
pub fn gif_rate_warning(frames_per_second: u16) -> Option<String> {
    zraster::bindings::gif_rate_warning(frames_per_second)
}
