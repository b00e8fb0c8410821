//! Text over pictures.

use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster, get_raster_width};

/// The width and height of each character.
pub(crate) const GLYPH: [usize; 2] =
    [get_raster_width(FontWeight::Regular, RasterHeight::Size16), RasterHeight::Size16.val()];

/// Calls `ink` with each pixel of a line of text, from its top left corner, and how much of it is covered.
pub(crate) fn letter(line: impl IntoIterator<Item = char>, mut ink: impl FnMut(usize, usize, u8)) {
    let raster = |character: char| get_raster(character, FontWeight::Regular, RasterHeight::Size16);
    for (column, glyph) in
        line.into_iter().filter_map(|character| raster(character).or_else(|| raster('?'))).enumerate()
    {
        for (y, row) in glyph.rows().enumerate() {
            row.iter().enumerate().for_each(|(x, &cover)| ink(column * GLYPH[0] + x, y, cover));
        }
    }
}
