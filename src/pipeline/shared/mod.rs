//! What every stage knows: the tiles of the image, and the volume that is clipped to.

pub(super) mod clip;
pub(super) mod grid;
