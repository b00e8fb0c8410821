//! An input, loaded: its views, and the bytes of their files.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::plan::{Job, Plan};
use super::product::{Format, Kind, Product};
use crate::error::{Error, Result};
use crate::load::without_dots;
use crate::{Camera, Channel, Frame, Normalization, Scene, Warning, output};

pub struct Subject {
    pub scene: Scene,
    /// Those that are made for this scene, rather than listed for all.
    cameras: Option<Vec<Camera>>,
    pub normalization: Option<Normalization>,
}

/// A file's bytes, and what did not fit in them.
pub struct Encoded<'a> {
    pub bytes: Vec<u8>,
    /// What follows those, straight from the frame.
    pub tail: &'a [u8],
    pub overflow: Option<String>,
}

impl Subject {
    pub fn load(plan: &Plan, path: &Path) -> Result<(Self, Vec<Warning>)> {
        let crate::Loaded { mut scene, warnings, .. } = plan.request.loader.load(path)?;
        let normalization = plan.request.normalize.then(|| scene.normalize());
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        let sampled = plan.sampling.as_ref().map(|sampling| scene.sample_views(sampling, &name));
        let cameras = sampled.or_else(|| plan.request.views.turntable.map(|frames| scene.turntable(frames)));
        let cameras = cameras.transpose().map_err(|error| error.in_file(path))?;
        Ok((Self { scene, cameras, normalization }, warnings))
    }

    pub fn view(&self, plan: &Plan, frame: usize) -> Scene {
        let mut scene = self.scene.clone();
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
        frame: &'a Frame,
    ) -> Result<Encoded<'a>> {
        let missing = || Error::invalid("the renderer was not asked for this channel");
        let mut overflow = None;
        let bytes = match (product.kind, product.format) {
            (Kind::Camera, _) => self.with_normalization(output::camera_document(frame.view())),
            (Kind::Transforms, _) => {
                self.with_normalization(self.transforms(plan, job, &plan.path(product, job))?)
            }
            (_, Format::Jpeg) => output::jpeg(frame.color(), plan.request.quality)?,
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

    /// The file that NeRF's loaders read. Each frame has its own angle too, which may differ from the first's.
    fn transforms(&self, plan: &Plan, job: Job, path: &Path) -> Result<Value> {
        let picture = plan.products.iter().rfind(|product| matches!(product.kind, Kind::Channel(_)));
        let frame = |frame: usize| -> Result<Value> {
            let view = self.view(plan, frame).view()?;
            let (matrix, [width, height]) = (
                view.intrinsics().ok_or_else(|| Error::invalid("--transforms needs a perspective camera"))?,
                view.size(),
            );
            let file = picture.map(|product| relative(&plan.path(product, Job { frame, ..job }), path));
            Ok(json!({
                "file_path": file.map(|file| file.to_string_lossy().replace('\\', "/")),
                "transform_matrix": output::rows(view.eye_from_world.inverse()),
                "camera_angle_x": 2.0 * libm::atan(f64::from(width) / 2.0 / matrix.x_axis.x),
                "w": width, "h": height, "fl_x": matrix.x_axis.x, "fl_y": matrix.y_axis.y,
                // These loaders put the first pixel's centre at (0.5, 0.5).
                "cx": matrix.z_axis.x + 0.5, "cy": matrix.z_axis.y + 0.5,
            }))
        };
        let frames = (0..plan.frames).map(frame).collect::<Result<Vec<Value>>>()?;
        Ok(json!({ "camera_angle_x": frames[0]["camera_angle_x"], "frames": frames }))
    }
}

/// The way to `file` from the folder that holds `other`.
fn relative(file: &Path, other: &Path) -> PathBuf {
    let [file, other] = [file, other]
        .map(|path| without_dots(&std::path::absolute(path).unwrap_or_else(|_| path.to_owned())));
    let mut ways = other.ancestors().skip(1).enumerate();
    let way = ways.find_map(|(ups, folder)| {
        Some(std::iter::repeat_n("..", ups).collect::<PathBuf>().join(file.strip_prefix(folder).ok()?))
    });
    way.unwrap_or(file)
}
