//! Draws MuJoCo's scenes as its own OpenGL renderer does. `zraster.mujoco` in Python reads them and calls this.

mod assets;
mod camera;
mod geoms;
mod lights;
mod scenes;
mod shapes;
mod structs;

pub use self::assets::{Assets, MeshArrays};
use self::scenes::Stage;
use self::structs::Flag;
pub use self::structs::{Deformable, Snapshot, from_bytes};
use crate::camera::projection::MAX_DEPTH;
use crate::channel::{Channel, Targets, ValuesMut, drop_alpha};
use crate::error::{Result, require};
use crate::pipeline::Renderer;

/// What an `mjrContext` holds. Pictures have their bottom row first, as OpenGL's do.
#[derive(Debug)]
pub struct Context {
    pub assets: Assets,
    renderer: Renderer,
    /// Colours or ids.
    words: Vec<u32>,
}

impl Context {
    pub fn new(assets: Assets, renderer: Renderer) -> Self {
        Self { assets, renderer, words: Vec::new() }
    }

    /// Fills `rgb` with the picture, or with the segmentation if that flag is set, and `depth` as
    /// [`Context::draw_depth`] does.
    pub fn draw_color(
        &mut self,
        snapshot: &Snapshot,
        rgb: &mut [u8],
        mut depth: Option<&mut [f32]>,
    ) -> Result<()> {
        let [width, height] = snapshot.shot.size.map(|side| side as usize);
        require(rgb.len() == 3 * width * height, "rgb", "`rgb` must have three bytes for each pixel")?;
        self.words.resize(width * height, 0);
        let mut stage = Stage::new(&mut self.assets, snapshot);
        if snapshot.has(Flag::Segment) {
            let targets = Targets::new().with(Channel::Ids, ValuesMut::U32(&mut self.words));
            self.renderer.render_into(&stage.segments()?, targets)?;
            let shows_ids = snapshot.has(Flag::IdColor);
            self.words
                .iter_mut()
                .for_each(|id| *id = if shows_ids { *id } else { segment_color(*id) }.to_le());
        } else {
            let scene = stage.picture()?;
            let mut targets =
                Targets::new().with(Channel::Color, ValuesMut::U8(bytemuck::cast_slice_mut(&mut self.words)));
            // The picture's own depth buffer serves, unless there is haze: that is blended, and yet has a depth.
            let mut own = depth.take_if(|_| scene.mujoco.iter().all(|rules| rules.haze.is_none()));
            if let Some(own) = own.as_deref_mut() {
                targets = targets.with(Channel::Zbuffer, ValuesMut::U32(bytemuck::cast_slice_mut(own)));
            }
            self.renderer.render_into(&scene, targets)?;
            for value in own.unwrap_or_default() {
                *value = (MAX_DEPTH - value.to_bits()) as i32 as f32 / MAX_DEPTH as f32;
            }
        }
        drop_alpha(bytemuck::cast_slice(&self.words), rgb);
        depth.map_or(Ok(()), |depth| self.draw_depth(snapshot, depth))
    }

    /// Fills `depth` with the reversed depth: 1 on the near plane, 0 on the far one.
    pub fn draw_depth(&mut self, snapshot: &Snapshot, depth: &mut [f32]) -> Result<()> {
        let mut stage = Stage::new(&mut self.assets, snapshot);
        let scene = if snapshot.has(Flag::Segment) { stage.segments()? } else { stage.depth()? };
        let view =
            self.renderer.render_into(&scene, Targets::new().with(Channel::Depth, ValuesMut::F32(depth)))?;
        let [near, far] = view.range().unwrap_or_default().map(|distance| distance as f32);
        let (per_range, is_perspective) = (1.0 / (far - near), view.is_perspective());
        for value in depth {
            let reversed = (far - *value) * per_range * if is_perspective { near / *value } else { 1.0 };
            *value = if *value > 0.0 { reversed.clamp(0.0, 1.0) } else { 0.0 };
        }
        Ok(())
    }
}

/// From Halton's sequences, with red in the lowest byte.
fn segment_color(id: u32) -> u32 {
    let level = |base: u32| {
        let (mut rest, mut step, mut sum) = (id + 9, 1.0, 0.0);
        while rest > 0 {
            step /= base as f32;
            (sum, rest) = (sum + step * (rest % base) as f32, rest / base);
        }
        ((0.1 + 0.8 * sum) * 255.0 + 0.5) as u32
    };
    if id == 0 { 0 } else { level(2) | level(3) << 8 | level(5) << 16 }
}
