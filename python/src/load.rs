//! Reads a file, and gives its scene as keyword arguments for the package's dataclasses.

use std::collections::BTreeMap;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyDict;
use zraster::bindings::*;
use zraster::{Color, Cull, Light, Loader, Object, Scene};

use crate::error::{Notice, OrRaise, notice};
use crate::fields::{keywords, name_of, rows};
use crate::mesh::Mesh;
use crate::texture::{Panorama, Texture};
use crate::{camera, threads};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Options {
    confine: bool,
    /// Pickles of earlier releases have none.
    #[pyo3(default)]
    budget: Option<u32>,
    texture_budget: Option<u64>,
    linear_kd: bool,
    mtl_pbr: bool,
    animation: Option<String>,
    time: Option<f64>,
    model_scene: Option<String>,
    model_camera: Option<String>,
    model_lights: bool,
}

impl Options {
    fn loader(self) -> Loader {
        fn given<T>(loader: Loader, value: Option<T>, set: fn(Loader, T) -> Loader) -> Loader {
            value.into_iter().fold(loader, set)
        }
        let mut loader = Loader::new().confine(self.confine).linear_kd(self.linear_kd).mtl_pbr(self.mtl_pbr);
        loader = given(loader, self.budget, Loader::budget);
        loader = given(loader, self.texture_budget, Loader::texture_budget);
        loader = given(loader, self.animation, Loader::animation);
        loader = given(loader, self.time, Loader::time);
        loader = given(loader, self.model_scene, Loader::model_scene);
        given(loader, self.model_camera, Loader::model_camera).model_lights(self.model_lights)
    }
}

/// The scene, its warnings, and the files that were read. With `contents`, those are all the files there are.
#[pyfunction]
pub fn load(
    py: Python<'_>,
    path: PathBuf,
    options: Options,
    contents: Option<BTreeMap<PathBuf, PyBackedBytes>>,
) -> PyResult<(Bound<'_, PyDict>, Vec<Notice>, Vec<PathBuf>)> {
    let loaded = threads::run(py, || match contents {
        None => options.loader().load(path),
        Some(mut contents) => {
            let own = contents.remove(&path);
            let loader =
                contents.iter().fold(options.loader(), |loader, (name, bytes)| loader.file(name, &**bytes));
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

fn channels(color: Color) -> (f32, f32, f32) {
    color.to_array().into()
}

fn describe<'py>(py: Python<'py>, scene: &Scene) -> PyResult<Bound<'py, PyDict>> {
    let environment = scene.environment.as_ref().map(|environment| -> PyResult<_> {
        Ok(keywords!(py,
            "panorama": Panorama(environment.clone()),
            "intensity": environment.intensity,
            "rotation": environment.rotation,
            "backdrop": environment.backdrop,
        ))
    });
    let objects: PyResult<Vec<_>> = scene.objects.iter().map(|object| describe_object(py, object)).collect();
    let lights: PyResult<Vec<_>> = scene.lights.iter().map(|light| describe_light(py, light)).collect();
    let image = &scene.image;
    Ok(keywords!(py,
        "objects": objects?,
        "lights": lights?,
        "camera": camera::describe(py, &scene.camera)?,
        "ambient": scene.ambient,
        "environment": environment.transpose()?,
        "size": (image.size[0], image.size[1]),
        "samples": image.samples,
        "background": image.background.map(channels),
        "mode": name_of(MODES, image.mode),
        "smooth_cutouts": image.smooth_cutouts,
        "supersample": image.supersample,
        "exposure": image.exposure,
        "tone_mapping": name_of(TONE_MAPPINGS, image.tone_mapping),
        "ambient_occlusion": image.ambient_occlusion,
        "ground_shadow": image.ground_shadow,
        "framing": name_of(FRAMINGS, image.framing),
    ))
}

fn describe_light<'py>(py: Python<'py>, light: &Light) -> PyResult<Bound<'py, PyDict>> {
    let (source, cone) = light_placement(light);
    let direction = if source.w == 0.0 { Some(-source.truncate()) } else { cone.map(|(axis, _)| axis) };
    Ok(keywords!(py,
        "position": (source.w != 0.0).then(|| source.truncate().to_array()),
        "direction": direction.map(|direction| direction.to_array()),
        "cone": cone.map(|(_, angles)| angles),
        "color": channels(light.color),
        "intensity": light.intensity,
        "falloff": name_of(FALLOFFS, light.falloff),
        "range": light.range,
        "shadow": name_of(SHADOWS, light.shadow),
        "softness": light.softness,
    ))
}

fn describe_object<'py>(py: Python<'py>, object: &Object) -> PyResult<Bound<'py, PyDict>> {
    let is_cull_chosen = object.cull != Cull::None || object.one_sided.is_some();
    Ok(keywords!(py,
        "mesh": Mesh(object.mesh.clone()),
        "transform": rows(object.transform),
        "name": &object.name,
        "id": object.id,
        "color": object.color.map(channels),
        "texture": object.texture.clone().map(Texture),
        "opacity": object.opacity,
        "specular": object.specular.map(channels),
        "shininess": object.shininess,
        "emissive": object.emissive.map(channels),
        "metallic": object.metallic,
        "roughness": object.roughness,
        "normal_map": object.normal_map.clone().map(Texture),
        "filter": object.filter.and_then(|filter| name_of(FILTERS, filter)),
        "mipmaps": object.mipmaps,
        "shading": chosen_shading(object).and_then(|shading| name_of(SHADINGS, shading)),
        "cull": name_of(CULLS, object.cull).filter(|_| is_cull_chosen),
        "normals": name_of(NORMALS, object.normals),
        "depth_offset": object.depth_offset,
        "polygon_offset": object.polygon_offset,
        "depth_range": object.depth_range,
        "sky": object.sky,
        "mirror": object.mirror,
        "line_width": object.line_width,
        "point_size": object.point_size,
        "casts_shadow": object.casts_shadow,
        "receives_shadow": object.receives_shadow,
    ))
}
