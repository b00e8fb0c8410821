//! Renders into NumPy's arrays.

use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;

use pyo3::prelude::*;
use rayon::prelude::*;
use zraster::bindings::blank_warning;
use zraster::{Channel, NormalSpace, Renderer, Scene, Targets, View};

use crate::error::{Notice, OrRaise, notice};
use crate::fields;
use crate::planes::Plane;
use crate::{camera, scene, threads};

/// The renderer of the last single frame, whose working memory the next one reuses.
static IDLE: Mutex<Option<Renderer>> = Mutex::new(None);

struct Drawn {
    planes: Vec<Plane>,
    view: View,
    blank: Option<Notice>,
}

fn planes_for(channels: &[Channel], scene: &Scene, options: &Options, py: Option<Python>) -> Vec<Plane> {
    channels.iter().map(|&channel| Plane::new(py, channel, scene.image.size, options.drops_alpha)).collect()
}

fn draw(
    renderer: &mut Renderer,
    scene: &Scene,
    mut planes: Vec<Plane>,
    options: &Options,
) -> zraster::Result<Drawn> {
    let targets = planes.iter_mut().fold(Targets::new(), |targets, plane| plane.add_to(targets));
    let view = renderer.render_into(scene, targets)?;
    let watched = planes.first().filter(|_| options.warns_if_blank);
    let blank = watched.and_then(|plane| blank_warning(scene, &view, plane.bytes()));
    planes.iter_mut().for_each(Plane::finish);
    Ok(Drawn { planes, view, blank: blank.as_ref().map(notice) })
}

struct Options {
    warns_if_blank: bool,
    drops_alpha: bool,
}

/// The arrays of a view's channels, its camera as JSON, and a warning if it is blank.
type Frame<'py> = (Vec<Bound<'py, PyAny>>, String, Option<Notice>);

#[pyfunction]
#[pyo3(signature = (scene, cameras, channels, *, look = None, normal_space = None, warns_if_blank = false, drops_alpha = false))]
pub fn render<'py>(
    scene: &Bound<'py, PyAny>,
    cameras: Vec<Bound<'py, PyAny>>,
    channels: Bound<'py, PyAny>,
    look: Option<Bound<'py, PyAny>>,
    normal_space: Option<Bound<'py, PyAny>>,
    warns_if_blank: bool,
    drops_alpha: bool,
) -> PyResult<Vec<Frame<'py>>> {
    let (py, mut scene, options) = (scene.py(), scene::read(scene)?, Options { warns_if_blank, drops_alpha });
    let cameras = cameras.iter().map(camera::read).collect::<PyResult<Vec<_>>>()?;
    let channels = channels
        .try_iter()?
        .map(|name| fields::read("channels", &name?))
        .collect::<PyResult<Vec<Channel>>>()?;
    let look = look.map(|look| fields::read("look", &look)).transpose()?;
    let space: NormalSpace =
        normal_space.map(|space| fields::read("normal_space", &space)).transpose()?.unwrap_or_default();

    let mut renderer = threads::lock(py, &IDLE).take().unwrap_or_default().with_normal_space(space);
    let recycled = (cameras.len() == 1).then(|| planes_for(&channels, &scene, &options, Some(py)));
    let (drawn, renderer) = threads::run_long(py, move |is_abandoned| {
        look.into_iter().for_each(|look| scene.set_look(look));
        if let Some(planes) = recycled {
            scene.camera = cameras[0].clone();
            return (draw(&mut renderer, &scene, planes, &options).map(|drawn| vec![drawn]), renderer);
        }
        // A renderer is passed on from view to view, and with it the scene's shadow maps.
        let idle = Mutex::new(vec![renderer]);
        let view = |camera| {
            let taken = idle.lock().ok().and_then(|mut idle| idle.pop());
            let (mut renderer, mut scene) =
                (taken.unwrap_or_default().with_normal_space(space), scene.clone());
            scene.camera = camera;
            let drawn = draw(&mut renderer, &scene, planes_for(&channels, &scene, &options, None), &options);
            idle.lock().into_iter().zip([renderer]).for_each(|(mut idle, renderer)| idle.push(renderer));
            drawn
        };
        let views = cameras.into_par_iter().filter(|_| !is_abandoned.load(Relaxed)).map(view).collect();
        (views, idle.into_inner().ok().and_then(|mut idle| idle.pop()).unwrap_or_default())
    })?;
    *threads::lock(py, &IDLE) = Some(renderer);

    let deliver = |Drawn { planes, view, blank }| {
        let arrays = planes.into_iter().map(|plane| plane.into_array(py));
        Ok((arrays.collect::<PyResult<_>>()?, zraster::output::camera_json(&view), blank))
    };
    drawn.or_raise()?.into_iter().map(deliver).collect()
}

/// `zraster inspect --json`.
#[pyfunction]
pub fn inspect(scene: &Bound<PyAny>, pixel: Option<[u32; 2]>) -> PyResult<String> {
    let (py, scene) = (scene.py(), scene::read(scene)?);
    let study = move |_: &_| {
        zraster::inspect::inspect(&mut Renderer::new(), &scene, pixel).map(|found| found.to_json())
    };
    threads::run_long(py, study)?.or_raise()
}
