//! Tiles, sample positions and the fixed-point scale of window space.

use rayon::prelude::*;

use crate::simd::LANES;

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
        let image = size.map(|side| side as usize);
        // Smaller tiles leave a small image enough of them to share out.
        let tile = if image[0] * image[1] < 32 * TILE_PIXELS {
            [TILE_WIDTH / 2, TILE_HEIGHT]
        } else {
            [TILE_WIDTH, TILE_HEIGHT]
        };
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

    /// Calls `work` in parallel with each tile and its rows of `pixels`.
    pub(crate) fn for_each_tile<T: Send>(
        &self,
        pixels: &mut [T],
        work: impl Fn(Tile, &mut [&mut [T]]) + Sync,
    ) {
        let bands = pixels.par_chunks_mut(self.image[0] * self.tile[1]).with_max_len(1);
        bands.enumerate().for_each(|(row, band)| {
            let mut lines = band.chunks_mut(self.image[0]);
            let mut rows: [&mut [T]; TILE_HEIGHT] = std::array::from_fn(|_| lines.next().unwrap_or_default());
            let height = self.tile(0, row).size[1];
            self.split(&mut rows[..height], 0, self.columns, &|column, rows| {
                work(self.tile(column, row), rows)
            });
        });
    }

    /// Halves a band again and again, so that threads own disjoint pixels with no allocation.
    fn split<T: Send>(
        &self,
        rows: &mut [&mut [T]],
        first: usize,
        count: usize,
        work: &(impl Fn(usize, &mut [&mut [T]]) + Sync),
    ) {
        if count == 1 {
            return work(first, rows);
        }
        let (half, height) = (count / 2, rows.len());
        let mut right: [&mut [T]; TILE_HEIGHT] = std::array::from_fn(|_| Default::default());
        for (left, right) in rows.iter_mut().zip(&mut right) {
            (*left, *right) = std::mem::take(left).split_at_mut(half * self.tile[0]);
        }
        rayon::join(
            || self.split(rows, first, half, work),
            || self.split(&mut right[..height], first + half, count - half, work),
        );
    }
}
