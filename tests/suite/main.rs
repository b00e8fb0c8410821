//! The tests that use zraster from outside, in one binary so that it links once.

mod cameras;
mod channels;
#[cfg(feature = "cli")]
mod cli;
#[cfg(all(feature = "cli", feature = "gltf"))]
mod composing;
mod coverage;
mod depth;
mod docs;
mod edges;
mod exports;
#[cfg(feature = "gltf")]
mod gltf;
mod golden;
#[cfg(all(feature = "cli", unix))]
mod hostile;
mod inspect;
#[cfg(all(feature = "gltf", feature = "ktx2"))]
mod ktx2;
mod library;
mod materials;
mod mirrors;
mod obj;
mod obj_properties;
mod pbr;
#[cfg(feature = "cli")]
mod previews;
#[cfg(feature = "cli")]
mod protection;
mod reference;
mod release;
mod release_api;
mod scene_file;
mod shading;
mod shadows;
mod snapshot;
#[cfg(all(feature = "ply", feature = "stl"))]
mod stl_ply;
#[cfg(feature = "gltf")]
mod studio;
mod support;
#[cfg(feature = "3mf")]
mod three_mf;
#[cfg(feature = "cli")]
mod views;
