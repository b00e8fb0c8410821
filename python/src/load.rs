//! Reads a file, and gives its scene as keyword arguments for the package's dataclasses.

use std::collections::BTreeMap;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyDict;
use zraster::bindings::*;
use zraster::{Light, Loader, Look, Object, Scene};

use crate::error::{Notice, OrRaise, notice};
use crate::fields::{add_keys, keywords, node, to_python};
use crate::mesh::Mesh;
use crate::texture::{Panorama, Texture};
use crate::{camera, threads};

/// `options` has `confine`, the budgets, and an object's keys for reading a model.
fn loader(options: &Bound<PyDict>) -> PyResult<Loader> {
    let given = |key: &str| Ok::<_, PyErr>(options.get_item(key)?.filter(|value| !value.is_none()));
    let mut loader = Loader::new().confine(options.as_any().get_item("confine")?.extract()?);
    if let Some(factor) = given("budget")? {
        loader = loader.budget(factor.extract()?);
    }
    if let Some(bytes) = given("texture_budget")? {
        loader = loader.texture_budget(bytes.extract()?);
    }
    for key in MODEL.names() {
        let node = given(key)?.map(|value| node(key, &value)).transpose()?;
        let chosen = node.filter(|node| node.value != Value::Flag(false));
        chosen.into_iter().for_each(|node| set_key(&mut loader, Setting { table: MODEL.name, node }));
    }
    Ok(loader)
}

/// The scene, its warnings, and the files that were read. With `contents`, those are all the files there are.
#[pyfunction]
pub fn load<'py>(
    path: PathBuf,
    options: &Bound<'py, PyDict>,
    contents: Option<BTreeMap<PathBuf, PyBackedBytes>>,
) -> PyResult<(Bound<'py, PyDict>, Vec<Notice>, Vec<PathBuf>)> {
    let (py, loader) = (options.py(), loader(options)?);
    let loaded = threads::run_long(py, move |_| match contents {
        None => loader.load(path),
        Some(mut contents) => {
            let own = contents.remove(&path);
            let loader = contents.iter().fold(loader, |loader, (name, bytes)| loader.file(name, &**bytes));
            loader.load_bytes(path, own.as_deref().unwrap_or_default())
        }
    })?
    .or_raise()?;
    Ok((
        describe(py, &loaded.scene)?,
        loaded.warnings.iter().map(notice).collect(),
        files_read(&loaded).to_vec(),
    ))
}

/// The bytes of a file that the model at `input` names, if a load may read it.
#[pyfunction]
pub fn read_named(py: Python, input: PathBuf, path: PathBuf, confine: bool) -> PyResult<Vec<u8>> {
    py.detach(|| zraster::bindings::read_named(&Loader::new().confine(confine), &input, &path)).or_raise()
}

fn describe<'py>(py: Python<'py>, scene: &Scene) -> PyResult<Bound<'py, PyDict>> {
    let environment = scene.environment.as_ref().map(|environment| {
        let keywords = keywords!(py, "panorama": Panorama(environment.clone()));
        add_keys(&keywords, ENVIRONMENT.values(environment)).map(|()| keywords)
    });
    let objects: PyResult<Vec<_>> = scene.objects.iter().map(|object| describe_object(py, object)).collect();
    let lights: PyResult<Vec<_>> = scene.lights.iter().map(|light| describe_light(py, light)).collect();
    let keywords = keywords!(py,
        "objects": objects?,
        "lights": lights?,
        "camera": camera::describe(py, &scene.camera)?,
        "environment": environment.transpose()?,
        "background": py.None(),
        "look": to_python(py, &look_of(scene).write(), Look::FORM)?,
    );
    add_keys(&keywords, [TOP.values(scene), IMAGE.values(&scene.image)].concat()).map(|()| keywords)
}

fn describe_light<'py>(py: Python<'py>, light: &Light) -> PyResult<Bound<'py, PyDict>> {
    let keywords = PyDict::new(py);
    for (key, value) in light_placement(light) {
        keywords.set_item(key, to_python(py, &value, Form::Number)?)?;
    }
    add_keys(&keywords, LIGHT.values(light)).map(|()| keywords)
}

fn describe_object<'py>(py: Python<'py>, object: &Object) -> PyResult<Bound<'py, PyDict>> {
    let keywords = keywords!(py,
        "mesh": Mesh(object.mesh.clone()),
        "transform": to_python(py, &object.transform.write(), Form::Rows)?,
        "texture": object.texture.clone().map(Texture),
        "normal_map": object.normal_map.clone().map(Texture),
    );
    add_keys(&keywords, OBJECT.values(object)).map(|()| keywords)
}
