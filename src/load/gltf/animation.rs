//! The pose of each node: at rest, or at one time of an animation.

use glam::{DMat4, DQuat, DVec3, DVec4};

use super::accessor::{Accessors, Rows};
use super::json::Json;
use crate::error::{Error, Result};
use crate::load::budget::Cost;
use crate::load::model::ModelOptions;
use crate::scene::mesh::Animation;

pub(super) struct NodePose {
    /// Given in place of the three below.
    matrix: Option<DMat4>,
    translation: DVec3,
    rotation: DVec4,
    scale: DVec3,
    /// Of its mesh's morph targets; empty for the mesh's own.
    pub weights: Vec<f64>,
}

impl NodePose {
    fn at_rest(node: &Json) -> Result<Self> {
        let matrix = Some(node.get("matrix"))
            .filter(|matrix| matrix.exists() && matrix.items().is_err() || matrix.len() > 0);
        let matrix = matrix.map(|matrix| matrix.numbers_or([0.0; 16])).transpose()?;
        Ok(Self {
            matrix: matrix.map(|numbers| affine(&numbers)),
            translation: node.get("translation").numbers_or([0.0; 3])?.into(),
            rotation: node.get("rotation").numbers_or([0.0, 0.0, 0.0, 1.0])?.into(),
            scale: node.get("scale").numbers_or([1.0; 3])?.into(),
            weights: node.get("weights").number_list()?,
        })
    }

    pub(super) fn parent_from_node(&self) -> DMat4 {
        self.matrix.unwrap_or_else(|| compose(self.translation, self.rotation, self.scale))
    }
}

/// Sixteen numbers by columns, with the last row taken as (0, 0, 0, 1).
pub(super) fn affine(numbers: &[f64; 16]) -> DMat4 {
    DMat4 { w_axis: DVec4::W, ..DMat4::from_cols_array(numbers).transpose() }.transpose()
}

pub(super) fn compose(translation: DVec3, rotation: DVec4, scale: DVec3) -> DMat4 {
    DMat4::from_scale_rotation_translation(
        scale,
        DQuat::from_vec4(rotation.normalize_or(DVec4::W)),
        translation,
    )
}

/// Their lengths are as the file states them. Times are decoded only where it does not.
pub(super) fn list(root: &Json, accessors: &Accessors) -> Vec<Animation> {
    let end = |sampler: Json| {
        let (_, input) = sampler.get("input").entry_of(&root.get("accessors")).ok()??;
        let decoded =
            || accessors.rows(&sampler.get("input"), &[1]).ok()??.values.last().map(|&time| time.into());
        input.get("max").at(0).number().ok().flatten().or_else(decoded)
    };
    let describe = |(index, animation): (usize, Json)| Animation {
        name: animation.name().unwrap_or_else(|| index.to_string()),
        seconds: animation.get("samplers").items().into_iter().flatten().filter_map(end).fold(0.0, f64::max),
    };
    root.get("animations").items().into_iter().flatten().enumerate().map(describe).collect()
}

/// The times of the poses to play. The end is left out, since in a loop it is the start.
pub(super) fn steps(root: &Json, all: &[Animation], options: &ModelOptions) -> Result<Vec<f64>> {
    const MOST_STEPS: f64 = 100_000.0;
    let Some(rate) = options.playing.filter(|_| !all.is_empty()).map(f64::from) else {
        return Ok(Vec::new());
    };
    let chosen =
        &all[options.animation.as_ref().map_or(Ok(0), |name| root.get("animations").choose(name))?];
    let start = options.time.unwrap_or(0.0);
    match ((chosen.seconds - start) * rate).round().max(1.0) {
        count @ ..=MOST_STEPS => Ok((0..count as u32).map(|step| start + f64::from(step) / rate).collect()),
        count => Err(Error::too_large(format!("the animation has {count} steps; the limit is {MOST_STEPS}"))),
    }
}

/// By node. A node's fault is an error only if that node is used.
pub(super) fn poses(
    root: &Json,
    accessors: &Accessors,
    options: &ModelOptions,
) -> Result<Vec<Result<NodePose>>> {
    let (nodes, animations) = (root.get("nodes"), root.get("animations"));
    accessors.budget().charge(nodes.len(), Cost { bytes: 600, steps: 2000 })?;
    let mut poses: Vec<_> = nodes.items()?.map(|node| NodePose::at_rest(&node)).collect();
    let time = options.time.unwrap_or(0.0);
    if !time.is_finite() {
        return Err(Error::invalid("the time must be finite"));
    }
    let animation = match &options.animation {
        Some(choice) => animations.at(animations.choose(choice)?),
        None if options.time.is_some() => animations.at(0),
        None => return Ok(poses),
    };
    for channel in animation.get("channels").items()? {
        let Some((node, _)) = channel.get("target").get("node").entry_of(&nodes)? else { continue };
        let Ok(pose) = &mut poses[node] else { continue };
        let (_, sampler) = channel.get("sampler").required_entry_of(&animation.get("samplers"))?;
        match channel.get("target").get("path").text()? {
            Some("translation") => {
                pose.translation = DVec3::from_slice(&sample(&sampler, accessors, 3, time)?)
            }
            Some("rotation") => pose.rotation = DVec4::from_slice(&sample(&sampler, accessors, 4, time)?),
            Some("scale") => pose.scale = DVec3::from_slice(&sample(&sampler, accessors, 3, time)?),
            Some("weights") => pose.weights = sample(&sampler, accessors, 1, time)?,
            _ => {}
        }
    }
    Ok(poses)
}

/// The value at `time`, which is held before the first key and after the last. A `width` of 4 is a
/// rotation, and of 1 any number of weights.
fn sample(sampler: &Json, accessors: &Accessors, width: usize, time: f64) -> Result<Vec<f64>> {
    let read = |key: &str, width: usize| {
        accessors.rows(&sampler.get(key), &[width])?.ok_or_else(|| sampler.get(key).error("is missing"))
    };
    let (input, output, method) =
        (read("input", 1)?, read("output", width)?, sampler.get("interpolation").text()?);
    let (Rows { values: times, .. }, per_key) = (&*input, if method == Some("CUBICSPLINE") { 3 } else { 1 });
    let size = output.values.len().checked_div(times.len() * per_key).unwrap_or(0);
    if size == 0 || size * times.len() * per_key != output.values.len() || width > 1 && size != width {
        return Err(sampler.error("its `output` does not have a value for each time of its `input`"));
    }
    accessors.budget().charge(size, Cost { bytes: 40, steps: 20 })?;
    let value = |key: usize, part: usize| {
        output.values[(key * per_key + part) * size..][..size]
            .iter()
            .map(|&value| f64::from(value))
            .collect::<Vec<_>>()
    };
    let next = times.partition_point(|&key| f64::from(key) <= time);
    if next == 0 || next == times.len() || method == Some("STEP") {
        return Ok(value(next.saturating_sub(1), per_key / 2));
    }
    let span = f64::from(times[next]) - f64::from(times[next - 1]);
    let (t, from, to) =
        ((time - f64::from(times[next - 1])) / span, value(next - 1, per_key / 2), value(next, per_key / 2));
    let terms = match (per_key, width) {
        (3, _) => {
            let rise = t * t * (3.0 - 2.0 * t);
            vec![
                (from, 1.0 - rise),
                (to, rise),
                (value(next - 1, 2), span * t * (t - 1.0) * (t - 1.0)),
                (value(next, 0), span * t * t * (t - 1.0)),
            ]
        }
        (_, 4) => {
            // Along the shorter arc. The sum is normalised later, so the usual divisor is left out.
            let cosine = DVec4::from_slice(&from).dot(DVec4::from_slice(&to));
            let angle = libm::acos(cosine.abs().min(1.0)).max(1e-6);
            vec![(from, libm::sin((1.0 - t) * angle)), (to, libm::sin(t * angle).copysign(cosine))]
        }
        _ => vec![(from, 1.0 - t), (to, t)],
    };
    Ok((0..size).map(|i| terms.iter().map(|(values, weight)| values[i] * weight).sum()).collect())
}
