//! Renders into vectors that NumPy then owns.

use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;

use numpy::{Element, IntoPyArray, PyArrayMethods};
use pyo3::prelude::*;
use rayon::prelude::*;
use zraster::bindings::{blank_warning, drop_alpha};
use zraster::{Channel, NormalSpace, Renderer, Scene, Targets, Values, ValuesMut, View};

use crate::error::{Notice, OrRaise, notice};
use crate::fields;
use crate::{camera, scene, threads};

/// The renderer of the last single frame, whose working memory the next one reuses.
static IDLE: Mutex<Option<Renderer>> = Mutex::new(None);

enum Plane {
    U8(Vec<u8>),
    U32(Vec<u32>),
    F32(Vec<f32>),
}

impl Plane {
    fn new(channel: Channel, pixels: usize) -> Self {
        let len = pixels * channel.components();
        match channel.empty() {
            Values::U8(_) => Self::U8(vec![0; len]),
            Values::U32(_) => Self::U32(vec![0; len]),
            _ => Self::F32(vec![0.0; len]),
        }
    }

    fn target(&mut self) -> ValuesMut<'_> {
        match self {
            Self::U8(values) => ValuesMut::U8(values),
            Self::U32(values) => ValuesMut::U32(values),
            Self::F32(values) => ValuesMut::F32(values),
        }
    }

    fn bytes(&self) -> &[u8] {
        match self {
            Self::U8(values) => values,
            Self::U32(values) => Values::U32(values).as_bytes(),
            Self::F32(values) => Values::F32(values).as_bytes(),
        }
    }

    fn drop_alpha(&mut self) {
        if let Self::U8(values) = self {
            let mut rgb = vec![0; values.len() / 4 * 3];
            drop_alpha(values.as_chunks().0, &mut rgb);
            *values = rgb;
        }
    }

    fn into_array(self, py: Python<'_>, size: [u32; 2]) -> PyResult<Bound<'_, PyAny>> {
        fn shaped<T: Element>(py: Python<'_>, values: Vec<T>, size: [u32; 2]) -> PyResult<Bound<'_, PyAny>> {
            let [width, height] = size.map(|side| side as usize);
            let components = values.len() / (width * height);
            let shape = &[height, width, components][..if components == 1 { 2 } else { 3 }];
            Ok(values.into_pyarray(py).reshape(shape)?.into_any())
        }
        match self {
            Self::U8(values) => shaped(py, values, size),
            Self::U32(values) => shaped(py, values, size),
            Self::F32(values) => shaped(py, values, size),
        }
    }
}

struct Drawn {
    planes: Vec<Plane>,
    view: View,
    blank: Option<Notice>,
}

fn draw(
    renderer: &mut Renderer,
    scene: &Scene,
    channels: &[Channel],
    options: &Options,
) -> zraster::Result<Drawn> {
    let pixels = scene.image.size.iter().map(|&side| side as usize).product();
    // Clearing them is a tenth of a light frame.
    let mut planes: Vec<Plane> = channels
        .par_iter()
        .with_min_len(if pixels < 1 << 16 { usize::MAX } else { 1 })
        .map(|&channel| Plane::new(channel, pixels))
        .collect();
    let targets = channels
        .iter()
        .zip(&mut planes)
        .fold(Targets::new(), |targets, (&channel, plane)| targets.with(channel, plane.target()));
    let view = renderer.render_into(scene, targets)?;
    let watched = planes.first().filter(|_| options.warns_if_blank);
    let blank = watched.and_then(|plane| blank_warning(scene, &view, plane.bytes()));
    if options.drops_alpha {
        planes.iter_mut().for_each(Plane::drop_alpha);
    }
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
    let (drawn, renderer) = threads::run_long(py, move |is_abandoned| {
        look.into_iter().for_each(|look| scene.set_look(look));
        if let [camera] = &cameras[..] {
            scene.camera = camera.clone();
            return (draw(&mut renderer, &scene, &channels, &options).map(|drawn| vec![drawn]), renderer);
        }
        // A renderer is passed on from view to view, and with it the scene's shadow maps.
        let idle = Mutex::new(vec![renderer]);
        let view = |camera| {
            let taken = idle.lock().ok().and_then(|mut idle| idle.pop());
            let (mut renderer, mut scene) =
                (taken.unwrap_or_default().with_normal_space(space), scene.clone());
            scene.camera = camera;
            let drawn = draw(&mut renderer, &scene, &channels, &options);
            idle.lock().into_iter().zip([renderer]).for_each(|(mut idle, renderer)| idle.push(renderer));
            drawn
        };
        let views = cameras.into_par_iter().filter(|_| !is_abandoned.load(Relaxed)).map(view).collect();
        (views, idle.into_inner().ok().and_then(|mut idle| idle.pop()).unwrap_or_default())
    })?;
    *threads::lock(py, &IDLE) = Some(renderer);

    let deliver = |Drawn { planes, view, blank }| {
        let arrays = planes.into_iter().map(|plane| plane.into_array(py, view.size()));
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
