//! The buffers that a render returns.

use std::time::Duration;

use image::{ImageBuffer, Luma, RgbaImage};

use crate::camera::View;

/// One value a pixel, rows from the top.
pub type Plane<T> = ImageBuffer<Luma<T>, Vec<T>>;

/// A finished picture, and the data buffers if the renderer was asked for them.
#[derive(Clone, Debug)]
pub struct Frame {
    pub(crate) color: RgbaImage,
    pub(crate) buffers: Option<Buffers>,
    pub(crate) view: View,
    pub(crate) times: StageTimes,
}

impl Frame {
    /// The picture, in sRGB with straight alpha.
    pub fn color(&self) -> &RgbaImage {
        &self.color
    }

    /// Gives up the picture.
    pub fn into_color(self) -> RgbaImage {
        self.color
    }

    /// Depth and ids; `None` unless [`Renderer::with_buffers`](crate::Renderer::with_buffers) asked.
    pub fn buffers(&self) -> Option<&Buffers> {
        self.buffers.as_ref()
    }

    /// The matrices that it was drawn with.
    pub fn view(&self) -> &View {
        &self.view
    }

    /// The name and duration of each stage, in order. Stages that run side by side on all threads
    /// share their elapsed time in proportion to their work. The names may change between releases.
    pub fn stage_times(&self) -> impl Iterator<Item = (&'static str, Duration)> {
        let StageTimes { plan, bin, raster, shade, buffers } = self.times;
        [("plan", plan), ("bin", bin), ("raster", raster), ("shade", shade), ("buffers", buffers)].into_iter()
    }
}

/// What the nearest surface is at each pixel's centre, however many samples the picture has. A
/// translucent surface counts; a texel with alpha under ½ is a hole.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Buffers {
    /// The 24-bit depth; [`MAX_DEPTH`](crate::projection::MAX_DEPTH) where empty.
    pub zbuffer: Plane<u32>,
    /// The distance along the view axis in scene units; 0 where empty or sky.
    pub depth: Plane<f32>,
    /// The object's place in the scene, from 1; 0 where empty.
    pub ids: Plane<u32>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct StageTimes {
    pub plan: Duration,
    pub bin: Duration,
    pub raster: Duration,
    pub shade: Duration,
    pub buffers: Duration,
}

/// Gives `image` this size. If it has it already, its memory and pixels stay.
pub(crate) fn resize<P: image::Pixel>(
    image: &mut ImageBuffer<P, Vec<P::Subpixel>>,
    [width, height]: [u32; 2],
) {
    if image.dimensions() != (width, height) {
        *image = ImageBuffer::new(width, height);
    }
}
