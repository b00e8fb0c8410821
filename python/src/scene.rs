//! `zraster.Scene` and what it holds, as the library's. Each call reads them afresh, so the dataclasses are the
//! only state.

use pyo3::exceptions::PyTypeError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use zraster::bindings::{self, ENVIRONMENT, IMAGE, LIGHT, Node, OBJECT, PyrenderRules, Value};
use zraster::glam::DMat4;
use zraster::{Environment, Light, Object, Scene, ViewSampling};

use crate::error::OrRaise;
use crate::fields::{self, Attributes, field, native};
use crate::mesh::Mesh;
use crate::texture::{Panorama, Texture};
use crate::{camera, threads};

static IMAGE_KEYS: Attributes = Attributes::of("Scene", || IMAGE.names());
static LIGHT_KEYS: Attributes = Attributes::of("Light", || LIGHT.names());
/// The joint ones are the mesh, its textures and its transforms.
static OBJECT_KEYS: Attributes = Attributes::of("Object", || {
    OBJECT.keys.iter().filter(|key| key.access.is_some()).map(|key| key.definition.name).collect()
});

pub fn read(source: &Bound<PyAny>) -> PyResult<Scene> {
    let mut scene = Scene::new();
    scene.camera = camera::read(&field!(source, "camera"))?;
    scene.ambient = field!(source, "ambient", fields::read);
    scene.lights =
        field!(source, "lights").try_iter()?.map(|light| read_light(&light?)).collect::<PyResult<_>>()?;
    let mut image = IMAGE_KEYS.read(source, false)?;
    if field!(source, "background").is_none() {
        image.push(Node::new("background", Value::Text("transparent".to_owned())));
    }
    bindings::image(&mut scene, &Node::new(IMAGE.name, Value::Table(image))).or_raise()?;
    if !field!(source, "_unset").contains("environment")? {
        scene.environment = read_environment(&field!(source, "environment"))?;
    }
    let (objects, stand_in) = (field!(source, "objects"), field!(source, "_pyrender"));
    if let Some((background, ambient, poses, ignored)) = stand_in.extract::<Option<StandIn>>()? {
        scene.follow_pyrender(PyrenderRules { background, ambient });
        scene.objects = read_posed(&objects, poses.as_slice()?.as_chunks().0)?;
        scene
            .objects
            .iter_mut()
            .zip(ignored)
            .for_each(|(object, bits)| bindings::ignore_lights(object, bits));
        return Ok(scene);
    }
    let (mut places, mut is_one_each) = (Vec::new(), true);
    scene.objects.reserve(objects.len().unwrap_or(0));
    for (place, object) in (1..).zip(objects.try_iter()?) {
        read_instances(&object?, &mut scene.objects)?;
        places.resize(scene.objects.len(), place);
        is_one_each &= places.len() == place as usize;
    }
    // An id counts the objects of the Python list.
    for (object, place) in scene.objects.iter_mut().zip(places).filter(|_| !is_one_each) {
        object.id.get_or_insert(place);
    }
    Ok(scene)
}

/// The background, the ambient light, and by object its pose and the lights that it ignores.
type StandIn<'py> = ([f32; 4], [f32; 3], numpy::PyReadonlyArray3<'py, f64>, Vec<u128>);

/// The stand-in lists one object again for each of its poses.
fn read_posed(sources: &Bound<PyAny>, poses: &[[f64; 16]]) -> PyResult<Vec<Object>> {
    let (mut objects, mut last) = (Vec::with_capacity(poses.len()), None);
    for (place, (source, rows)) in sources.try_iter()?.zip(poses).enumerate() {
        let source = source?;
        match last.replace(source.clone()).is_some_and(|last| last.is(&source)) {
            true => objects.extend_from_within(place - 1..),
            false => read_instances(&source, &mut objects)?,
        }
        objects[place].transform = DMat4::from_cols_array(rows).transpose();
    }
    Ok(objects)
}

fn read_environment(source: &Bound<PyAny>) -> PyResult<Option<Environment>> {
    let Some(Panorama(mut environment)) = native("environment", "an Environment", source)? else {
        return Ok(None);
    };
    for (name, (set, _)) in ENVIRONMENT.keys.iter().filter_map(|key| Some((key.definition.name, key.access?)))
    {
        set(&mut environment, &fields::node(name, &source.getattr(name)?)?).or_raise()?;
    }
    Ok(Some(environment))
}

fn read_light(source: &Bound<PyAny>) -> PyResult<Light> {
    bindings::light(&Node::new(LIGHT.name, Value::Table(LIGHT_KEYS.read(source, true)?))).or_raise()
}

/// An object without its transform.
#[pyclass(frozen)]
struct Translation(Object);

fn read_keys(source: &Bound<PyAny>) -> PyResult<Object> {
    let kept = intern!(source.py(), "_translation");
    if let Ok(translation) = source.getattr(kept).and_then(|kept| Ok(kept.cast_into::<Translation>()?)) {
        return Ok(translation.get().0.clone());
    }
    let texture = |key, value: &_| native(key, "a Texture", value).map(|found| found.map(|Texture(own)| own));
    let Mesh(mesh) = native("mesh", "a Mesh", &field!(source, "mesh"))?
        .ok_or_else(|| PyTypeError::new_err("`mesh` must be a Mesh, not None"))?;
    let table = Node::new(OBJECT.name, Value::Table(OBJECT_KEYS.read(source, true)?));
    let mut object = bindings::object(mesh, DMat4::IDENTITY, &table).or_raise()?;
    (object.texture, object.normal_map) =
        (field!(source, "texture", texture), field!(source, "normal_map", texture));
    if OBJECT_KEYS.are_immutable(source)? {
        source.setattr(kept, Translation(object.clone()))?;
    }
    Ok(object)
}

fn read_instances(source: &Bound<PyAny>, objects: &mut Vec<Object>) -> PyResult<()> {
    let (object, transform) = (read_keys(source)?, field!(source, "transform"));
    let mut place = |mut instance: Object, matrix: DMat4| {
        instance.transform =
            if instance.transform == DMat4::IDENTITY { matrix } else { matrix * instance.transform };
        objects.push(instance);
    };
    match if transform.is_none() { Some(DMat4::IDENTITY) } else { fields::plain_matrix(&transform) } {
        Some(matrix) => place(object, matrix),
        None => fields::matrices("transform", &transform)?
            .into_iter()
            .for_each(|matrix| place(object.clone(), matrix)),
    }
    Ok(())
}

/// Raises now what a render would raise later.
#[pyfunction]
pub fn check(kind: &str, source: &Bound<PyAny>) -> PyResult<()> {
    let mut objects = Vec::new();
    match kind {
        "object" => read_instances(source, &mut objects)?,
        "light" => drop(read_light(source)?),
        _ => drop(camera::read(source)?),
    }
    objects.iter().try_for_each(bindings::check_object).or_raise()
}

/// The image's keys under a look.
#[pyfunction]
pub fn look<'py>(name: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyDict>> {
    let (image, keywords) = (bindings::image_of(fields::read("look", name)?), PyDict::new(name.py()));
    fields::add_keys(&keywords, IMAGE.values(&image)).map(|()| keywords)
}

#[pyfunction]
pub fn normalize(py: Python, scene: &Bound<PyAny>) -> PyResult<(f64, [f64; 3])> {
    let mut scene = read(scene)?;
    threads::run(py, || scene.normalize()).map(|done| (done.scale, done.offset))
}

#[pyfunction]
pub fn turntable<'py>(scene: &Bound<'py, PyAny>, count: u32) -> PyResult<Vec<Bound<'py, PyDict>>> {
    let (py, scene) = (scene.py(), read(scene)?);
    let cameras = threads::run_long(py, move |_| scene.turntable(count))?.or_raise()?;
    cameras.iter().map(|view| camera::describe(py, view)).collect()
}

type Range = Option<[f64; 2]>;

#[pyfunction]
pub fn sample_views<'py>(
    scene: &Bound<'py, PyAny>,
    count: u32,
    seed: u64,
    name: &str,
    ranges: [Range; 3],
) -> PyResult<Vec<Bound<'py, PyDict>>> {
    let (py, scene, mut sampling) = (scene.py(), read(scene)?, ViewSampling::new(count));
    let [elevation, distance, fov] = ranges;
    (sampling.seed, sampling.distance, sampling.fov) = (seed, distance, fov);
    sampling.elevation = elevation.unwrap_or(sampling.elevation);
    let cameras = threads::run(py, || scene.sample_views(&sampling, name))?.or_raise()?;
    cameras.iter().map(|view| camera::describe(py, view)).collect()
}
