//! Shades batches of fragments that share a draw, in the widest vectors that there are.
//!
//! Each stage is one short loop over the batch. That keeps many packets in flight at once, and lets a
//! material leave out the stages that it does not use.

pub(super) mod albedo;
mod attributes;
pub(super) mod batch;
mod bilinear;
pub(super) mod columns;
pub(super) mod corners;
pub(super) mod cube;
pub(super) mod depth_map;
pub(super) mod environment;
pub(super) mod lamps;
pub(super) mod layers;
pub(super) mod light;
pub(super) mod normals;
pub(super) mod occluders;
pub(super) mod paged_map;
pub(super) mod pbr;
pub(super) mod planes;
pub(super) mod program;
pub(super) mod runs;
mod shader;
pub(super) mod shadows;
pub(super) mod sky;
pub(super) mod slots;
pub(super) mod texture;
pub(super) mod tone;

pub(crate) use self::columns::BATCH;
pub(crate) use self::program::{Needs, Programs, Stage, Wanted};
pub(crate) use self::shader::{Canvas, Colors, Context, Input, Shader};
