//! The tests that use zraster from outside, in one binary so that it links once.

mod cameras;
#[cfg(feature = "cli")]
mod cli;
mod coverage;
mod depth;
mod docs;
mod golden;
mod inspect;
mod library;
mod materials;
mod mirrors;
mod obj;
mod obj_properties;
mod reference;
mod scene_file;
mod shading;
mod snapshot;
mod support;
