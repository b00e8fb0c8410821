//! The nearest surface at every pixel's centre, kept for a whole image. `inspect` studies it.

pub(super) mod surface;

use self::surface::{Surfaces, centre};
use super::depth::{DepthPass, FragmentFilter};
use super::passes::Passes;
use super::prepare::plan::{NO_PRIMITIVE, Plan};
use crate::camera::View;
use crate::parallel;

/// The nearest surface at a pixel's centre.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
    pub(super) passes: &'a Passes,
}

pub(super) fn find_hits(
    Passes { kernels, grid, all, .. }: &Passes,
    filter: Option<FragmentFilter>,
) -> Vec<Hit> {
    let (pass, mut hits) =
        (&all[0].pass, vec![Hit { reverse_z: 0, id: NO_PRIMITIVE }; grid.image[0] * grid.image[1]]);
    parallel::for_each(hits.chunks_mut(grid.image[0] * grid.tile[1]).enumerate(), |(row, band)| {
        for tile in (0..grid.columns).map(|column| grid.tile(column, row)) {
            DepthPass::with(|depth| {
                let centres = depth.draw_centres(&pass.context(*kernels, grid, &tile), &pass.bins, filter);
                for (line, [drawn]) in band.chunks_mut(grid.image[0]).zip(centres) {
                    for (x, hit) in line[tile.origin[0]..][..tile.size[0]].iter_mut().enumerate() {
                        *hit = Hit { reverse_z: drawn.reverse_z[x], id: drawn.ids[x] };
                    }
                }
            });
        }
    });
    hits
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
        find_hits(self.passes, Some(&|id, [x, y]| rival(self.hits[y * self.width() + x].id, id)))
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
        parallel::map(self.hits.chunks(self.width()).enumerate(), of_row).into_iter().flatten().reduce(widen)
    }
}
