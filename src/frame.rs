//! The buffers that a render returns.

use std::time::Duration;

use bytemuck::cast_slice_mut;
use image::{ImageBuffer, Luma, RgbaImage};

use crate::camera::View;
use crate::channel::{Channel, Values, Word};

/// One value a pixel, rows from the top.
pub type Plane<T> = ImageBuffer<Luma<T>, Vec<T>>;

/// A finished picture, and the data buffers if the renderer was asked for them.
#[derive(Clone, Debug)]
pub struct Frame {
    pub(crate) color: RgbaImage,
    pub(crate) buffers: Option<Buffers>,
    /// The channels that the two fields above do not hold; empty unless they were asked for.
    pub(crate) others: [Vec<u32>; Channel::COUNT],
    pub(crate) view: View,
    pub(crate) times: StageTimes,
}

impl Frame {
    /// The picture, in sRGB with straight alpha. It is empty if [`Channel::Color`] was left out.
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

    /// The values of a channel, if the renderer was [asked](crate::Renderer::with_channels) for it.
    pub fn channel(&self, channel: Channel) -> Option<Values<'_>> {
        let values = match (channel, &self.buffers) {
            (Channel::Color, _) => Values::U8(&self.color),
            (Channel::Depth, Some(buffers)) => Values::F32(&buffers.depth),
            (Channel::Zbuffer, Some(buffers)) => Values::U32(&buffers.zbuffer),
            (Channel::Ids, Some(buffers)) => Values::U32(&buffers.ids),
            _ => channel.view(&self.others[channel as usize]),
        };
        (!values.as_bytes().is_empty()).then_some(values)
    }

    pub(crate) fn empty(view: View) -> Self {
        Self {
            color: RgbaImage::default(),
            buffers: None,
            others: Default::default(),
            view,
            times: StageTimes::default(),
        }
    }

    /// Makes room for the `wanted` channels at the view's size, keeping what memory it can, and returns it.
    pub(crate) fn prepare(&mut self, wanted: [bool; Channel::COUNT]) -> [&mut [Word]; Channel::COUNT] {
        let (size, mut unplaced) = (self.view.size, wanted);
        let mut planes: [&mut [Word]; Channel::COUNT] = Default::default();
        resize(
            &mut self.color,
            if std::mem::take(&mut unplaced[Channel::Color as usize]) { size } else { [0; 2] },
        );
        planes[Channel::Color as usize] = self.color.as_chunks_mut().0;
        let has_buffers = Buffers::CHANNELS.iter().all(|&channel| wanted[channel as usize]);
        self.buffers = has_buffers.then(|| self.buffers.take().unwrap_or_default());
        if let Some(Buffers { zbuffer, depth, ids }) = &mut self.buffers {
            resize(zbuffer, size);
            resize(depth, size);
            resize(ids, size);
            let memory = [cast_slice_mut(zbuffer), cast_slice_mut(depth), cast_slice_mut(ids)];
            for (channel, words) in Buffers::CHANNELS.into_iter().zip(memory) {
                (planes[channel as usize], unplaced[channel as usize]) = (words, false);
            }
        }
        for (&channel, words) in Channel::ALL.iter().zip(&mut self.others) {
            let length = usize::from(unplaced[channel as usize])
                * size[0] as usize
                * size[1] as usize
                * channel.words();
            if words.len() != length {
                *words = vec![0; length];
            }
            if length > 0 {
                planes[channel as usize] = cast_slice_mut(words);
            }
        }
        planes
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
    /// The object's [`id`](crate::Object::id), or else its place in the scene from 1; 0 where empty.
    pub ids: Plane<u32>,
}

impl Buffers {
    pub(crate) const CHANNELS: [Channel; 3] = [Channel::Zbuffer, Channel::Depth, Channel::Ids];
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
fn resize<P: image::Pixel>(image: &mut ImageBuffer<P, Vec<P::Subpixel>>, [width, height]: [u32; 2]) {
    if image.dimensions() != (width, height) {
        *image = ImageBuffer::new(width, height);
    }
}
