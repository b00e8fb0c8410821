//! Everything that is made from the hits at pixel centres: the data buffers and the display modes.

pub(super) mod surface;

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use self::surface::{Surface, Surfaces, centre};
use super::prepare::plan::Plan;
use super::resolve::encode::Pixel;
use super::tile::Hit;
use crate::camera::View;
use crate::camera::projection::MAX_DEPTH;
use crate::color::Color;
use crate::frame::{Buffers, resize};
use crate::scene::{ImageSettings, Mode};

/// The nearest surface at every pixel's centre, with what is needed to make sense of it.
#[derive(Clone, Copy)]
pub(crate) struct CentreHits<'a> {
    pub plan: &'a Plan,
    pub view: &'a View,
    pub hits: &'a [Hit],
}

impl<'a> CentreHits<'a> {
    pub(crate) fn width(&self) -> usize {
        self.view.size[0] as usize
    }

    pub(crate) fn surfaces(&self) -> Surfaces<'a> {
        Surfaces::new(self.plan, self.view)
    }

    /// Sets each pixel of `image` from the surface there and the pixel's centre, or to `empty`.
    fn paint<T: Copy + Send + Sync>(
        &self,
        image: &mut [T],
        empty: T,
        value: impl Fn(&Surface, DVec2) -> T + Sync,
    ) {
        let rows = image.par_chunks_mut(self.width()).zip(self.hits.par_chunks(self.width()));
        rows.enumerate().for_each(|(y, (row, hits))| {
            let mut surfaces = self.surfaces();
            for (x, (pixel, hit)) in row.iter_mut().zip(hits).enumerate() {
                *pixel = surfaces.get(hit.id).map_or(empty, |surface| value(surface, centre(x, y)));
            }
        });
    }

    pub(crate) fn fill_buffers(&self, buffers: &mut Buffers) {
        resize(&mut buffers.zbuffer, self.view.size);
        resize(&mut buffers.ids, self.view.size);
        resize(&mut buffers.depth, self.view.size);
        let pixels = (buffers.zbuffer.par_iter_mut().zip(buffers.ids.par_iter_mut())).zip(self.hits);
        pixels.with_min_len(4096).for_each(|((depth, id), hit)| {
            *depth = MAX_DEPTH - hit.reverse_z as u32;
            *id = self.plan.draws.get(self.plan.draw_of(hit.id)).map_or(0, |draw| draw.instance as u32 + 1);
        });
        self.paint(&mut buffers.depth, 0.0, |surface, at| surface.depth(at) as f32);
    }

    /// The least and greatest metric depth that shows, sky apart.
    pub(crate) fn visible_depths(&self) -> Option<[f64; 2]> {
        let widen = |a: [f64; 2], b: [f64; 2]| [a[0].min(b[0]), a[1].max(b[1])];
        let of_row = |(y, hits): (usize, &[Hit])| {
            let mut surfaces = self.surfaces();
            let depth = |(x, hit): (usize, &Hit)| {
                surfaces
                    .get(hit.id)
                    .filter(|surface| !surface.instance.object.sky)
                    .map(|surface| [surface.depth(centre(x, y)); 2])
            };
            hits.iter().enumerate().filter_map(depth).reduce(widen)
        };
        self.hits.par_chunks(self.width()).enumerate().filter_map(of_row).reduce_with(widen)
    }

    /// Draws any mode but [`Mode::Shaded`]. Its colours are display values, not light.
    pub(crate) fn draw_mode(&self, settings: &ImageSettings, image: &mut [Pixel]) {
        let paper = settings.background.map(|color| DVec3::from(Color::to_array(color).map(f64::from)));
        let empty = paper.map_or([0; 4], opaque);
        match settings.mode {
            Mode::Shaded => {}
            Mode::Depth => {
                let [nearest, farthest] = self.visible_depths().unwrap_or_default();
                let span = (farthest - nearest).max(1e-9 * farthest.abs()).max(f64::MIN_POSITIVE);
                self.paint(image, empty, |surface, at| match surface.instance.object.sky {
                    true => empty,
                    false => opaque(DVec3::splat(1.0 - 0.8 * (surface.depth(at) - nearest) / span)),
                });
            }
            Mode::Normals => {
                self.paint(image, empty, |surface, at| opaque(surface.shading_normal(at) / 2.0 + 0.5))
            }
            Mode::Ids => self.paint(image, empty, |surface, _| opaque(id_color(surface.instance.index))),
            Mode::Wireframe => {
                let paper = paper.unwrap_or(DVec3::ONE);
                let ink = DVec3::splat(if paper.element_sum() > 1.5 { 0.1 } else { 0.92 });
                self.paint(image, empty, |surface, at| {
                    opaque(paper.lerp(ink, (1.1 - surface.outline_distance(at)).clamp(0.08, 1.0)))
                });
            }
        }
    }
}

fn opaque(color: DVec3) -> Pixel {
    color.extend(1.0).to_array().map(|channel| (channel * 255.0 + 0.5) as u8)
}

/// Steps of the golden angle keep hues apart however many there are; brightness and saturation
/// part those that come close.
fn id_color(index: usize) -> DVec3 {
    let hue = (0.58 + index as f64 * 0.618_033_988_749_895).fract() * 6.0;
    let (saturation, value) = ([0.7, 0.85, 0.5][index / 5 % 3], [0.95, 0.7][index / 8 % 2]);
    DVec3::from([5.0, 3.0, 1.0].map(|shift: f64| {
        let sector = (shift + hue) % 6.0;
        value * (1.0 - saturation * sector.min(4.0 - sector).clamp(0.0, 1.0))
    }))
}
