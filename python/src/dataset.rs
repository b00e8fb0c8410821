//! One model of a data set, as a batch of the library's.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Mutex;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use zraster::ErrorKind;
use zraster::bindings::{self, Event, IMAGE, Input, Inputs, Kind, Plan, Request, Setting, Split};

use crate::error::{OrRaise, invalid};
use crate::fields::{self, keywords};
use crate::threads;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Settings<'py> {
    views: u32,
    seed: u64,
    normalize: bool,
    confine: bool,
    depth_scale: Option<f64>,
    elevation: Option<[f64; 2]>,
    distance: Option<[f64; 2]>,
    fov: Option<[f64; 2]>,
    /// Keys of `[image]`.
    image: Bound<'py, PyDict>,
    /// A channel, `camera`, `transforms` or a split, and its template.
    outputs: Vec<[Bound<'py, PyAny>; 2]>,
    /// The user's own.
    flags: Vec<String>,
}

fn request(settings: Settings) -> PyResult<Request> {
    let mut request = zraster::cli::request_from_flags(&settings.flags).map_err(invalid)?;
    let twice =
        |what: &str| invalid(format!("`flags` cannot give the {what}, which is a setting of the data set"));
    let views = &mut request.views;
    if views.sampled.replace(settings.views).is_some() || views.seed.replace(settings.seed).is_some() {
        return Err(twice("views or the seed"));
    }
    (views.elevation, views.distance) =
        (settings.elevation.or(views.elevation), settings.distance.or(views.distance));
    (views.fov, request.normalize) = (settings.fov.or(views.fov), settings.normalize || request.normalize);
    request.depth_scale = settings.depth_scale.unwrap_or(request.depth_scale);
    if settings.confine {
        request.loader = request.loader.confine(true);
    }
    for key in IMAGE.definitions() {
        let Some(value) = settings.image.get_item(key.name)?.filter(|value| !value.is_none()) else {
            continue;
        };
        let node = fields::node(key.name, &value)?;
        let setting = node.text().map_or(Setting { table: IMAGE.name, node: node.clone() }, |text| {
            Setting::parse(IMAGE.name, &key, text)
        });
        let overrides = bindings::overrides_of(&mut request.loader);
        if overrides.table(IMAGE.name).get(key.name).is_some() {
            return Err(twice(key.name));
        }
        overrides.0.push(setting.checked(key.form).or_raise()?);
    }
    request.outputs.retain(|(_, path)| !path.as_os_str().is_empty());
    for [name, template] in settings.outputs {
        let kind = match &*name.to_string() {
            "camera" => Kind::Camera,
            "transforms" => Kind::Transforms(None),
            "train" => Kind::Transforms(Some(Split::Train)),
            "val" => Kind::Transforms(Some(Split::Val)),
            "test" => Kind::Transforms(Some(Split::Test)),
            _ => Kind::Channel(fields::read("channels", &name)?),
        };
        request.outputs.push((kind, template.extract()?));
    }
    Ok(request)
}

#[pyfunction]
pub fn find_models(
    py: Python,
    folder: PathBuf,
    confine: bool,
) -> PyResult<([Vec<OsString>; 2], Vec<String>)> {
    let (own, linked, notes) = py.detach(|| bindings::find_models(&folder, confine)).or_raise()?;
    Ok(([own, linked].map(strings), notes))
}

#[pyfunction]
pub fn read_list(path: PathBuf) -> PyResult<Vec<OsString>> {
    Inputs::read_list(&path).map(strings).or_raise()
}

fn strings(paths: Vec<PathBuf>) -> Vec<OsString> {
    paths.into_iter().map(PathBuf::into_os_string).collect()
}

/// Renders a file under a name, with cameras seeded by another if it has one. With no input it only checks the settings.
#[pyfunction]
pub fn render_model<'py>(
    py: Python<'py>,
    settings: Settings,
    input: Option<(PathBuf, PathBuf, Option<String>)>,
) -> PyResult<Bound<'py, PyDict>> {
    let (request, warnings) = (request(settings)?, Mutex::new(Vec::new()));
    let inputs = Vec::from_iter(input.map(|(path, name, seed_name)| Input { path, name, seed_name }));
    let tell = |event| {
        if let (Event::Warning(warning), Ok(mut warnings)) = (event, warnings.lock()) {
            warnings.push((format!("{:?}", warning.kind()).to_lowercase(), warning.to_string()));
        }
    };
    let done =
        threads::run(py, || bindings::run(&Plan::new(inputs, request, None)?, 1, &tell))?.or_raise()?;
    let done = done.into_iter().next().unwrap_or_default();
    let mut files = done.files.clone();
    files[1].extend(done.errors.iter().filter_map(|error| error.path().map(PathBuf::from)));
    Ok(keywords!(py,
        "files": files.map(strings),
        "is_too_large": done.errors.iter().any(|error| error.kind() == ErrorKind::TooLarge),
        "could_not_write": done.could_not_write,
        "error": done.failure(),
        "warnings": warnings.into_inner().unwrap_or_default(),
        "triangles": done.triangles,
        "blank_views": done.blank_views,
        "normalization": done.normalization.map(|applied| (applied.scale, applied.offset)),
    ))
}
