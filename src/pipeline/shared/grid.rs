//! Tiles, sample positions and the fixed-point scale of window space.

use crate::channel::{Channel, Word};
use crate::parallel;
use crate::simd::*;

pub(crate) const SUBPIXEL_BITS: u32 = 8;
/// Vertices snap to this many steps a pixel.
pub(crate) const SUBPIXELS: i32 = 1 << SUBPIXEL_BITS;

/// The largest tile. A pixel's number in any tile is `y * TILE_WIDTH + x`.
pub(crate) const TILE_WIDTH: usize = 128;
pub(crate) const TILE_HEIGHT: usize = 64;
pub(crate) const TILE_PIXELS: usize = TILE_WIDTH * TILE_HEIGHT;
/// A packet is eight pixels of one row, from a multiple of eight.
pub(crate) const TILE_PACKETS: usize = TILE_PIXELS / LANES;
pub(crate) const PACKETS_PER_ROW: usize = TILE_WIDTH / LANES;

pub(crate) const MAX_SAMPLES: usize = 4;

/// The column and row of each pixel in its tile.
#[inline(always)]
pub(crate) fn pixel_position<S: Simd, F: Real<S>>(pixels: F::Ints) -> [F; 2] {
    [F::from_ints(pixels & (TILE_WIDTH as i32 - 1)), F::from_ints(pixels >> TILE_WIDTH.ilog2())]
}

/// The numbers in their tile of a packet's pixels.
#[inline(always)]
pub(crate) fn packet_pixels<S: Simd>(simd: S, packet: usize) -> Ints<S> {
    lane_numbers(simd) + (packet * LANES) as i32
}

/// Where sample `index` of `count` lies, in subpixels from the pixel's top-left corner.
pub(crate) const fn sample_offset(count: usize, index: usize) -> [i32; 2] {
    if count == 1 { [128, 128] } else { [[96, 32], [224, 96], [32, 160], [160, 224]][index] }
}

/// The least and greatest sample offset, on either axis.
pub(crate) const fn sample_extent(count: usize) -> [i32; 2] {
    if count == 1 { [128, 128] } else { [32, 224] }
}

/// The tiling of an image. It depends on the image's size alone, so pixels never depend on threads.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Grid {
    pub image: [usize; 2],
    pub tile: [usize; 2],
    pub columns: usize,
    pub rows: usize,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Tile {
    pub index: usize,
    pub origin: [usize; 2],
    pub size: [usize; 2],
}

impl Grid {
    pub(crate) fn new(size: [u32; 2]) -> Self {
        // Smaller tiles leave a small image enough of them to share out.
        let is_small = (size[0] as usize * size[1] as usize) < 32 * TILE_PIXELS;
        Self::with_tiles(size, [if is_small { TILE_WIDTH / 2 } else { TILE_WIDTH }, TILE_HEIGHT])
    }

    /// The tile's sides are powers of two.
    pub(crate) fn with_tiles(size: [u32; 2], tile: [usize; 2]) -> Self {
        let image = size.map(|side| side as usize);
        Self { image, tile, columns: image[0].div_ceil(tile[0]), rows: image[1].div_ceil(tile[1]) }
    }

    pub(crate) fn len(&self) -> usize {
        self.columns * self.rows
    }

    pub(crate) fn tile(&self, column: usize, row: usize) -> Tile {
        let origin = [column * self.tile[0], row * self.tile[1]];
        let size = [0, 1].map(|axis| self.tile[axis].min(self.image[axis] - origin[axis]));
        Tile { index: row * self.columns + column, origin, size }
    }

    /// Calls `work` in parallel with each tile and its rows of each channel. The channels' image is
    /// `shrink` times smaller than the grid's.
    pub(crate) fn for_each_tile(
        &self,
        mut planes: ChannelImages,
        shrink: usize,
        work: &(dyn Fn(Tile, &mut TileRows) + Sync),
    ) {
        Splitter { grid: self, shrink, work }.split_bands(&mut planes, 0, self.rows);
    }
}

/// The whole image of each channel; empty for those that are not wanted.
pub(crate) type ChannelImages<'a> = [&'a mut [Word]; Channel::COUNT];

/// One tile's rows of each channel.
pub(crate) struct TileRows<'a> {
    channels: [Option<[&'a mut [Word]; TILE_HEIGHT]>; Channel::COUNT],
    height: usize,
}

impl<'a> TileRows<'a> {
    /// No rows if the channel is not wanted.
    #[inline(always)]
    pub(crate) fn get(&mut self, channel: Channel) -> &mut [&'a mut [Word]] {
        self.channels[channel as usize].as_mut().map_or(&mut [], |rows| &mut rows[..self.height])
    }

    #[inline(always)]
    pub(crate) fn has(&self, channel: Channel) -> bool {
        self.channels[channel as usize].is_some()
    }
}

/// Halves the image again and again, so that threads own disjoint pixels with no allocation.
struct Splitter<'a> {
    grid: &'a Grid,
    shrink: usize,
    work: &'a (dyn Fn(Tile, &mut TileRows) + Sync),
}

impl Splitter<'_> {
    fn split_bands(&self, planes: &mut ChannelImages, first: usize, count: usize) {
        let mut planes = std::mem::take(planes);
        if count == 1 {
            return self.cut_rows(planes, first);
        }
        let (half, mut lower) = (count / 2, ChannelImages::default());
        let pixels = half * self.grid.tile[1] / self.shrink * (self.grid.image[0] / self.shrink);
        for ((upper, lower), channel) in planes.iter_mut().zip(&mut lower).zip(Channel::ALL) {
            (*upper, *lower) =
                std::mem::take(upper).split_at_mut_checked(pixels * channel.words()).unwrap_or_default();
        }
        parallel::join(&mut || self.split_bands(&mut planes, first, half), &mut || {
            self.split_bands(&mut lower, first + half, count - half)
        });
    }

    #[inline(never)]
    fn cut_rows(&self, planes: ChannelImages, row: usize) {
        let mut rows = TileRows {
            channels: [const { None }; Channel::COUNT],
            height: self.grid.tile(0, row).size[1] / self.shrink,
        };
        for (band, &channel) in planes.into_iter().zip(Channel::ALL).filter(|(band, _)| !band.is_empty()) {
            let mut lines = band.chunks_mut(self.grid.image[0] / self.shrink * channel.words());
            rows.channels[channel as usize] = Some(std::array::from_fn(|_| lines.next().unwrap_or_default()));
        }
        self.split_columns(&mut rows, row, 0, self.grid.columns);
    }

    fn split_columns(&self, rows: &mut TileRows, row: usize, first: usize, count: usize) {
        if count == 1 {
            return (self.work)(self.grid.tile(first, row), rows);
        }
        let half = count / 2;
        let mut right = TileRows { channels: [const { None }; Channel::COUNT], height: rows.height };
        for &channel in Channel::ALL {
            let (words, mut lines) =
                (half * self.grid.tile[0] / self.shrink * channel.words(), rows.get(channel).iter_mut());
            if lines.len() > 0 {
                right.channels[channel as usize] = Some(std::array::from_fn(|_| {
                    lines.next().and_then(|line| line.split_off_mut(words..)).unwrap_or_default()
                }));
            }
        }
        parallel::join(&mut || self.split_columns(rows, row, first, half), &mut || {
            self.split_columns(&mut right, row, first + half, count - half)
        });
    }
}
