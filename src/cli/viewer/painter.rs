//! Draws pictures on threads of their own, so that a slow frame never holds up the window.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

use glam::DVec3;
use image::RgbaImage;

use crate::inspect::inspect;
use crate::{Buffers, Projection, Renderer, Result, Scene, Shadow, View};

/// Thirty frames a second, with time left to show each.
const FRAME_TIME: Duration = Duration::from_millis(28);
/// From this level of [`simplify`] on, the resolution falls.
const FIRST_SHRUNK: u32 = 3;
const COARSEST: u32 = 7;

pub struct Order {
    pub scene: Scene,
    /// Counts the changes that it shows.
    pub serial: u64,
    pub marks_fights: bool,
}

pub struct Picture {
    pub serial: u64,
    pub is_draft: bool,
    pub color: RgbaImage,
    pub buffers: Buffers,
    view: View,
    pub time: Duration,
    pub fighting_pixels: Option<u64>,
}

impl Picture {
    /// The world point that shows at this share of its width and height.
    pub fn point_at(&self, share: glam::DVec2) -> Option<DVec3> {
        let [x, y] = (share * self.view.half_size() * 2.0).floor().to_array();
        let depth = self.buffers.depth.get_pixel_checked(x as u32, y as u32)?[0];
        (depth != 0.0).then(|| self.view.unproject(DVec3::new(x + 0.5, y + 0.5, depth.into())))
    }
}

/// It takes one order at a time.
pub struct Painter {
    orders: Sender<Order>,
    pictures: Receiver<Result<Picture>>,
    is_busy: bool,
}

impl Painter {
    /// One that makes drafts simplifies them as far as it must to keep up.
    pub fn start(renderer: Renderer, makes_drafts: bool) -> std::io::Result<Self> {
        let ((orders, inbox), (outbox, pictures)) = (channel::<Order>(), channel());
        let (mut renderer, mut pace) = (renderer.with_buffers(true), Pace { level: 1, too_slow: None });
        std::thread::Builder::new().spawn(move || {
            for mut order in inbox {
                if makes_drafts {
                    simplify(&mut order.scene, pace.level);
                }
                let picture = paint(&mut renderer, &order, makes_drafts);
                picture.iter().for_each(|picture| pace.follow(picture.time));
                _ = outbox.send(picture);
            }
        })?;
        Ok(Self { orders, pictures, is_busy: false })
    }

    /// Tells whether it took the order, which is made only if it is idle.
    pub fn offer(&mut self, order: impl FnOnce() -> Order) -> bool {
        let takes = !self.is_busy && self.orders.send(order()).is_ok();
        self.is_busy |= takes;
        takes
    }

    pub fn finished(&mut self) -> Option<Result<Picture>> {
        self.pictures.try_recv().ok().inspect(|_| self.is_busy = false)
    }
}

fn paint(renderer: &mut Renderer, order: &Order, is_draft: bool) -> Result<Picture> {
    let start = Instant::now();
    let frame = renderer.render(&order.scene)?;
    let mut picture = Picture {
        serial: order.serial,
        is_draft,
        color: frame.color().clone(),
        buffers: frame.buffers().expect("they were asked for").clone(),
        view: frame.view().clone(),
        time: start.elapsed(),
        fighting_pixels: None,
    };
    if order.marks_fights && !is_draft {
        let inspection = inspect(renderer, &order.scene, None)?;
        inspection.mark_fights(&mut picture.color);
        picture.fighting_pixels = Some(inspection.fights().iter().map(|fight| fight.pixels).sum());
    }
    Ok(picture)
}

/// Finds the finest level of [`simplify`] that keeps up.
struct Pace {
    level: u32,
    /// For the level above this one: the frames to wait before it is tried again.
    too_slow: Option<u32>,
}

impl Pace {
    fn follow(&mut self, time: Duration) {
        self.too_slow = self.too_slow.and_then(|frames| frames.checked_sub(1));
        if time > FRAME_TIME {
            let steps = 1 + u32::from(time > 3 * FRAME_TIME);
            (self.level, self.too_slow) = ((self.level + steps).min(COARSEST), Some(10));
        } else if time < FRAME_TIME / 3 && self.too_slow.is_none() {
            self.level = self.level.saturating_sub(1);
        }
    }
}

/// Anti-aliasing goes first, then the effects, and then each level halves the pixels.
fn simplify(scene: &mut Scene, level: u32) {
    let image = &mut scene.image;
    if level >= 1 {
        (image.samples, image.supersample) = (1, 1);
    }
    if level >= 2 {
        image.ambient_occlusion = 0.0;
    }
    if level > FIRST_SHRUNK {
        image.ground_shadow = 0.0;
        scene.lights.iter_mut().for_each(|light| light.shadow = Shadow::None);
    }
    let scale = 0.5f64.powf(f64::from((level + 1).saturating_sub(FIRST_SHRUNK)) / 2.0);
    image.size = image.size.map(|side| (f64::from(side) * scale).ceil() as u32);
    for object in &mut scene.objects {
        [object.line_width, object.point_size] =
            [object.line_width, object.point_size].map(|pixels| (pixels * scale as f32).max(pixels.min(1.0)));
    }
    if let Projection::SkewedIntrinsics { skew, .. } = &mut scene.camera.projection {
        *skew *= scale;
    }
    if let Projection::Intrinsics { focal, principal }
    | Projection::SkewedIntrinsics { focal, principal, .. } = &mut scene.camera.projection
    {
        (*focal, *principal) = (*focal * scale, (*principal + 0.5) * scale - 0.5);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn drafts_settle_at_a_level_that_keeps_up() {
        let (mut pace, mut late) = (Pace { level: 0, too_slow: None }, 0);
        for _ in 0..100 {
            let time = Duration::from_millis(500 >> pace.level);
            late += u32::from(time > FRAME_TIME);
            pace.follow(time);
        }
        assert!(late <= 3 && pace.level == 5, "{late} late, at level {}", pace.level);
    }
}
