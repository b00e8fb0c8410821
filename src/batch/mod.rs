//! Renders many views of many inputs to files: what `zraster render` and Python's data sets both run.

#![allow(missing_docs, missing_debug_implementations)]

mod inputs;
mod plan;
mod product;
mod request;
mod run;
mod sheet;
mod subject;
mod transforms;

pub use inputs::{Input, Inputs};
pub use plan::Plan;
pub use product::{Kind, Split};
pub use request::{Request, Views};
pub use run::{Event, Rendered, run};
