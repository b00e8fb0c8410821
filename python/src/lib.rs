//! `zraster._native`: the library as the Python package calls it. The package's own modules give it its
//! public shape, and turn arrays to the one dtype and layout that each function here takes.

#![deny(unsafe_code)]

mod camera;
mod commands;
mod dataset;
mod error;
mod fields;
mod load;
mod mesh;
mod mujoco;
mod pictures;
mod planes;
mod render;
mod scene;
mod texture;
mod threads;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        commands::main,
        dataset::{find_models, read_list, render_model},
        load::{load, read_named},
        mesh::Mesh,
        mujoco::{MujocoContext, MujocoSnapshot},
        pictures::{compare, contact_sheet, encode, gif_rate_warning, read_picture, report_page, write},
        render::{inspect, render},
        scene::{check, look, normalize, sample_views, turntable},
        texture::{Panorama, Texture},
        threads::{set_threads, thread_count},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
