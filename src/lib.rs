//! A software z-buffer rasterizer that agrees with OpenGL and gives the same pixels on every machine.
//!
//! ```no_run
//! fn main() -> zraster::Result<()> {
//!     let scene = zraster::load("model.obj")?.scene;
//!     zraster::render(&scene)?.save("model.png")
//! }
//! ```
//!
//! | To | See |
//! |---|---|
//! | read a scene file or a model: OBJ, glTF, STL or PLY | [`load()`], [`Loader`] |
//! | build a scene in memory | [`Scene`], [`Mesh`], [`Camera`] |
//! | render many frames, or get depth, ids and other data | [`Renderer`], [`Channel`] |
//! | move between pixels and points | [`View`], [`projection`] |
//! | write PNG, `.npy` and camera files | [`output`] |
//! | compare renders with golden images | [`snapshot`] |
//! | find z-fighting and wasted depth precision | [`inspect`] |
//!
//! The library never prints, and answers bad data with an [`Error`]. With
//! `default-features = false` it builds without the command line and the window.

#![forbid(unsafe_code)]
#![warn(missing_docs, missing_debug_implementations)]

mod batch;
#[doc(hidden)]
pub mod bindings;
mod camera;
mod channel;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod color;
mod description;
mod error;
mod frame;
pub mod inspect;
mod limits;
mod load;
#[allow(missing_docs, reason = "only the Python package reaches it, and its names are MuJoCo's")]
mod mujoco;
pub mod output;
mod parallel;
mod pipeline;
mod scene;
mod simd;
pub mod snapshot;

pub use camera::{Axes, Camera, Pose, Projection, View, projection};
pub use channel::{Channel, NormalSpace, Targets, Values, ValuesMut};
pub use color::Color;
pub use error::{Error, ErrorKind, Result, Warning, WarningKind};
pub use frame::{Buffers, Frame, Plane};
pub use load::{ListedView, Loaded, Loader, find_scenes, load, load_cameras, load_image, load_views};
pub use pipeline::{Renderer, render};
pub use scene::{
    AlphaMode, Cull, Environment, Falloff, Filter, Framing, ImageSettings, Light, Look, Material, Mesh,
    MeshBuilder, Mode, Normalization, Normals, Object, Orbit, Scene, Shading, Shadow, Texture, TextureMap,
    ToneMapping, ViewSampling, Wrap,
};
pub use simd::InstructionSet;
pub use {glam, image};
