//! What a frame needs before any tile is drawn: matrices, materials and lights.

pub(super) mod edges;
pub(super) mod instance;
pub(super) mod lights;
pub(super) mod material;
pub(super) mod mirror;
pub(super) mod plan;
