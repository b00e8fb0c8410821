//! From a tile's visibility buffer to its pixels.

pub(super) mod buckets;
pub(super) mod encode;
pub(super) mod opaque;
pub(super) mod translucent;
