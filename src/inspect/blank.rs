//! Notices a picture in which nothing, or almost nothing, was drawn, and works out why.

use glam::DVec3;

use super::short;
use crate::camera::{Axes, Bounds, Extent, Pose, View};
use crate::channel::{Channel, Values};
use crate::error::{Warning, WarningKind};
use crate::frame::Frame;
use crate::pipeline::Renderer;
use crate::scene::{Cull, Scene, Texture};

/// Under one pixel in this many is almost nothing.
const FEW: usize = 1000;
/// With no cause to give, only under one pixel in this many is worth a warning.
const VERY_FEW: usize = 10_000;

/// A warning with the likely cause, if `frame` shows nothing or almost nothing of `scene`.
pub fn blank_warning(scene: &Scene, frame: &Frame) -> Option<Warning> {
    let values = Channel::ALL.iter().find_map(|&channel| frame.channel(channel))?;
    blank_channel_warning(scene, frame.view(), values.as_bytes())
}

/// `channel` is the bytes of any channel of the render.
pub(crate) fn blank_channel_warning(scene: &Scene, view: &View, channel: &[u8]) -> Option<Warning> {
    let pixels = view.size().map(|side| side as usize).iter().product::<usize>();
    if scene.objects.is_empty() || varies(channel, channel.len() / pixels, pixels.div_ceil(FEW)) {
        return None;
    }
    // The picture may be one colour because a surface fills it.
    let drawn = covered_pixels(scene)?;
    let cause =
        if drawn == 0 { why_empty(scene, view) } else { why_small(scene).filter(|_| drawn * FEW < pixels) };
    let cause = match (drawn, cause) {
        (0, cause) => format!(
            "nothing was drawn: {}",
            cause.as_deref().unwrap_or("the scene is outside the view, or covers no pixel's centre")
        ),
        (_, Some(cause)) => format!("only {drawn} pixels were drawn: {cause}"),
        (_, None) if drawn * VERY_FEW < pixels => {
            format!("only {drawn} pixels were drawn: the scene is far off, thin, or at the view's edge")
        }
        _ => return None,
    };
    Some(Warning::placeless(WarningKind::Blank, cause))
}

/// Whether `enough` pixels differ from the first. It starts in the middle, where a model usually is.
fn varies(bytes: &[u8], pixel_bytes: usize, enough: usize) -> bool {
    let (upper, lower) = bytes.split_at(bytes.len() / pixel_bytes / 2 * pixel_bytes);
    let pixels = lower.chunks_exact(pixel_bytes).chain(upper.chunks_exact(pixel_bytes));
    pixels.filter(|pixel| pixel[..4] != bytes[..4]).nth(enough).is_some()
}

fn covered_pixels(scene: &Scene) -> Option<usize> {
    let mut renderer = Renderer::new().with_channels([Channel::Faces]);
    let Values::U32(faces) = renderer.render(scene).ok()?.channel(Channel::Faces)? else { return None };
    Some(faces.iter().filter(|&&face| face > 0).count())
}

/// Tries the usual slips one at a time.
fn why_empty(scene: &Scene, view: &View) -> Option<String> {
    let shows_with = |change: &dyn Fn(&mut Scene)| {
        let mut changed = scene.clone();
        change(&mut changed);
        covered_pixels(&changed).is_some_and(|count| count > 0)
    };
    let (nearest, farthest) = scene.span(-view.eye_from_world.row(2));
    let [near, far] = view.range().unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
    let takes_axes = matches!(scene.camera.pose, Pose::Matrix(_));
    let axes = [("opengl", Axes::OpenGl), ("opencv", Axes::OpenCv)]
        .into_iter()
        .filter(|&(_, axes)| takes_axes && axes != scene.camera.axes);
    let is_behind = farthest <= 0.0 && view.is_perspective();
    Some(
        if let Some((name, _)) =
            axes.into_iter().find(|&(_, axes)| shows_with(&|scene| scene.camera.axes = axes))
        {
            format!(
                "the scene is {} the camera, but would show with axes = \"{name}\"",
                if is_behind { "behind" } else { "not in view of" }
            )
        } else if is_behind {
            "the scene is behind the camera".to_owned()
        } else if nearest > far {
            format!("the scene starts {} away, past `far` ({})", short(nearest), short(far))
        } else if farthest < near {
            format!("the scene ends {} away, before `near` ({})", short(farthest), short(near))
        } else if shows_with(&|scene| scene.objects.iter_mut().for_each(|object| object.set_cull(Cull::None)))
        {
            "every face in view is turned to its culled side".to_owned()
        } else if shows_with(&|scene| {
            scene
                .objects
                .iter_mut()
                .for_each(|object| (object.opacity, object.texture) = (Some(1.0), white()))
        }) {
            "every surface in view is fully transparent".to_owned()
        } else if shows_with(&|scene| {
            (scene.camera.near_plane, scene.camera.clip_planes) = (None, Vec::new())
        }) {
            "`near_plane` or `clip_planes` cut away all that is in view".to_owned()
        } else {
            return why_small(scene);
        },
    )
}

fn white() -> Option<Texture> {
    Texture::new(&image::RgbImage::from_pixel(1, 1, [255; 3].into()).into()).ok()
}

/// A framed camera backs off to hold every face, however far from the rest it is.
fn why_small(scene: &Scene) -> Option<String> {
    const SAMPLES: u64 = 2000;
    if !matches!(scene.camera.pose, Pose::Framed { .. }) {
        return None;
    }
    let solid = || scene.objects.iter().filter(|object| !object.sky);
    let stride = (solid().map(|object| object.mesh.primitive_count()).sum::<u64>() / SAMPLES).max(1) as usize;
    let placed = solid().flat_map(|object| {
        object.mesh.placements().iter().map(|placement| (&placement.data, object.world_from_mesh(placement)))
    });
    let points = placed.flat_map(|(data, matrix)| {
        (0..data.corners.len() as u32)
            .step_by(stride)
            .flat_map(move |primitive| data.points(primitive).map(|point| matrix.transform_point3(point)))
    });
    let points: Vec<DVec3> = points.collect();
    let [min, max] = [1, 2].map(|third| {
        DVec3::from([0, 1, 2].map(|axis| {
            let mut values: Vec<f64> = points.iter().map(|point| point[axis]).collect();
            values.sort_unstable_by(f64::total_cmp);
            values.get(values.len() * third / 3).copied().unwrap_or_default()
        }))
    });
    let (core, whole) = (Bounds { min, max }, scene.bounds());
    let farthest = whole
        .corners()
        .into_iter()
        .max_by(|a, b| a.distance(core.centre()).total_cmp(&b.distance(core.centre())))?;
    (whole.radius() > 20.0 * core.radius()).then(|| {
        let [x, y, z] = farthest.to_array().map(short);
        format!("a stray face far from the rest, toward ({x}, {y}, {z}), makes the camera stand back")
    })
}
