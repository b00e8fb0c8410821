//! `zraster.Scene` and what it holds, as the library's. Each call reads them afresh, so the dataclasses are the
//! only state.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use zraster::bindings::*;
use zraster::glam::DMat4;
use zraster::{Environment, ImageSettings, Light, Object, Scene, ViewSampling};

use crate::error::{OrRaise, invalid};
use crate::fields::{Field, field};
use crate::mesh::Mesh;
use crate::texture::{Panorama, Texture};
use crate::{camera, threads};

pub fn read(source: &Bound<PyAny>) -> PyResult<Scene> {
    let mut scene = Scene::new();
    read_image(source, &mut scene.image)?;
    scene.camera = camera::read(&field!(source, "camera").value)?;
    scene.ambient = field!(source, "ambient").float()?;
    scene.lights = field!(source, "lights").each(|light| read_light(&light.value))?;
    scene.environment = field!(source, "environment").optional(read_environment)?;
    let objects = field!(source, "objects").each(|object| read_instances(&object.value))?;
    let has_instances = objects.iter().any(|instances| instances.len() != 1);
    for (place, instances) in (1..).zip(objects) {
        // An id counts the objects of the Python list.
        scene.objects.extend(instances.into_iter().map(|mut object| {
            object.id = object.id.or(has_instances.then_some(place));
            object
        }));
    }
    if let Some((background, ambient)) = field!(source, "_pyrender").parse::<Option<_>>("two colours")? {
        scene.follow_pyrender(PyrenderRules { background, ambient });
    }
    Ok(scene)
}

fn read_image(source: &Bound<PyAny>, image: &mut ImageSettings) -> PyResult<()> {
    let size = field!(source, "size");
    image.size =
        size.value.extract().map(|side| [side; 2]).or_else(|_| size.parse("a width and a height"))?;
    image.samples = field!(source, "samples").count()?;
    let background = field!(source, "background");
    let is_transparent = background.value.extract::<String>().is_ok_and(|name| name == "transparent");
    image.background = if is_transparent { None } else { background.optional(Field::color)? };
    image.mode = field!(source, "mode").choice(MODES)?;
    image.smooth_cutouts = field!(source, "smooth_cutouts").flag()?;
    image.supersample = field!(source, "supersample").count()?;
    image.exposure = field!(source, "exposure").float()?;
    image.tone_mapping = field!(source, "tone_mapping").choice(TONE_MAPPINGS)?;
    image.ambient_occlusion = field!(source, "ambient_occlusion").float()?;
    image.ground_shadow = field!(source, "ground_shadow").float()?;
    image.framing = field!(source, "framing").choice(FRAMINGS)?;
    Ok(())
}

fn read_environment(field: &Field) -> PyResult<Environment> {
    let (mut environment, source) = (field.native::<Panorama>("an Environment")?.0, &field.value);
    environment.intensity = field!(source, "intensity").float()?;
    environment.rotation = field!(source, "rotation").number()?;
    environment.backdrop = field!(source, "backdrop").flag()?;
    Ok(environment)
}

fn read_light(source: &Bound<PyAny>) -> PyResult<Light> {
    let position = field!(source, "position").optional(Field::vector)?;
    let direction = field!(source, "direction").optional(Field::vector)?;
    let mut light = match (position, direction, field!(source, "cone").optional(Field::numbers)?) {
        (None, Some(direction), None) => Light::directional(direction),
        (Some(position), None, None) => Light::point(position),
        (Some(position), Some(direction), Some([inner, outer])) => {
            Light::spot(position, direction, inner, outer)
        }
        _ => return Err(invalid("a light has a `direction`, a `position`, or both and a `cone`")),
    };
    light.color = field!(source, "color").color()?;
    light.intensity = field!(source, "intensity").float()?;
    light.falloff = field!(source, "falloff").choice(FALLOFFS)?;
    light.range = field!(source, "range").optional(Field::float)?;
    light.shadow = field!(source, "shadow").choice(SHADOWS)?;
    light.softness = field!(source, "softness").optional(Field::float)?.unwrap_or(light.softness);
    Ok(light)
}

fn read_instances(source: &Bound<PyAny>) -> PyResult<Vec<Object>> {
    let mut object = read_object(source)?;
    let transform = field!(source, "transform");
    let is_stack = transform.value.get_item(0).and_then(|row| row.get_item(0)?.len()).is_ok();
    let matrices: Vec<DMat4> = if is_stack {
        transform.each(Field::matrix)?
    } else {
        vec![transform.optional(Field::matrix)?.unwrap_or_default()]
    };
    Ok(Vec::from_iter(matrices.into_iter().map(|matrix| {
        object.transform = matrix;
        object.clone()
    })))
}

fn read_object(source: &Bound<PyAny>) -> PyResult<Object> {
    let texture = |field: &Field| Ok(field.native::<Texture>("a Texture")?.0);
    let mut object = Object::new(field!(source, "mesh").native::<Mesh>("a Mesh")?.0);
    object.name = field!(source, "name").optional(Field::text)?;
    object.id = field!(source, "id").optional(Field::count)?;
    object.color = field!(source, "color").optional(Field::color)?;
    object.texture = field!(source, "texture").optional(texture)?;
    object.opacity = field!(source, "opacity").optional(Field::float)?;
    object.specular = field!(source, "specular").optional(Field::color)?;
    object.shininess = field!(source, "shininess").optional(Field::float)?;
    object.emissive = field!(source, "emissive").optional(Field::color)?;
    object.metallic = field!(source, "metallic").optional(Field::float)?;
    object.roughness = field!(source, "roughness").optional(Field::float)?;
    object.normal_map = field!(source, "normal_map").optional(texture)?;
    object.filter = field!(source, "filter").optional(|filter| filter.choice(FILTERS))?;
    object.mipmaps = field!(source, "mipmaps").optional(Field::flag)?;
    if let Some(shading) = field!(source, "shading").optional(|shading| shading.choice(SHADINGS))? {
        object.set_shading(shading);
    }
    if let Some(cull) = field!(source, "cull").optional(|cull| cull.choice(CULLS))? {
        object.set_cull(cull);
    }
    object.normals = field!(source, "normals").choice(NORMALS)?;
    object.depth_offset = field!(source, "depth_offset").number()?;
    object.polygon_offset = field!(source, "polygon_offset").numbers()?;
    object.depth_range = field!(source, "depth_range").numbers()?;
    object.sky = field!(source, "sky").flag()?;
    object.mirror = field!(source, "mirror").float()?;
    object.line_width = field!(source, "line_width").float()?;
    object.point_size = field!(source, "point_size").float()?;
    object.casts_shadow = field!(source, "casts_shadow").flag()?;
    object.receives_shadow = field!(source, "receives_shadow").flag()?;
    Ok(object)
}

/// Raises now what a render would raise later.
#[pyfunction]
pub fn check(kind: &str, source: &Bound<PyAny>) -> PyResult<()> {
    match kind {
        "object" => read_instances(source)?.iter().try_for_each(check_object).or_raise(),
        "light" => check_light(&read_light(source)?).or_raise(),
        _ => check_camera(&camera::read(source)?).or_raise(),
    }
}

#[pyfunction]
pub fn normalize(py: Python, scene: &Bound<PyAny>) -> PyResult<(f64, [f64; 3])> {
    let mut scene = read(scene)?;
    threads::run(py, || scene.normalize()).map(|done| (done.scale, done.offset))
}

#[pyfunction]
pub fn turntable<'py>(scene: &Bound<'py, PyAny>, count: u32) -> PyResult<Vec<Bound<'py, PyDict>>> {
    let (py, scene) = (scene.py(), read(scene)?);
    let cameras = threads::run(py, || scene.turntable(count))?.or_raise()?;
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
