//! Four views of a model in one picture, as on a drawing: front, right, top and a corner.

use image::{Pixel, Rgba, RgbaImage, imageops};

use crate::camera::projection::Window;
use crate::camera::{Camera, Extent, Pose, Projection, orbit_basis};
use crate::error::Result;
use crate::inspect::short;
use crate::output::{GLYPH, letter};
use crate::{Color, Renderer, Scene};

/// The share of a cell that the longest side fills, which leaves room for the labels.
const FILL: f64 = 0.76;
const MARGIN: u32 = 4;

pub(super) fn draw(renderer: &mut Renderer, scene: &Scene) -> Result<RgbaImage> {
    let (size, mut cell) = (scene.image.size, scene.clone());
    cell.image.size = size.map(|side| side.div_ceil(2));
    let (up, subject, [width, height]) = (scene.up(&scene.view()?), scene.subject(), cell.image.size);
    let axes = orbit_basis(0.0, 0.0, up);
    let spans = [axes.x_axis, axes.y_axis, axes.z_axis].map(|axis| (axis, subject.span(axis.extend(0.0))));
    let centre = spans.iter().map(|&(axis, (least, most))| axis * (least + most) / 2.0).sum();
    let [wide, high, deep] = spans.map(|(_, (least, most))| most - least);
    let aspect = f64::from(width) / f64::from(height);
    let top = (high.max(deep).max(wide.max(deep) / aspect) / FILL / 2.0).max(f64::MIN_POSITIVE.sqrt());
    let projection = Projection::Orthographic(Some(Window::new(-top * aspect, top * aspect, -top, top)));
    let side = |azimuth, elevation| {
        let basis = orbit_basis(azimuth, elevation, up);
        // A look-at pose keeps `up` for the studio's floor, so from above it leans by a hair.
        let eye = centre
            + (basis.z_axis - basis.y_axis * 1e-7 * elevation / 90.0) * 3.0 * subject.bounds().radius();
        Camera { pose: Pose::LookAt { eye, target: centre, up }, projection, ..Camera::default() }
    };
    let [x, y, z] = [wide, high, deep].map(short);
    let cells = [
        (side(0.0, 0.0), "front", format!("{x} x {y}")),
        (side(90.0, 0.0), "right", format!("{z} x {y}")),
        (side(0.0, 90.0), "top", format!("{x} x {z}")),
        (scene.camera.clone(), "corner", format!("W {x}  D {z}  H {y}")),
    ];
    let mut sheet = RgbaImage::new(size[0], size[1]);
    for (place, (camera, name, dimensions)) in (0u32..).zip(cells) {
        cell.camera = camera;
        let mut picture = renderer.render(&cell)?.color().clone();
        label(&mut picture, scene.image.background, name, false);
        label(&mut picture, scene.image.background, &dimensions, true);
        imageops::replace(&mut sheet, &picture, (place % 2 * width).into(), (place / 2 * height).into());
    }
    Ok(sheet)
}

/// At the left, in a grey that stands out from the background.
fn label(picture: &mut RgbaImage, background: Option<Color>, text: &str, is_below: bool) {
    let grey = background.map_or(128, |color| if color.to_linear().element_sum() > 0.7 { 60 } else { 200 });
    let scale = picture.width().min(picture.height()) / 700 + 1;
    let top =
        if is_below { picture.height().saturating_sub(GLYPH[1] as u32 * scale + MARGIN) } else { MARGIN };
    letter(text.chars(), |x, y, cover| {
        for part in (0..scale * scale).filter(|_| cover > 0) {
            let (x, y) = (MARGIN + x as u32 * scale + part % scale, top + y as u32 * scale + part / scale);
            if let Some(pixel) = picture.get_pixel_mut_checked(x, y) {
                let was_opaque = pixel[3] == u8::MAX;
                pixel.blend(&Rgba([grey, grey, grey, cover]));
                pixel[3] |= if was_opaque { u8::MAX } else { 0 };
            }
        }
    });
}
