//! From a tile's visibility buffer to its pixels.

pub(super) mod backdrop;
pub(super) mod buckets;
pub(super) mod channels;
pub(super) mod encode;
pub(super) mod located;
mod mixed;
pub(super) mod modes;
pub(super) mod opaque;
pub(super) mod reduce;
pub(super) mod surfaces;
pub(super) mod translucent;
