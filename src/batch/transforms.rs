//! The `transforms.json` that NeRF and splatting tools read.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::plan::{Job, Plan};
use super::product::{Kind, Product, Split};
use crate::camera::View;
use crate::channel::Channel;
use crate::error::{Error, Result};
use crate::load::without_dots;
use crate::output::rows;

const LENS_KEYS: [&str; 7] = ["camera_angle_x", "w", "h", "fl_x", "fl_y", "cx", "cy"];

/// The file at `path`, for the input of `job`. A split leaves `.png` off its pictures, as its loaders add that.
pub(super) fn document(
    plan: &Plan,
    job: Job,
    path: &Path,
    split: Option<Split>,
    view_of: impl Fn(usize) -> Result<View>,
) -> Result<Value> {
    let picture = plan.products.iter().rfind(|product| matches!(product.kind, Kind::Channel(_)));
    let depth = plan.products.iter().find(|product| product.kind == Kind::Channel(Channel::Depth));
    let entry = |frame: usize| {
        let view = view_of(frame)?;
        let matrix =
            view.intrinsics().ok_or_else(|| Error::invalid("--transforms needs a perspective camera"))?;
        let file = |product: &Product| {
            relative(&plan.path(product, Job { frame, ..job }), path).to_string_lossy().replace('\\', "/")
        };
        let bare = |file: String| format!("./{}", file.strip_suffix(".png").unwrap_or(&file));
        let [width, height] = view.size();
        let mut entry = json!({
            "file_path": picture.map(file).map(|file| if split.is_some() { bare(file) } else { file }),
            "transform_matrix": rows(view.eye_from_world.inverse()),
            "camera_angle_x": 2.0 * libm::atan(f64::from(width) / 2.0 / matrix.x_axis.x),
            "w": width, "h": height, "fl_x": matrix.x_axis.x, "fl_y": matrix.y_axis.y,
            // These loaders put the first pixel's centre at (0.5, 0.5).
            "cx": matrix.z_axis.x + 0.5, "cy": matrix.z_axis.y + 0.5,
        });
        depth.into_iter().for_each(|depth| entry["depth_file_path"] = file(depth).into());
        Ok(entry)
    };
    let chosen =
        (0..plan.frames).filter(|&frame| split.is_none_or(|split| split == Split::of(frame, plan.frames)));
    let frames = chosen.map(entry).collect::<Result<Vec<Value>>>()?;
    let mut document = json!({});
    // Each view has its own near plane, so one lens comes out with different last bits.
    let is_close = |a: &Value, b: &Value| {
        a.as_f64().zip(b.as_f64()).is_some_and(|(a, b)| (a - b).abs() <= 1e-9 * a.abs())
    };
    let is_shared = |first: &&Value| {
        frames.iter().all(|frame| LENS_KEYS.iter().all(|key| is_close(&first[key], &frame[key])))
    };
    if let Some(first) = frames.first().filter(is_shared) {
        LENS_KEYS.iter().for_each(|key| document[key] = first[key].clone());
    }
    document["frames"] = frames.into();
    Ok(document)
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
