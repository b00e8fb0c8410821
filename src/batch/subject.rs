//! An input, loaded: its views, and the bytes of their files.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::inputs::Input;
use super::plan::{Job, Plan};
use super::product::{Format, Kind, Product};
use crate::error::{Error, Result};
use crate::{Camera, Channel, Frame, Normalization, Scene, Warning, output};

pub struct Subject {
    pub scene: Scene,
    /// Those that are made for this scene, rather than listed for all.
    cameras: Option<Vec<Camera>>,
    pub normalization: Option<Normalization>,
    /// The files that were read, and those that were looked for too.
    pub files: [Vec<PathBuf>; 2],
}

/// A file's bytes, and what did not fit in them.
pub struct Encoded<'a> {
    pub bytes: Vec<u8>,
    /// What follows those, straight from the frame.
    pub tail: &'a [u8],
    pub overflow: Option<String>,
}

impl Subject {
    pub fn load(plan: &Plan, Input { path, seed_name, .. }: &Input) -> Result<(Self, Vec<Warning>)> {
        let crate::Loaded { mut scene, warnings, files, read } =
            plan.played.clone().map_or_else(|| plan.request.loader.load(path), Ok)?;
        let normalization = plan.request.normalize.then(|| scene.normalize());
        if plan.played.is_some() {
            scene.camera = scene.camera_for_motion().map_err(|error| error.in_file(path))?;
        }
        let name = seed_name
            .clone()
            .unwrap_or_else(|| path.file_stem().unwrap_or_default().to_string_lossy().into());
        let sampled = plan.sampling.as_ref().map(|sampling| scene.sample_views(sampling, &name));
        let cameras = sampled.or_else(|| plan.request.views.turntable.map(|frames| scene.turntable(frames)));
        let cameras = cameras.transpose().map_err(|error| error.in_file(path))?;
        Ok((Self { scene, cameras, normalization, files: [read, files] }, warnings))
    }

    pub fn view(&self, plan: &Plan, frame: usize) -> Scene {
        let mut scene = self.scene.clone();
        scene.go_to_step(frame);
        if let Some(listed) = plan.listed.as_ref().map(|views| &views[frame]) {
            (scene.camera, scene.image.size) =
                (listed.camera.clone(), listed.size.unwrap_or(scene.image.size));
        } else if let Some(cameras) = &self.cameras {
            scene.camera = cameras[frame].clone();
        }
        scene
    }

    /// For any product but an animation.
    pub fn encode<'a>(
        &self,
        plan: &Plan,
        job: Job,
        product: &Product,
        (frame, picture): (&'a Frame, &image::RgbaImage),
    ) -> Result<Encoded<'a>> {
        let missing = || Error::invalid("the renderer was not asked for this channel");
        let mut overflow = None;
        let bytes = match (product.kind, product.format) {
            (Kind::Camera, _) => self.with_normalization(output::camera_document(frame.view())),
            (Kind::Transforms(split), _) => {
                let (path, view_of) = (plan.path(product, job), |frame| self.view(plan, frame).view());
                self.with_normalization(super::transforms::document(plan, job, &path, split, view_of)?)
            }
            (Kind::Channel(Channel::Color), Format::Png) if self.scene.image.background.is_none() => {
                output::png_with_alpha(picture)
            }
            (Kind::Channel(Channel::Color), Format::Png) => output::png(picture),
            (_, Format::Jpeg) => output::jpeg(picture, plan.request.quality)?,
            (Kind::Channel(channel), Format::Npy) => {
                let (header, values) = output::npy_parts(frame, channel).ok_or_else(missing)?;
                return Ok(Encoded { bytes: header, tail: values, overflow });
            }
            (Kind::Channel(channel), _) => {
                let png =
                    output::channel_png(frame, channel, plan.request.depth_scale).ok_or_else(missing)?;
                let cure = if matches!(channel, Channel::Depth | Channel::Positions) {
                    "lower --depth-scale, or write .npy"
                } else {
                    "write .npy"
                };
                overflow = (png.overflowed > 0).then(|| {
                    format!("{} values overflow the PNG's bits and were clamped; {cure}", png.overflowed)
                });
                png.bytes
            }
        };
        Ok(Encoded { bytes, tail: &[], overflow })
    }

    fn with_normalization(&self, mut document: Value) -> Vec<u8> {
        if let Some(normalization) = self.normalization {
            document["normalization"] = json!(normalization);
        }
        format!("{document}\n").into_bytes()
    }
}
