//! The nearest surface at every pixel's centre, kept for a whole image. `inspect` studies it.

pub(super) mod surface;

use rayon::prelude::*;

use self::surface::{Surfaces, centre};
use super::Pipeline;
use super::prepare::plan::{NO_PRIMITIVE, Plan};
use super::raster::FragmentFilter;
use super::raster::grid::ChannelImages;
use super::tile::Worker;
use crate::camera::View;
use crate::channel::Channel;
use crate::simd::dispatch;

/// The nearest surface at a pixel's centre.
#[derive(Clone, Copy, Debug, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Hit {
    /// `MAX_DEPTH` less its 24-bit depth.
    pub reverse_z: i32,
    pub id: i32,
}

/// The hits of an image, with what is needed to make sense of them.
#[derive(Clone, Copy)]
pub(crate) struct CentreHits<'a> {
    pub plan: &'a Plan,
    pub view: &'a View,
    pub hits: &'a [Hit],
    pub(super) pipeline: &'a Pipeline,
}

impl Pipeline {
    pub(super) fn find_hits(&self, filter: Option<FragmentFilter>) -> Vec<Hit> {
        let mut hits = vec![Hit { reverse_z: 0, id: NO_PRIMITIVE }; self.grid.image[0] * self.grid.image[1]];
        // A hit has the size of a pair of texture coordinates.
        let mut planes = ChannelImages::default();
        planes[Channel::Uvs as usize] = bytemuck::cast_slice_mut(&mut hits);
        self.grid.for_each_tile(planes, 1, &|tile, rows| {
            Worker::with(|worker| {
                let pass = &self.passes[0];
                let context = pass.context(&self.grid, &tile);
                let visibility =
                    dispatch!(self.level, simd => worker.find_centres(simd, pass, &context, filter));
                for (words, [row]) in rows.get(Channel::Uvs).iter_mut().zip(visibility) {
                    for (x, hit) in words.as_chunks_mut().0.iter_mut().enumerate() {
                        *hit = [row.reverse_z[x].to_ne_bytes(), row.ids[x].to_ne_bytes()];
                    }
                }
            });
        });
        hits
    }
}

impl<'a> CentreHits<'a> {
    pub(crate) fn width(&self) -> usize {
        self.view.size[0] as usize
    }

    pub(crate) fn surfaces(&self) -> Surfaces<'a> {
        Surfaces::new(self.plan, self.view)
    }

    /// The place in the scene of the object that a primitive belongs to.
    pub(crate) fn object_of(&self, id: i32) -> Option<usize> {
        self.plan.draws.get(self.plan.draw_of(id)).map(|draw| self.plan.instances[draw.instance].index)
    }

    /// At each pixel, the nearest primitive that is a `rival` of the one that shows there. Both are given by id.
    pub(crate) fn behind(&self, rival: impl Fn(i32, i32) -> bool + Sync) -> Vec<Hit> {
        self.pipeline.find_hits(Some(&|id, [x, y]| rival(self.hits[y * self.width() + x].id, id)))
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
}
