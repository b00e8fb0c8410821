//! The pipeline: plan → bin → for each tile (raster → shadow → shade → resolve). It does no I/O.

mod clock;
mod convention;
mod depth;
mod pass;
mod passes;
mod prepare;
mod raster;
mod renderer;
mod resolve;
mod shade;
mod shadow;
mod shared;
mod survey;
mod tile;

use self::clock::Stopwatch;
use self::passes::{Passes, Shot};
pub(crate) use self::prepare::instance::offset_point;
pub use self::renderer::{Renderer, render};
use self::shared::grid::ChannelImages;
pub(crate) use self::survey::surface::{Surface, centre};
pub(crate) use self::survey::{CentreHits, Hit};
use crate::channel::Channel;
use crate::frame::StageTimes;
use crate::scene::Mode;

/// One whole frame. The data channels have no edges and are never supersampled, so then they are drawn apart.
fn draw(passes: &mut Passes, shot: &Shot, mut planes: ChannelImages, mut clock: Stopwatch) -> StageTimes {
    let edged = shot.is_shaded.then(|| prepare::edges::with_edges(shot.scene, &shot.view)).flatten();
    let Some(larger) = shot.for_picture(edged.as_ref()) else {
        return draw_once(passes, shot, planes, &mut clock);
    };
    let mut picture = ChannelImages::default();
    std::mem::swap(&mut picture[Channel::Color as usize], &mut planes[Channel::Color as usize]);
    let mut times = draw_once(passes, &larger, picture, &mut clock);
    if planes.iter().any(|plane| !plane.is_empty()) {
        draw_once(passes, &shot.unshaded(), planes, &mut Stopwatch::new(false));
        times.buffers = clock.lap();
    }
    times
}

fn draw_once(passes: &mut Passes, shot: &Shot, planes: ChannelImages, clock: &mut Stopwatch) -> StageTimes {
    passes.plan(shot);
    if shot.is_shaded {
        passes.draw_shadow_maps(shot);
    }
    let plan = clock.lap();

    passes.bin(shot);
    if shot.is_shaded || shot.scene.image.mode == Mode::Volumes {
        passes.extrude_shadow_volumes(shot);
    }
    let bin = clock.lap();

    let [raster, shade, buffers] = passes.draw_tiles(shot, planes, clock.is_running()).shares_of(clock.lap());
    passes.release_scene();
    StageTimes { plan, bin, raster, shade, buffers }
}
