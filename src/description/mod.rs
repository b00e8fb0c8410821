//! One description of a scene, which scene files, flags and Python all fill.
//!
//! A front end makes a tree of [`Node`]s, in which a key is absent until someone sets it. The tables of
//! `keys.rs` say what each key means, and `resolve.rs` turns the tree into a scene.

#![allow(missing_docs, missing_debug_implementations)]

pub mod camera;
mod field;
mod key;
mod keys;
mod node;
mod resolve;
mod schema;
mod setting;
mod suggest;

pub use field::{Field, Form};
pub use key::{Definition, Flag, Key, Table};
pub use keys::*;
pub use node::{Node, Origin, Value};
pub use resolve::{image, light, light_placement, object, transform};
pub use schema::schema;
pub use setting::{Overrides, Setting};
